"""The evidence that an agent has left its mission or its plan.

For each other goal it is Page's cumulative sum of a log likelihood ratio, in metres: the progress
towards that goal, less the progress of the mission. Waiting adds nothing. A way round an obstacle
adds little, and progress takes it away again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, kernel
from intent_monitor.prediction.inertial.field import CostField, costs_around, descent

_ANYWHERE = 0.5  # share of a metre that counts as progress of no known intent
_FORGIVEN = 0.3  # m of evidence that a metre of full progress takes away
_ON_LANES, _ON_CELLS = 0.8, 1.5  # m of evidence that it takes, at the other goal itself...
_PER_METRE, _FAR = 0.5, 5.0  # ...the more for each metre from there, and the most
_MOST = 1.6  # of that, so that the alert ends soon after the agent turns back
_STEEPNESS = 6


class Deviation(NamedTuple):
    """What the evidence says."""

    probability: float = 0.0
    goal: int = -1
    """The region that the agent seems to head for instead, or -1."""
    distance: float = 0.0
    """The metres from it."""


class Evidence:
    """The sums of one agent. The last is for no known intent."""

    def __init__(self, regions: int) -> None:
        self._sums = np.zeros(regions + 1)

    def add(self, metres: float, own: float, others: Array) -> None:
        """Take in a move, its cosine to the mission's way, and those to the regions' ways."""
        gains = np.append(np.nan_to_num(others, nan=-1.0), _ANYWHERE) - own
        gains -= _FORGIVEN * max(own, 0.0) ** 4
        self._sums = (self._sums + metres * gains).clip(0, _MOST * _FAR)

    def verdict(self, distances: Array, *, on_lanes: bool) -> Deviation:
        """Judge by the metres to each region. Less will do where the agent is about to arrive."""
        least = _ON_LANES if on_lanes else _ON_CELLS
        shares = self._sums / np.append(least + _PER_METRE * distances, _FAR).clip(max=_FAR)
        odds = float(shares.max()) ** _STEEPNESS
        if not (shares[:-1] > shares[-1] * 0.9).any():
            return Deviation(odds / (1 + odds))
        goal = int(np.lexsort((distances, -shares[:-1].round(1)))[0])
        return Deviation(odds / (1 + odds), goal, float(distances[goal]))


@kernel
def cell_cosines(field: CostField, cell: int, heading: complex, layers: Array, out: Array) -> None:
    """Replace each NaN in `out` with a heading's cosine to its layer's descent, if it has one."""
    for n, layer in enumerate(layers):
        if math.isnan(out[n]):
            gx, gy = descent(costs_around(field, cell, layer), field.raster.cos, field.raster.sin)
            if gx or gy:
                out[n] = gx * heading.real + gy * heading.imag
