"""The paper's likelihood of each move, `P(x' | x, φ) ∝ exp(-β (w(x, x') + C(x', φ)))`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, aligned_zeros, inner, kernel
from intent_monitor.scene.tables import Tables
from intent_monitor.world.cells import MOVES, WEIGHTS

STAY = len(MOVES)
"""The option of a hypothesis that forbids every move. No other ever takes it."""
OPTIONS = np.array([*MOVES, (0, 0)])
"""Where each option leads, in (column, row)."""
LANES = 32
"""Hypotheses in one block. Loops of a fixed length make the tightest vector code."""


class Costs(NamedTuple):
    """The part of the tables that the likelihood depends on."""

    cost: Array
    neighbours: Array
    layers: Array
    """Each hypothesis's initial layer."""
    height: int
    width: int

    @classmethod
    def of(cls, tables: Tables) -> Costs:
        """Return that part of `tables`."""
        layers = tables.machine.layer[tables.machine.initial].astype(np.uint32)
        return cls(tables.cost, tables.cells.neighbours, layers, *tables.cells.shape)


class Window(NamedTuple):
    """A square of cells around an agent, row by row."""

    side: int
    cells: Array
    """-1 off the map."""
    slots: Array
    """Where each is in `odds`."""
    odds: Array
    """(blocks, slots, options x `LANES`): the likelihood of the option that *leads to* the slot."""


class Policy:
    """The likelihoods around an agent. Its next window mostly overlaps its last, so they are kept
    on a torus, where a cell's slot depends only on its row and column."""

    def __init__(self, costs: Costs) -> None:
        self._costs, self._beta, self._side = costs, math.nan, 0
        self._held, self._odds = np.empty(0, np.int64), np.empty((0, 0, 0), np.float32)

    def around(self, cell: int, reach: int, beta: float) -> Window:
        """Return the window within `reach` of `cell`. Its odds last until the next call."""
        side, count = 2 * reach + 1, len(self._costs.layers)
        if beta != self._beta or self._side < side:
            self._beta, self._side, self._held = beta, side, np.full(side**2, -2)
            self._odds = aligned_zeros(math.ceil(count / LANES), side**2, len(OPTIONS) * LANES)
        window = Window(side, np.empty(side**2, np.int64), np.empty(side**2, np.uint32), self._odds)
        stale = np.empty(side**2, np.int64)
        stale = stale[: _lay_out(self._costs, cell, self._side, self._held, window, stale)]
        weights = np.empty((len(stale), len(OPTIONS), count), np.float32)
        _exponents(self._costs, self._held, stale, beta, weights)
        np.exp(weights, out=weights)  # NumPy's is vectorised; Numba's is not
        _store(weights, stale, self._side, np.empty(count, np.float32), self._odds)
        return window


@inner
def exponents(costs: Costs, cell: int, beta: float, out: Array) -> None:
    """Write the logarithms (options, hypotheses) of the likelihoods, the largest of each as 0."""
    least, real = out[STAY], out.dtype.type
    least[:] = math.inf
    for move in range(STAY):
        row, there = out[move], costs.cost[costs.neighbours[cell, move] if cell >= 0 else -1]
        for h in range(len(row)):
            row[h] = there[costs.layers[h]]
        weight = real(WEIGHTS[move])
        for h in range(len(row)):
            total = row[h] + weight
            row[h], least[h] = total, total if total < least[h] else least[h]
    for move in range(STAY):
        row = out[move]
        for h in range(len(row)):
            row[h] = real(beta) * (least[h] - row[h]) if row[h] < math.inf else real(-math.inf)
    for h in range(len(least)):
        least[h] = -math.inf if least[h] < math.inf else 0.0


class Rule(NamedTuple):
    """The parameters of the paper's update."""

    beta: float
    epsilon: float
    prior: Array


@kernel
def bayes(costs: Costs, rule: Rule, way: tuple[int, int], scratch: Array, posterior: Array) -> None:
    """Update `posterior` for each move on the straight line between two cells.

    Before each, it is mixed to `(1 - ε) posterior + ε prior`.
    """
    (beta, epsilon, prior), (start, end) = rule, way
    (row, column), (end_row, end_column) = divmod(start, costs.width), divmod(end, costs.width)
    count, u, v = max(abs(end_row - row), abs(end_column - column)), column, row
    for k in range(1, count + 1):
        x = column + round(k * (end_column - column) / count)
        y = row + round(k * (end_row - row) / count)
        exponents(costs, v * costs.width + u, beta, scratch)
        move = 0
        while OPTIONS[move, 0] != x - u or OPTIONS[move, 1] != y - v:
            move += 1
        joint, u, v = scratch[move], x, y
        for h in range(len(joint)):
            total = 0.0
            for option in range(len(OPTIONS)):
                total += math.exp(scratch[option, h])
            mixed = (1 - epsilon) * posterior[h] + epsilon * prior[h]
            joint[h] = mixed * math.exp(joint[h]) / total
        total = joint.sum()
        if total > 0:  # a move that every hypothesis forbids says nothing
            for h in range(len(joint)):
                posterior[h] = joint[h] / total


@kernel
def _lay_out(
    costs: Costs, middle: int, torus: int, held: Array, window: Window, stale: Array
) -> int:
    """Fill in the window. List the slots that held another cell, and return how many did."""
    count, reach = 0, window.side // 2
    first_row, first_column = middle // costs.width - reach, middle % costs.width - reach
    for v in range(window.side):
        row, across = first_row + v, first_column % torus
        start, on_map = row % torus * torus, 0 <= row < costs.height
        for u in range(window.side):
            column, slot = first_column + u, start + across
            cell = row * costs.width + column if on_map and 0 <= column < costs.width else -1
            window.cells[v * window.side + u], window.slots[v * window.side + u] = cell, slot
            if held[slot] != cell:
                held[slot], stale[count] = cell, slot
                count += 1
            across = across + 1 if across + 1 < torus else 0
    return count


@kernel
def _exponents(costs: Costs, held: Array, slots: Array, beta: float, out: Array) -> None:
    for n in range(len(slots)):
        exponents(costs, held[slots[n]], beta, out[n])


@kernel
def _store(weights: Array, slots: Array, torus: int, scale: Array, odds: Array) -> None:
    """Normalise each slot's weights, and file each option under the slot that it leads to."""
    for n in range(len(slots)):
        scale[:] = 0.0
        for option in range(len(OPTIONS)):
            for h in range(len(scale)):
                scale[h] += weights[n, option, h]
        row, column = divmod(slots[n], torus)
        for option in range(len(OPTIONS)):
            to = (row + OPTIONS[option, 1]) % torus * torus + (column + OPTIONS[option, 0]) % torus
            for block in range(len(odds)):
                out, first = odds[block, to, option * LANES :], block * LANES
                weight, total = weights[n, option, first:], scale[first:]
                for h in range(min(LANES, len(total))):
                    out[h] = weight[h] / total[h]
