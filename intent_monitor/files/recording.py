"""What any recording offers: a stream of events in time order, placed in the map frame."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from intent_monitor.base.kernels import Array
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile

MaskRole = Literal["keepout", "speed_mask"]


class Pose(NamedTuple):
    """Where an agent was. The fields are the arguments of `Monitor.update`."""

    t: float
    agent: str
    x: float
    y: float
    yaw: float | None = None
    kind: str | None = None
    twist: tuple[float, float, float] | None = None
    position_sd: float | None = None
    body: Profile | None = None
    """Its size, if that was measured."""


class Departure(NamedTuple):
    """A tracker says that an agent has left."""

    agent: str
    double: bool = False
    """It has rather turned out to be another."""


class Signal(NamedTuple):
    """A named boolean took a value."""

    t: float
    name: str
    value: bool


class Plan(NamedTuple):
    """The route that an agent's planner chose: (n, 2) points."""

    agent: str
    points: Array


class Command(NamedTuple):
    """A velocity that a robot was sent: forward and left in m/s, and turn in rad/s."""

    t: float
    agent: str
    twist: tuple[float, float, float]


class Assignment(NamedTuple):
    """An agent was given a mission. An empty one clears it."""

    agent: str
    mission: str


class Mask(NamedTuple):
    """One of Nav2's filter masks, and the field of the scene that it replaces."""

    role: MaskRole
    grid: OccupancyMap
    scale: Mapping[str, float]
    """For a speed mask, the fields of `SpeedMask` that are known."""


Event = Pose | Departure | Signal | Plan | Command | Assignment | Mask | OccupancyMap


class Gap(NamedTuple):
    """A silence of a source that would have stopped the robot. Times are in seconds."""

    start: float
    end: float
    source: str


@dataclass(frozen=True)
class Choice:
    """What to read from a recording, and how. Most fields are flags of the command line."""

    topics: Sequence[str] = ()
    frames: Sequence[str] = ()
    """Each topic or frame may follow a name for its agent and `=`, and so may the lists below."""
    needs_map: bool = False
    map_topic: str | None = None
    map_frame: str | None = None
    plans: Sequence[str] = ()
    commands: Sequence[str] = ()
    missions: Sequence[str] = ()
    signals: Mapping[str, str] = field(default_factory=dict)
    """The topic of each signal that the scene uses; empty to find it by the signal's name."""
    tracker_kind: str | None = None
    classes: Sequence[str] = ()
    reference_points: str = ""
    level: str = ""
    max_speed: float | None = None
    columns: str | None = None
    encoding: str | None = None
    frame_rate: float | None = None
    """Frames a second, for a track file that counts frames."""
    agents: Mapping[str, Profile] = field(default_factory=dict)
    """Those that the scene names."""
    agent_radius: float = 0.2
    map: OccupancyMap | None = None
    """The scene's."""
    pose_timeout: float = 1.0


@dataclass
class Recording:
    """A stream of events, good for one pass. What could not be seen is known once it has ended."""

    events: Iterable[Event]
    poses: int | None = None
    """About how many poses there are, if that is known."""
    lost: Counter[str] = field(default_factory=Counter)
    """How many poses could not be used, by cause."""
    gaps: list[Gap] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """What else may have hidden an alert, such as a file that was cut short."""
    assumed: list[str] = field(default_factory=list)
    """What was taken for granted, or put right, in reading."""
    trips: Collection[str] = ()
    """The names that stand for one trip of an agent, which does not stay where that ends."""


def instants(events: Iterable[Event]) -> Iterator[list[Pose] | Event]:
    """Yield the events, with the poses that share a time gathered in a list, each agent once."""
    batch: dict[str, Pose] = {}
    t = None
    for event in events:
        if batch and not (isinstance(event, Pose) and event.t == t and event.agent not in batch):
            yield list(batch.values())
            batch = {}
        if isinstance(event, Pose):
            batch[event.agent], t = event, event.t
        else:
            yield event
    if batch:
        yield list(batch.values())
