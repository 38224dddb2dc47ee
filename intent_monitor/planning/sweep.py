"""The backward shortest-path search over the product of cells and automaton layers.

The table holds `E(x, q) = C(x, step(q, letter(x)))`: the cost-to-go on entering cell `x` in
layer `q`, in cells. All layers of one level are relaxed together, cell by cell, in alternating
raster order until nothing changes (Bellman-Ford; for smooth costs, Zhao's fast sweeping). That
visits a cell more often than Dijkstra would, but each visit is a few vector instructions for
all layers at once, and needs no queue.
"""

from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.logic.machine import Machine
from intent_monitor.world.cells import Cells

_DIAGONAL = np.float32(np.sqrt(2))
_SETTLED = np.float32(0.01)  # cells: a smooth cost that falls by less wakes no neighbour
_TWO, _HALF = np.float32(2), np.float32(0.5)


class Slowness(NamedTuple):
    """The smooth cost of crossing a cell: `base[cell] + compliant[layer] * extra[cell]`."""

    base: Array
    extra: Array
    compliant: Array


def solve(cells: Cells, letter: Array, machine: Machine, slowness: Slowness | None) -> Array:
    """Return the table (cells + 1, layers). Its last row, where closed moves lead, is infinite.

    Without `slowness`, costs are those of eight-neighbour paths. With it they solve the eikonal
    equation, so that paths may run at any angle.
    """
    layers = len(machine.accepting)
    cost = np.full((len(cells) + 1, layers), np.inf, np.float32)
    smooth = slowness is not None
    slowness = slowness or Slowness(*(np.zeros(n, np.float32) for n in (len(cells), len(cells), 1)))
    graph = (cells.neighbours, cells.free, letter, slowness, smooth)
    scratch = np.empty(layers, np.float32)
    for first, end in machine.levels[1:]:
        after = np.ascontiguousarray(machine.layer_step[first:end].T)
        awake = np.zeros(len(cost), np.bool_)
        _seed(cost, *graph, after, machine.accepting, first, awake, scratch)
        within = np.where((after >= first) & ~machine.accepting[after], after - first, -1)
        if (within >= 0).any():
            plain = (within == np.arange(end - first)).all(axis=1)
            _sweep(cost, *graph, within, plain, first, cells.shape[1], awake, scratch)
    return cost


@inner
def _relax(
    cost: Array, neighbours: Array, slowness: Slowness, smooth: bool, cell: int, first: int,
    count: int, out: Array,
) -> None:  # fmt: skip
    """Write `C(cell, q)` of `count` layers from `first` on, given the neighbours' entries."""
    east, west = cost[neighbours[cell, 0], first:], cost[neighbours[cell, 1], first:]
    north, south = cost[neighbours[cell, 2], first:], cost[neighbours[cell, 3], first:]
    if smooth:
        base, extra, compliant = (
            slowness.base[cell],
            slowness.extra[cell],
            slowness.compliant[first:],
        )
        for q in range(count):
            step = base + compliant[q] * extra
            across, along = _least(east[q], west[q]), _least(north[q], south[q])
            gap = _least(abs(across - along), step)  # NaN, from two infinities, gives `step`
            out[q] = _least(across, along) + _HALF * (gap + np.sqrt(_TWO * step * step - gap * gap))
    else:
        a, b = cost[neighbours[cell, 4], first:], cost[neighbours[cell, 5], first:]
        c, d = cost[neighbours[cell, 6], first:], cost[neighbours[cell, 7], first:]
        for q in range(count):
            side = _least(_least(east[q], west[q]), _least(north[q], south[q]))
            corner = _least(_least(a[q], b[q]), _least(c[q], d[q]))
            out[q] = _least(side + np.float32(1), corner + _DIAGONAL)


@inner
def _least(a: np.float32, b: np.float32) -> np.float32:
    return a if a < b else b  # one instruction; `min` has rules for NaN that take several


@kernel
def _seed(
    cost: Array, neighbours: Array, free: Array, letter: Array, slowness: Slowness, smooth: bool,
    after: Array, accepting: Array, first: int, awake: Array, scratch: Array,
) -> None:  # fmt: skip
    """Fill the entries whose letter leads to acceptance or to a level that is already solved."""
    known, seeded = -1, False
    for cell in range(len(free)):
        if not free[cell] or (letter[cell] == known and not seeded):
            continue
        known, seeded = letter[cell], False
        for q in range(after.shape[1]):
            layer = after[known, q]
            if accepting[layer]:
                cost[cell, first + q], seeded = 0.0, True
            elif 0 < layer < first:
                _relax(cost, neighbours, slowness, smooth, cell, layer, 1, scratch)
                cost[cell, first + q], seeded = scratch[0], True
        if seeded:
            for move in range(8):
                awake[neighbours[cell, move]] = True


@kernel
def _sweep(
    cost: Array, neighbours: Array, free: Array, letter: Array, slowness: Slowness, smooth: bool,
    within: Array, plain: Array, first: int, columns: int, awake: Array, scratch: Array,
) -> None:  # fmt: skip
    """Relax the cells that are awake until none is. `plain` letters change no layer."""
    rows, count = len(free) // columns, within.shape[1]
    settled = _SETTLED if smooth else np.float32(0)
    turn, busy = 0, True
    while busy:
        upwards, rightwards = turn % 2 == 0, turn % 4 in (0, 3)
        turn, busy = turn + 1, False
        for i in range(rows):
            start = (i if upwards else rows - 1 - i) * columns
            for j in range(columns):
                cell = start + (j if rightwards else columns - 1 - j)
                if not awake[cell]:
                    continue
                awake[cell] = False
                _relax(cost, neighbours, slowness, smooth, cell, first, count, scratch)
                entry, source, fell = cost[cell, first:], within[letter[cell]], False
                if plain[letter[cell]]:
                    for q in range(count):
                        fell |= scratch[q] + settled < entry[q]
                        # `_least` would become a masked store here, which is slow on AMD.
                        entry[q] = np.fmin(scratch[q], entry[q])
                else:
                    for q in range(count):
                        if source[q] >= 0 and scratch[source[q]] < entry[q]:
                            fell |= scratch[source[q]] + settled < entry[q]
                            entry[q] = scratch[source[q]]
                if fell:
                    busy = True
                    for move in range(4 if smooth else 8):
                        awake[neighbours[cell, move]] = True
