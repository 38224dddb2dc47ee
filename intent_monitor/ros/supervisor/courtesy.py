"""Slowing down for a warning, long before the limit would. This module needs no ROS."""

import math
from collections.abc import Collection, Iterable
from typing import Any

from intent_monitor.safety.base import Command
from intent_monitor.safety.limit import Verdict, scaled

_CRAWL = 0.1  # m/s: twice what Nav2's progress checker asks for
_SLOWEST = 0.3  # of the commanded speed
_UNHURRIED = 4.0  # s to a violation, from which on the full speed would do
_RECOVERY = 0.5  # of the commanded speed, regained in each second without a warning


class Courtesy:
    """Scales a robot's commands by how soon the alerts of some `kinds` may come true."""

    def __init__(self, agent: str, kinds: Collection[str], timeout: float) -> None:
        self._agent, self._kinds, self._timeout = agent, kinds, timeout
        self._share, self._heard, self._cause = 1.0, -math.inf, ("", "")

    def hear(self, now: float, alerts: Iterable[Any]) -> None:
        """Take in all alerts in force, of whichever agent."""
        own = [a for a in alerts if a.agent == self._agent and a.kind in self._kinds]
        share = min(self._share + _RECOVERY * (now - self._heard), 1.0)
        if soonest := min(own, key=lambda alert: alert.time_to_violation, default=None):
            share = min(share, max(soonest.time_to_violation / _UNHURRIED, _SLOWEST))
            self._cause = soonest.kind, soonest.target
        self._share, self._heard = share, now

    def slowed(self, now: float, command: Command) -> Verdict:
        """Return a command with all parts scaled alike, so that the robot keeps to its curve."""
        share = self._share if now - self._heard <= self._timeout else 1.0
        if speed := math.hypot(*command[:2]):
            share = max(share, _CRAWL / speed)
        if share >= 1 or not any(command):
            return Verdict(command)
        return Verdict(scaled(command, share), share, *self._cause, "a warning is in force")
