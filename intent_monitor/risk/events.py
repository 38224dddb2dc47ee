"""Events: each change of an alert, with its reason. The supervisor uses this module too."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

RAISED, CRITICAL, HAPPENED, EASED, CLEARED, ACKNOWLEDGED = CHANGES = (
    *("raised", "critical", "happened"),
    *("eased", "cleared", "acknowledged"),
)
INFO, WARNING = "info", "warning"
"""With `CRITICAL`, the severities."""
CUT, SCENE, WATCH, EVENT_LOG = "cut", "scene", "watch", "event_log"
"""The kinds of event that no alert has."""
_HOLD = 1.0  # s: a contact or a cut that comes again sooner is the same one


class Sample(NamedTuple):
    """An alert's agent at one moment: seconds, metres and m/s. What is unknown is None."""

    time: float
    x: float | None = None
    y: float | None = None
    speed: float | None = None
    gap: float | None = None
    target_x: float | None = None
    target_y: float | None = None


@dataclass(frozen=True, slots=True)
class Event:
    """One change. `msg/Event.msg` describes the fields. An unknown figure is None."""

    id: str
    time: float
    agent: str
    kind: str
    target: str
    change: str
    severity: str = INFO
    why: str = ""
    x: float | None = None
    y: float | None = None
    speed: float | None = None
    gap: float | None = None
    stopping_distance: float | None = None
    probability: float | None = None
    time_to_violation: float | None = None
    agent_kind: str = ""
    target_kind: str = ""
    trace: tuple[Sample, ...] = ()
    """The way since the alert's previous event."""


class Subject(NamedTuple):
    """What an alert is about."""

    agent: str
    kind: str
    target: str


class Story:
    """One alert, from when it is raised until it is cleared."""

    def __init__(self, subject: Subject, t: float) -> None:
        self.subject, self.start, self.severity = subject, t, INFO
        # Unlike a count, this differs after a restart, and is the same in a replay.
        self.id = hashlib.blake2s(repr((*subject, t)).encode(), digest_size=6).hexdigest()
        self._is_new, self._happened = True, -math.inf

    def advance(self, t: float, severity: str, happened: bool = False) -> list[str]:
        """Take in the alert as it is now, and return the changes."""
        before, self.severity = self.severity, severity
        changes = [RAISED] * self._is_new
        if (severity == CRITICAL) != (before == CRITICAL):
            changes.append(CRITICAL if severity == CRITICAL else EASED)
        if happened and t - self._happened > _HOLD:
            changes.append(HAPPENED)
        self._is_new, self._happened = False, t if happened else self._happened
        return changes

    def event(self, change: str, why: str, at: Sample) -> Event:
        """Return the event of a change."""
        severity = INFO if change == CLEARED else self.severity
        return Event(self.id, at.time, *self.subject, change, severity, why, *at[1:5])


class Cause(NamedTuple):
    """A condition that is in force."""

    severity: str
    why: str


class Conditions:
    """The events of things that last for a while, and come with their own words, such as faults."""

    def __init__(self) -> None:
        self._stories: dict[Subject, tuple[Story, str]] = {}

    def hold(self, subject: Subject, cause: Cause, at: Sample) -> list[Event]:
        """Take in that a condition is in force."""
        story = self._stories[subject][0] if subject in self._stories else Story(subject, at.time)
        self._stories[subject] = story, cause.why
        changes = story.advance(at.time, cause.severity)
        return [story.event(change, sentence(cause.why), at) for change in changes]

    def end(self, subject: Subject, at: Sample) -> Event:
        """Take in that a condition is over."""
        story, why = self._stories.pop(subject)
        return story.event(
            CLEARED, sentence(f"Over after {at.time - story.start:.1f} s: {why}"), at
        )

    def update(self, t: float, causes: Mapping[Subject, tuple[Cause, Sample]]) -> Iterator[Event]:
        """Take in all that are in force. The others are over."""
        for subject in [subject for subject in self._stories if subject not in causes]:
            yield self.end(subject, Sample(t))
        for subject, (cause, at) in causes.items():
            yield from self.hold(subject, cause, at)


class Verdict(Protocol):
    """What the limit made of a command."""

    @property
    def share(self) -> float:
        """How much of it passed, from 0 to 1."""

    @property
    def target(self) -> str:
        """What it was cut for."""

    @property
    def why(self) -> str:
        """That in words."""


class Cuts:
    """The events of the limit. A run of cut commands is one story, and critical at a standstill."""

    def __init__(self) -> None:
        self._conditions = Conditions()
        self._runs: dict[str, tuple[Subject, float, float]] = {}
        """By agent: what the run is about, and when a command was last cut, and cut to nothing."""

    def note(self, agent: str, verdict: Verdict, at: Sample) -> list[Event]:
        """Take in the verdict on a command, cut or not."""
        t, events = at.time, []
        if agent in self._runs and abs(t - self._runs[agent][1]) > _HOLD:
            events.append(self._conditions.end(self._runs.pop(agent)[0], at))
        if verdict.share < 1:
            new = Subject(agent, CUT, verdict.target), t, -math.inf
            subject, _, halted = self._runs.get(agent, new)
            halted = halted if verdict.share else t
            self._runs[agent] = subject, t, halted
            why = f"{agent}'s command is cut to {verdict.share:.0%}: {verdict.why}"
            severity = CRITICAL if t - halted <= _HOLD else WARNING
            events += self._conditions.hold(subject, Cause(severity, why), at)
        return events


def notice(t: float, kind: str, target: str, why: str, change: str = RAISED) -> Event:
    """Return an event that is no alert, such as a change of the scene."""
    return Story(Subject("", kind, target), t).event(change, sentence(why), Sample(t))


def sentence(text: str) -> str:
    """Return `text` with a full stop. It may start with a name, so its first letter stays."""
    return text.rstrip(". \n") + "."
