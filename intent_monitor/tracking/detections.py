"""What trackers list, and the crowds that come of it."""

from enum import Enum, auto
from typing import NamedTuple

from intent_monitor.base.kernels import Array
from intent_monitor.tracking.boxes import Box
from intent_monitor.world.profile import Profile
from intent_monitor.world.regions import MAX_COORDINATE
from intent_monitor.world.transform import ORIGIN, Quaternion, Vector

BATCH_SPAN = 0.1
"""Seconds within which the poses of different agents may go to the monitor together."""


class State(Enum):
    """What a tracker says of an object that it lists."""

    SEEN = auto()
    NO_DEPTH = auto()
    """It is in sight, but has no position."""
    HIDDEN = auto()
    """It is out of sight, and its position is a guess."""
    ENDED = auto()


class Detection(NamedTuple):
    """One object in one message."""

    id: str
    """The tracker's own, or empty."""
    point: Vector
    rotation: Quaternion | None = None
    label: str = ""
    """Its class, as the tracker calls it."""
    state: State = State.SEEN
    size: Vector | None = None
    """Metres along the axes of its box."""
    kind: str | None = None
    """What its class makes it, if that tells."""
    box: Box | None = None
    """Its box in the map frame."""

    @property
    def position(self) -> complex:
        """The point on the floor, as x + iy."""
        return complex(self.point[0], self.point[1])


class Scan(NamedTuple):
    """All that one message lists. The other fields are those of a `Measurement`."""

    stamp: float
    frame: str
    detections: list[Detection]
    arrived: float
    stale: str = ""
    t: float = 0.0

    @property
    def point(self) -> Vector:
        """A place near the detections."""
        return next((each.point for each in self.detections if each.state is State.SEEN), ORIGIN)


class Crowd(NamedTuple):
    """Agents at about one time in the map frame, as `Monitor.update_many` takes them."""

    t: float
    """The latest of `times`, if there are any."""
    names: list[str]
    times: Array
    points: Array
    """(n, 2) in metres."""
    yaws: Array
    """In radians, and NaN where there is none."""
    kinds: list[str]
    bodies: list[Profile | None]
    left: list[str]
    """The agents that their tracker no longer lists."""
    doubles: list[str]
    """The agents that have turned out to be another."""
    arrived: float
    source: str = ""
    """The fleet that it is from."""


def is_usable(detection: Detection) -> bool:
    """Whether its position is finite, or does not matter."""
    x, y, z = detection.point
    return detection.state is not State.SEEN or abs(x) + abs(y) + abs(z) < MAX_COORDINATE
