"""Every agent as it was last seen, with its forecast: what one agent knows of the others."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.draws import step_count
from intent_monitor.inference.motion.velocity import MOTION
from intent_monitor.kernels import Array, in_parallel, kernel
from intent_monitor.presence import LastSeen, halted, patience
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.body import BODY, IS_PERSON
from intent_monitor.settings import Settings
from intent_monitor.slots import Slots

_STRIDE = 10007  # a prime above any number of particles, so that stepping by it visits all


class Others(NamedTuple):
    """The fields of `Batch` by slot, as kernels read them."""

    until: Array
    """The time up to which the agent is taken to be there; minus infinity for a free slot."""
    motion: Array
    bodies: Array
    origins: Array
    offsets: Array
    """All agents' particles use the same draws. These are shuffled, so that particle i of a batch
    and particle i here are independent."""
    boxes: Array
    extents: Array
    """The last of `boxes` once more, packed closely for the search."""


class Fleet:
    """Keeps the `Others`."""

    def __init__(self, slots: Slots, settings: Settings) -> None:
        moments, self.names = step_count(settings.horizon) + 1, slots.names
        blanks = Others(
            np.array(-math.inf),
            np.zeros((), MOTION),
            np.zeros((), BODY),
            np.zeros(2),
            np.zeros((moments, 2, settings.particles), np.float32),
            np.zeros((moments + 1, 4)),
            np.zeros(4),
        )
        self._columns = [slots.column(blank) for blank in blanks]
        self._order = np.argsort(np.arange(settings.particles) * _STRIDE % settings.particles)

    @property
    def others(self) -> Others:
        """All slots."""
        return Others(*[column.data for column in self._columns])

    def put(self, batch: Batch, settings: Settings) -> None:
        """Store the agents of a batch."""
        others, limits = self.others, (settings.horizon, settings.forget_after)
        in_parallel(_put, len(batch.slots), batch, limits, self._order, others)

    def hide(self, slot: int) -> None:
        """Take an agent out of the others' way until its next pose."""
        self.others.until[slot] = -math.inf


@kernel
def _put(
    start: int, stop: int, batch: Batch, limits: tuple[float, float], order: Array, others: Others
) -> None:
    horizon, forget_after = limits
    for row in range(start, stop):
        slot, now, body = batch.slots[row], batch.motion[row], batch.bodies[row]
        seen = LastSeen(math.hypot(now.vx, now.vy), now.interval, body.kind == IS_PERSON)
        others.until[slot] = now.t + (forget_after if halted(seen) else patience(seen, horizon))
        others.motion[slot], others.bodies[slot] = now, body
        for side in range(4):
            others.extents[slot, side] = batch.boxes[row, -1, side]
            for k in range(batch.boxes.shape[1]):
                others.boxes[slot, k, side] = batch.boxes[row, k, side]
        for axis in range(2):
            others.origins[slot, axis] = batch.origins[row, axis]
            for k in range(batch.offsets.shape[1]):
                mine, shuffled = batch.offsets[row, k, axis], others.offsets[slot, k, axis]
                for i in range(len(order)):
                    shuffled[i] = mine[np.uint64(order[i])]
