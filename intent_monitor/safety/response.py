"""Tells a robot's clock that is behind from poses that are late, by its response to a command.

Stamps alone cannot. But a robot that has stood for longer than its poses may be late is where
they say, in either case. So one short creep is safe. If its poses show that promptly, they are
not late.
"""

import math
from collections.abc import Callable

from intent_monitor.base.alert_kinds import STALE_POSE
from intent_monitor.safety.base import Command
from intent_monitor.safety.limit import ZERO, Verdict, halt, scaled
from intent_monitor.safety.surroundings import Surroundings
from intent_monitor.tracking.clocks import LATENCY

_SPEED, _DURATION = 0.1, 0.4  # m/s of the footprint's fastest point in the creep, and its seconds
_STILL = 0.005  # m by which the poses of a robot at rest may wander
_MOVED = 3 * _STILL
_SETTLED = 1.0  # s for which they must have kept within that, after the last command was due


class ResponseTest:
    """One test of one robot. Times are seconds on any one clock."""

    def __init__(self, t: float) -> None:
        self._origin = math.nan, math.nan, math.nan
        self._offset, self._radius = math.inf, 0.0
        self._still_since, self._began, self._is_over = t, math.inf, False

    def observe(self, around: Surroundings | Verdict | None, t: float, offset: float) -> float:
        """Take in the latest pose. Return, once, how many seconds of `offset` are the clock's."""
        self._offset = offset
        if not isinstance(around, Surroundings):
            return 0.0
        track, self._radius = around.world.tracks[0], float(around.world.bodies[0].radius)
        x, y, yaw = self._origin
        turn = 0.0 if math.isnan(track.yaw - yaw) else math.remainder(track.yaw - yaw, math.tau)
        moved = math.hypot(track.x - x, track.y - y) + self._radius * abs(turn)
        if t < self._began:
            if not moved <= _STILL:
                self._origin, self._still_since = (track.x, track.y, track.yaw), t
            return 0.0
        # What the creep itself does not account for may be latency, and goes on counting as that.
        latency = t - self._began - _MOVED / _SPEED
        if self._is_over or moved < _MOVED:
            return 0.0
        self._is_over = True
        return float(offset - latency) if 0 <= latency < LATENCY else 0.0

    def check(self, t: float, command: Command, limit: Callable[[Command], Verdict]) -> Verdict:
        """Return what passes of a command: the creep, as far as `limit` allows it, or nothing."""
        why = (
            f"its poses arrive {self._offset:.1f} s after their stamps: remove the delay, or if "
            "its clock is behind, synchronise it or state `clock_offset`"
        )
        stop = halt(STALE_POSE, "pose", why)
        is_ready = t - self._still_since >= self._offset + _SETTLED
        if not (is_ready and any(command)) or self._is_over or t > self._began + _DURATION:
            return stop
        share = _SPEED / max(math.hypot(*command[:2]) + self._radius * abs(command[2]), _SPEED)
        verdict = limit(scaled(command, share))
        if verdict.command == ZERO:
            return stop
        self._began = min(self._began, t)
        return stop._replace(command=verdict.command, share=round(share * verdict.share, 6))
