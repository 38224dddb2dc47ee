"""What any recording offers: poses in the map frame, in time order."""

from collections.abc import Iterable
from typing import NamedTuple

from intent_monitor.world.occupancy import OccupancyMap


class Pose(NamedTuple):
    """Where an agent was: seconds and metres."""

    t: float
    agent: str
    x: float
    y: float


class Recording(NamedTuple):
    """A stream of poses, and of the maps that were recorded between them."""

    events: Iterable[Pose | OccupancyMap]
    poses: int | None
    """About how many poses there are, if that is known."""
