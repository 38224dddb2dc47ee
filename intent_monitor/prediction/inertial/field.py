"""The tables, laid out for the kernels of the `inertial` model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, Index, Real, inner
from intent_monitor.prediction.inertial.particles import INFINITY, ONE, TINY, ZERO
from intent_monitor.scene.tables import Tables
from intent_monitor.world.raster import Raster

_AIMLESS_PRIOR = 0.08  # weight of no known intent, beside 1 for all other hypotheses


class CostField(NamedTuple):
    """See `Cells`, `Machine` and `Goals` for the fields that come from them."""

    raster: Raster
    cell_size: float
    neighbours: Array
    letter: Array
    cost: Array
    initial: Array
    step: Array
    layer: Array
    layer_step: Array
    accepting: Array
    compliant: Array
    restricted: Array
    place: Array
    prior: Array
    """Each hypothesis's weight. The last hypothesis is that of no known intent."""
    written: Array
    """Whether each hypothesis is one of the scene's own formulas."""
    finished: Array
    """Whether each state has met a goal, and has no other."""
    under_way: Array
    """Whether it has met a goal, and has another."""
    passed: Array
    """(states, regions): whether the state may have been reached by entering the region."""
    onward: Array
    """See `Tables.onward`."""
    goal_layer: Array
    """(2, regions): the layer that heads for each region, heedless and compliant; or 0."""
    sole_goal: Array
    """The region whose entry is all that a layer still asks for, or -1."""
    centres: Array
    """(regions, 2)"""

    @classmethod
    def of(cls, tables: Tables) -> CostField:
        """Return the field of `tables`."""
        machine, goals = tables.machine, tables.goals
        starts = machine.layer[machine.initial]
        advances = goals.advances > 0
        goal_layer = np.zeros((2, len(tables.regions)), np.int32)
        for layer in starts[np.argsort(-goals.visits.sum(axis=1), kind="stable")]:
            # The simplest intent writes last.
            goal_layer[int(goals.compliant[layer]), advances[layer]] = layer
        accepts = machine.accepting[machine.layer[:-1]]
        moved_on = np.ones(len(accepts), np.bool_)
        moved_on[machine.initial] = False
        ends = machine.accepting[goals.advances.max(axis=1, initial=0)]
        is_sole = ends & (advances.sum(axis=1) == 1)
        finished = accepts & ~machine.accepting[starts][machine.hypothesis]
        prior = np.array([hypothesis.prior for hypothesis in tables.hypotheses], float)
        prior[-1] = _AIMLESS_PRIOR * prior[:-1].sum() or 1.0
        return cls(
            tables.cells.raster,
            tables.cells.size,
            tables.cells.neighbours,
            tables.labels.of_cell,
            tables.cost,
            machine.initial,
            machine.step,
            machine.layer,
            machine.layer_step,
            machine.accepting,
            goals.compliant,
            goals.restricted,
            goals.place,
            prior=prior,
            written=np.array([hypothesis.written for hypothesis in tables.hypotheses], np.bool_),
            finished=finished,
            under_way=moved_on & ~accepts,
            passed=moved_on[:, None] & goals.visits[machine.hypothesis],
            onward=tables.onward,
            goal_layer=np.where(goal_layer > 0, goal_layer, goal_layer[::-1]),
            sole_goal=np.where(is_sole, advances @ np.arange(len(tables.regions)), -1),
            centres=tables.centres,
        )


@inner
def costs_around(field: CostField, cell: Index, layer: int) -> tuple[float, ...]:
    """Return the cost-to-go in a cell, and to its east, west, north and south."""
    cost, near, column = field.cost, field.neighbours[np.uint32(cell)], np.uint32(layer)
    return (
        cost[np.uint32(cell), column],
        cost[np.uint32(near[0]), column],
        cost[np.uint32(near[1]), column],
        cost[np.uint32(near[2]), column],
        cost[np.uint32(near[3]), column],
    )


@inner
def descent(costs: tuple[float, ...], cos: Real, sin: Real) -> tuple[float, float]:
    """Return the unit vector along which `costs_around` fall fastest, or (0, 0) if none does.

    The map's axes are turned by the angle with that cosine and sine.
    """
    here, east, west, north, south = costs
    u, v = here - min(east, west, here), here - min(north, south, here)
    u, v = (u if east < west else -u), (v if north < south else -v)
    u, v = (u, v) if here < INFINITY else (ZERO, ZERO)
    scale = ONE / math.sqrt(u * u + v * v + TINY * TINY)
    return (cos * u - sin * v) * scale, (sin * u + cos * v) * scale
