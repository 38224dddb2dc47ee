"""The paper's measure: does the true cell get a probability of 0.01, some steps ahead?

A step is a move of one cell, to a side or a diagonal, however long it takes. No model is told
when the agent gets there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.offline.evaluation import baseline
from intent_monitor.prediction.forecast import Forecast, kernels_after, mixture, sample_paths

STEPS = (5, 10, 15)
THRESHOLD = 0.01
_WITHIN_CELL = np.stack(np.meshgrid(*[(np.arange(2) + 0.5) / 2] * 2), -1).reshape(-1, 2)
_REACH = max(STEPS) + 3

Density = Callable[[Array], Array]


class Verdict(NamedTuple):
    """How one forecast did."""

    hit: bool
    size: int
    """The number of cells that it gave the threshold or more."""


def true_steps(path: Array, cell: float) -> list[Array]:
    """Return where a path (n, 2) is after each step, as far as it goes."""
    found, start, n = [path[0]], path[0], 1
    while n < len(path) and len(found) <= max(STEPS):
        near, far = start - found[-1], path[n] - found[-1]
        if (out := np.abs(far) >= cell).any():  # it leaves the square around the last step
            share = ((np.sign(far) * cell - near)[out] / (far - near)[out]).min()
            start = start + share * (path[n] - start)
            found.append(start)
        else:
            start, n = path[n], n + 1
    return found


def judge(density: Density, here: Array, truth: Array, origin: Array, cell: float) -> Verdict:
    """Integrate a density over the cells around `here`, of a grid with a corner at `origin`."""
    offsets = np.arange(-_REACH, _REACH + 1)
    cells = np.stack(np.meshgrid(offsets, offsets), -1).reshape(-1, 2) + (here - origin) // cell
    points = origin + cell * (cells[:, None] + _WITHIN_CELL).reshape(-1, 2)
    predicted = density(points).reshape(len(cells), -1).mean(axis=1) * cell**2 >= THRESHOLD
    true = (cells == (truth - origin) // cell).all(axis=1)
    return Verdict(bool(predicted[true].any()), int(predicted.sum()))


def after_steps(forecast: Forecast, steps: int, cell: float) -> Density:
    """Return an `inertial` forecast's density after so many steps, given that they are taken."""
    moves = np.abs(np.diff(sample_paths(forecast).points, axis=1)).max(axis=2) / cell
    taken = np.cumsum(moves, axis=1)
    rows = np.flatnonzero(taken[:, -1] >= steps)
    k = (taken[rows] >= steps).argmax(axis=1)
    when = np.full(len(moves), np.inf)
    when[rows] = k + 1 - (taken[rows, k] - steps) / moves[rows, k]
    centres, widths = kernels_after(forecast, when)

    def density(where: Array) -> Array:
        out = np.empty(len(where))
        # A kernel thinner than the integration's lattice would fall through it.
        mixture(centres, widths.clip(cell / 4), where, out)
        return out

    return density


def judge_constant_velocity(
    here: Array, velocities: Array, truth: Array, steps: int, origin: Array, cell: float
) -> list[Verdict]:
    """Judge the best constant velocity on windows (n, 2), given their candidate `velocities`."""
    headings = velocities / np.abs(velocities).max(axis=-1, keepdims=True).clip(1e-9)
    guesses = here[:, None] + headings * steps * cell
    errors = np.linalg.norm(guesses - truth[:, None], axis=-1)
    best = errors.mean(axis=0).argmin()
    scale = max(baseline.best_scale(errors[:, best]), cell / 4)

    def around(guess: Array) -> Density:
        return lambda where: baseline.student(np.linalg.norm(where - guess, axis=1), scale)

    cases = zip(guesses[:, best], here, truth, strict=True)
    return [judge(around(guess), at, true, origin, cell) for guess, at, true in cases]
