"""Faults as alerts, and how quickly the node serves one input."""

import time
from collections import Counter, deque
from typing import Any

from intent_monitor.msg import Alert
from intent_monitor.tracking.health import OVERLOAD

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


class Throughput:
    """How many of an input's messages are served, and how long after their arrival."""

    def __init__(self) -> None:
        self._count, self._latest = 0, deque[tuple[float, float]](maxlen=4000)
        self._skipped, self._losses = 0, deque[tuple[float, int, str]](maxlen=4000)

    @property
    def latency(self) -> float:
        """The seconds from the last message's arrival until its alerts had gone out."""
        return self._latest[-1][1] if self._latest else 0.0

    def record(self, arrived: float) -> None:
        """Note that the alerts of a message which came at `arrived` have gone out."""
        self._count += 1
        self._latest.append((now := time.monotonic(), now - arrived))

    def skip(self, count: int = 1) -> None:
        """Note messages that gave way to newer ones."""
        self._skipped += count
        self.lose(f"{OVERLOAD}: there is no time to serve them", count)

    def lose(self, cause: object, count: int = 1) -> None:
        """Note messages that will never be served."""
        if count:
            self._losses.append((time.monotonic(), count, str(cause)))

    def notes(self) -> list[str]:
        """Return a warning if most of the recent messages were lost."""
        since, causes = time.monotonic() - _WINDOW, Counter[str]()
        for at, count, cause in self._losses:
            causes[cause] += count * (at >= since)
        lost, served = causes.total(), len(self._recent())
        if lost <= served:
            return []
        return [f"{lost / (lost + served):.0%} of its poses are lost: {causes.most_common()[0][0]}"]

    def figures(self) -> dict[str, object]:
        """Return the input's rate and latency."""
        recent = sorted(self._recent())
        return {
            "pose rate [Hz]": f"{len(recent) / _WINDOW:.1f}",
            "median latency [ms]": f"{1e3 * recent[len(recent) // 2]:.2f}" if recent else "",
            "worst latency [ms]": f"{1e3 * recent[-1]:.2f}" if recent else "",
            "poses served": self._count,
            "poses skipped": self._skipped,
        }

    def _recent(self) -> list[float]:
        since = time.monotonic() - _WINDOW
        return [latency for at, latency in self._latest if at >= since]
