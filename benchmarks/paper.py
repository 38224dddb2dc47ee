"""The paper's largest case: 100 x 100 cells, 5 regions and 32 hypotheses."""

import math
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from benchmarks.measure import Row, ms, side_by_side
from intent_monitor.base.kernels import Array
from intent_monitor.base.settings import Settings
from intent_monitor.logic.patterns import Intents
from intent_monitor.offline.evaluation.prm import CELL, random_regions
from intent_monitor.planning.sweep import solve
from intent_monitor.prediction.grid.model import Belief, GridModel
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.cells import WEIGHTS
from intent_monitor.world.occupancy import OccupancyMap

ROLLOUTS, STEPS = 300, 15


def case(walls: bool) -> Scene:
    """Return the case on an open floor as in the paper, or among walls that force detours."""
    data = np.zeros((100, 100), np.int8)
    for n in range(1, 6 * walls):
        data[16 * n, 15 * (n % 2) :][:85] = 100
    regions = random_regions(100, 5, np.random.default_rng(0))
    settings = Settings(model="grid", cell_size=CELL, agent_radius=0.0)
    return Scene(OccupancyMap(data, CELL), None, regions, Intents(("subsets",)), settings)


def dijkstra(tables: Tables) -> Array:
    """Return the entry costs (cells, states), by one SciPy search on each explicit product."""
    cells, machine, letter = tables.cells, tables.machine, tables.labels.of_cell
    source, move = np.nonzero(cells.neighbours < len(cells))
    target, n, costs = cells.neighbours[source, move], len(cells), []
    for first, hypothesis in zip(machine.initial, tables.hypotheses, strict=True):
        size = len(hypothesis.automaton)
        step = machine.step[first : first + size] - first  # negative for the sink
        after = step[:, letter[target]]
        state, edge = np.nonzero(after >= 0)
        ends = after[state, edge] * n + target[edge], state * n + source[edge]
        backwards = csr_matrix((WEIGHTS[move[edge]], ends), shape=(size * n, size * n))
        goals = np.flatnonzero(np.outer(hypothesis.automaton.accepting, cells.free))
        to_go = csgraph.dijkstra(backwards, indices=goals, min_only=True).reshape(size, n)
        entered = step[:, letter]
        costs.append(np.where(entered >= 0, to_go[entered.clip(0), np.arange(n)], np.inf))
    return np.vstack(costs).T


def tables(_: Path) -> Iterator[Row]:
    """All cost tables. Both sides start from the same cells and automata."""
    for walls, floor in ((False, "open floor"), (True, "five walls in a zigzag")):
        built = build_tables(case(walls))
        np.testing.assert_allclose(built.cost[:-1, built.machine.layer[:-1]], dijkstra(built), 1e-5)
        ours, whole, theirs = side_by_side(
            lambda b=built: solve(b.cells, b.labels.of_cell, b.machine, None),
            lambda b=built: build_tables(b.scene),
            lambda b=built: dijkstra(b),
        )
        yield Row(
            f"All tables, {floor}; costs equal",
            f"{ms(ours)} ({ms(whole)} from the map)",
            f"SciPy {ms(theirs)}",
            theirs / ours,
            "60 or more",
            theirs / ours >= 60,
        )


def one_by_one(built: Tables, cell: int, posterior: Array, redraw: bool) -> list[int]:
    """Return where each rollout ends, drawn in plain Python. The paper's own rule is `redraw`."""
    rng, ends = random.Random(0), []
    layers, neighbours = built.machine.layer[built.machine.initial].tolist(), built.cells.neighbours
    cost, weights, epsilon = built.cost.item, WEIGHTS.tolist(), built.scene.settings.epsilon
    for layer in rng.choices(layers, posterior.tolist(), k=ROLLOUTS):
        at, intents = cell, posterior.tolist()
        for _ in range(STEPS):
            if redraw:
                intents = [(1 - epsilon) * p + epsilon / len(layers) for p in intents]
                [layer] = rng.choices(layers, intents)
            near = neighbours[at].tolist()
            totals = [w + cost(n, layer) for w, n in zip(weights, near, strict=True)]
            if (least := min(totals)) < math.inf:
                [at] = rng.choices(near, [math.exp(least - total) for total in totals])
        ends.append(at)
    return ends


def vectorised(built: Tables, cell: int, posterior: Array, redraw: bool) -> Array:
    """Return the same, with all rollouts in one array."""
    rng, at, epsilon = (
        np.random.default_rng(0),
        np.full(ROLLOUTS, cell),
        built.scene.settings.epsilon,
    )
    starts = built.machine.layer[built.machine.initial]
    layers = rng.choice(starts, (ROLLOUTS, 1), p=posterior)
    for _ in range(STEPS):
        if redraw:
            posterior = (1 - epsilon) * posterior + epsilon / len(starts)
            layers = rng.choice(starts, (ROLLOUTS, 1), p=posterior)
        near = built.cells.neighbours[at]
        scores = rng.gumbel(size=near.shape) - WEIGHTS - built.cost[near, layers]
        at = np.where(np.isfinite(scores).any(1), near[np.arange(ROLLOUTS), scores.argmax(1)], at)
    return at


def grid(_: Path) -> Iterator[Row]:
    """One update and a forecast of 15 steps, under each rollout rule."""
    built, repeats = build_tables(case(walls=False)), 60
    model, start = GridModel(built), 50 * 100 + 20

    def exact(settings: Settings) -> None:
        belief = Belief(uniform, start)
        for k in range(1, repeats + 1):  # straight across the map
            model.move(belief, start + k, settings)
            model.ahead(belief, STEPS, settings)

    uniform = model.begin().posterior
    times = side_by_side(
        *(partial(exact, built.scene.settings.changed({"rollout": r})) for r in ("redraw", "hold")),
        *(
            partial(draw, built, start, uniform, redraw)
            for redraw in (True, False)
            for draw in (one_by_one, vectorised)
        ),
        rounds=15,
    )
    (redrawn, held), (paper, arrays, *holding) = np.divide(times[:2], repeats), times[2:]
    for rule, ours in (("redraw", redrawn), ("hold", held)):
        work, baseline = (
            f"`grid`, `{rule}`: one update and 15 steps",
            f"the paper's rollouts {ms(paper)}",
        )
        yield Row(work, ms(ours), baseline, paper / ours, "100 or more", paper >= 100 * ours)
        yield Row("The same", ms(ours), f"vectorised {ms(arrays)}", arrays / ours)
    # Rollouts that hold their intent are not the paper's, and have half the work to do.
    for name, theirs in zip(("one by one", "vectorised"), holding, strict=True):
        yield Row("The same", ms(held), f"held rollouts {name} {ms(theirs)}", theirs / held)
