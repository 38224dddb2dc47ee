"""The agents that a monitor knows: who comes, who goes, and what has become of the silent."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from intent_monitor.base.alert_kinds import AGENT_COLLISION
from intent_monitor.base.errors import TooLargeError
from intent_monitor.base.names import without_patterns
from intent_monitor.base.slots import MAX_AGENTS, Slots
from intent_monitor.base.thresholds import AT_REST, POSE_TIMEOUT, REWIND, SAME_TIME
from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL, Alarm, Alert
from intent_monitor.risk.fleet import Fleet
from intent_monitor.safety import silent
from intent_monitor.scene.description import Scene
from intent_monitor.tracking.poses import Report
from intent_monitor.tracking.presence import Presence, presence_after
from intent_monitor.tracking.skew import Skew
from intent_monitor.world.body import body_of
from intent_monitor.world.profile import IS_ROBOT, KINDS, PASSIVE, PERSON, Profile

_GRACE = 300  # reports: agents whose clocks disagree must not make each other forgotten
_PARKED = 0.5  # s for which a vehicle must have been seen
_REVIEW = 0.1  # s between two looks at the silent agents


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
    since: float = -math.inf
    """Of its first."""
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
    """Agents by name. `safety.silent` says which of those that fall silent must be kept."""

    def __init__(self, slots: Slots, fleet: Fleet, scene: Scene) -> None:
        self._slots, self._fleet, self._scene, self._reports = slots, fleet, scene, 0
        self._agents: dict[str, Agent] = {}
        self._listed = set(without_patterns(scene.agents))
        self._recent: OrderedDict[str, Agent] = OrderedDict()
        """All but those that are kept after `forget_after`, the longest unseen first."""
        self._traffic, self.bodies, self._reviewed = fleet.traffic, fleet.traffic.bodies, -math.inf
        self.get, self.skew = self._agents.get, Skew()

    def __iter__(self) -> Iterator[Agent]:
        return iter(self._agents.values())

    def set_scene(self, scene: Scene) -> None:
        """Go by new settings and profiles from each agent's next pose on."""
        self._scene, self._listed = scene, set(without_patterns(scene.agents))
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
                agent = self._enrol(name, agent, t)
            stated = kind or agent.kind, report.radius, body
            if not agent.profile or stated != (agent.kind, agent.radius, agent.measured):
                agent.kind, agent.radius, agent.measured = stated
                self._fit_out(agent)
            if t - agent.t >= SAME_TIME:
                if agent.t == -math.inf and not agent.before:
                    self._take_over(agent, report, row)
                agent.t, agent.reported = t, self._reports
                self._recent[name] = agent
                self._recent.move_to_end(name)
                news.append(row)
            agents.append(agent)
        if news:
            last = agents[news[-1]]
            self.skew.see(last.name, last.t, 2 * max(self._patience(last), POSE_TIMEOUT))
        return agents, news

    def remove(self, name: str) -> None:
        """Forget an agent, if it is known."""
        agent = self._agents.pop(name, None)
        self._recent.pop(name, None)
        while agent:
            self._slots.release(agent.slot)
            agent = agent.before

    def place(self, name: str, measured: Profile) -> int:
        """Enrol an agent that has sent no pose, and return its slot."""
        agent = self._enrol(name, None, -math.inf)
        has_size = measured.radius is not None or measured.footprint
        agent.kind, agent.measured = measured.kind, measured if has_size else None
        self._fit_out(agent)
        return agent.slot

    def may_be_hidden(self, name: str) -> bool:
        """Take in that a tracker has dropped one of its ids. Return whether it may still be there.

        A vehicle that was under way has left the tracker's view, as a person would have. One that
        was only glimpsed cannot be told to be parked.
        """
        if (agent := self._agents.get(name)) is None:
            return False
        tracks, bodies = self._traffic.tracks.data, self.bodies.data
        track, is_vehicle = tracks[agent.slot], bodies[agent.slot].kind == IS_ROBOT
        is_parked = math.hypot(track.vx, track.vy) < AT_REST and agent.t - agent.since >= _PARKED
        if track.guarded and not is_parked:
            track.until = track.t + self._scene.settings.linger
        track.guarded = False
        return bool(is_vehicle or silent.is_near_a_robot(tracks, bodies, agent.slot))

    def absent(self, now: float, *, lost: bool) -> dict[str, tuple[float, float]]:
        """Return where the silent agents were that stay obstacles, or else those who are lost."""
        tracks = self._traffic.tracks.data
        chosen = tracks["lost"] > 0 if lost else tracks["until"] == math.inf
        chosen &= now - tracks["t"] > np.maximum(tracks["patience"], POSE_TIMEOUT)
        return {self._slots.names[n]: (tracks[n].x, tracks[n].y) for n in np.flatnonzero(chosen)}

    def review(self, now: float) -> list[str]:
        """Look at the silent agents, and return those who have proved not to be there."""
        if abs(now - self._reviewed) < _REVIEW - SAME_TIME:
            return []
        cleared = np.zeros(len(self._slots.names), np.bool_)
        silent.review(self._traffic.tracks.data, self.bodies.data, self._reviewed, now, cleared)
        self._reviewed = now
        return [self._slots.names[slot] for slot in np.flatnonzero(cleared)]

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
        seen, stays = self._fleet.last_seen(agent.slot), silence > self._scene.settings.forget_after
        stays = stays and bool(self._traffic.stays(agent.slot))
        return presence_after(silence, seen, self._scene.settings, stays)

    def _patience(self, agent: Agent) -> float:
        return float(self._traffic.tracks.data["patience"][agent.slot])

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
            known.before, self._agents[name], self._recent[name] = None, known, known
        return known

    def _enrol(self, name: str, before: Agent | None, t: float) -> Agent:
        agent = self._agents[name] = Agent(
            name, self._slots.take(name), Alarm(name), before, since=t
        )
        if before:
            self._fleet.hide(before.slot)
            agent.kind = before.kind
            if t > before.t:  # or else time has started again, and its past is not this run's
                self._slots.copy(before.slot, agent.slot, only_lasting=True)
        return agent

    def _fit_out(self, agent: Agent) -> None:
        profile = self._scene.agents.get(agent.name)
        if agent.measured:
            profile = agent.measured.over(profile and replace(profile, footprint=None))
        agent.profile = Profile(agent.kind, agent.radius).over(profile)
        self.bodies.data[agent.slot] = body_of(agent.profile, self._scene.settings.agent_radius)
        if agent.name in self._listed or agent.profile.kind:
            may_be_robot = agent.profile.kind not in PASSIVE
            self._traffic.tracks.data["guarded"][agent.slot] = may_be_robot

    def _take_over(self, agent: Agent, report: Report, row: int) -> None:
        """Give a newcomer the past of an agent that should be in its very place: its id changed.

        If that one is reported again after all, it is back, and the two are seen to collide.
        """
        assert agent.profile
        if agent.profile.kind not in PASSIVE:
            self._replace_parked(agent, report.poses[row])
        if agent.profile.kind not in (None, PERSON) or agent.name in self._listed:
            return
        slot = self._fleet.occupant(report.poses[row : row + 1], KINDS.index(agent.profile.kind))
        name = self._slots.names[slot]
        is_known = name in self._listed or self._traffic.tracks.data["guarded"][slot]
        if slot >= 0 and not is_known and name not in report.names:
            self._slots.copy(slot, agent.slot)
            self._fleet.hide(slot)
            self._fit_out(agent)

    def _replace_parked(self, agent: Agent, pose: np.record) -> None:
        """Hide a parked vehicle in whose place a newcomer appears, if that may be its new name.

        It may if the old one was a tracker's id, or is known only from before a restart.
        """
        tracks, bodies = self._traffic.tracks.data, self.bodies.data
        doubtful = (tracks["guarded"] == 0) | (tracks["t"] == -math.inf)
        for slot in np.flatnonzero((tracks["until"] == math.inf) & doubtful).tolist():
            apart = math.hypot(tracks[slot].x - pose["x"], tracks[slot].y - pose["y"])
            mine, its, name = bodies[agent.slot], bodies[slot], self._slots.names[slot]
            is_alike = mine.kind == its.kind and apart < max(mine.radius, its.radius)
            if is_alike and name not in self._listed:
                self._fleet.hide(slot)
                self._recent.setdefault(name, self._agents[name])

    def _make_room(self, report: Report) -> None:
        """Forget the agents that are long gone, and refuse more than `MAX_AGENTS`."""
        settings = self._scene.settings
        for name in self._unseen(report, settings.forget_after, _GRACE):
            if self._traffic.stays(self._agents[name].slot):
                del self._recent[name]
            else:
                self.remove(name)
        if len(self._agents) + len(report.names) <= MAX_AGENTS:
            return
        count = len(self._agents) + sum(name not in self._agents for name in report.names)
        gone = self._dispensable(report) if count > MAX_AGENTS else []
        if count - len(gone) > MAX_AGENTS:
            raise TooLargeError(
                f"{count - len(gone):,} agents at once are over the limit of {MAX_AGENTS:,}: "
                "check that the names are those of agents, remove the robots that have left, "
                "or share the site among monitors"
            )
        for name in gone[: count - MAX_AGENTS]:  # no more than needed, as each takes time
            self.remove(name)

    def _dispensable(self, report: Report) -> list[str]:
        """Return who may make room at the limit: first those who have left, and no robot."""
        tracks, listed = self._traffic.tracks.data, set(report.names)
        kept = [name for name in self._agents if name not in self._recent and name not in listed]
        names = self._unseen(report, self._scene.settings.horizon, 0) + kept
        slots = np.array([self._agents[name].slot for name in names], np.int64)
        order = np.lexsort((tracks["t"][slots], self._traffic.stays(slots)))
        return [names[n] for n in order if not tracks["guarded"][slots[n]]]

    def _unseen(self, report: Report, seconds: float, reports: int) -> list[str]:
        """Return those outside a report, unseen for so many seconds and reports, oldest first."""
        names = []
        for agent in self._recent.values():
            if self._reports - agent.reported < reports or abs(report.t - agent.t) <= seconds:
                break
            names.append(agent.name)
        listed = set(report.names) if names else ()
        return [name for name in names if name not in listed]
