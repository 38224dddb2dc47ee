"""The Markov chain of the `grid` model, on a square window of cells around the agent."""

import math

import numpy as np

from intent_monitor.kernels import Array, kernel
from intent_monitor.planning.tables import Tables
from intent_monitor.world.cells import MOVES, WEIGHTS

_NEGLIGIBLE = 1e-12


def window(tables: Tables, cell: int, reach: int) -> Array:
    """Return the cells within `reach` moves of `cell` as a square; -1 where it is off the map."""
    height, width = tables.cells.shape
    rows, columns = (np.arange(-reach, reach + 1) + middle for middle in divmod(cell, width))
    inside = ((rows >= 0) & (rows < height))[:, None] & (columns >= 0) & (columns < width)
    return np.where(inside, rows[:, None] * width + columns, -1)


def likelihoods(tables: Tables, cells: Array, beta: float, dtype: type[np.floating]) -> Array:
    """Return `P(x' | x, φ) ∝ exp(-β (w(x, x') + C(x', φ)))` as (cells, moves, hypotheses).

    Where a hypothesis forbids every move, all eight are zero.
    """
    layers = tables.machine.layer[tables.machine.initial]
    out = np.empty((len(cells), len(MOVES), len(layers)), dtype)
    spare = np.empty(len(layers), dtype)
    _exponents(tables.cost, tables.cells.neighbours, layers, cells, beta, spare, out)
    np.exp(out, out=out)  # NumPy's is vectorised; Numba's is not
    _normalise(out, spare)
    return out


@kernel
def _exponents(
    cost: Array, neighbours: Array, layers: Array, cells: Array, beta: float, least: Array,
    out: Array,
) -> None:  # fmt: skip
    for n in range(len(cells)):
        least[:] = math.inf
        for move in range(8):
            row, there = out[n, move], cost[neighbours[cells[n], move] if cells[n] >= 0 else -1]
            for h in range(len(layers)):
                row[h] = there[np.uint32(layers[h])] + WEIGHTS[move]
                least[h] = row[h] if row[h] < least[h] else least[h]
        for move in range(8):
            row = out[n, move]
            for h in range(len(layers)):
                row[h] = beta * (least[h] - row[h]) if row[h] < math.inf else -math.inf


@kernel
def _normalise(weights: Array, total: Array) -> None:
    for n in range(len(weights)):
        total[:] = 1e-30
        for move in range(8):
            row = weights[n, move]
            for h in range(len(total)):
                total[h] += row[h]
        for move in range(8):
            row = weights[n, move]
            for h in range(len(total)):
                row[h] /= total[h]


@kernel
def redrawn(policy: Array, intents: Array, out: Array) -> None:
    """Write the moves (cells, 8, 1) of an agent that draws among the intents that can move."""
    for n in range(len(policy)):
        total = 1e-30
        for move in range(8):
            row, weight = policy[n, move], 0.0
            for h in range(len(intents)):
                weight += intents[h] * row[h]
            out[n, move, 0] = weight
            total += weight
        for move in range(8):
            out[n, move, 0] /= total


@kernel
def propagate(policy: Array, mass: Array, side: int, out: Array, occupancy: Array) -> None:
    """Move `mass` (cells, hypotheses) one step, and write the sum over hypotheses too.

    Mass that has no move stays. None may lie on the window's rim.
    """
    out[:] = 0.0
    for n in range(len(mass)):
        if occupancy[n] < _NEGLIGIBLE:
            continue
        here, stays = mass[n], out[n]
        for move in range(8):
            odds, there = policy[n, move], out[n + MOVES[move][1] * side + MOVES[move][0]]
            for h in range(len(here)):
                there[h] += here[h] * odds[h]
        odds = policy[n]
        for h in range(len(here)):
            sides = odds[0, h] + odds[1, h] + odds[2, h] + odds[3, h]
            if sides + odds[4, h] + odds[5, h] + odds[6, h] + odds[7, h] == 0:
                stays[h] += here[h]
    for n in range(len(out)):
        occupancy[n] = out[n].sum()


@kernel
def walk(policy: Array, intent: Array, side: int, uniform: Array, at: Array) -> None:
    """Move sampled agents one step: each is at a cell of the window and has one intent."""
    for i in range(len(at)):
        below = 0.0
        for move in range(8):
            below += policy[at[i], move, intent[i]]
            if below > uniform[i]:
                at[i] += MOVES[move][1] * side + MOVES[move][0]
                break
