"""What any recording offers: a stream of events in time order, placed in the map frame."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from intent_monitor.kernels import Array
from intent_monitor.world.occupancy import OccupancyMap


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


class Departure(NamedTuple):
    """A tracker says that an agent has left."""

    agent: str


class Signal(NamedTuple):
    """A named boolean took a value."""

    t: float
    name: str
    value: bool


class Plan(NamedTuple):
    """The route that an agent's planner chose: (n, 2) points."""

    agent: str
    points: Array


class Mask(NamedTuple):
    """One of Nav2's filter masks, and the field of the scene that it replaces."""

    role: Literal["keepout", "speed_mask"]
    grid: OccupancyMap


Event = Pose | Departure | Signal | Plan | Mask | OccupancyMap


@dataclass
class Recording:
    """A stream of events, which may be good for one pass only."""

    events: Iterable[Event]
    poses: int | None = None
    """About how many poses there are, if that is known."""
    lost: Counter[str] = field(default_factory=Counter)
    """How many poses could not be used, by cause. It is complete once the stream has ended."""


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
