"""The Markov chain of the `grid` model, on a square window of cells around the agent."""

import math

import numpy as np

from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.planning.tables import Tables
from intent_monitor.world.cells import MOVES, WEIGHTS

STAY = len(MOVES)
"""The option of a hypothesis that forbids every move. No other ever takes it."""
_STEPS = np.array([*MOVES, (0, 0)])


def likelihoods(tables: Tables, cells: Array, beta: float, dtype: type[np.floating]) -> Array:
    """Return `P(x' | x, φ) ∝ exp(-β (w(x, x') + C(x', φ)))` as (cells, options, hypotheses)."""
    layers = tables.machine.layer[tables.machine.initial]
    out = np.empty((len(cells), STAY + 1, len(layers)), dtype)
    _exponents(tables.cost, tables.cells.neighbours, layers, cells, beta, out)
    np.exp(out, out=out)  # NumPy's is vectorised; Numba's is not
    out /= np.einsum("noh->nh", out)[:, None]
    return out


@kernel
def _exponents(
    cost: Array, neighbours: Array, layers: Array, cells: Array, beta: float, out: Array
) -> None:
    for n in range(len(cells)):
        least = out[n, STAY]
        least[:] = math.inf
        for move in range(STAY):
            row, there = out[n, move], cost[neighbours[cells[n], move] if cells[n] >= 0 else -1]
            for h in range(len(layers)):
                row[h] = there[np.uint32(layers[h])] + WEIGHTS[move]
                least[h] = row[h] if row[h] < least[h] else least[h]
        for move in range(STAY):
            row = out[n, move]
            for h in range(len(layers)):
                row[h] = beta * (least[h] - row[h]) if row[h] < math.inf else -math.inf
        for h in range(len(layers)):
            least[h] = -math.inf if least[h] < math.inf else 0.0


class Policy:
    """The likelihoods around an agent. Its next window mostly overlaps its last, so they are kept
    on a torus, where a cell's slot depends only on its row and column."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self._beta, self._side = tables, math.nan, 0
        self._held = np.empty(0, np.int64)
        self.odds = np.empty((0, STAY + 1, len(tables.hypotheses)), np.float32)
        """(slots, options, hypotheses)"""

    def around(self, cell: int, reach: int, beta: float) -> tuple[Array, Array]:
        """Return the square of cells within `reach` of `cell` (-1 off the map), and their slots."""
        if beta != self._beta or self._side <= 2 * reach:
            self._beta, self._side = beta, 2 * reach + 1
            self._held = np.full(self._side**2, -2)
            self.odds = np.empty((self._side**2, *self.odds.shape[1:]), np.float32)
        height, width = self._tables.cells.shape
        rows, columns = (np.arange(-reach, reach + 1) + middle for middle in divmod(cell, width))
        inside = ((rows >= 0) & (rows < height))[:, None] & (columns >= 0) & (columns < width)
        cells = np.where(inside, rows[:, None] * width + columns, -1).ravel()
        slots = ((rows % self._side * self._side)[:, None] + columns % self._side).ravel()
        new = np.flatnonzero(self._held[slots] != cells)
        self.odds[slots[new]] = likelihoods(self._tables, cells[new], beta, np.float32)
        self._held[slots] = cells
        return cells, slots


@inner
def _offset(option: int, side: int) -> int:
    return int(_STEPS[option, 1] * side + _STEPS[option, 0])


@kernel
def hold(odds: Array, slots: Array, mass: Array, occupancy: Array) -> None:
    """Write the occupancy after each step, if every rollout keeps its intent.

    `mass` is (2, cells, hypotheses), with the start in its first half. The window reaches one
    cell further than the steps do.
    """
    side = 2 * len(occupancy) + 1
    for k in range(1, len(occupancy)):
        old, new = mass[(k - 1) % 2], mass[k % 2]
        for row in range(side // 2 - k, side // 2 + k + 1):
            for n in range(row * side + side // 2 - k, row * side + side // 2 + k + 1):
                a, b, c = n - side, n, n + side
                p0, p1, p2 = odds[slots[b - 1], 0], odds[slots[b + 1], 1], odds[slots[a], 2]
                p3, p4, p5 = odds[slots[c], 3], odds[slots[a - 1], 4], odds[slots[c + 1], 5]
                p6, p7, p8 = odds[slots[a + 1], 6], odds[slots[c - 1], 7], odds[slots[b], STAY]
                m0, m1, m2, m3, m8 = old[b - 1], old[b + 1], old[a], old[c], old[b]
                m4, m5, m6, m7, out = old[a - 1], old[c + 1], old[a + 1], old[c - 1], new[n]
                total = np.float32(0)
                for h in range(len(out)):  # one loop for all nine sources, so that it vectorises
                    sides = p0[h] * m0[h] + p1[h] * m1[h] + p2[h] * m2[h] + p3[h] * m3[h]
                    corners = p4[h] * m4[h] + p5[h] * m5[h] + p6[h] * m6[h] + p7[h] * m7[h]
                    out[h] = sides + corners + p8[h] * m8[h]
                    total += out[h]
                occupancy[k, n] = total


@kernel
def redraw(odds: Array, slots: Array, keep: float, occupancy: Array) -> None:
    """Write the occupancy after each step, if every step draws among the intents that can move.

    After k mixings the intents are `keep**k` of the posterior and the rest of the prior. So
    `odds` is (slots, options, 2): the likelihoods summed under those two.
    """
    side = 2 * len(occupancy) + 1
    for k in range(1, len(occupancy)):
        share = keep**k
        for n in range(side * side):
            if occupancy[k - 1, n] > 0:
                options, new = odds[slots[n]], occupancy[k]
                total = _movable(options, share)
                if total == 0:
                    new[n] += occupancy[k - 1, n]
                    continue
                scale = occupancy[k - 1, n] / total
                for move in range(STAY):
                    new[np.uint32(n + _offset(move, side))] += scale * _blend(options[move], share)


@inner
def _blend(pair: Array, share: float) -> float:
    return float(share * pair[0] + (1 - share) * pair[1])


@inner
def _movable(options: Array, share: float) -> float:
    total = 0.0
    for move in range(STAY):
        total += _blend(options[move], share)
    return total


@kernel
def walk(odds: Array, slots: Array, intent: Array, keep: float, chance: Array, at: Array) -> None:
    """Sample rollouts into `at` (steps + 1, rollouts), whose first row holds their start.

    Each holds its `intent`, unless that is negative: then `odds` and `keep` are as for `redraw`.
    """
    side = 2 * len(at) + 1
    for k in range(1, len(at)):
        share = keep**k
        for i in range(at.shape[1]):
            options, h = odds[slots[at[k - 1, i]]], intent[i]
            left = chance[k - 1, i] * (1.0 if h >= 0 else _movable(options, share))
            chosen = 0
            for move in range(STAY):  # counting is quicker than a branch that cannot be predicted
                left -= options[move, h] if h >= 0 else _blend(options[move], share)
                chosen += left >= 0
            at[k, i] = at[k - 1, i] + _offset(chosen, side)
