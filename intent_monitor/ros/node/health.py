"""Whether the monitor can see: the faults in force, and `/diagnostics`."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from intent_monitor.msg import Alert
from intent_monitor.result import Result
from intent_monitor.ros.node.pose_inputs import Feed

OTHER_CLOCK = 3600.0
"""Seconds: stamps further than this from the node's clock are taken to come from another."""
_WINDOW = 2.0  # s over which rates and latencies are reported
_LEVELS = {Alert.WARNING: DiagnosticStatus.WARN, Alert.CRITICAL: DiagnosticStatus.ERROR}


def fault(kind: str, target: str, detail: str, *, agent: str = "", blind: bool = True) -> Any:
    """Return the alert of a fault."""
    return Alert(
        agent=agent,
        kind=kind,
        target=target,
        probability=1.0,
        severity=Alert.CRITICAL if blind else Alert.WARNING,
        happened=True,
        detail=detail,
    )


@dataclass
class AgentHealth:
    """What was last made of an agent, and when. Times are those of a steady clock."""

    feed: Feed
    result: Result | None = None
    """The latest, until its forecast runs out."""
    stamp: float | None = None
    """Of the latest pose, on the agent's own clock."""
    alerts: list[Any] = field(default_factory=list)
    """The result's alerts, as messages."""
    served: float = -math.inf
    stamp_age: float = 0.0
    """Seconds by which the latest pose's stamp was behind the node's clock."""
    ignored: int = 0
    """Poses in a row whose stamp did not advance."""
    count: int = 0
    _latencies: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=4000))

    def record(self, arrived: float) -> None:
        """Note that the alerts of a pose which came at `arrived` have gone out."""
        self.count += 1
        self._latencies.append((self.served, time.monotonic() - arrived))

    def in_force(self, now: float, pose_timeout: float, horizon: float) -> Iterator[Any]:
        """Yield the agent's faults, and those of its alerts that still hold."""
        feed, age, name = self.feed, now - self.served, self.feed.source.name
        timeout = pose_timeout if feed.source.timeout is None else feed.source.timeout
        source = feed.source.frame or feed.topic
        if feed.no_transform:
            yield fault(Alert.NO_TRANSFORM, source, feed.no_transform, agent=name)
        elif self.stamp is None or (age > timeout if timeout else feed.trouble):
            # Without a timeout, silence is excused for as long as there is a publisher.
            why = feed.trouble or ("its stamps do not advance" if self.ignored else "it is silent")
            detail, blind = f"no usable pose from {source}: {why}", bool(timeout or feed.trouble)
            yield fault(Alert.STALE_POSE, source, detail, agent=name, blind=blind)
        elif timeout and timeout < self.stamp_age < OTHER_CLOCK:
            late = f"the poses of {source} arrive {self.stamp_age:.1f} s after their stamps"
            yield fault(Alert.STALE_POSE, source, late, agent=name)
        # A forecast runs out, so that a robot whose poses end when it halts is not held for good.
        yield from (alert for alert in self.alerts if alert.happened or age <= horizon)

    def figures(self, now: float) -> dict[str, object]:
        """Return the agent's rates and latency."""
        recent = sorted(latency for at, latency in self._latencies if now - at <= _WINDOW)
        return {
            "pose rate [Hz]": f"{len(recent) / _WINDOW:.1f}",
            "median latency [ms]": f"{1e3 * recent[len(recent) // 2]:.2f}" if recent else "",
            "worst latency [ms]": f"{1e3 * recent[-1]:.2f}" if recent else "",
            "lag behind stamps [s]": f"{self.stamp_age:.3f}",
            "poses served": self.count,
            "poses skipped": self.feed.skipped,
        }


def status(name: str, alerts: list[Any], note: str, figures: Mapping[str, object]) -> Any:
    """Return a `DiagnosticStatus`. A `note` makes it a warning at least."""
    levels = [_LEVELS[alert.severity] for alert in alerts] + [DiagnosticStatus.WARN] * bool(note)
    lines = [f"{alert.kind}: {alert.detail or alert.target}" for alert in alerts] + [note]
    return DiagnosticStatus(
        level=max(levels, default=DiagnosticStatus.OK),
        name=name,
        message="; ".join(filter(None, lines)) or "OK",
        hardware_id="none",
        values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
    )
