"""What a configured node owns, so that one call gives it all back."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode
from rclpy.qos import QoSProfile

from intent_monitor.base.errors import SceneError
from intent_monitor.ros.humble import qos_events
from intent_monitor.ros.log import Log
from intent_monitor.ros.qos import qos

Info = dict[str, Any]
"""What the middleware tells of a message."""
_THROTTLE = 5.0  # s between two complaints about one input


class Resources(ExitStack):
    """Creates a node's entities, and destroys them on `close`."""

    def __init__(self, node: LifecycleNode) -> None:
        super().__init__()
        self.node, self.log = node, Log(node)
        self.active = False
        """Whether the node is."""
        self.rejected: Counter[str] = Counter()
        """How many messages each input has had rejected."""
        self.notes: dict[str, str] = {}
        """By input: what `/diagnostics` must say of it, until that is put right."""
        self._complained: dict[str, float] = {}
        self._destroyers: dict[Any, Callable[[Any], bool]] = {}
        self.callback(lambda: self.destroy(*self._destroyers))

    def now(self) -> float:
        """Return the node's time in seconds, which may be simulated."""
        return float(self.node.get_clock().now().nanoseconds / 1e9)

    def resolve(self, topic: str, parameter: str = "") -> str:
        """Return a topic's full name after remapping, or blame the `parameter` that gave it."""
        try:
            return str(self.node.resolve_topic_name(topic))
        except RuntimeError:
            raise SceneError(f"{parameter or 'topic'}: {topic!r} is no topic name") from None

    def publisher(self, kind: Any, topic: str, depth: int, *, latched: bool = False) -> Any:
        """Return a publisher that is silent unless the node is active."""
        events = qos_events().PublisherEventCallbacks(use_default_callbacks=False)
        publisher = self.node.create_lifecycle_publisher(
            kind, topic, qos(depth, latched=latched), event_callbacks=events
        )
        if self.active:
            publisher.on_activate(None)
        self._destroyers[publisher] = self.node.destroy_lifecycle_publisher
        return publisher

    def subscribe(
        self,
        kind: Any,
        topic: str,
        callback: Callable[..., None],
        profile: QoSProfile,
        *,
        raw: bool = False,
    ) -> Any:
        """Return a subscription. A `raw` one gives its messages as bytes."""
        events = qos_events().SubscriptionEventCallbacks(use_default_callbacks=False)
        subscription = self.node.create_subscription(
            kind, topic, callback, profile, event_callbacks=events, raw=raw
        )
        self._destroyers[subscription] = self.node.destroy_subscription
        return subscription

    def subscribe_to_state(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        *,
        depth: int = 1,
        best_effort: bool = False,
        on_old: Callable[[Any], None] | None = None,
    ) -> None:
        """Subscribe to a reliable topic, latched or not, and if asked to a `best_effort` one.

        A latched subscription does not match a volatile publisher, and a volatile one misses
        what was latched. So there is one of each, and a message that several get counts once.
        One that was sent before now goes to `on_old`, if that is given.
        """
        seen: deque[int] = deque(maxlen=16 * depth)
        since = time.time_ns()

        def receive(message: Any, info: Info) -> None:
            sent = info["source_timestamp"]
            if not sent or sent not in seen:
                seen.append(sent)
                (on_old if on_old and 0 < sent < since else callback)(message)

        profiles = [qos(depth), qos(depth, latched=True)]
        if best_effort:
            profiles.append(qos(depth, reliable=False))
        for profile in profiles:
            self.subscribe(kind, topic, receive, profile)

    def service(self, kind: Any, name: str, callback: Callable[[Any, Any], Any]) -> None:
        """Offer a service that answers at once."""
        self._destroyers[self.node.create_service(kind, name, callback)] = self.node.destroy_service

    def timer(self, seconds: float, callback: Callable[[], None]) -> Any:
        """Return a timer that runs on while simulated time is paused."""
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self.node.create_timer(seconds, callback, clock=steady)
        self._destroyers[timer] = self.node.destroy_timer
        return timer

    def trigger(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Return a function with which any thread has the executor run `callback`."""
        guard = self.node.create_guard_condition(callback)
        self._destroyers[guard] = self.node.destroy_guard_condition
        trigger: Callable[[], None] = guard.trigger
        return trigger

    def destroy(self, *entities: Any) -> None:
        """Give back some publishers or subscriptions early."""
        for entity in entities:
            self._destroyers.pop(entity)(entity)

    def reject(self, source: str, reason: object) -> None:
        """Count a bad message, and say so unless that was said lately."""
        self.rejected[source] += 1
        now = time.monotonic()
        if now - self._complained.get(source, -_THROTTLE) >= _THROTTLE:
            self._complained[source] = now
            self.log.warning(f"Rejected a message on {source}: {reason}")


def backlog(subscription: Any) -> Iterator[tuple[Any, Info]]:
    """Take the messages that wait in a subscription's queue."""
    for _ in range(subscription.qos_profile.depth):
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken


def is_heard(publisher: Any) -> bool:
    """Whether a message would reach anyone."""
    return bool(publisher.is_activated and publisher.get_subscription_count())
