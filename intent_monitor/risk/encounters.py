"""Other agents as a hazard."""

import math

import numpy as np

from intent_monitor.inference.motion.gait import on_foot
from intent_monitor.kernels import Array, in_parallel, inner, kernel
from intent_monitor.profile import IS_PERSON
from intent_monitor.risk.approach import course_gap, must_stop, presses_on
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.contacts import Cloud, Mover, cloud_in, set_due, tally
from intent_monitor.risk.fleet import Fleet, Others
from intent_monitor.risk.hazard import Findings, Hazard, Risks, add_risk, set_happened
from intent_monitor.risk.pairs import Pair, particle_contacts
from intent_monitor.safety.course import pose_after
from intent_monitor.world.geometry import pair_gap

AGENT_COLLISION = "agent_collision"
_NO_GIVING_WAY, _GIVE_WAY_TIME = 0.1, 1.0  # a and τ in s, fitted on real crowds


class Encounters(Hazard):
    """People may come as near to each other as they like, and nothing stops a person."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._width = fleet, 8

    def assess(self, batch: Batch) -> Risks:
        rows, others = len(batch.slots), self._fleet.others
        while True:
            findings = Findings.blank(rows, self._width)
            in_parallel(_meet, rows, batch, others, findings)
            if findings.counts.max() < self._width:
                return Risks(AGENT_COLLISION, tuple(self._fleet.names), findings)
            self._width *= 2

    def lower_gaps(self, slot: int, body: Array, poses: Array, gaps: Array) -> None:
        _lower_gaps(slot, self._fleet.others, poses, gaps)


@kernel
def _meet(start: int, stop: int, batch: Batch, others: Others, findings: Findings) -> None:
    horizon, room = batch.step * (batch.offsets.shape[1] - 1), findings.table.shape[1]
    for row in range(start, stop):
        me = Mover(batch.motion[row], batch.bodies[row], batch.courses[row])
        mine = cloud_in(batch, row, batch.step)
        box, reach, t, times = mine.boxes[-1], me.body.radius, me.now.t, batch.scratch[row, 0]
        x0, y0, x1, y1 = box[0] - reach, box[1] - reach, box[2] + reach, box[3] + reach
        for slot in range(len(others.until)):
            extent = others.extents[slot]
            near = (x0 <= extent[2]) & (extent[0] <= x1) & (y0 <= extent[3]) & (extent[1] <= y1)
            if near & (t <= others.until[slot]) and slot != batch.slots[row]:
                other = Mover(others.motion[slot], others.bodies[slot], others.courses[slot])
                pair = Pair(me, other, t - other.now.t)
                overhead = other.body.elevation >= me.body.elevation + me.body.height
                if pair.lag > -horizon and not overhead and findings.counts[row] < room:
                    theirs, risk = cloud_in(others, slot, batch.step), add_risk(findings, row, slot)
                    findings.counts[row] -= not _judge(pair, mine, theirs, times, risk)


@inner
def _judge(pair: Pair, mine: Cloud, theirs: Cloud, times: Array, risk: np.record) -> bool:
    """Fill in the risk of a pair. Return False if the two cannot meet."""
    me, other, _ = pair
    gap = course_gap(pair, 0.0, 0.0)
    if gap < 0:
        set_happened(risk, me.now)
        risk.advisory = not presses_on(pair)
    else:
        seconds = must_stop(pair, gap)
        if particle_contacts(pair, mine, theirs, times):
            tally(times, me, mine, risk)
        elif seconds == math.inf:
            return False
        if seconds < math.inf:
            set_due(risk, me.course, seconds)
        if max(on_foot(me.now, me.body.kind), on_foot(other.now, other.body.kind)) > 1 / 2:
            # P(contact) = P(conflict) P(nobody gives way) = P(conflict) a exp(-t / τ)
            risk.probability *= _NO_GIVING_WAY * math.exp(-risk.time / _GIVE_WAY_TIME)
    risk.advisory |= me.body.kind == IS_PERSON
    if me.body.kind == other.body.kind == IS_PERSON:
        risk.conflict = risk.due = 0
    return True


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
