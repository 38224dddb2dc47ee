"""Alerts: risks that pass a threshold, held steady so that they do not flicker."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, kernel
from intent_monitor.base.settings import Settings
from intent_monitor.risk.hazard import Risks, RiskTable

WARNING, CRITICAL = "warning", "critical"
RELEASE = 0.5
"""An alert, or its critical level, lasts until the risk falls below this share of its threshold."""
_WORTH_STATING = 0.1


@dataclass(frozen=True)
class Alert:
    """A violation that is likely or has happened, or a reason why the monitor cannot see."""

    agent: str
    kind: str
    """`obstacle_collision`, `agent_collision`, `restricted_entry`, `rule_violation`,
    `mission_deviation`, `off_map` or `unknown_signal`."""
    target: str
    """`obstacle`, the other agent, the restricted region, the rule, the mission or the signal."""
    probability: float
    time_to_violation: float
    """Seconds; 0 once it has happened."""
    position: tuple[float, float]
    """Where the agent's centre is at the violation, in metres in the map frame."""
    severity: str
    """`warning`, or `critical` if the agent must stop."""
    happened: bool
    detail: str = ""
    """For a `mission_deviation`, what the agent seems to do instead."""


def describe(alert: Any) -> str:
    """Return an `Alert`, or the ROS message of one, in words."""
    state = alert.detail or ("has happened" if alert.happened else foreseen(alert))
    return f"{alert.kind} {alert.target}: {state}"


def foreseen(alert: Any) -> str:
    """Return how soon and how likely a violation is. One that is unlikely is due to the course."""
    when = f"in {alert.time_to_violation:.1f} s"
    likely = alert.probability >= _WORTH_STATING
    return f"{alert.probability:.0%} {when}" if likely else f"{when} on this course"


class Risk(NamedTuple):
    """One `RISK` record, with its kind and target by name."""

    kind: str
    target: str
    probability: float
    conflict: float
    time: float
    position: tuple[float, float]
    happened: bool = False
    stop: bool = False
    """Whether the agent must stop for it."""
    detail: str = ""


@dataclass(slots=True)
class _Raised:
    risk: Risk
    caused: float
    """When the alert last had its cause."""
    critical: float = -math.inf
    """When it last had cause to be critical."""


class Alarm:
    """The alerts in force for one agent."""

    def __init__(self, agent: str) -> None:
        self._agent = agent
        self._raised: dict[tuple[str, str], _Raised] = {}

    def update(self, t: float, risks: Iterable[Risk], settings: Settings) -> tuple[Alert, ...]:
        """Return the alerts in force at time `t`, the most urgent first."""
        raised, held = self._raised, t - settings.alert_hold
        threshold = settings.warning_probability
        for risk in risks:
            key = risk.kind, risk.target
            state = raised.get(key)
            if risk.stop or risk.conflict >= threshold * (RELEASE if state else 1):
                state = raised[key] = state or _Raised(risk, t)
                state.risk, state.caused = risk, t
                if risk.stop:
                    state.critical = t
        self._raised = {key: state for key, state in raised.items() if state.caused >= held}
        alerts = [self._alert(k.risk, k.critical >= held) for k in self._raised.values()]
        if len(alerts) > 1:
            alerts.sort(key=lambda alert: (alert.severity != CRITICAL, alert.time_to_violation))
        return tuple(alerts)

    def drop(self, kind: str, target: str) -> None:
        """End an alert at once."""
        self._raised.pop((kind, target), None)

    def _alert(self, risk: Risk, critical: bool) -> Alert:
        kind, target, probability, _, time, position, happened, _, detail = risk
        severity = CRITICAL if critical else WARNING
        return Alert(
            self._agent, kind, target, probability, time, position, severity, happened, detail
        )


def alarming(found: Iterable[Risks], alerted: Array, settings: Settings) -> dict[int, list[Risk]]:
    """Return by row the risks that can raise an alert, or keep one up in a `alerted` row."""
    threshold = settings.warning_probability
    by_row: dict[int, list[Risk]] = {}
    for kind, targets, risk_table, _ in found:
        chosen = np.empty(risk_table.table.size, np.int64)
        if count := _choose(risk_table, alerted, threshold, chosen):
            rows = (chosen[:count] // risk_table.table.shape[1]).tolist()
            records = risk_table.table.reshape(-1)[chosen[:count]].tolist()
            for row, values in zip(rows, records, strict=True):
                by_row.setdefault(row, []).append(_risk(kind, targets, values))
    return by_row


def _risk(kind: str, targets: Sequence[str], values: tuple[Any, ...]) -> Risk:
    probability, conflict, time, x, y, target, happened, stop = values
    return Risk(kind, targets[target], probability, conflict, time, (x, y), happened > 0, stop > 0)


def risk_of(found: Risks, row: int, target: str) -> Risk | None:
    """Return what one hazard has found of one target in a row."""
    kind, targets, (table, counts), _ = found
    for n, place in enumerate(table["target"][row, : counts[row]].tolist()):
        if targets[place] == target:
            return _risk(kind, targets, table.item(row, n))
    return None


@kernel
def _choose(risk_table: RiskTable, alerted: Array, threshold: float, chosen: Array) -> int:
    count = 0
    for row in range(len(alerted)):
        for n in range(risk_table.counts[row]):
            risk = risk_table.table[row, n]
            if risk.conflict >= threshold * (RELEASE if alerted[row] else 1.0):
                chosen[count] = row * risk_table.table.shape[1] + n
                count += 1
    return count
