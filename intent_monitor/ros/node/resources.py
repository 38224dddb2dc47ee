"""What a configured node owns, so that one call gives it all back."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.lifecycle import LifecycleNode
from rclpy.qos import DurabilityPolicy, QoSProfile

from intent_monitor.ros.qos import qos

_THROTTLE = 5.0  # s between two complaints about one input


class Resources(ExitStack):
    """Creates a node's entities, and destroys them on `close`."""

    def __init__(self, node: LifecycleNode) -> None:
        super().__init__()
        self.node = node
        self.rejected: Counter[str] = Counter()
        """How many messages each input has had rejected."""
        self._complained: dict[str, float] = {}

    def now(self) -> float:
        """Return the node's time in seconds, which may be simulated."""
        return float(self.node.get_clock().now().nanoseconds / 1e9)

    def publisher(self, kind: Any, topic: str, depth: int) -> Any:
        """Return a publisher that is silent unless the node is active."""
        publisher = self.node.create_lifecycle_publisher(kind, topic, qos(depth))
        self.callback(self.node.destroy_lifecycle_publisher, publisher)
        return publisher

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[..., None], profile: QoSProfile
    ) -> None:
        """Subscribe. A latched subscription keeps quiet about the publishers that are not."""
        twin = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        events = SubscriptionEventCallbacks(use_default_callbacks=not twin)
        entity = self.node.create_subscription(
            kind, topic, callback, profile, event_callbacks=events
        )
        self.callback(self.node.destroy_subscription, entity)

    def timer(self, seconds: float, callback: Callable[[], None]) -> Any:
        """Return a timer that runs on while simulated time is paused."""
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self.node.create_timer(seconds, callback, clock=steady)
        self.callback(self.node.destroy_timer, timer)
        return timer

    def trigger(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Return a function with which another thread has the executor run `callback`."""
        guard = self.node.create_guard_condition(callback)
        self.callback(self.node.destroy_guard_condition, guard)
        trigger: Callable[[], None] = guard.trigger
        return trigger

    def reject(self, source: str, reason: object) -> None:
        """Count a bad message, and say so unless that was said lately."""
        self.rejected[source] += 1
        now = time.monotonic()
        if now - self._complained.get(source, -_THROTTLE) >= _THROTTLE:
            self._complained[source] = now
            self.node.get_logger().warning(f"Rejected a message on {source}: {reason}")
