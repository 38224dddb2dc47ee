"""The backward shortest-path search over the product of cells and automaton layers.

The table holds `E(x, q) = C(x, step(q, letter(x)))`: the cost-to-go on entering cell `x` in
layer `q`, in cells. All layers of one level are relaxed together, cell by cell, until nothing
changes (Bellman-Ford; for smooth costs, Zhao's fast sweeping). The sweeps go up and down by turns,
and along each row both ways, so that one sweep follows a path round any number of walls as long
as it keeps rising. That visits a cell more often than Dijkstra would, but each visit is a few
vector instructions for all layers at once, and needs no queue.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, Index, aligned_zeros, inner, kernel
from intent_monitor.logic.machine import Machine
from intent_monitor.world.cells import Cells

_DIAGONAL = np.float32(np.sqrt(2))
_SETTLED = np.float32(0.01)  # cells: a smooth cost that falls by less wakes no neighbour
_LANES = 8  # layers in one vector instruction
_TWO, _HALF = np.float32(2), np.float32(0.5)


class Slowness(NamedTuple):
    """The smooth cost of crossing a cell: `base[cell] + compliant[layer] * extra[cell]`."""

    base: Array
    extra: Array
    compliant: Array


class _Graph(NamedTuple):
    neighbours: Array
    free: Array
    letter: Array
    columns: int
    smooth: bool
    slowness: Slowness


class _Level(NamedTuple):
    first: int
    """Its first layer."""
    within: Array
    """(letters, layers): the next layer, counted from `first`, or -1 if that is not in it."""
    plain: Array
    """Whether each letter leaves every layer as it is."""
    cost: Array
    """Its columns of the table, apart so that they fit the cache, and padded to whole vectors."""
    scratch: Array
    awake: Array
    """Whether each cell has a neighbour that fell since it was last relaxed."""


def solve(cells: Cells, letter: Array, machine: Machine, slowness: Slowness | None) -> Array:
    """Return the table (cells + 1, layers). Its last row, where closed moves lead, is infinite.

    Without `slowness`, costs are those of eight-neighbour paths. With it they solve the eikonal
    equation, so that paths may run at any angle.
    """
    cost = np.empty((len(cells) + 1, len(machine.accepting)), np.float32)
    cost[:, 0] = np.inf  # the sink
    smooth, zeros = slowness is not None, np.zeros(max(cost.shape), np.float32)
    slowness = slowness or Slowness(zeros, zeros, zeros)
    slowness = slowness._replace(compliant=np.pad(slowness.compliant, (0, _LANES)))
    neighbours = cells.neighbours.view(np.uint32)  # so that no index is tested for its sign
    graph = _Graph(neighbours, cells.free, letter, cells.shape[1], smooth, slowness)
    widths = [math.ceil((end - first) / _LANES) * _LANES for first, end in machine.levels[1:]]
    spare = aligned_zeros((len(cost) + 1) * max(widths, default=0))
    for (first, end), width in zip(machine.levels[1:], widths, strict=True):
        after = np.ascontiguousarray(machine.layer_step[first:end].T)
        within = np.where((after >= first) & ~machine.accepting[after], after - first, -1)
        plain = (within == np.arange(end - first)).all(axis=1)
        rows = spare[: (len(cost) + 1) * width].reshape(-1, width)
        rows.fill(np.inf)
        level = _Level(first, within, plain, rows[:-1], rows[-1], np.zeros(len(cost), np.bool_))
        _seed(graph, level, cost, after, machine.accepting)
        if (within >= 0).any():
            _sweep(graph, level)
        cost[:, first:end] = level.cost[:, : end - first]
    return cost


@inner
def _relax(graph: _Graph, cost: Array, cell: Index, compliant: Array, out: Array) -> None:
    """Write `C(cell, q)` of the first layers of `cost` into `out`, from the neighbours' entries."""
    moves = graph.neighbours[cell]
    east, west, north, south = cost[moves[0]], cost[moves[1]], cost[moves[2]], cost[moves[3]]
    if graph.smooth:
        base, extra = graph.slowness.base[cell], graph.slowness.extra[cell]
        for q in range(len(out)):
            step = base + compliant[q] * extra
            across, along = _least(east[q], west[q]), _least(north[q], south[q])
            gap = _least(abs(across - along), step)  # NaN, from two infinities, gives `step`
            out[q] = _least(across, along) + _HALF * (gap + np.sqrt(_TWO * step * step - gap * gap))
    else:
        a, b, c, d = cost[moves[4]], cost[moves[5]], cost[moves[6]], cost[moves[7]]
        for q in range(len(out)):
            side = _least(_least(east[q], west[q]), _least(north[q], south[q]))
            corner = _least(_least(a[q], b[q]), _least(c[q], d[q]))
            out[q] = _least(side + np.float32(1), corner + _DIAGONAL)


@inner
def _least(a: np.float32, b: np.float32) -> np.float32:
    return a if a < b else b  # one instruction; `min` has rules for NaN that take several


@kernel
def _seed(graph: _Graph, level: _Level, solved: Array, after: Array, accepting: Array) -> None:
    """Fill the entries whose letter leads to acceptance or to a level that is already solved."""
    known, seeded, one = -1, False, level.scratch[:1]
    for cell in range(len(graph.free)):
        if not graph.free[cell] or (graph.letter[cell] == known and not seeded):
            continue
        known, seeded = graph.letter[cell], False
        for q in range(after.shape[1]):
            layer = after[known, q]
            if accepting[layer]:
                level.cost[cell, q], seeded = 0.0, True
            elif 0 < layer < level.first:
                _relax(graph, solved[:, layer:], cell, graph.slowness.compliant[layer:], one)
                level.cost[cell, q], seeded = one[0], True
        if seeded:
            _wake_around(graph, level, cell)


@kernel
def _sweep(graph: _Graph, level: _Level) -> None:
    """Relax the cells that are awake until none is."""
    columns, awake = graph.columns, level.awake
    rows, upwards, busy = len(graph.free) // columns, True, True
    while busy:
        busy = False
        for i in range(rows):
            start = (i if upwards else rows - 1 - i) * columns
            for j in range(2 * columns):
                cell = np.uint32(start + min(j, 2 * columns - 1 - j))
                if awake[cell]:
                    awake[cell] = False
                    if _lower(graph, level, cell):
                        busy = True
                        _wake_around(graph, level, cell)
        upwards = not upwards


@inner
def _wake_around(graph: _Graph, level: _Level, cell: Index) -> None:
    for move in range(4 if graph.smooth else 8):
        level.awake[graph.neighbours[cell, move]] = True


@inner
def _lower(graph: _Graph, level: _Level, cell: Index) -> bool:
    """Lower a cell's entries to what its neighbours offer, and return whether any fell."""
    offer, entry, letter, fell = level.scratch, level.cost[cell], graph.letter[cell], False
    settled = _SETTLED if graph.smooth else np.float32(0)
    _relax(graph, level.cost, cell, graph.slowness.compliant[level.first :], offer)
    if level.plain[letter]:
        for q in range(len(offer)):
            fell |= offer[q] + settled < entry[q]
            # `_least` would become a masked store here, which is slow on AMD.
            entry[q] = np.fmin(offer[q], entry[q])
    else:
        source = level.within[letter]
        for q in range(len(source)):
            if source[q] >= 0 and offer[source[q]] < entry[q]:
                fell |= offer[source[q]] + settled < entry[q]
                entry[q] = offer[source[q]]
    return fell
