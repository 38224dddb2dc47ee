"""Other agents as a hazard."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, in_parallel, inner, kernel, subroutine
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.body import IS_PERSON, IS_ROBOT
from intent_monitor.safety.contacts import set_due, tally
from intent_monitor.safety.course import DEPTH, MOVING, last_moment, pose_after
from intent_monitor.safety.fleet import Fleet, Others
from intent_monitor.safety.hazard import Findings, Hazard, Risks, add_risk, set_happened
from intent_monitor.safety.pairs import Pair, course_gap, particle_contacts
from intent_monitor.safety.shapes import TOUCH, pair_gap

AGENT_COLLISION = "agent_collision"
_GLANCE = 0.05  # s of the courses by which two agents are judged to be closing
_LEAST_STRIDE = 0.02  # m between two looks along the courses
_COMPANIONS = 5.0  # standard deviations of relative speed, under which two go together
_DRIFT = 0.25  # standard deviations of the way that both go, by which their courses must overlap
_STEADY = 0.03  # m/s² of agility
# P(contact) = P(conflict) x P(nobody gives way) = P(conflict) x a exp(-t / τ), fitted on crowds
_NO_GIVING_WAY, _GIVE_WAY_TIME = 0.05, 1.0


class Search(NamedTuple):
    """Which meetings are looked for."""

    rows: Array
    """Whether each row of the batch is concerned."""
    kind: int = -1
    """The place in `KINDS` of the others that count, or -1 for all."""
    margin: float = 0.0
    """Metres between the footprints that count as a meeting."""


class Encounters(Hazard):
    """People may come as near to each other as they like, and nothing stops a person."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._width = fleet, 4

    def assess(self, batch: Batch) -> Risks:
        findings = self.meet(batch, Search(np.ones(len(batch.slots), np.bool_)))
        _allow_for_people(batch, self._fleet.others, findings)
        return Risks(AGENT_COLLISION, tuple(self._fleet.names), findings)

    def meet(self, batch: Batch, search: Search) -> Findings:
        """Return a risk for each agent that is near, with its slot as the target."""
        rows, others = len(batch.slots), self._fleet.others
        while True:
            findings = Findings.blank(rows, self._width)
            in_parallel(_meet, rows, batch, others, search, findings)
            if findings.counts.max() < self._width:
                return findings
            self._width *= 2

    def lower_gaps(self, slot: int, body: Array, poses: Array, gaps: Array) -> None:
        _lower_gaps(slot, self._fleet.others, poses, gaps)


@kernel
def _meet(
    start: int, stop: int, batch: Batch, others: Others, search: Search, findings: Findings
) -> None:
    horizon = batch.step * (batch.offsets.shape[1] - 1)
    for row in range(start, stop):
        t, box, times = batch.motion[row].t, batch.boxes[row, -1], batch.scratch[row]
        reach = batch.bodies[row].radius + search.margin
        x0, y0, x1, y1 = box[0] - reach, box[1] - reach, box[2] + reach, box[3] + reach
        for slot in range(len(others.until) if search.rows[row] else 0):
            extent = others.extents[slot]
            near = (x0 <= extent[2]) & (extent[0] <= x1) & (y0 <= extent[3]) & (extent[1] <= y1)
            if not (near & (t <= others.until[slot])) or slot == batch.slots[row]:
                continue
            pair = Pair(row, slot, t - others.motion[slot].t, search.margin)
            wanted = search.kind < 0 or search.kind == others.bodies[slot].kind
            if (
                not wanted
                or pair.lag <= -horizon
                or findings.counts[row] == findings.table.shape[1]
            ):
                continue
            gap = course_gap(pair, batch, others, 0.0)
            if gap < 0:
                risk = add_risk(findings, row, slot)
                set_happened(risk, batch.motion[row])
                risk.advisory = not (
                    _closing_speed(pair, batch, others) and _nears(pair, batch, others, 0.0)
                )
                continue
            seconds = _must_stop(pair, batch, others, gap)
            forecast = particle_contacts(pair, batch, others, times)
            if forecast or seconds < math.inf:
                risk = add_risk(findings, row, slot)
                if forecast:
                    tally(times, batch, row, 0, risk)
                if seconds < math.inf:
                    set_due(risk, batch.courses[row], seconds)


