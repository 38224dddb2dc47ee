"""The random numbers behind every forecast.

They are drawn once and used again for each forecast. So equal input gives equal output, a risk
does not flicker with sampling noise, and no time goes into drawing.
"""

import math
from statistics import NormalDist

import numpy as np

from intent_monitor.base.kernels import Array

_STEP = 0.2  # s


def step_count(horizon: float) -> int:
    """Return into how many equal steps a forecast's paths are divided."""
    return max(1, math.ceil(horizon / _STEP - 1e-6))


def quantiles(count: int) -> Array:
    """Return `count` evenly spaced probabilities."""
    return (np.arange(count) + 0.5) / count


def shuffled(values: Array, rows: int, seed: int) -> Array:
    """Return `values` in `rows` fixed random orders: a Latin hypercube, if they are quantiles."""
    return np.random.default_rng(seed).permuted(np.tile(values, (rows, 1)), axis=1)


def normal(count: int, rows: int, seed: int) -> Array:
    """Return (rows, count) standard normal draws, in pairs of opposite sign."""
    values = np.array([NormalDist().inv_cdf(p) for p in quantiles((count + 1) // 2)])
    half = shuffled(values, rows, seed)
    return np.stack([half, -half], axis=2).reshape(rows, -1)[:, :count]


def scatter(count: int, dof: int) -> Array:
    """Return fixed draws (count, 2) of a Student-t distribution of scale 1."""
    order = np.random.default_rng(0).permutation(count)
    radii = np.sqrt(dof * ((1 - (order + 0.5) / count) ** (-2 / dof) - 1))  # even quantiles
    angles = order * np.pi * (3 - np.sqrt(5))
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
