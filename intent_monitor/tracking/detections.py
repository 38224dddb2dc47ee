"""What goes into a tracker's input, and what comes out."""

from enum import Enum, auto
from typing import NamedTuple

from intent_monitor.kernels import Array
from intent_monitor.world.regions import MAX_COORDINATE
from intent_monitor.world.transform import ORIGIN, Quaternion, Vector

BATCH_SPAN = 0.1
"""Seconds within which the poses of different agents may go to the monitor together."""


class State(Enum):
    """What a tracker says of an object that it lists."""

    SEEN = auto()
    HIDDEN = auto()
    """It is out of sight, and its position is a guess."""
    ENDED = auto()


class Detection(NamedTuple):
    """One object in one message."""

    id: str
    """The tracker's own, or empty."""
    point: Vector
    rotation: Quaternion | None = None
    kind: str | None = None
    """`person` or `robot`, if its class tells."""
    state: State = State.SEEN
    stamp: float = 0.0
    """Its own, if that is not its message's."""

    @property
    def position(self) -> complex:
        """The point on the floor, as x + iy."""
        return complex(self.point[0], self.point[1])


class Scan(NamedTuple):
    """All that one message lists. The other fields are those of a `Sighting`."""

    stamp: float
    frame: str
    detections: list[Detection]
    arrived: float
    stale: str = ""

    @property
    def point(self) -> Vector:
        """A place near the detections."""
        return self.detections[0].point if self.detections else ORIGIN


class Crowd(NamedTuple):
    """Agents at about one time in the map frame, as `Monitor.update_many` takes them."""

    stamp: float
    """The latest of `stamps`, if there are any."""
    names: list[str]
    stamps: Array
    points: Array
    """(n, 2) in metres."""
    yaws: Array
    """In radians, and NaN where there is none."""
    kinds: list[str]
    left: list[str]
    """The agents to remove first."""
    arrived: float
    stale: str = ""


def is_usable(detection: Detection) -> bool:
    """Whether its position is finite, or does not matter."""
    x, y, z = detection.point
    return detection.state is not State.SEEN or abs(x) + abs(y) + abs(z) < MAX_COORDINATE
