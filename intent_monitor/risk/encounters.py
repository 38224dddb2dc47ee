"""Other agents as a hazard."""

import math

import numpy as np

from intent_monitor.base.alert_kinds import AGENT_COLLISION
from intent_monitor.base.kernels import Array, in_parallel, inner, kernel
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.contacts import Particles, State, particles_in, tally
from intent_monitor.risk.fleet import Fleet, TrackArrays
from intent_monitor.risk.hazard import Hazard, Risks, RiskTable, add_risk, set_happened
from intent_monitor.risk.pairs import Pair, particle_contacts
from intent_monitor.safety.course import leg_start, pose_after
from intent_monitor.tracking.motion.gait import on_foot
from intent_monitor.world.body import passes_under
from intent_monitor.world.geometry import pair_gap
from intent_monitor.world.neighbours import Neighbours, candidates
from intent_monitor.world.profile import IS_PERSON

_NO_GIVING_WAY, _GIVE_WAY_TIME = 0.1, 1.0  # a and τ in s, fitted on real crowds


class Encounters(Hazard):
    """People may come as near to each other as they like, so their pairs are left out."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._width = fleet, 8

    def assess(self, batch: Batch) -> Risks:
        rows, others = len(batch.slots), self._fleet.others
        present = (others.until > -math.inf) & (others.top_speeds == 0)
        lefts, _, rights, _ = others.extents.T
        index = Neighbours.of(np.flatnonzero(present), lefts, rights, rows)
        while True:
            risk_table = RiskTable.blank(rows, self._width)
            in_parallel(_meet, rows, batch, others, index, risk_table)
            if risk_table.counts.max() < self._width:
                return Risks(AGENT_COLLISION, tuple(self._fleet.names), risk_table)
            self._width *= 2


@kernel
def _meet(
    start: int,
    stop: int,
    batch: Batch,
    others: TrackArrays,
    index: Neighbours,
    risk_table: RiskTable,
) -> None:
    horizon, room = batch.step * (batch.offsets.shape[1] - 1), risk_table.table.shape[1]
    for row in range(start, stop):
        if batch.top_speeds[row]:  # a bystander
            continue
        me = State(batch.motion[row], batch.bodies[row], batch.courses[row])
        mine, times = particles_in(batch, row, batch.step), batch.scratch[row, 0]
        x0, y0, x1, y1 = others.extents[batch.slots[row]]
        first, end = candidates(index, x0, x1)
        for slot in index.slots[first:end]:
            extent = others.extents[slot]
            near = (x0 <= extent[2]) & (extent[0] <= x1) & (y0 <= extent[3]) & (extent[1] <= y1)
            if not near or me.now.t > others.until[slot] or slot == batch.slots[row]:
                continue
            other = State(others.motion[slot], others.bodies[slot], others.courses[slot])
            pair = Pair(me, other, me.now.t - other.now.t)
            if _can_collide(me.body, other.body) and pair.lag > -horizon:
                if risk_table.counts[row] == room:
                    break
                risk = add_risk(risk_table, row, slot)
                if not _judge(pair, mine, particles_in(others, slot, batch.step), times, risk):
                    risk_table.counts[row] -= 1


@inner
def _can_collide(body: np.record, other: np.record) -> bool:
    return not (body.kind == other.kind == IS_PERSON or passes_under(body, other))


@inner
def _judge(pair: Pair, mine: Particles, theirs: Particles, times: Array, risk: np.record) -> bool:
    """Fill in the risk of a pair. Return False if the two cannot meet."""
    me, other, lag = pair
    if pair_gap(me.body, leg_start(me.course, 0), other.body, pose_after(other.course, lag)) < 0:
        set_happened(risk, me.now)
    elif particle_contacts(pair, mine, theirs, times):
        tally(times, me, mine, risk)
        if max(on_foot(me.now, me.body.kind), on_foot(other.now, other.body.kind)) > 1 / 2:
            # P(contact) = P(conflict) P(nobody gives way) = P(conflict) a exp(-t / τ)
            risk.probability *= _NO_GIVING_WAY * math.exp(-risk.time / _GIVE_WAY_TIME)
    else:
        return False
    return True
