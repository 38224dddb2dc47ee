"""The agents that have a pose at one moment, with all that hazards need to know of them."""

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, in_parallel, inner, kernel
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.prediction.model import Agents

_PER_METRE = np.float32(1024)


class Batch(NamedTuple):
    """One row for each agent. Kernels take it whole."""

    slots: Array
    motion: Array
    """`MOTION` records."""
    bodies: Array
    """`BODY` records."""
    courses: Array
    """`COURSE` records."""
    origins: Array
    offsets: Array
    top_speeds: Array
    """These three are those of `Forecasts`. A row that has a top speed has no particles yet."""
    step: float
    """Seconds between two points of a particle's path."""
    boxes: Array
    """(rows, steps + 2, 4): x0, y0, x1, y1 in the map frame around the particles at each step,
    and last around all steps, the course and the way from the previous pose."""
    scratch: Array
    """`float32` (rows, 2, particles), for any kernel to work in."""

    @classmethod
    def of(cls, agents: Agents, bodies: Array, courses: Array, forecasts: Forecasts) -> "Batch":
        """Return the batch of `agents`. Its `boxes` are left to `bound`."""
        rows, moments, _, particles = forecasts.offsets.shape
        return cls(
            agents.slots,
            agents.motion,
            bodies,
            courses,
            forecasts.origins,
            forecasts.offsets,
            forecasts.top_speeds.copy(),
            forecasts.horizon / (moments - 1),
            np.empty((rows, moments + 1, 4)),
            np.empty((rows, 2, particles), np.float32),
        )

    def bound(self, rows: Array) -> None:
        """Take in that some rows were rolled out."""
        self.top_speeds[rows] = 0
        in_parallel(_bound, len(rows), rows, self)


@kernel
def _bound(start: int, stop: int, rows: Array, batch: Batch) -> None:
    for row in rows[start:stop]:
        boxes, now = batch.boxes[row], batch.motion[row]
        for axis in range(2):
            least = most = now.from_y if axis else now.from_x
            for pose in batch.courses[row].poses:
                least, most = min(least, pose[axis]), max(most, pose[axis])
            for k in range(len(boxes) - 1):
                low, high = _span(batch.offsets[row, k, axis])
                boxes[k, axis] = batch.origins[row, axis] + low
                boxes[k, axis + 2] = batch.origins[row, axis] + high
                least, most = min(least, boxes[k, axis]), max(most, boxes[k, axis + 2])
            boxes[-1, axis], boxes[-1, axis + 2] = least, most


@inner
def _span(values: Array) -> tuple[float, float]:
    """Return bounds on some metres. They are taken as integers, whose search is vectorised."""
    low = high = np.int32(values[0] * _PER_METRE)
    for i in range(len(values)):
        value = np.int32(values[i] * _PER_METRE)
        low, high = min(low, value), max(high, value)
    return float((low - 1) / _PER_METRE), float((high + 1) / _PER_METRE)
