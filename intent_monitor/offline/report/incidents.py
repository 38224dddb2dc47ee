"""Events as incidents: what came of each alert, and how much harm that did."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from intent_monitor.base.alert_kinds import (
    AGENT_COLLISION,
    LATCHED,
    OBSTACLE_COLLISION,
    RESTRICTED_ENTRY,
)
from intent_monitor.base.thresholds import AT_REST
from intent_monitor.risk.alerts import foreseen
from intent_monitor.risk.events import (
    CLEARED,
    CRITICAL,
    CUT,
    HAPPENED,
    RAISED,
    SCENE,
    WARNING,
    WATCH,
    Event,
    Sample,
)
from intent_monitor.risk.missions import MISSION_DEVIATION
from intent_monitor.risk.wording import is_violation
from intent_monitor.world.profile import PERSON

NEAR = 0.3
"""Metres: a pass this close is a near miss, even if nobody had to stop."""


class Harm(Enum):
    """The worst first."""

    STRIKE = "Struck a person"
    COLLISION = "Collision"
    ENTRY = "Entered a restricted region"
    BUMP = "Contact at rest"
    NEAR_MISS = "Near miss"
    BREACH = "Rule broken"
    STOP = "Stop"
    BLIND = "Blind"
    WARNING = "Warning"
    CUT = "Command cut"
    NOTICE = "Notice"


@dataclass(frozen=True)
class Incident:
    """The events of one alert in the order of time, and of any latched stop that it led to."""

    events: list[Event]

    @property
    def first(self) -> Event:
        """The event that names who and what."""
        return self.events[0]

    @property
    def title(self) -> str:
        """Who, what and where."""
        agent, kind, target = self.first.agent, self.first.kind, self.first.target
        what = kind if target == agent else f"{kind} {target}"
        return f"{agent}: {what}" if agent else what

    @property
    def severity(self) -> str:
        """The worst that it reached."""
        return CRITICAL if self._own(CRITICAL) or self.first.severity == CRITICAL else WARNING

    @property
    def end(self) -> float | None:
        """When it was cleared, if it was."""
        return self.events[-1].time if self.events[-1].change == CLEARED else None

    @cached_property
    def samples(self) -> list[Sample]:
        """The alert's figures, in the order of time."""
        own = [event for event in self.events if event.kind == self.first.kind]
        by_time = {round(event.time, 3): _sample(event) for event in own}
        by_time |= {round(sample.time, 3): sample for event in own for sample in event.trace}
        return [by_time[time] for time in sorted(by_time)]

    @cached_property
    def worst(self) -> Sample:
        """The moment of the violation; or else the nearest one, the stop, or the start."""
        if violation := self._own(HAPPENED):
            return _sample(violation)
        measured = (sample for sample in self.samples if sample.gap is not None)
        fallback = _sample(self._own(CRITICAL) or self.first)
        return min(measured, key=lambda sample: sample.gap or 0.0, default=fallback)

    @cached_property
    def harm(self) -> Harm:
        """What it came to."""
        first, gap, stopped = self.first, self.worst.gap, self.severity == CRITICAL
        is_collision = first.kind in (AGENT_COLLISION, OBSTACLE_COLLISION)
        if first.kind in (SCENE, WATCH, CUT):
            return Harm.CUT if first.kind == CUT else Harm.NOTICE
        if first.kind == LATCHED:  # the strike itself is in an older log
            return Harm.COLLISION
        if not is_violation(first.kind):
            return Harm.BLIND if stopped else Harm.WARNING
        if self._own(HAPPENED):
            return self._harm_of_contact() if is_collision else self._harm_of_breach()
        if is_collision and (stopped or (gap is not None and gap < NEAR)):
            return Harm.NEAR_MISS
        return Harm.STOP if stopped else Harm.WARNING

    @property
    def outcome(self) -> str:
        """In words: by how much the warning and the stop led the violation, if that followed."""
        first, stop, violation = self.first, self._own(CRITICAL), self._own(HAPPENED)
        if not is_violation(first.kind) or first.kind == MISSION_DEVIATION:
            return first.why.removesuffix(".")
        if violation and violation.time == first.time:
            return "happened without warning"
        is_foreseen = first.probability is not None and first.time_to_violation is not None
        forecast = f"{foreseen(first)}; " if is_foreseen else ""
        if not violation:
            return f"{forecast}no violation followed"
        lead = (
            f"{forecast}the violation followed, with a lead of {violation.time - first.time:.1f} s"
        )
        if stop and stop.time <= violation.time:
            return f"{lead} for the warning and {violation.time - stop.time:.1f} s for the stop"
        return f"{lead} for the warning, and no stop before it"

    def _harm_of_contact(self) -> Harm:
        is_latched = any(event.kind == LATCHED for event in self.events)
        if not is_latched and self.worst.speed is not None and self.worst.speed < AT_REST:
            return Harm.BUMP
        return Harm.STRIKE if self.first.target_kind == PERSON else Harm.COLLISION

    def _harm_of_breach(self) -> Harm:
        return Harm.ENTRY if self.first.kind == RESTRICTED_ENTRY else Harm.BREACH

    def _own(self, change: str) -> Event | None:
        """Return the alert's first event with a change."""
        return next(
            (e for e in self.events if (e.change, e.kind) == (change, self.first.kind)), None
        )


def find_incidents(events: Iterable[Event]) -> list[Incident]:
    """Return the incidents in the order of their starts."""
    stories: list[list[Event]] = []
    by_id: dict[str, list[Event]] = {}
    contacts: dict[frozenset[str], list[Event]] = {}
    """The latest of each pair."""
    for event in sorted(events, key=lambda event: (event.time, event.kind == LATCHED)):
        pair = frozenset((event.agent, event.target))
        if event.change == RAISED or event.id not in by_id:
            by_id[event.id] = contacts.get(pair, []) if event.kind == LATCHED else []
            if not by_id[event.id]:
                stories.append(by_id[event.id])
        by_id[event.id].append(event)
        if event.change == HAPPENED or event.kind == LATCHED:
            contacts[pair] = by_id[event.id]
    return [Incident(story) for story in stories]


def ranked(incidents: Iterable[Incident]) -> list[Incident]:
    """Return the incidents by harm. Of two alike, the nearer leads, the faster, and the longer."""
    ranks = {harm: rank for rank, harm in enumerate(Harm)}

    def badness(incident: Incident) -> tuple[int, float, float, float]:
        gap, speed = incident.worst.gap or 0.0, incident.worst.speed or 0.0
        seconds = incident.events[-1].time - incident.first.time
        return ranks[incident.harm], round(max(gap, 0.0), 1), -speed, -seconds

    return sorted(incidents, key=badness)


def _sample(event: Event) -> Sample:
    return Sample(event.time, event.x, event.y, event.speed, event.gap)
