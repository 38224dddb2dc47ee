"""One agent's poses on their way into the map frame."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from intent_monitor.errors import TransformError
from intent_monitor.world.frames import FrameTree, Vector
from intent_monitor.world.regions import MAX_COORDINATE

PATIENCE = 0.1
"""Seconds that a pose waits for the transforms at its stamp."""
HOLD = 3.0
"""Seconds by which a transform may then be out of date. A busy AMCL leaves gaps of nearly that."""
_MAX_WAITING = 50


class Sighting(NamedTuple):
    """A position in any frame."""

    stamp: float
    frame: str
    point: Vector
    arrived: float
    """When it was received, in seconds of any steady clock."""


class Locator:
    """A short queue, since a pose often overtakes the transform that it needs."""

    def __init__(self, tree: FrameTree) -> None:
        self._tree = tree
        self._waiting: deque[Sighting] = deque(maxlen=_MAX_WAITING)
        self._followed: float | None = None

    def add(self, sighting: Sighting) -> None:
        """Queue a pose."""
        self._waiting.append(sighting)

    def follow(self, frame: str, now: float) -> None:
        """Queue the origin of `frame`, if it has moved on since the last call."""
        stamp = self._tree.moved_at(frame)
        if stamp is not None and stamp != self._followed:
            self._followed = stamp
            self.add(Sighting(stamp, frame, (0.0, 0.0, 0.0), now))

    def drain(
        self, target: str, now: float, hold: float = HOLD
    ) -> Iterator[Sighting | TransformError]:
        """Yield the poses that are ready in frame `target`, and the errors of those given up."""
        while self._waiting:
            sighting = self._waiting[0]
            overdue = now - sighting.arrived >= PATIENCE
            outcome: Sighting | TransformError
            try:
                point = self._tree.locate(
                    sighting.point, sighting.frame, target, sighting.stamp, hold * overdue
                )
                if not max(abs(point[0]), abs(point[1])) < MAX_COORDINATE:
                    raise TransformError(f"the transform from {sighting.frame!r} is absurdly large")
                outcome = sighting._replace(frame=target, point=point)
            except TransformError as error:
                if not overdue:
                    return
                outcome = error
            self._waiting.popleft()
            yield outcome
