"""A subscription that finds its topic's type, and lets old messages give way to new ones."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.qos import ReliabilityPolicy

from intent_monitor.base.errors import MonitorError
from intent_monitor.interfaces.generator import message_class_when_ready
from intent_monitor.ros.humble import type_hashes
from intent_monitor.ros.node.resources import Info, Resources, backlog
from intent_monitor.ros.qos import qos

MAX_WAIT = 0.05
"""Seconds: a message that has waited longer gives way to a newer one."""
_DEPTH = 8
_RECHECK = 1.0  # s between two looks at a topic's publishers


class Received(NamedTuple):
    """A message that is not yet decoded."""

    data: bytes
    kind: Any
    arrived: float
    """When the middleware got it, on the steady clock."""


class Inbox:
    """Calls `on_message` when there is something to `take` from a topic of any of `types`.

    It is best effort, which matches all publishers. With `lossless` it is reliable where they are,
    since a large message is lost with any one of its fragments.
    """

    def __init__(
        self,
        resources: Resources,
        topic: str,
        types: Sequence[str],
        on_message: Callable[[], None],
        on_skip: Callable[[], None],
        lossless: bool = False,
    ) -> None:
        self._resources, self._topic, self._types = resources, topic, types
        self._on_message, self._on_skip, self._lossless = on_message, on_skip, lossless
        self.trouble = ""
        """Why nothing can arrive, if that is so."""
        self._queue: deque[Received] = deque(maxlen=_DEPTH)
        self._subscription: Any = None
        self._connection, self._checked = ("", False), -math.inf

    @property
    def overdue(self) -> bool:
        """Whether a message has waited too long."""
        return bool(self._queue) and time.monotonic() - self._queue[0].arrived > MAX_WAIT

    def take(self) -> Received | None:
        """Return the oldest message that is still worth serving."""
        while len(self._queue) > 1 and self.overdue:
            self._queue.popleft()
            self._on_skip()
        return self._queue.popleft() if self._queue else None

    def connect(self, now: float) -> None:
        """Subscribe with the type that the topic is published in."""
        if self._subscription and not self.trouble and now - self._checked < _RECHECK:
            return
        self._checked = now
        publishers = self._resources.node.get_publishers_info_by_topic(self._topic)
        offered = {publisher.topic_type for publisher in publishers}
        name = next((name for name in (self._connection[0], *self._types) if name in offered), "")
        if not name:
            self.trouble = f"its type is {min(offered)}" if offered else "it has no publisher"
            return
        reliable = self._lossless and all(
            publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE
            for publisher in publishers
        )
        try:
            if (name, reliable) != self._connection:
                self._subscribe(name, reliable)
            self._check_version(publishers)
        except MonitorError as error:
            self.trouble = str(error)
        else:
            self.trouble = ""

    def _check_version(self, publishers: list[Any]) -> None:
        node = self._resources.node
        readers = [
            reader
            for reader in node.get_subscriptions_info_by_topic(self._topic)
            if (reader.node_name, reader.node_namespace) == (node.get_name(), node.get_namespace())
        ]
        ours, theirs = type_hashes(readers), type_hashes(publishers)
        if ours and theirs and not ours & theirs:
            raise MonitorError(f"its {self._connection[0]} is not the version that the node has")

    def _subscribe(self, name: str, reliable: bool) -> None:
        kind = message_class_when_ready(name)
        if self._subscription:
            self._resources.destroy(self._subscription)
        self._connection, profile = (name, reliable), qos(_DEPTH, reliable=reliable)
        self._subscription = self._resources.subscribe(
            kind, self._topic, self._receive, profile, raw=True
        )

    def _receive(self, data: bytes, info: Info) -> None:
        for each, each_info in ((data, info), *backlog(self._subscription)):
            if len(self._queue) == _DEPTH:
                self._on_skip()
            self._queue.append(Received(each, self._subscription.msg_type, _arrival(each_info)))
        self._on_message()


def _arrival(info: Info) -> float:
    received = info.get("received_timestamp")
    waited = max(float(time.time_ns() - received) / 1e9, 0.0) if received else 0.0
    return time.monotonic() - waited
