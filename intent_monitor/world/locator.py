"""Poses on their way into the map frame."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

from intent_monitor.base.errors import TransformError
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.link import Link
from intent_monitor.world.regions import MAX_COORDINATE
from intent_monitor.world.transform import (
    NO_ROTATION,
    ORIGIN,
    Quaternion,
    Transform,
    Vector,
    yaw_of,
)

PATIENCE = 0.1
"""Seconds that a pose waits for the transforms at its stamp."""
HOLD = 3.0
"""Seconds by which a transform may then be out of date. A busy AMCL leaves gaps of nearly that."""
STALE_SHARE = 0.25
"""The share of that after which a transform that has stopped arriving is reported."""
POSTDATED = 1.0
"""Seconds by which a transform may be stamped ahead and so outlive its publisher, as AMCL's is."""
_MAX_WAITING = 200


class Measurement(NamedTuple):
    """A pose in any frame."""

    stamp: float
    frame: str
    point: Vector
    arrived: float
    """When it was received, in seconds of any steady clock."""
    rotation: Quaternion | None = None
    twist: Vector | None = None
    """Forward and leftward speed in m/s and the turn in rad/s, in the agent's own frame."""
    position_sd: float | None = None
    """The standard deviation of the position in metres, in its least certain direction."""
    stale: str = ""
    """Which transform behind this pose has stopped arriving, if one has."""
    t: float = 0.0
    """Its stamp on the timeline of all sources, once a feed has put it there."""

    @property
    def yaw(self) -> float | None:
        """The heading in radians, if the source gave one."""
        return None if self.rotation is None else yaw_of(self.rotation)


class _Stamped(Protocol):
    @property
    def stamp(self) -> float: ...
    @property
    def frame(self) -> str: ...
    @property
    def point(self) -> Vector: ...
    @property
    def arrived(self) -> float: ...


_Item = TypeVar("_Item", bound=_Stamped)


class TransformQueue(ABC, Generic[_Item]):
    """A short queue for one source, since a message often overtakes the transform that it needs."""

    def __init__(self, tree: FrameTree) -> None:
        self._tree = tree
        self._waiting: deque[_Item] = deque()
        self._lagging: set[str] = set()
        """The links that were too far behind the last message to be worth waiting for."""
        self._advanced: dict[str, tuple[float, float]] = {}
        """For each link, its latest stamp, and the stamp of the message that first met that."""

    @property
    def waiting(self) -> bool:
        """Whether anything is queued."""
        return bool(self._waiting)

    def add(self, item: _Item) -> None:
        """Queue a message."""
        self._waiting.append(item)

    def drain(
        self, target: str, now: float, hold: float = HOLD
    ) -> Iterator[_Item | TransformError]:
        """Yield what is ready in frame `target`, and the errors of what was given up."""
        while self._waiting:
            item = self._waiting[0]
            overdue = now - item.arrived >= PATIENCE or len(self._waiting) > _MAX_WAITING
            outcome: _Item | TransformError | None
            try:
                outcome = self._locate(item, target, hold, overdue)
            except TransformError as error:
                outcome = error if overdue else None
            if outcome is None:
                return
            self._waiting.popleft()
            yield outcome

    @abstractmethod
    def _moved(self, item: _Item, transform: Transform, target: str, stale: str) -> _Item:
        """Return `item` in the frame `target`."""

    def _lead(self, link: Link, item: _Item) -> float:
        """Return the seconds by which a link's clock is ahead of a message's."""
        return 0.0

    def _inspect(self, link: Link, item: _Item) -> None:
        """Look at a link by which a message was placed."""

    def _locate(self, item: _Item, target: str, hold: float, overdue: bool) -> _Item | None:
        links = self._tree.moving_links(item.frame, target)
        stamps = {link: item.stamp + self._lead(link, item) for link in links}
        behind = [link for link in links if link.latest < stamps[link]]
        if not overdue and any(link.child not in self._lagging for link in behind):
            return None
        self._lagging = {link.child for link in behind if link.latest < stamps[link] - PATIENCE}
        hold_now = hold if overdue or behind else 0.0
        transform = self._tree.lookup(item.frame, target, item.stamp, hold_now, item.point, stamps)
        if not all(abs(value) < MAX_COORDINATE for value in transform.apply(item.point)[:2]):
            raise TransformError(f"the transform from {item.frame!r} is absurdly large")
        for link in links:
            self._inspect(link, item)
        return self._moved(item, transform, target, self._stale(stamps, hold))

    def _stale(self, stamps: dict[Link, float], hold: float) -> str:
        """Tell a link that has stopped from one that is only slow, or lags."""
        before, self._advanced, stale = self._advanced, {}, ""
        for link, stamp in stamps.items():
            latest, since = before.get(link.child, (link.latest, min(link.latest, stamp)))
            since = since if latest == link.latest else stamp
            self._advanced[link.child] = link.latest, since
            silence, limit = stamp - since, STALE_SHARE * hold
            age = max(stamp - link.latest, silence - POSTDATED)
            if age > limit and silence > max(limit / 2, 1.5 * link.period):
                stale = f"{link} has stopped arriving: its last stamp is {link.latest:.2f} s"
        return stale


class Locator(TransformQueue[Measurement]):
    """The poses of one agent."""

    _followed: float | None = None

    def follow(self, frame: str, now: float) -> int:
        """Queue the newest pose of `frame`, and return how many it has had since the last call."""
        link, before = self._tree.mover(frame), self._followed
        if link is None or link.latest == before:
            return 0
        self._followed = link.latest
        self.add(Measurement(link.latest, frame, ORIGIN, now, NO_ROTATION))
        return 1 if before is None else max(link.samples_after(before), 1)

    def _moved(
        self, item: Measurement, transform: Transform, target: str, stale: str
    ) -> Measurement:
        point, rotation = transform.compose(Transform(item.point, item.rotation or NO_ROTATION))
        return item._replace(
            frame=target, point=point, rotation=item.rotation and rotation, stale=stale
        )
