"""What the node knows of each agent between two poses: its alerts, and whether it must stop."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.msg import Alert
from intent_monitor.result import Result
from intent_monitor.ros.conversions import to_alert
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.site import Site
from intent_monitor.tracking.health import OVERLOAD
from intent_monitor.tracking.presence import Presence

_HOLD = 1.0  # s for which one overload counts


@dataclass(slots=True)
class Agent:
    """One agent. Times are those of a steady clock."""

    name: str
    person: bool
    """Whether it cannot be stopped: a person, or an object."""
    input_fault: Callable[[], Any] | None
    """Of a named agent: returns the alert of its input, if any. A tracker's agent has none."""
    owned: bool = True
    """False while it is outside this node's area."""
    result: Result | None = None
    """The latest, until it has gone."""
    served: float = -math.inf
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
        self.latches: dict[str, str] = {}
        """Whom each robot struck, until that is acknowledged."""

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
        """Drop the alerts of an agent that its tracker no longer lists. It may be hidden."""
        if agent := self.get(name):
            if agent.result and self._site.monitor:
                self._site.monitor._lose(name)
            agent.result = None
            self._review(agent, time.monotonic())

    def hand_over(self, name: str) -> None:
        """Drop an agent that was seen beyond the margin of this node's area."""
        if (monitor := self._site.monitor) and monitor._agents.get(name):
            monitor._checkpoint.hand_over(name)
            monitor._dismiss(name)
        if agent := self.get(name):
            agent.owned = False
            self.lose_sight_of(name)

    def remove(self, name: str) -> None:
        """Drop a tracker's agent that has turned out to be another, or to be on another level."""
        self._agents.pop(name, None)
        if (monitor := self._site.monitor) and monitor._agents.get(name):
            monitor._dismiss(name)
        self.alerts.pop(name, None)
        self.stopped.discard(name)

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
        register = self._site.intake.register
        for agent in list(self._agents.values()):
            if agent.name in self.alerts or not agent.person or now - agent.served > _HOLD:
                self._review(agent, now)
            linger = _HOLD if agent.person else settings.forget_after
            listed = agent.input_fault or (agent.owned and agent.name in register.agents)
            matters = listed or agent.result or agent.name in self.latches
            if not matters and now - agent.served > linger:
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
        if name in self.latches and all(alert.kind != Alert.LATCHED for alert in alerts):
            alerts.append(fault(Alert.LATCHED, self.latches[name], "", agent=name))
        unseen = not agent.input_fault and self._is_unseen(agent, now)
        if monitor:  # without a map, that is the one fault
            alerts = [*self._faults(agent, now), *alerts]
        self.alerts.pop(name, None)
        self.stopped.discard(name)
        if agent.owned and alerts:
            self.alerts[name] = alerts
        if agent.owned and not agent.person and (unseen or any(map(is_critical, alerts))):
            self.stopped.add(name)

    def _is_unseen(self, agent: Agent, now: float) -> bool:
        """Whether a tracker's robot has left, or has had no new pose for too long."""
        is_unseen = self._site.intake.is_unseen
        return not agent.person and (not agent.result or is_unseen(agent.name, now - agent.served))

    def _faults(self, agent: Agent, now: float) -> Iterator[Any]:
        until, reason = agent.held
        if now < until:
            yield fault(OVERLOAD, agent.name, reason, agent=agent.name)
        elif found := self._site.intake.fault(agent.name, now):
            yield fault(*found, agent=agent.name)
        if agent.result and not agent.person and (alert := self._site.new_wall_near(agent.result)):
            yield alert
        if agent.input_fault and (alert := agent.input_fault()):
            yield alert


def is_critical(alert: Any) -> bool:
    """Whether an alert's message means stop."""
    return bool(alert.severity == Alert.CRITICAL)
