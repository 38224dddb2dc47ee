"""The random numbers behind every forecast.

They are drawn once and used again for each forecast. So equal input gives equal output, a risk
does not flicker with sampling noise, and no time goes into drawing.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from intent_monitor.kernels import Array

_STEP = 0.2  # s


class Draws(NamedTuple):
    """One row for each particle."""

    uniform: Array
    """(particles, 6), a Latin hypercube. Column 0 is sorted."""
    normal: Array
    """(particles, 5), likewise, in pairs of opposite sign."""
    steps: Array
    """(particles, steps, 2), normal."""


def step_count(horizon: float) -> int:
    """Return into how many equal steps a forecast's paths are divided."""
    return max(1, math.ceil(horizon / _STEP - 1e-6))


@lru_cache(maxsize=4)
def draws(particles: int, steps: int) -> Draws:
    """Return the fixed draws for `particles` paths of `steps` steps."""
    rng = np.random.default_rng(0)

    def strata(rows: int, columns: int) -> Array:
        evenly = (np.arange(rows) + 0.5) / rows
        return rng.permuted(np.repeat(evenly[:, None], columns, axis=1), axis=0)

    def mirrored(columns: int) -> Array:
        half = ndtri(strata((particles + 1) // 2, columns))
        return np.stack([half, -half], axis=1).reshape(-1, columns)[:particles].copy()

    uniform = strata(particles, 6)
    uniform[:, 0].sort()
    return Draws(uniform, mirrored(5), mirrored(2 * steps).reshape(particles, steps, 2))


def scatter(count: int, dof: int) -> Array:
    """Return fixed draws (count, 2) of a Student-t distribution of scale 1."""
    order = np.random.default_rng(0).permutation(count)
    radii = np.sqrt(dof * ((1 - (order + 0.5) / count) ** (-2 / dof) - 1))  # even quantiles
    angles = order * np.pi * (3 - np.sqrt(5))
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
