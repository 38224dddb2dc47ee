"""What the monitor is asked to watch."""

from collections import Counter
from dataclasses import dataclass, field

from intent_monitor.errors import SceneError
from intent_monitor.logic.patterns import Intents
from intent_monitor.settings import Settings
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region


@dataclass(frozen=True)
class Scene:
    """A map, its regions, the intents to weigh and the settings."""

    map: OccupancyMap | None = None
    keepout: OccupancyMap | None = None
    regions: tuple[Region, ...] = ()
    intents: Intents = field(default_factory=Intents)
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        for name, count in Counter(region.name for region in self.regions).items():
            if count > 1:
                raise SceneError(f"duplicate region name {name!r}")
