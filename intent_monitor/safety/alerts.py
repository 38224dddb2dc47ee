"""Alerts: risks that pass a threshold, held steady so that they do not flicker."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from intent_monitor.safety.risks import Risk
from intent_monitor.settings import Settings

WARNING, CRITICAL = "warning", "critical"
OFF_MAP = "off_map"
RELEASE = 0.5
"""An alert, or its critical level, lasts until the risk falls below this share of its threshold."""


@dataclass(frozen=True)
class Alert:
    """A violation that is likely or has happened, or a reason why the monitor cannot see."""

    agent: str
    kind: str
    """`obstacle_collision`, `agent_collision`, `restricted_entry` or `off_map`."""
    target: str
    """`obstacle`, the other agent, or the restricted region."""
    probability: float
    time_to_violation: float
    """Seconds; 0 once it has happened."""
    position: tuple[float, float]
    """Where the agent's centre is at the violation, in metres in the map frame."""
    severity: str
    """`warning` or `critical`."""
    happened: bool


def describe(alert: Any) -> str:
    """Return an `Alert`, or the ROS message of one, in words."""
    when = f"{alert.probability:.0%} in {alert.time_to_violation:.1f} s"
    return f"{alert.kind} {alert.target}: {'has happened' if alert.happened else when}"


@dataclass
class _Latch:
    alert: Alert
    caused: float
    """When the alert last had its cause."""
    critical: float
    """When it last had cause to be critical."""


class Alarm:
    """The alerts in force for one agent."""

    def __init__(self, agent: str) -> None:
        self._agent = agent
        self._latches: dict[tuple[str, str], _Latch] = {}

    def update(self, t: float, risks: Iterable[Risk], settings: Settings) -> tuple[Alert, ...]:
        """Return the alerts in force at time `t`, the most urgent first."""
        threshold = min(settings.warning_probability, settings.critical_probability)
        for risk in risks:
            latch = self._latches.get((risk.kind, risk.target))
            if risk.probability < threshold * (RELEASE if latch else 1):
                if latch and risk.probability > 0:  # held, with the latest figures
                    latch.alert = self._alert(risk)
                continue
            latch = latch or _Latch(self._alert(risk), t, -math.inf)
            if _is_critical(risk, t - latch.critical <= settings.alert_hold, settings):
                latch.critical = t
            latch.alert, latch.caused = self._alert(risk), t
            self._latches[risk.kind, risk.target] = latch
        if not self._latches:
            return ()
        self._latches = {
            key: latch
            for key, latch in self._latches.items()
            if t - latch.caused <= settings.alert_hold
        }
        alerts = (
            replace(latch.alert, severity=CRITICAL)
            if t - latch.critical <= settings.alert_hold
            else latch.alert
            for latch in self._latches.values()
        )
        return tuple(sorted(alerts, key=lambda a: (a.severity != CRITICAL, a.time_to_violation)))

    def _alert(self, risk: Risk) -> Alert:
        return Alert(
            self._agent, risk.kind, risk.target, risk.probability, risk.time, risk.position,
            WARNING, risk.happened,
        )  # fmt: skip


def _is_critical(risk: Risk, already: bool, settings: Settings) -> bool:
    if risk.happened or risk.easing:
        return not risk.easing
    slack = RELEASE if already else 1.0
    likely = risk.probability >= settings.critical_probability * slack
    return likely and risk.time * slack <= settings.critical_time
