"""The agents that a monitor knows: who comes, who goes, and what has become of the silent."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from intent_monitor.base.alert_kinds import AGENT_COLLISION
from intent_monitor.base.errors import TooLargeError
from intent_monitor.base.slots import MAX_AGENTS, Slots
from intent_monitor.base.thresholds import POSE_TIMEOUT, REWIND, SAME_TIME
from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL, Alarm, Alert
from intent_monitor.risk.fleet import Fleet
from intent_monitor.scene.description import Scene
from intent_monitor.tracking.poses import Report
from intent_monitor.tracking.presence import Presence, presence_after
from intent_monitor.tracking.skew import Skew
from intent_monitor.world.body import body_of
from intent_monitor.world.profile import KINDS, PERSON, Profile

_GRACE = 300  # reports: agents whose clocks disagree must not make each other forgotten


class Status(NamedTuple):
    """An agent between two poses."""

    presence: Presence
    alerts: tuple[Alert, ...] = ()
    """Those of its last result that still hold."""


@dataclass(slots=True)
class Agent:
    """What is kept of one agent outside the columns of its slot."""

    name: str
    slot: int
    alarm: Alarm
    before: Agent | None = None
    """The agent as it was before its time jumped, kept for one pose in case that was a stray."""
    t: float = -math.inf
    """Of its latest pose."""
    reported: int = 0
    """The number of the report that held that pose."""
    kind: str | None = None
    radius: float | None = None
    measured: Profile | None = None
    """These three as its poses stated them."""
    profile: Profile | None = None
    """With those in place; None if that has yet to be worked out."""
    alerts: tuple[Alert, ...] = ()
    result: Callable[[], Result | None] = field(default=lambda: None)
    """A weak reference, since a result keeps its whole batch and the tables alive."""


class Roster:
    """Agents by name, the longest unseen first."""

    def __init__(self, slots: Slots, fleet: Fleet, scene: Scene) -> None:
        self._slots, self._fleet, self._scene, self._reports = slots, fleet, scene, 0
        self._agents: OrderedDict[str, Agent] = OrderedDict()
        self.bodies = fleet.traffic.bodies
        self.get, self.skew = self._agents.get, Skew()

    def __iter__(self) -> Iterator[Agent]:
        return iter(self._agents.values())

    def set_scene(self, scene: Scene) -> None:
        """Go by new settings and profiles from each agent's next pose on."""
        self._scene = scene
        for agent in self:
            agent.profile = None

    def admit(self, report: Report) -> tuple[list[Agent], list[int]]:
        """Return the agent of each pose, and the rows whose poses are newer than the last."""
        memory, agents, news = self._scene.settings.forget_after, [], []
        self._make_room(report)
        self._reports += 1
        times = report.poses["t"].tolist()
        rows = zip(report.names, report.kinds, report.bodies, times, strict=True)
        for row, (name, kind, body, t) in enumerate(rows):
            agent = self._recall(name, t)
            if agent is None or not -REWIND <= t - agent.t <= memory:
                agent = self._enrol(name, agent)
            stated = kind or agent.kind, report.radius, body
            if not agent.profile or stated != (agent.kind, agent.radius, agent.measured):
                agent.kind, agent.radius, agent.measured = stated
                self._fit_out(agent)
            if t - agent.t >= SAME_TIME:
                if agent.t == -math.inf and not agent.before:
                    self._take_over(agent, report, row)
                agent.t, agent.reported = t, self._reports
                self._agents.move_to_end(name)
                news.append(row)
            agents.append(agent)
        if news:
            last = agents[news[-1]]
            self.skew.see(last.name, last.t, 2 * max(self._patience(last), POSE_TIMEOUT))
        return agents, news

    def remove(self, name: str) -> None:
        """Forget an agent, if it is known."""
        agent = self._agents.pop(name, None)
        while agent:
            self._slots.release(agent.slot)
            agent = agent.before

    def status(self, name: str, silence: float) -> Status:
        """Return what has become of an agent whose last pose came `silence` seconds ago."""
        if (agent := self._agents.get(name)) is None:
            return Status(Presence.GONE)
        presence = self._presence(agent, silence)
        if presence is Presence.GONE or not agent.alerts:
            return Status(presence)
        # A forecast runs out, so that a robot whose poses end when it halts is not held for good.
        horizon = self._scene.settings.horizon
        alerts = (alert for alert in agent.alerts if alert.happened or silence <= horizon)
        return Status(presence, tuple(a for a in alerts if self._has_cause(a, agent, silence)))

    def _presence(self, agent: Agent, silence: float) -> Presence:
        return presence_after(silence, self._fleet.last_seen(agent.slot), self._scene.settings)

    def _patience(self, agent: Agent) -> float:
        return float(self._fleet.traffic.tracks.data["patience"][agent.slot])

    def _has_cause(self, alert: Alert, agent: Agent, silence: float) -> bool:
        """Whether the other agent of an alert is still there, and has not been seen to move off."""
        if alert.kind != AGENT_COLLISION:
            return True
        other, there = self._agents.get(alert.target), (Presence.PRESENT, Presence.RESTING)
        if other and alert.severity == CRITICAL and silence < self._patience(agent):
            return True  # its latest pose gave that stop, perhaps for one who has vanished
        if other is None or self._presence(other, agent.t + silence - other.t) not in there:
            return False
        if self._presence(agent, other.t - agent.t) is Presence.PRESENT:
            return True
        return any(own.target == agent.name for own in other.alerts)

    def _recall(self, name: str, t: float) -> Agent | None:
        """Return the agent that a pose at time `t` belongs to, if it is known."""
        known = self._agents.get(name)
        if known and (before := known.before):
            if 0 < t - before.t < abs(t - known.t):
                known, before = before, known
            self._slots.release(before.slot)
            known.before, self._agents[name] = None, known
        return known

    def _enrol(self, name: str, before: Agent | None) -> Agent:
        agent = self._agents[name] = Agent(name, self._slots.take(name), Alarm(name), before)
        if before:
            self._fleet.hide(before.slot)
            agent.kind = before.kind
        return agent

    def _fit_out(self, agent: Agent) -> None:
        profile = self._scene.agents.get(agent.name)
        if agent.measured:
            profile = agent.measured.over(profile and replace(profile, footprint=None))
        agent.profile = Profile(agent.kind, agent.radius).over(profile)
        self.bodies.data[agent.slot] = body_of(agent.profile, self._scene.settings.agent_radius)

    def _take_over(self, agent: Agent, report: Report, row: int) -> None:
        """Give a newcomer the past of an agent that should be in its very place: its id changed.

        If that one is reported again after all, it is back, and the two are seen to collide.
        """
        assert agent.profile
        if agent.profile.kind not in (None, PERSON) or agent.name in self._scene.agents:
            return
        slot = self._fleet.occupant(report.poses[row : row + 1], KINDS.index(agent.profile.kind))
        name = self._slots.names[slot]
        if slot >= 0 and name not in self._scene.agents and name not in report.names:
            self._slots.copy(slot, agent.slot)
            self._fleet.hide(slot)
            self._fit_out(agent)

    def _make_room(self, report: Report) -> None:
        """Forget the agents that are long gone, and refuse more than `MAX_AGENTS`."""
        settings = self._scene.settings
        for name in self._unseen(report, settings.forget_after, _GRACE):
            self.remove(name)
        if len(self._agents) + len(report.names) <= MAX_AGENTS:
            return
        count = len(self._agents) + sum(name not in self._agents for name in report.names)
        gone = self._unseen(report, settings.horizon, 0) if count > MAX_AGENTS else []
        if count - len(gone) > MAX_AGENTS:
            raise TooLargeError(
                f"{count - len(gone):,} agents at once are over the limit of {MAX_AGENTS:,}: "
                "check that the names are those of agents, or share the site among monitors"
            )
        for name in gone[: count - MAX_AGENTS]:  # no more than needed, as each takes time
            self.remove(name)

    def _unseen(self, report: Report, seconds: float, reports: int) -> list[str]:
        """Return those outside a report, unseen for so many seconds and reports, oldest first."""
        names = []
        for agent in self:
            if self._reports - agent.reported < reports or abs(report.t - agent.t) <= seconds:
                break
            names.append(agent.name)
        listed = set(report.names) if names else ()
        return [name for name in names if name not in listed]