@subroutine
def _closing_speed(pair: Pair, batch: Batch, others: Others) -> float:
    """Return the m/s that the agent must shed: its own, or less if it only gains on the other."""
    now, other, own = (
        batch.motion[pair.row],
        others.motion[pair.slot],
        batch.courses[pair.row].speed,
    )
    swing = max(own - math.hypot(now.vx, now.vy), 0.0)
    relative = math.hypot(now.vx - other.vx, now.vy - other.vy) + swing
    # Two that walk side by side seem to close and part by the errors of their velocities alone.
    doubt = _COMPANIONS * math.hypot(now.velocity_sd, other.velocity_sd)
    together = relative < max(min(doubt, others.courses[pair.slot].speed), MOVING)
    return 0.0 if together else float(min(own, relative))


@subroutine
def _must_stop(pair: Pair, batch: Batch, others: Others, gap: float) -> float:
    """Return the seconds after which two courses meet, if the stop cannot wait; else infinity."""
    speed = _closing_speed(pair, batch, others)
    if not speed:
        return math.inf
    course, theirs = batch.courses[pair.row], others.courses[pair.slot]
    doubt = math.hypot(batch.motion[pair.row].velocity_sd, others.motion[pair.slot].velocity_sd)
    limit = last_moment(course, batch.bodies[pair.row], speed)
    fastest, touch = course.speed + theirs.speed, math.inf
    seconds, end = gap / fastest, limit + DEPTH / speed
    while seconds <= end and min(seconds, touch) <= limit:
        gap = course_gap(pair, batch, others, seconds)
        touch = min(touch, seconds if gap < TOUCH else math.inf)
        if gap < TOUCH - _DRIFT * min(doubt, speed) * seconds:
            return touch if _nears(pair, batch, others, touch) else math.inf
        seconds += max(gap, _LEAST_STRIDE) / fastest
    return math.inf


@inner
def _nears(pair: Pair, batch: Batch, others: Others, seconds: float) -> bool:
    """Whether the agent's own motion narrows the gap then. If not, stopping it would not help."""
    later = Pair(pair.row, pair.slot, pair.lag - _GLANCE, pair.margin)
    return course_gap(later, batch, others, seconds + _GLANCE) < course_gap(
        pair, batch, others, seconds
    )


@kernel
def _allow_for_people(batch: Batch, others: Others, findings: Findings) -> None:
    for row in range(len(batch.slots)):
        now, kind = batch.motion[row], batch.bodies[row].kind
        for risk in findings.table[row, : findings.counts[row]]:
            other, theirs = others.motion[risk.target], others.bodies[risk.target].kind
            if not risk.happened and not (_holds_on(now, kind) and _holds_on(other, theirs)):
                risk.probability *= _NO_GIVING_WAY * math.exp(-risk.time / _GIVE_WAY_TIME)
            risk.advisory |= kind == IS_PERSON
            if kind == theirs == IS_PERSON:
                risk.conflict = risk.due = 0


@inner
def _holds_on(now: np.record, kind: int) -> bool:
    """Whether an agent is not to be counted on to give way: a robot, or as steady as one."""
    return bool(kind == IS_ROBOT or (kind != IS_PERSON and now.agility < _STEADY))


@kernel
def _lower_gaps(me: int, others: Others, poses: Array, gaps: Array) -> None:
    body, now = others.bodies[me], others.motion[me]
    for slot in range(len(others.until)):
        if slot != me and now.t <= others.until[slot]:
            other, there = others.bodies[slot], pose_after(others.courses[slot], 0.0)
            for n in range(len(poses)):
                apart = math.hypot(poses[n, 0] - there[0], poses[n, 1] - there[1])
                if apart - body.radius - other.radius < gaps[n]:
                    pose = poses[n, 0], poses[n, 1], poses[n, 2]
                    gaps[n] = min(gaps[n], pair_gap(body, pose, other, there))
