"""What a named agent's input and a tracker's have in common."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from intent_monitor.base.alert_kinds import STALE_POSE
from intent_monitor.base.errors import MonitorError
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.health import Throughput
from intent_monitor.ros.node.inbox import Inbox, Received
from intent_monitor.ros.node.jobs import Jobs, Steps
from intent_monitor.ros.node.outputs import Outputs
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.signal_inputs import SignalInputs
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.transforms import Transforms
from intent_monitor.ros.node.wiring import SourceOptions
from intent_monitor.tracking.health import OVERLOAD, Fault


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
        self._throughput, self._stamp_age = Throughput(), 0.0
        self._polled, self._pause = time.monotonic(), 0.0
        self._tree = context.transforms.tree(options.namespace, self._on_transforms)
        self._inbox = (
            Inbox(resources, topic, types, self._wake, self._on_skip, lossless) if topic else None
        )

    def poll(self, now: float) -> None:
        """Follow the topic's publishers, and give up on transforms that have not come."""
        self._polled, self._pause = now, now - self._polled
        if self._inbox:
            self._inbox.connect(now)
        self._wake()

    def figures(self) -> dict[str, object]:
        """Return what `/diagnostics` shows."""
        return self._throughput.figures() | {"lag behind stamps [s]": f"{self._stamp_age:.3f}"}

    def notes(self) -> list[str]:
        """Return why its poses do not reach the monitor, where no alert says so."""
        if self._context.site.monitor is None:
            return ["its poses are not served, since there is no map yet"]
        return self._throughput.notes()

    @abstractmethod
    def alerts(self) -> list[Any]:
        """Return the alerts that belong in its status."""

    def _blamed(self, found: Fault, now: float) -> Fault:
        """Return a fault, but as an overload if the node itself has made the source seem silent."""
        health, busy = self.health, max(self._throughput.latency, self._pause, now - self._polled)
        silent = health.is_silent(now, self._context.site.intake.pose_timeout)
        if found.kind == STALE_POSE and silent and 2 * busy > now - health.heard:
            detail = f"there was no time to serve {health.label} for {busy:.1f} s"
            return found._replace(kind=OVERLOAD, detail=detail)
        return found

    def _reject(self, error: MonitorError) -> None:
        self._throughput.lose(error)
        self._context.resources.reject(self.health.label, error)

    @property
    def _disconnected(self) -> str:
        return self._inbox.trouble if self._inbox else ""

    def _announce(self, stamp: float, arrived: float) -> None:
        """Send the alerts after a message."""
        self._context.outputs.announce(stamp)
        self._throughput.record(arrived)
        self._stamp_age = self._context.resources.now() - stamp

    @abstractmethod
    def _add(self, received: Received) -> None:
        """Queue a message for its transform, or raise `MonitorError`."""

    @abstractmethod
    def _serve_ready(self, monitor: Monitor, now: float) -> Steps:
        """Serve what has its transform."""

    def _on_transforms(self) -> None:
        self._wake()

    def _on_skip(self) -> None:
        if self._context.site.monitor:
            self._throughput.skip()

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
                self._reject(error)
            else:
                self.health.unusable = ""
                yield from self._serve_ready(monitor, time.monotonic())
            yield
