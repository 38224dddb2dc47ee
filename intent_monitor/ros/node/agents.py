"""What the node knows of each agent between two poses: its alerts, and whether it must stop."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from intent_monitor.kernels import Array
from intent_monitor.msg import Alert
from intent_monitor.presence import Presence, is_blind
from intent_monitor.profile import Profile
from intent_monitor.result import Result
from intent_monitor.ros.conversions import to_alert
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.site import Site

OVERLOAD = "overload"
"""The kind of alert that says who could not be served."""
_HOLD = 1.0  # s for which one overload counts


@dataclass(slots=True)
class Agent:
    """One agent. Times are those of a steady clock."""

    name: str
    person: bool
    input_fault: Callable[[], Any] | None
    """Of a named agent: returns the alert of its input, if any. A tracker's agent has none."""
    owned: bool = True
    """False while it is outside this node's area."""
    result: Result | None = None
    """The latest, until it has gone."""
    served: float = -math.inf
    listed: float = -math.inf
    """When its tracker last named it."""
    held: tuple[float, str] = (-math.inf, "")
    """Until when an overload stops it, and why."""


class Agents:
    """The named agents, and those of trackers while they are about."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._agents: dict[str, Agent] = {}
        self.get = self._agents.get
        self.shared_faults: list[Callable[[], list[Any]]] = [site.faults]
        """Each returns faults that concern all agents."""
        self.alerts: dict[str, list[Any]] = {}
        """The messages in force for each owned agent that has any."""
        self.stopped: set[str] = set()
        """The owned robots that must stop for a reason of their own."""

    def add(self, name: str, person: bool, input_fault: Callable[[], Any] | None = None) -> Agent:
        """Return a new agent."""
        self._agents[name] = Agent(name, person, input_fault)
        return self._agents[name]

    def served(self, agent: Agent, result: Result) -> bool:
        """Take in an agent's result, and return whether that is news."""
        if agent.result and agent.result.t == result.t:
            return False
        agent.result, agent.served = result, time.monotonic()
        if result.alerts or agent.name in self.alerts or not agent.person:
            self._review(agent, agent.served)
        return True

    def lose_sight_of(self, name: str) -> None:
        """Drop an agent that has left, with its alerts. A robot is stopped until it is back."""
        if agent := self.get(name):
            if agent.result and self._site.monitor:
                self._site.monitor._lose(name)
            agent.result = None
            self._review(agent, time.monotonic())

    def hold(self, names: Iterable[str], reason: str) -> float:
        """Stop the robots among `names` because of an overload, and return until when."""
        now = time.monotonic()
        for agent in filter(None, map(self.get, names)):
            if not agent.person:
                agent.held = now + _HOLD, reason
                self._review(agent, now)
        return now + _HOLD

    def review(self) -> None:
        """Bring all alerts up to date with the time that has passed, and forget those long gone."""
        now, settings = time.monotonic(), self._site.scene.settings
        for agent in list(self._agents.values()):
            if agent.name in self.alerts or not agent.person or now - agent.served > _HOLD:
                self._review(agent, now)
            linger = _HOLD if agent.person else settings.forget_after
            if not (agent.input_fault or agent.result) and now - agent.listed > linger:
                del self._agents[agent.name]
                self.stopped.discard(agent.name)

    def shared_alerts(self) -> list[Any]:
        """Return the faults that concern all agents."""
        return [alert for faults in self.shared_faults for alert in faults()]

    def in_force(self, shared: list[Any]) -> list[Any]:
        """Return the `shared` alerts and each agent's, critical ones first."""
        own = (alert for alerts in self.alerts.values() for alert in alerts)
        return sorted([*shared, *own], key=lambda alert: -alert.severity)

    def robots(self) -> list[Agent]:
        """Return all agents but the people."""
        return [agent for agent in self._agents.values() if not agent.person]

    def robot_positions(self) -> tuple[list[str], Array]:
        """Return the names of the robots that are there, and where they are."""
        results = [agent.result for agent in self.robots() if agent.result]
        return [r.agent for r in results], np.reshape([r.position for r in results], (-1, 2))

    def results(self) -> list[Result]:
        """Return the latest result of each agent that is there."""
        return [agent.result for agent in self._agents.values() if agent.result]

    def _review(self, agent: Agent, now: float) -> None:
        name, alerts, monitor = agent.name, [], self._site.monitor
        if agent.result and monitor:
            status = monitor.status(name, now - agent.served)
            alerts = [to_alert(alert) for alert in status.alerts]
            if status.presence is Presence.GONE:
                agent.result = None
        unseen = not agent.input_fault and self._is_unseen(agent, now)
        if monitor:  # without a map, that is the one fault
            alerts = [*self._faults(agent, unseen, now), *alerts]
        self.alerts.pop(name, None)
        self.stopped.discard(name)
        if agent.owned and alerts:
            self.alerts[name] = alerts
        if agent.owned and not agent.person and (unseen or any(map(is_critical, alerts))):
            self.stopped.add(name)

    def _is_unseen(self, agent: Agent, now: float) -> bool:
        """Whether a tracker's robot has left, or has had no new pose for too long."""
        profile = self._site.scene.agents.get(agent.name) or Profile()
        silent = is_blind(profile, now - agent.served, self._site.options.pose_timeout)
        return not agent.person and (silent or agent.result is None)

    def _faults(self, agent: Agent, unseen: bool, now: float) -> Iterator[Any]:
        until, reason = agent.held
        if now < until:
            yield fault(OVERLOAD, agent.name, reason, agent=agent.name)
        elif unseen and agent.listed - agent.served > _HOLD / 2 > now - agent.listed:
            detail = "its tracker lists it, but its stamps do not advance"
            yield fault(Alert.STALE_POSE, agent.name, detail, agent=agent.name)
        if agent.input_fault and (alert := agent.input_fault()):
            yield alert


def is_critical(alert: Any) -> bool:
    """Whether an alert's message means stop."""
    return bool(alert.severity == Alert.CRITICAL)
