"""A plain switch on a stop topic, for when another program stands in for the monitor."""

import math

from intent_monitor.safety.base import Command
from intent_monitor.safety.limit import Verdict, check_command, halt

_DISCOVERY = 1.0  # s in which a real monitor's other topics show up


class Switch:
    """Times are those of a steady clock."""

    def __init__(self, timeout: float) -> None:
        self._timeout, self._stop, self._own_heard = timeout, True, False
        self._first, self._last = math.inf, -math.inf

    def hear(self, now: float, stop: bool, own: bool) -> None:
        """The stop of all agents serves only until the robot's `own` is first heard."""
        self._own_heard |= own
        if own == self._own_heard:
            self._stop, self._first, self._last = stop, min(self._first, now), now

    def is_heard(self, now: float) -> bool:
        """Whether the stop topic is alive."""
        return now - self._last <= self._timeout

    def check(self, now: float, command: Command) -> Verdict:
        """Pass all of a command or nothing."""
        if self._stop or now - self._first < _DISCOVERY:
            return halt("stop", "stop", "the stop topic says so")
        return check_command(command) or Verdict(command)
