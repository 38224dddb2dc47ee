"""What the monitor is asked to watch."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from intent_monitor.base.errors import SceneError
from intent_monitor.base.names import ByAgent
from intent_monitor.base.settings import Settings
from intent_monitor.logic.patterns import Intents
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.rule import Rule
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.world.lanes import Lanes
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile
from intent_monitor.world.regions import Region


class _Profiles(ByAgent[Profile]):
    """What an agent's own entry does not state, the patterns that match it may."""

    def __getitem__(self, name: str) -> Profile:
        return reduce(_layered, self.covering(name)[1:], super().__getitem__(name))


def _layered(specific: Profile, general: Profile) -> Profile:
    """A footprint takes the place of a radius, so a more specific radius must drop it."""
    return specific.over(general if specific.radius is None else replace(general, footprint=None))


@dataclass(frozen=True)
class Scene:
    """A map, its regions, the intents to weigh and the settings."""

    map: OccupancyMap | None = None
    keepout: OccupancyMap | None = None
    regions: tuple[Region, ...] = ()
    intents: Intents = field(default_factory=Intents)
    settings: Settings = field(default_factory=Settings)
    agents: Mapping[str, Profile] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    speed_mask: SpeedMask | None = None
    memory: SiteMemory | None = None
    lanes: Lanes | None = None
    missions: Mapping[str, str] = field(default_factory=dict)
    """By agent: a formula, or the name of one."""

    def __post_init__(self) -> None:
        for name, count in Counter(region.name for region in self.regions).items():
            if count > 1:
                raise SceneError(f"duplicate region name {name!r}")
        object.__setattr__(self, "agents", _Profiles(self.agents))
        object.__setattr__(self, "missions", ByAgent(self.missions))

    @property
    def signals(self) -> tuple[str, ...]:
        """The names of the signals that the scene depends on."""
        switches = [region.active_while for region in self.regions if region.active_while]
        return tuple(dict.fromkeys([*switches, *(s for rule in self.rules for s in rule.signals)]))
