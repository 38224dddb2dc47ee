"""The agents that have a pose at one moment, with all that hazards need to know of them."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.forecast import Forecasts
from intent_monitor.inference.model import Agents
from intent_monitor.kernels import Array, in_parallel, kernel


class Batch(NamedTuple):
    """One row for each agent. Kernels take it whole."""

    slots: Array
    motion: Array
    """`MOTION` records."""
    bodies: Array
    """`BODY` records."""
    origins: Array
    offsets: Array
    compliant: Array
    """These three are those of `Forecasts`."""
    step: float
    """Seconds between two points of a particle's path."""
    boxes: Array
    """(rows, steps + 2, 4): x0, y0, x1, y1 in the map frame around the particles at each step,
    and last around all steps."""

    @classmethod
    def of(cls, agents: Agents, bodies: Array, forecasts: Forecasts) -> "Batch":
        """Return the batch of `agents`."""
        rows, moments = forecasts.offsets.shape[:2]
        batch = cls(
            agents.slots,
            agents.motion,
            bodies,
            forecasts.origins,
            forecasts.offsets,
            forecasts.compliant,
            forecasts.horizon / (moments - 1),
            np.empty((rows, moments + 1, 4)),
        )
        in_parallel(_bound, rows, batch)
        return batch


@kernel
def _bound(start: int, stop: int, batch: Batch) -> None:
    for row in range(start, stop):
        boxes = batch.boxes[row]
        for axis in range(2):
            boxes[-1, axis], boxes[-1, axis + 2] = math.inf, -math.inf
            for k in range(len(boxes) - 1):
                values = batch.offsets[row, k, axis]
                low = high = values[0]
                for i in range(len(values)):
                    low, high = np.fmin(low, values[i]), np.fmax(high, values[i])
                boxes[k, axis] = batch.origins[row, axis] + low
                boxes[k, axis + 2] = batch.origins[row, axis] + high
                boxes[-1, axis] = min(boxes[-1, axis], boxes[k, axis])
                boxes[-1, axis + 2] = max(boxes[-1, axis + 2], boxes[k, axis + 2])
