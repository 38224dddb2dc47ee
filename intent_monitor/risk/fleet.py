"""Every agent as it was last seen, with its forecast: what one agent knows of the others."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, in_parallel, inner, kernel
from intent_monitor.base.settings import Settings
from intent_monitor.base.slots import Slots
from intent_monitor.prediction.draws import step_count
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.risk.batch import Batch
from intent_monitor.safety.course import COURSE, pose_after
from intent_monitor.safety.traffic import Traffic
from intent_monitor.tracking.motion.state import MOTION
from intent_monitor.tracking.presence import LastSeen, halted, patience
from intent_monitor.world.body import BODY
from intent_monitor.world.profile import IS_PERSON

_STRIDE = 10007  # a prime above any number of particles, so that stepping by it visits all


class TrackArrays(NamedTuple):
    """The fields of `Batch` by slot, as kernels read them."""

    until: Array
    """The time up to which the agent is taken to be there; minus infinity for a free slot."""
    motion: Array
    bodies: Array
    courses: Array
    origins: Array
    top_speeds: Array
    extents: Array
    """The last of `boxes` with the footprint around it, packed closely for the search."""
    boxes: Array
    offsets: Array
    """All agents' particles use the same draws. These are shuffled, so that particle i of a batch
    and particle i here are independent."""


class Fleet:
    """Keeps the `TrackArrays`."""

    def __init__(self, slots: Slots, settings: Settings) -> None:
        self._slots, self.names, self.traffic = slots, slots.names, Traffic(slots)
        records = (np.zeros((), kind) for kind in (MOTION, BODY, COURSE))
        blanks = (np.array(-math.inf), *records, np.zeros(2), np.zeros(()), np.zeros(4))
        self._columns = [slots.column(blank) for blank in blanks]
        self.resize(settings)

    def resize(self, settings: Settings) -> None:
        """Make room for forecasts of a new size. Until its next pose, each agent stands still."""
        moments, particles = step_count(settings.horizon) + 1, settings.particles
        self._columns[len(TrackArrays._fields) - 2 :] = (
            self._slots.column(np.zeros((moments + 1, 4))),
            self._slots.column(np.zeros((moments, 2, particles), np.float32)),
        )
        self._order = np.argsort(np.arange(particles) * _STRIDE % particles)
        others = self.others
        others.boxes[:] = np.tile(others.origins, 2)[:, None]

    @property
    def others(self) -> TrackArrays:
        """All slots."""
        return TrackArrays(*[column.data for column in self._columns])

    def put(self, batch: Batch, settings: Settings) -> None:
        """Store the agents of a batch, as yet without their particles."""
        _put(batch, settings.horizon, self.traffic.tracks.data, self.others)

    def place(self, slot: int) -> None:
        """Take in the position of an agent that is in the traffic, but has sent no pose."""
        track, others = self.traffic.tracks.data[slot], self.others
        others.motion[slot].pose_x, others.motion[slot].pose_y = track.x, track.y
        others.bodies[slot] = self.traffic.bodies.data[slot]
        others.courses[slot].poses[:] = track.x, track.y, track.facing

    def put_particles(self, batch: Batch, forecasts: Forecasts, rows: Array) -> None:
        """Roll out some rows of a batch, and store their particles."""
        forecasts.complete(rows)
        batch.bound(rows)
        in_parallel(_put_particles, len(rows), rows, batch, self._order, self.others)

    def hide(self, slot: int) -> None:
        """Take an agent out of the others' way until its next pose."""
        self.others.until[slot] = -math.inf
        self.traffic.hide(slot)

    def last_seen(self, slot: int) -> LastSeen:
        """Return an agent as it was at its last pose."""
        _, motion, bodies, *_ = self._columns
        vx, vy, interval = (motion.data[name].item(slot) for name in ("vx", "vy", "interval"))
        return LastSeen(math.hypot(vx, vy), interval, bodies.data["kind"].item(slot) == IS_PERSON)

    def occupant(self, poses: Array, kind: int) -> int:
        """Return the slot of an agent of `kind` that should by now cover the one `POSE` in `poses`,
        or -1."""
        return _occupant(poses, kind, self.others)


@kernel
def _occupant(poses: Array, kind: int, others: TrackArrays) -> int:
    pose, found, nearest = poses[0], -1, math.inf
    for slot in range(len(others.until)):
        since = pose.t - others.motion[slot].t
        if pose.t <= others.until[slot] and since > 0 and others.bodies[slot].kind == kind:
            x, y, _ = pose_after(others.courses[slot], min(since, 1.0))
            away = math.hypot(x - pose.x, y - pose.y)
            if away < min(nearest, 1.5 * others.bodies[slot].inradius):
                found, nearest = slot, away
    return found


@kernel
def _put(batch: Batch, horizon: float, tracks: Array, others: TrackArrays) -> None:
    for row, slot in enumerate(batch.slots):
        now, body = batch.motion[row], batch.bodies[row]
        seen = LastSeen(math.hypot(now.vx, now.vy), now.interval, body.kind == IS_PERSON)
        others.until[slot] = tracks[slot].until if halted(seen) else now.t + patience(seen, horizon)
        others.motion[slot], others.bodies[slot] = now, body
        others.courses[slot], others.top_speeds[slot] = batch.courses[row], batch.top_speeds[row]
        for axis in range(2):
            others.origins[slot, axis] = batch.origins[row, axis]


@kernel
def _put_particles(
    start: int, stop: int, rows: Array, batch: Batch, order: Array, others: TrackArrays
) -> None:
    for row in rows[start:stop]:
        slot, body = batch.slots[row], batch.bodies[row]
        others.top_speeds[slot] = 0.0
        for side in range(4):
            around = body.radius if side >= 2 else -body.radius
            others.extents[slot, side] = batch.boxes[row, -1, side] + around
            for k in range(batch.boxes.shape[1]):
                others.boxes[slot, k, side] = batch.boxes[row, k, side]
        for axis in range(2):
            for k in range(batch.offsets.shape[1]):
                _shuffle(batch.offsets[row, k, axis], order, others.offsets[slot, k, axis])


@inner
def _shuffle(values: Array, order: Array, out: Array) -> None:
    for i in range(len(order)):
        out[i] = values[np.uint64(order[i])]
