"""What a named agent's input and a tracker's have in common."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from intent_monitor.base.errors import MonitorError
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.health import Latencies
from intent_monitor.ros.node.inbox import Inbox, Received
from intent_monitor.ros.node.jobs import Jobs, Steps
from intent_monitor.ros.node.outputs import Outputs
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.signal_inputs import SignalInputs
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.transforms import Transforms
from intent_monitor.ros.node.wiring import SourceOptions


class Context(NamedTuple):
    """The parts of the node that all sources work with."""

    resources: Resources
    jobs: Jobs
    transforms: Transforms
    site: Site
    signals: SignalInputs
    agents: Agents
    outputs: Outputs


class Source(ABC):
    """Moves what arrives into the map frame, gives it to the monitor, and announces the outcome."""

    def __init__(
        self, context: Context, options: SourceOptions, types: Sequence[str], lossless: bool = False
    ) -> None:
        self._context, self._options, self.name = context, options, options.name
        resources, topic = context.resources, options.topic
        label = options.frame or resources.resolve(topic)
        self.health = context.site.intake.health(label, options.profile.timeout)
        self._latencies, self._stamp_age = Latencies(), 0.0
        self._tree = context.transforms.tree(options.namespace, self._on_transforms)
        self._inbox = Inbox(resources, topic, types, self._wake, lossless) if topic else None

    def poll(self, now: float) -> None:
        """Follow the topic's publishers, and give up on transforms that have not come."""
        if self._inbox:
            self._inbox.connect(now)
        self._wake()

    def figures(self) -> dict[str, object]:
        """Return what `/diagnostics` shows."""
        return self._latencies.figures() | {
            "lag behind stamps [s]": f"{self._stamp_age:.3f}",
            "poses skipped": self._inbox.skipped if self._inbox else 0,
        }

    @property
    def _disconnected(self) -> str:
        return self._inbox.trouble if self._inbox else ""

    def _announce(self, stamp: float, arrived: float) -> None:
        """Send the alerts after a message."""
        self._context.outputs.announce(stamp)
        self._latencies.record(arrived)
        self._stamp_age = self._context.resources.now() - stamp

    @abstractmethod
    def _add(self, received: Received) -> None:
        """Queue a message for its transform, or raise `MonitorError`."""

    @abstractmethod
    def _serve_ready(self, monitor: Monitor, now: float) -> Steps:
        """Serve what has its transform."""

    def _on_transforms(self) -> None:
        self._wake()

    def _wake(self) -> None:
        self._context.jobs.start(self._work)

    def _work(self) -> Steps:
        """Until there are tables, messages stay in the inbox: a source may not send another."""
        if (monitor := self._context.site.monitor) is None:
            return
        yield from self._serve_ready(monitor, time.monotonic())
        while self._inbox and (received := self._inbox.take()):
            try:
                self._context.site.tick()
                self._add(received)
            except MonitorError as error:
                self.health.unusable = str(error)
                self._context.resources.reject(self.health.label, error)
            else:
                self.health.unusable = ""
                yield from self._serve_ready(monitor, time.monotonic())
            yield
