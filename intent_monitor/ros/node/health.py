"""Faults as alerts, and how quickly the node serves one input."""

import time
from collections import deque
from typing import Any

from intent_monitor.msg import Alert

_WINDOW = 2.0  # s over which rates and latencies are reported


def fault(kind: str, target: str, detail: str, blind: bool = True, *, agent: str = "") -> Any:
    """Return the alert of a `Fault`. One without an `agent` concerns all."""
    return Alert(
        agent=agent,
        kind=kind,
        target=target,
        probability=1.0,
        severity=Alert.CRITICAL if blind else Alert.WARNING,
        happened=True,
        detail=detail,
    )


def is_fault(alert: Any) -> bool:
    """Whether an alert's message is a `fault`, which has words of its own and no place."""
    return bool(alert.detail) and alert.kind != Alert.MISSION_DEVIATION


class Latencies:
    """From the arrival of each message until its alerts have gone out."""

    def __init__(self) -> None:
        self._count, self._latest = 0, deque[tuple[float, float]](maxlen=4000)

    def record(self, arrived: float) -> None:
        """Note that the alerts of a message which came at `arrived` have gone out."""
        self._count += 1
        self._latest.append((arrived, time.monotonic() - arrived))

    def figures(self) -> dict[str, object]:
        """Return the input's rate and latency."""
        since = time.monotonic() - _WINDOW
        recent = sorted(latency for at, latency in self._latest if at >= since)
        return {
            "pose rate [Hz]": f"{len(recent) / _WINDOW:.1f}",
            "median latency [ms]": f"{1e3 * recent[len(recent) // 2]:.2f}" if recent else "",
            "worst latency [ms]": f"{1e3 * recent[-1]:.2f}" if recent else "",
            "poses served": self._count,
        }
