"""One edge of the TF tree: the recent history of a frame in its parent."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise
from statistics import median_low

from intent_monitor.base.errors import TransformError
from intent_monitor.world.rivalry import Rivalry
from intent_monitor.world.transform import Transform, Vector

HISTORY = 10.0
"""Seconds of each moving transform that are kept."""
MAX_SAMPLES = 4000
_LATE = 1.0  # s behind the latest sample
_LATE_IN_A_ROW = 3  # samples, which mean that time has started again
_JUMP = 0.25  # m by which a step must exceed the link's usual motion to be a relocalisation
_BODY = 1.0  # m from an agent's centre to its ends, at which a turn counts as a step


class Link:
    """Samples in order of their stamps. A static link has one, which holds at any time."""

    def __init__(self, parent: str, child: str, stamp: float | None, transform: Transform) -> None:
        self.parent, self.child, self.static = parent, child, stamp is None
        self._stamps, self._transforms = [stamp or 0.0], [transform]
        self._late: list[tuple[float, Transform]] = []
        self.rivalry = Rivalry()
        self.heard = self.lead = math.nan
        """When its latest sample was received, and how far the stamp was ahead of that."""

    def __str__(self) -> str:
        return f"the transform from {self.parent!r} to {self.child!r}"

    @property
    def latest(self) -> float:
        """The newest stamp."""
        return self._stamps[-1]

    @property
    def period(self) -> float:
        """The usual seconds between samples, or 0 if there is only one."""
        return median_low([after - before for before, after in pairwise(self._stamps)] or [0.0])

    def samples_after(self, stamp: float) -> int:
        """Return how many of the samples that are kept are newer than `stamp`."""
        return len(self._stamps) - bisect_right(self._stamps, stamp)

    def add(self, stamp: float, transform: Transform) -> None:
        """Store a sample. One that is late joins the history; a run of them replaces it."""
        self.rivalry.see(stamp, complex(*transform.apply((_BODY, 0.0, 0.0))[:2]))
        if stamp >= self.latest - _LATE:
            self._late.clear()
        else:
            self._late.append((stamp, transform))
            if len(self._late) >= min(_LATE_IN_A_ROW, len(self._stamps)):
                self._stamps, self._transforms = [stamp], [transform]
                for sample in self._late:
                    self._insert(*sample)
                self._late.clear()
        if stamp >= self.latest - HISTORY:
            self._insert(stamp, transform)

    def at(self, stamp: float, hold: float, point: Vector) -> Transform:
        """Return the transform at `stamp`, or up to `hold` seconds outside the history its end.

        It is interpolated as by tf2, but not across a jump: an agent that was relocalised was
        never in between. Jumps are judged by what they do to `point`, in the child frame.
        """
        stamps, transforms = self._stamps, self._transforms
        if not self.static and not stamps[0] - hold <= stamp <= stamps[-1] + hold:
            raise TransformError(
                f"{self} is known from {stamps[0]:.2f} to {stamps[-1]:.2f} s, not at {stamp:.2f} s"
            )
        if self.static or stamp >= stamps[-1]:
            return transforms[-1]
        after = bisect_left(stamps, stamp)
        if after == 0 or stamps[after] == stamp:
            return transforms[after]
        if self._jumps(after, point):
            return transforms[after - 1]
        share = (stamp - stamps[after - 1]) / self._interval(after)
        return transforms[after - 1].interpolate(transforms[after], share)

    def _insert(self, stamp: float, transform: Transform) -> None:
        stamps, transforms = self._stamps, self._transforms
        at = bisect_left(stamps, stamp)
        end = at + (stamps[at : at + 1] == [stamp])
        stamps[at:end], transforms[at:end] = [stamp], [transform]
        old = max(bisect_left(stamps, stamps[-1] - HISTORY) - 1, len(stamps) - MAX_SAMPLES, 0)
        del stamps[:old], transforms[:old]

    def _jumps(self, sample: int, point: Vector) -> bool:
        """Whether the step up to `sample` is far more than the speed of those around it gives."""
        if (step := self._step(sample, point)) <= _JUMP:
            return False
        around = range(max(sample - 3, 1), min(sample + 3, len(self._stamps)))
        speeds = [self._step(k, point) / self._interval(k) for k in around if k != sample]
        return bool(speeds) and step > _JUMP + 2 * median_low(speeds) * self._interval(sample)

    def _step(self, sample: int, point: Vector) -> float:
        before, after = self._transforms[sample - 1 : sample + 1]
        return math.dist(before.apply(point), after.apply(point)) + _BODY * before.angle_to(after)

    def _interval(self, sample: int) -> float:
        return self._stamps[sample] - self._stamps[sample - 1]
