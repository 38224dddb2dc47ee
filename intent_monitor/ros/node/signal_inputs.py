"""Signals: named booleans from `std_msgs/Bool` topics."""

import math
import time
from collections import deque
from functools import partial
from typing import Any

from std_msgs.msg import Bool

from intent_monitor.base.thresholds import POSE_TIMEOUT
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.wiring import SignalOptions
from intent_monitor.tracking.cadence import LONGEST_SILENCE, Cadence

_DISCOVERY = 0.5  # s by which a message can precede the news of its publisher
_PERIODIC = 5.0  # s for which a signal must be repeated, to be expected again
_MAX_CHANGES = 100  # of one signal between two poses


class SignalInputs:
    """Keeps each change until the next pose, since a `Bool` has no stamp on the poses' clock."""

    def __init__(self, resources: Resources, signals: dict[str, SignalOptions]) -> None:
        self._node, self._signals = resources.node, signals
        self.topics = {name: resources.resolve(signal.topic) for name, signal in signals.items()}
        self.values: dict[str, bool | None] = dict.fromkeys(signals)
        """None for a signal that was never heard, or whose publisher has gone."""
        self._heard: dict[str, float] = {}
        self._unbroken: dict[str, float] = {}
        """Since when each has been heard without a long silence."""
        self._cadences = {name: Cadence() for name in signals}
        self._repeats = dict.fromkeys(signals, False)
        self._changes: dict[str, deque[tuple[float, bool | None]]] = {}
        for name, (topic, _) in signals.items():
            receive = partial(self._receive, name)
            resources.subscribe_to_state(Bool, topic, receive, depth=10, best_effort=True)

    def poll(self, now: float) -> None:
        """Notice the publishers that have gone, or fallen silent."""
        for name, heard in self._heard.items():
            gone = now - heard > _DISCOVERY and not self._node.count_publishers(self.topics[name])
            if gone or self._is_overdue(name, now - heard):
                self._set(name, None)

    def apply(self, monitor: Monitor, stamp: float, arrived: float) -> None:
        """Give `monitor` the changes, dated from a pose that has `stamp` and came at `arrived`."""
        while self._changes:
            name, changes = self._changes.popitem()
            for at, value in changes:
                monitor.signal(name, stamp - max(arrived - at, 0.0), value)

    def _is_overdue(self, name: str, silence: float) -> bool:
        """A signal that is repeated at a steady rate needs no stated timeout."""
        if (timeout := self._signals[name].timeout) < math.inf:
            return silence > timeout
        is_periodic = self._repeats[name] and self._heard[name] - self._unbroken[name] >= _PERIODIC
        return is_periodic and self._cadences[name].is_overdue(silence, POSE_TIMEOUT)

    def _receive(self, name: str, message: Any) -> None:
        now, heard = time.monotonic(), self._heard.get(name, -math.inf)
        self._heard[name] = now
        self._cadences[name].hear(now)
        if now - heard > LONGEST_SILENCE:
            self._unbroken[name] = now
        self._repeats[name] |= message.data == self.values[name]
        self._set(name, message.data)

    def _set(self, name: str, value: bool | None) -> None:
        if value != self.values[name]:
            self.values[name] = value
            changes = self._changes.setdefault(name, deque(maxlen=_MAX_CHANGES))
            changes.append((time.monotonic(), value))
