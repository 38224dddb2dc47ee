"""Notices poses that reach the monitor on two clocks, and so cannot be compared."""

from typing import NamedTuple

from intent_monitor.tracking.cadence import LONGEST_SILENCE


class _Pose(NamedTuple):
    agent: str
    t: float


class Skew:
    """Time that goes back once has started again. Time that goes back and forth is two clocks."""

    def __init__(self) -> None:
        self._last: _Pose | None = None
        self._pair: tuple[_Pose, _Pose] | None = None
        """The poses ahead and behind, where time last went back."""
        self._confirmed = False

    def see(self, agent: str, t: float, tolerance: float) -> None:
        """Take in the next pose. Up to `tolerance` seconds behind, it is only late."""
        last, self._last = self._last, _Pose(agent, t)
        if last and last.agent != agent and last.t - t > tolerance:
            pair = last, self._last
            pairs = zip(pair, self._pair or pair, strict=True)
            self._confirmed = all(0 < new.t - old.t <= LONGEST_SILENCE for new, old in pairs)
            self._pair = pair
        elif self._pair:
            ahead, behind = self._pair
            set_right = agent == behind.agent and ahead.t - t <= tolerance
            if set_right or min(abs(t - ahead.t), abs(t - behind.t)) > LONGEST_SILENCE:
                self._pair, self._confirmed = None, False

    def stranger(self, t: float) -> str | None:
        """Return an agent that cannot be compared with one at time `t`, if there is any."""
        if not (self._confirmed and self._pair):
            return None
        return max(self._pair, key=lambda pose: abs(pose.t - t)).agent
