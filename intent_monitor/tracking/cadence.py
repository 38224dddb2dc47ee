"""How often a source speaks, and so how long it may be silent."""

from collections import deque

from intent_monitor.base.thresholds import MISSED_POSES

LONGEST_SILENCE = 3.0
"""Seconds: no rate excuses more. Only a stated timeout does."""
_MEMORY = 10.0  # s of gaps, from which the usual one is taken


class Cadence:
    """Learns a source's rate. `assumed` is its interval until it has shown one."""

    def __init__(self, assumed: float = 0.0) -> None:
        self.assumed, self._span = assumed, 0.0
        self._latest: float | None = None
        self._gaps: deque[float] = deque()

    def hear(self, t: float) -> None:
        """Take in the time of the source's next message."""
        if self._latest is not None and 0 < (gap := t - self._latest) <= LONGEST_SILENCE:
            self._gaps.append(gap)
            self._span += gap
            while self._span > _MEMORY:
                self._span -= self._gaps.popleft()
        self._latest = t

    @property
    def interval(self) -> float:
        """The median gap in seconds, each weighed by its length, so that a burst counts as one.

        The longest is left out: one outage must not excuse the next.
        """
        gaps = sorted(self._gaps)[:-1] or self._gaps
        passed, half = 0.0, sum(gaps) / 2
        for gap in gaps:
            passed += gap
            if passed >= half:
                return gap
        return self.assumed

    def is_overdue(self, silence: float, timeout: float, stated: float | None = None) -> bool:
        """Whether a silence is too long. A timeout of 0 excuses any.

        A slow source gets more than `timeout`, unless one was `stated` for it alone.
        """
        if stated is not None:
            return 0 < stated < silence
        return 0 < timeout < silence and silence > min(
            MISSED_POSES * self.interval, LONGEST_SILENCE
        )
