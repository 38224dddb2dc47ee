"""Alerts as episodes: when each began, and whether its violation followed."""

from dataclasses import dataclass, replace

from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL, Alert, foreseen

_PAIR = "agent_collision"


@dataclass
class Episode:
    """One unbroken run of an alert. Times are the recording's, in seconds."""

    first: Alert
    start: float
    end: float
    severity: str
    """The worst that it reached."""
    violation: float | None = None
    """When the violation happened, if it did."""

    @property
    def outcome(self) -> str:
        """Its lead, and whether the violation followed, in words."""
        if self.first.happened:
            return "happened without warning"
        forecast = foreseen(self.first)
        if self.violation is None:
            return f"{forecast}; no violation followed"
        lead = self.violation - self.start
        return f"{forecast}; the violation followed, with a lead of {lead:.1f} s"

    @property
    def agents(self) -> list[str]:
        """Whom it concerns."""
        return [self.first.agent, *[self.first.target] * (self.first.kind == _PAIR)]

    @property
    def title(self) -> str:
        """Who, what and where."""
        return f"{self.first.agent}: {self.first.kind} {self.first.target}"


class Episodes:
    """Collects the episodes of a replay, in the order of their starts. A pair shares one."""

    def __init__(self, patience: float) -> None:
        """An episode ends with its alert, or after `patience` seconds without a result."""
        self.all: list[Episode] = []
        self._patience = patience
        self._open: dict[str, dict[tuple[str, str], Episode]] = {}

    def add(self, result: Result) -> None:
        """Take in the next result."""
        before, now = self._open.pop(result.agent, {}), {}
        for alert in result.alerts:
            episode = before.get((alert.kind, alert.target))
            if episode is None and alert.kind == _PAIR:
                episode = self._open.get(alert.target, {}).get((_PAIR, result.agent))
            if episode is None or abs(result.t - episode.end) > self._patience:
                episode = Episode(alert, result.t, result.t, alert.severity)
                self.all.append(episode)
            episode.end = result.t
            if alert.severity == CRITICAL != episode.severity:  # of a pair, name who is stopped
                episode.first = replace(episode.first, agent=alert.agent, target=alert.target)
                episode.severity = CRITICAL
            if alert.happened and episode.violation is None:
                episode.violation = result.t
            now[alert.kind, alert.target] = episode
        if now:
            self._open[result.agent] = now
