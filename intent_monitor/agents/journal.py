"""The monitor's one stream of events, which it tells from the alerts of each result."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from intent_monitor.agents.roster import Roster
from intent_monitor.base.alert_kinds import AGENT_COLLISION, LATCHED
from intent_monitor.result import Result
from intent_monitor.risk import wording
from intent_monitor.risk.alerts import Alert
from intent_monitor.risk.blindness import UNKNOWN_SIGNAL
from intent_monitor.risk.events import (
    ACKNOWLEDGED,
    CLEARED,
    CRITICAL,
    EASED,
    SCENE,
    Cuts,
    Event,
    Sample,
    Story,
    Subject,
    Verdict,
    notice,
    sentence,
)
from intent_monitor.risk.figures import AgentState, fixed_sample, pair_sample
from intent_monitor.risk.fleet import Fleet
from intent_monitor.scene.tables import Tables
from intent_monitor.world.profile import PASSIVE

UNREAD = 20_000
"""The most events that wait to be read. The oldest give way."""
_SPACING, _SAMPLES = 0.19, 40  # s between the samples of a trace, and how many it keeps
_DENSE = 15  # samples at each end of a trace that are never thinned
_REVIEW = 0.5  # s of silence, after which an agent's alerts may have run out
_MAP_NEWS = 60.0  # s between two events about a map, which SLAM changes all the time


@dataclass(slots=True)
class _Open:
    """An alert in force. Two agents that may meet share one."""

    story: Story
    alerts: dict[str, Alert] = field(default_factory=dict)
    """By agent."""
    trace: list[Sample] = field(default_factory=list)
    sampled: float = -math.inf


class Journal:
    """Gathers the events until they are read."""

    def __init__(self, agents: Roster, fleet: Fleet, tables: Tables) -> None:
        self._agents, self._fleet, self._tables = agents, fleet, tables
        self._events: deque[Event] = deque(maxlen=UNREAD)
        self._open: dict[Subject, _Open] = {}
        self._cuts = Cuts()
        self._states: dict[str, tuple[float, AgentState]] = {}
        """The last that was worked out for each agent since the latest batch, with its time."""
        self.now = 0.0
        """The time of what has none of its own. Each pose sets it."""
        self._reviewed = self._map_told = -math.inf
        self.alerted: dict[str, set[Subject]] = {}
        """The agents that have alerts, and the keys of those."""

    def read(self) -> list[Event]:
        """Return the events since the last call."""
        events = list(self._events)
        self._events.clear()
        return events

    def take(self, results: list[Result]) -> None:
        """Take in the results of a batch."""
        self.now = now = results[-1].t
        self._states.clear()
        news: dict[Subject, tuple[Alert, Result]] = {}
        for result in [r for r in results if r.alerts or r.agent in self.alerted]:
            for key, last in self._assign(result.agent, result.t, result.alerts).items():
                if key not in news or result.agent == self._open[key].story.subject.agent:
                    news[key] = last, result
        for key, (last, result) in news.items():
            self._tell(key, result.t, last, result)
        if abs(now - self._reviewed) >= _REVIEW:
            self._reviewed = now
            for name in list(self.alerted):
                self.expire(name, now - agent.t if (agent := self._agents.get(name)) else math.inf)

    def expire(self, name: str, silence: float) -> None:
        """End those alerts of an agent that do not outlast so many seconds without a pose."""
        if silence >= _REVIEW and name in self.alerted:
            t = agent.t + silence if (agent := self._agents.get(name)) else self.now
            self._reassign(name, t, self._agents.status(name, silence).alerts, "is not seen")

    def leave(self, name: str) -> None:
        """End the alerts of an agent that is about to be removed, and the others' about it."""
        for key in [k for k in self._open if k.kind == AGENT_COLLISION and name in (k[0], k[2])]:
            alerts = self._open[key].alerts
            for agent in alerts:
                self.alerted[agent].remove(key)
            last = _most_urgent(alerts.values())
            alerts.clear()
            self._tell(key, self.now, last, f"{name} has left")
        self._reassign(name, self.now, (), "has left")

    def restore_latch(self, name: str, struck: str) -> None:
        """Take in a latched stop that is older than the monitor."""
        alert = Alert(name, LATCHED, struck, 1.0, 0.0, (math.nan, math.nan), CRITICAL, True)
        self._assign(name, self.now, [alert])
        self._tell(_key(alert), self.now, alert, "that was before the monitor started")

    def acknowledge(self, name: str) -> None:
        """Take in that someone has released an agent's latched stop."""
        for key in self._latches(name):
            self.alerted[name].remove(key)
            opened = self._open.pop(key)
            for change in (ACKNOWLEDGED, CLEARED):
                self._write(opened, change, self.now, opened.alerts[name], None)

    def cut(self, name: str, t: float, verdict: Verdict) -> None:
        """Take in the limit's verdict on a command, cut or not."""
        at = Sample(t)
        if verdict.share < 1 and (me := self._state_of(name, t)):
            at = self._sample(Subject(name, "", verdict.target), t, me)
        self._events += self._cuts.note(name, verdict, at)

    def set_tables(self, tables: Tables) -> None:
        """Take in a new scene."""
        before, self._tables, now = self._tables, tables, self.now
        for target, change, why in wording.scene_changes(before, tables):
            self._events.append(notice(now, SCENE, target, why, change))
        if abs(now - self._map_told) >= _MAP_NEWS and before.scene.map != tables.scene.map:
            self._map_told = now
            self._events.append(notice(now, SCENE, "map", "The map was changed"))

    def _reassign(self, name: str, t: float, alerts: Iterable[Alert], fate: str) -> None:
        before = self.alerted.get(name, set())
        kept = [alert for alert in alerts if _key(alert) in before]
        for key, last in self._assign(name, t, kept).items():
            if name not in self._open[key].alerts:
                self._tell(key, t, last, f"{name} {fate}")

    def _assign(self, name: str, t: float, alerts: Iterable[Alert]) -> dict[Subject, Alert]:
        """Replace an agent's alerts, and return the latest of each that it has or had."""
        now = {_key(alert): alert for alert in alerts}
        kept = self._latches(name) | now.keys()
        ended = sorted(self.alerted.pop(name, set()) - kept)
        latest = {key: self._open[key].alerts.pop(name) for key in ended}
        for key, alert in now.items():
            if key not in self._open:
                self._open[key] = _Open(Story(self._subject(alert, t), t))
            self._open[key].alerts[name] = alert
        if kept:
            self.alerted[name] = kept
        return latest | now

    def _latches(self, name: str) -> set[Subject]:
        """Return the alerts that only an acknowledgement ends, whatever becomes of the agent."""
        return {key for key in self.alerted.get(name, ()) if key.kind == LATCHED}

    def _subject(self, alert: Alert, t: float) -> Subject:
        """Of a pair, the agent is the one that can be stopped; of two such, the faster."""
        if alert.kind != AGENT_COLLISION:
            return _key(alert)

        def rank(name: str) -> tuple[bool, float]:
            mover = self._state_of(name, t)
            return (mover.kind not in PASSIVE, round(mover.speed, 1)) if mover else (False, 0.0)

        first, second = sorted((alert.agent, alert.target), key=rank, reverse=True)
        return Subject(first, alert.kind, second)

    def _tell(self, key: Subject, t: float, last: Alert, cause: Result | str) -> None:
        """Write what has changed about an alert, because of a result or for a stated reason."""
        opened = self._open[key]
        if not opened.alerts:
            self._write(self._open.pop(key), CLEARED, t, last, cause)
            return
        alert = _most_urgent(opened.alerts.values())
        foretold = wording.is_violation(key.kind)
        happened = foretold and any(each.happened for each in opened.alerts.values())
        for change in opened.story.advance(t, alert.severity, happened):
            self._write(opened, change, t, alert, cause)
        subject = opened.story.subject
        if foretold and t - opened.sampled >= _SPACING and (me := self._state_of(subject[0], t)):
            opened.sampled = t
            opened.trace.append(self._sample(subject, t, me))
            if len(opened.trace) > _SAMPLES:
                _thin(opened.trace)

    def _write(
        self, opened: _Open, change: str, t: float, alert: Alert, cause: Result | str | None
    ) -> None:
        subject = opened.story.subject
        me = self._state_of(subject.agent, t)
        other = self._state_of(subject.target, t) if subject.kind == AGENT_COLLISION else None
        event = replace(
            opened.story.event(change, "", self._sample(subject, t, me) if me else Sample(t)),
            stopping_distance=me.stopping_distance if me else None,
            probability=None if change == CLEARED else alert.probability,
            time_to_violation=None if change == CLEARED else alert.time_to_violation,
            agent_kind=me.kind if me else "",
            target_kind=other.kind if other else "",
            trace=tuple(opened.trace),
        )
        clauses = [wording.headline(subject, change, alert), ", ".join(wording.figures(event))]
        if change in (EASED, CLEARED) and subject.kind != LATCHED and self._latches(subject.agent):
            clauses.insert(1, f"{subject.agent} is still latched")
        if other:
            clauses.append(f"{subject.target} moves at {other.speed:.2f} m/s")
        if change != CLEARED and subject.kind == "rule_violation":
            clauses += [r.explain() for r in self._tables.scene.rules if r.name == subject.target]
        if isinstance(cause, str):
            clauses.insert(1, cause)
        elif cause and me and change != CLEARED and cause.intents:
            intent, share = max(cause.intents.items(), key=lambda item: item[1])
            clauses.append(f"the likeliest intent of {cause.agent} is {intent} ({share:.0%})")
        self._events.append(replace(event, why=sentence("; ".join(filter(None, clauses)))))
        opened.trace = []

    def _state_of(self, name: str, t: float) -> AgentState | None:
        if (agent := self._agents.get(name)) is None:
            return None
        known = self._states.get(name)
        if known is None or known[0] != t:
            known = self._states[name] = t, AgentState.at(self._fleet, agent.slot, t)
        return known[1]

    def _sample(self, subject: Subject, t: float, me: AgentState) -> Sample:
        may_be_agent = subject.kind == AGENT_COLLISION or not wording.is_violation(subject.kind)
        if may_be_agent and (other := self._state_of(subject.target, t)):
            return pair_sample(t, me, other)
        return fixed_sample(t, me, subject.target, self._tables)


def _thin(trace: list[Sample]) -> None:
    """Drop a sample from the middle. The ends show the braking after an event, and the approach."""
    middle = range(_DENSE, len(trace) - _DENSE)
    del trace[min(middle, key=lambda n: trace[n + 1].time - trace[n - 1].time)]


def _key(alert: Alert) -> Subject:
    """Return what is the same for all agents that share an alert."""
    if alert.kind == AGENT_COLLISION:
        first, second = sorted((alert.agent, alert.target), key=str)
        return Subject(first, alert.kind, second)
    return Subject("" if alert.kind == UNKNOWN_SIGNAL else alert.agent, alert.kind, alert.target)


def _most_urgent(alerts: Iterable[Alert]) -> Alert:
    return max(alerts, key=lambda a: (a.severity == CRITICAL, a.happened, a.probability))
