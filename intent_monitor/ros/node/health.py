"""Whether the monitor can see through one input, and how quickly it serves that."""

from __future__ import annotations

import math
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from intent_monitor.msg import Alert
from intent_monitor.presence import is_blind
from intent_monitor.profile import Profile
from intent_monitor.world.frames import REWIND

OTHER_CLOCK = 3600.0
"""Seconds: stamps further than this from the node's clock are taken to come from another."""
_WINDOW = 2.0  # s over which rates and latencies are reported


def fault(kind: str, target: str, detail: str, *, agent: str = "", blind: bool = True) -> Any:
    """Return the alert of a fault. One without an `agent` concerns all."""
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
class Health:
    """The state of a named agent's input, or a tracker's. Times are those of a steady clock."""

    label: str
    """The topic's full name, or the frame."""
    profile: Profile
    """For its timeout. It has no kind, as it is the input that is judged."""
    unusable: str = ""
    """Why its latest message was of no use, if it was not."""
    no_transform: str = ""
    """Why its latest message could not be moved into the map frame, if it could not."""
    stamp: float | None = None
    """Of the latest message that was served, on the source's own clock."""
    stamp_age: float = 0.0
    """Seconds by which that was behind the node's clock."""
    served: float = -math.inf
    repeats: bool = False
    """Whether its latest stamp did not advance."""
    count: int = 0
    _latencies: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=4000))

    def advance(self, stamp: float, clock: float) -> None:
        """Note a message that is being served while the node's clock shows `clock`."""
        self.repeats = self.stamp is not None and -REWIND <= stamp - self.stamp <= 0
        if not self.repeats:
            self.stamp, self.stamp_age, self.served = stamp, clock - stamp, time.monotonic()

    def record(self, arrived: float) -> None:
        """Note that the alerts of a message which came at `arrived` have gone out."""
        self.count += 1
        self._latencies.append((self.served, time.monotonic() - arrived))

    def fault(self, agent: str, disconnected: str, pose_timeout: float) -> Any:
        """Return the alert that says why nothing is seen, or None. See `Inbox.trouble`."""
        label, trouble = self.label, disconnected or self.unusable
        if self.no_transform:
            return fault(Alert.NO_TRANSFORM, label, self.no_transform, agent=agent)
        # Without a timeout, silence is excused for as long as there is a publisher.
        times_out = is_blind(self.profile, math.inf, pose_timeout)
        silent = is_blind(self.profile, time.monotonic() - self.served, pose_timeout)
        if self.stamp is None or (silent if times_out else trouble):
            why = trouble or ("its stamps do not advance" if self.repeats else "it is silent")
            detail, blind = f"no usable pose from {label}: {why}", bool(times_out or trouble)
            return fault(Alert.STALE_POSE, label, detail, agent=agent, blind=blind)
        if self.stamp_age < OTHER_CLOCK and is_blind(self.profile, self.stamp_age, pose_timeout):
            late = f"the poses of {label} arrive {self.stamp_age:.1f} s after their stamps"
            return fault(Alert.STALE_POSE, label, late, agent=agent)
        return None

    def figures(self) -> dict[str, object]:
        """Return the input's rate and latency."""
        since = time.monotonic() - _WINDOW
        recent = sorted(latency for at, latency in self._latencies if at >= since)
        return {
            "pose rate [Hz]": f"{len(recent) / _WINDOW:.1f}",
            "median latency [ms]": f"{1e3 * recent[len(recent) // 2]:.2f}" if recent else "",
            "worst latency [ms]": f"{1e3 * recent[-1]:.2f}" if recent else "",
            "lag behind stamps [s]": f"{self.stamp_age:.3f}",
            "poses served": self.count,
        }
