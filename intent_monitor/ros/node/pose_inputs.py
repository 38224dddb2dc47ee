"""The agents' poses, from topics of any pose type and from TF, moved into the map frame."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from intent_monitor.errors import MonitorError, SceneError, TransformError
from intent_monitor.files.messages import POSE_TYPES, read_pose, read_transform
from intent_monitor.interfaces.generator import standard_message
from intent_monitor.ros.node.parameters import AgentSource
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.locator import HOLD, Locator, Sighting

MAX_WAIT = 0.05
"""Seconds: a pose that has waited longer gives way to a newer one."""
_DEPTH = 8
_RECHECK = 1.0  # s of silence after which a topic's type is looked up again


@dataclass
class Feed:
    """The state of one agent's input."""

    source: AgentSource
    locator: Locator
    topic: str = ""
    """The topic's full name."""
    trouble: str = ""
    """Why its messages are of no use, if they are not."""
    no_transform: str = ""
    """Why its latest pose could not be moved into the map frame, if it could not."""
    skipped: int = 0
    heard: float = 0.0
    subscription: Any = None
    kind: str = ""


class PoseInputs:
    """Calls `serve` with each pose in the frame that `target` returns."""

    def __init__(
        self,
        resources: Resources,
        sources: list[AgentSource],
        target: Callable[[], str],
        serve: Callable[[Feed, Sighting], None],
    ) -> None:
        self._resources, self._node = resources, resources.node
        self._target, self._serve = target, serve
        self._tree = FrameTree()
        self.transform_timeout = HOLD
        self.feeds = [Feed(source, Locator(self._tree)) for source in sources]
        for feed in self.feeds:
            feed.topic = "" if feed.source.frame else self._resolve(feed.source)
            resources.callback(self._unsubscribe, feed)
        kind = standard_message("tf2_msgs")
        resources.subscribe(kind, "/tf", self._moving, qos(100, reliable=False))
        resources.subscribe(kind, "/tf_static", self._static, qos(100, latched=True))
        resources.timer(0.05, self._poll)

    def _resolve(self, source: AgentSource) -> str:
        try:
            return str(self._node.resolve_topic_name(source.topic))
        except RuntimeError:
            raise SceneError(f"{source.name}.topic: {source.topic!r} is no topic name") from None

    def _poll(self) -> None:
        now = time.monotonic()
        for feed in self.feeds:
            if frame := feed.source.frame:
                if self._tree.moved_at(frame) is None:  # it is unknown, or fixed for good
                    feed.locator.add(Sighting(self._resources.now(), frame, (0, 0, 0), now))
            elif feed.subscription is None or now - feed.heard > _RECHECK:
                self._discover(feed, now)
            self._drain(feed, now)

    def _discover(self, feed: Feed, now: float) -> None:
        """Subscribe with the type that the topic is published in."""
        feed.heard = now
        kinds = {
            info.topic_type for info in self._node.get_publishers_info_by_topic(feed.source.topic)
        }
        usable = [kind for kind in POSE_TYPES if kind in kinds]
        unusable = f"its type is {min(kinds)}" if kinds else "it has no publisher"
        feed.trouble = "" if usable else unusable
        if usable and feed.kind not in usable:
            self._unsubscribe(feed)
            feed.kind = usable[0]
            package, _, name = feed.kind.split("/")
            feed.subscription = self._node.create_subscription(
                getattr(import_module(f"{package}.msg"), name),
                feed.source.topic,
                lambda message, info: self._pose(feed, message, info),
                qos(_DEPTH, reliable=False),  # which matches reliable publishers too
            )

    def _unsubscribe(self, feed: Feed) -> None:
        if feed.subscription is not None:
            self._node.destroy_subscription(feed.subscription)

    def _pose(self, feed: Feed, message: Any, info: dict[str, Any]) -> None:
        if _waited(info) > MAX_WAIT:
            message, info = self._newest(feed, message, info)
        feed.heard = now = time.monotonic()
        try:
            feed.locator.add(read_pose(message, self._resources.now(), now - _waited(info)))
        except MonitorError as error:
            feed.trouble = str(error)
            self._resources.reject(feed.topic, error)
        else:
            feed.trouble = ""
            self._drain(feed, now)

    def _newest(self, feed: Feed, message: Any, info: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        """Empty the subscription's queue, and return the last of it."""
        subscription = feed.subscription
        with subscription.handle:
            for _ in range(_DEPTH):
                if (
                    taken := subscription.handle.take_message(subscription.msg_type, False)
                ) is None:
                    break
                message, info = taken
                feed.skipped += 1
        return message, info

    def _static(self, message: Any) -> None:
        self._transforms(message, None)

    def _moving(self, message: Any, info: dict[str, Any]) -> None:
        self._transforms(message, self._resources.now())
        now = time.monotonic()
        # A backlog of transforms is stored, which is quick, but yields few poses, which are not.
        if _waited(info) <= MAX_WAIT:
            for feed in self.feeds:
                self._drain(feed, now)

    def _transforms(self, message: Any, now: float | None) -> None:
        for transform in message.transforms:
            try:
                read_transform(transform, self._tree, now)
            except TransformError as error:
                self._resources.reject("/tf", error)

    def _drain(self, feed: Feed, now: float) -> None:
        if feed.source.frame:
            feed.locator.follow(feed.source.frame, now)
        for outcome in feed.locator.drain(self._target(), now, self.transform_timeout):
            feed.no_transform = "" if isinstance(outcome, Sighting) else str(outcome)
            if isinstance(outcome, Sighting):
                self._serve(feed, outcome)


def _waited(info: dict[str, Any]) -> float:
    """Return the seconds since the middleware received a message, where it tells."""
    received = info.get("received_timestamp")
    return max(float(time.time_ns() - received) / 1e9, 0.0) if received else 0.0
