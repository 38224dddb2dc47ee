"""How long the messages on a topic were under way. This module needs no ROS."""

import math

_JITTER = 0.1  # s by which the delays of timely messages may differ
_RUN_MESSAGES, _RUN_SECONDS = 5, 0.5  # that must show the same delay to prove a clock's offset


class Ages:
    """Judges messages by the time at which the middleware sent them.

    The time of arrival does not show a backlog: a process that was stopped, or cut off from the
    network, receives all of it when it goes on. The sender's clock may be behind ours, though. That
    gives the same delay for message after message, while the delays in a backlog fall.
    """

    def __init__(self) -> None:
        self._offset = 0.0
        self._delay, self._since, self._count = math.inf, 0.0, 0

    def of(self, sent: float, now: float) -> float:
        """Return a message's age, from the seconds on the sender's system clock and on ours."""
        if not sent:  # the middleware does not say
            return 0.0
        delay = now - sent
        if abs(delay - self._delay) > _JITTER:
            self._delay, self._since, self._count = delay, now, 0
        self._count += 1
        if self._count >= _RUN_MESSAGES and now - self._since >= _RUN_SECONDS:
            self._offset, self._delay = min(delay, self._delay), math.inf
        self._offset = min(self._offset, delay)
        return delay - self._offset
