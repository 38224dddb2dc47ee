"""Signals: named booleans from `std_msgs/Bool` topics."""

import time
from collections import deque
from functools import partial
from typing import Any

from std_msgs.msg import Bool

from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.wiring import SignalOptions

_DISCOVERY = 0.5  # s by which a message can precede the news of its publisher
_MAX_CHANGES = 100  # of one signal between two poses


class SignalInputs:
    """Keeps each change until the next pose, since a `Bool` has no stamp on the poses' clock."""

    def __init__(self, resources: Resources, signals: dict[str, SignalOptions]) -> None:
        self._node, self._signals = resources.node, signals
        self.topics = {name: resources.resolve(signal.topic) for name, signal in signals.items()}
        self.values: dict[str, bool | None] = dict.fromkeys(signals)
        """None for a signal that was never heard, or whose publisher has gone."""
        self._heard: dict[str, float] = {}
        self._changes: dict[str, deque[tuple[float, bool | None]]] = {}
        for name, (topic, _) in signals.items():
            receive = partial(self._receive, name)
            resources.subscribe_to_state(Bool, topic, receive, depth=10, best_effort=True)

    def poll(self, now: float) -> None:
        """Notice the publishers that have gone, or fallen silent."""
        for name, heard in self._heard.items():
            gone = now - heard > _DISCOVERY and not self._node.count_publishers(self.topics[name])
            if gone or now - heard > self._signals[name].timeout:
                self._set(name, None)

    def apply(self, monitor: Monitor, stamp: float, arrived: float) -> None:
        """Give `monitor` the changes, dated from a pose that has `stamp` and came at `arrived`."""
        while self._changes:
            name, changes = self._changes.popitem()
            for at, value in changes:
                monitor.signal(name, stamp - max(arrived - at, 0.0), value)

    def _receive(self, name: str, message: Any) -> None:
        self._heard[name] = time.monotonic()
        self._set(name, message.data)

    def _set(self, name: str, value: bool | None) -> None:
        if value != self.values[name]:
            self.values[name] = value
            changes = self._changes.setdefault(name, deque(maxlen=_MAX_CHANGES))
            changes.append((time.monotonic(), value))
