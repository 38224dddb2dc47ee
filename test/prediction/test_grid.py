import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from intent_monitor import Monitor
from intent_monitor.logic.formulas import Formula
from intent_monitor.logic.patterns import Intents
from intent_monitor.prediction.forecast import sample_paths
from intent_monitor.prediction.grid.model import Belief, GridModel
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region
from support.oracle import boltzmann, entry_costs
from support.scenes import CORNERS, along, box, leader, run, scene

PAPER = {"model": "grid", "cell_size": 1.0, "agent_radius": 0}
CORRIDOR = scene(
    OccupancyMap(np.zeros((1, 7)), 1.0), [box("west", 0, 0, 1, 1), box("east", 6, 0, 7, 1)], **PAPER
)


def test_the_posterior_of_a_case_worked_out_on_paper():
    # In a corridor, a step towards a goal costs 2 less than a step away from it. So with β = 1
    # it has the likelihood p = 1 / (1 + e^-2) = 0.880797, and the other step has 1 - p.
    #   First step east:  the prior is 1/2, so the posterior of east is p.
    #   Mixing:           0.7 p + 0.15 = 0.766558.
    #   Second step east: 0.766558 p / (0.766558 p + 0.233442 (1 - p)) = 0.960417.
    results = run(CORRIDOR, [(0, 2.5, 0.5), (1, 3.5, 0.5), (2, 3.6, 0.5), (3, 4.5, 0.5)])
    east = [result.intents["reach east"] for result in results]
    assert east == pytest.approx([0.5, 0.880797, 0.880797, 0.960417], abs=1e-6)
    assert list(results[0].intents) == ["reach west", "reach east"]


def test_skipped_cells_count_as_the_moves_between():
    assert run(CORRIDOR, [(0, 2.5, 0.5), (2, 4.5, 0.5)])[-1].intents["reach east"] == pytest.approx(
        0.960417, abs=1e-6
    )


def test_priors_weigh_hypotheses():
    intents = Intents((), (Formula("w", "F west", 3), Formula("e", "F east")))
    [result] = run(replace(CORRIDOR, intents=intents), [(0, 3.5, 0.5)])
    assert result.intents == {"w": 0.75, "e": 0.25}


def test_a_move_that_every_hypothesis_forbids_changes_nothing():
    intents = Intents((), (Formula("one", "G !east"), Formula("two", "F west & G !east")))
    before, after = run(replace(CORRIDOR, intents=intents), along((4.5, 0.5), (6.5, 0.5), rate=1))[
        1:
    ]
    assert after.intents == before.intents


@pytest.fixture(scope="module")
def maze():
    world = OccupancyMap(100 * (np.random.default_rng(4).random((11, 11)) < 0.12), 1.0)
    world.data[5, 5] = 0
    tables = build_tables(
        scene(world, [box("a", 0, 0, 2, 2), box("b", 6, 5, 8, 7)], ["subsets"], **PAPER)
    )
    return tables, [entry_costs(tables, hypothesis) for hypothesis in tables.hypotheses]


@pytest.mark.parametrize("beta", [0, 1, 50])
def test_an_update_equals_the_plain_version(maze, beta):
    tables, costs = maze
    model, settings = GridModel(tables), tables.scene.settings.changed({"beta": beta})
    before = np.array([0.1, 0.6, 0.25, 0.05])
    for cell in np.flatnonzero(tables.cells.free).tolist():
        plain = [boltzmann(tables, cost, cell, beta) for cost in costs]
        for to in set().union(*plain):
            joint = (0.7 * before + 0.3 / 4) * [moves.get(to, 0) for moves in plain]
            model.move(belief := Belief(before, cell), int(to), settings)
            assert belief.posterior == pytest.approx(joint / joint.sum(), abs=1e-4)


@pytest.fixture(scope="module")
def crowded():
    """More hypotheses than one block holds, some of which are stuck within a region."""
    world = OccupancyMap(100 * (np.random.default_rng(1).random((12, 14)) < 0.1), 1.0, (3, -2, 0.4))
    corners = [(0, 0), (4, 1), (9, 0), (0, 6), (5, 5), (10, 7)]
    regions = [
        Region.circle(f"r{n}", *world.to_world(np.add(corner, 1.5)), 1.5)
        for n, corner in enumerate(corners)
    ]
    tables = build_tables(scene(world, regions, ["reach", "reach_avoid"], particles=2000, **PAPER))
    costs = [entry_costs(tables, hypothesis) for hypothesis in tables.hypotheses]
    moves = np.zeros((len(costs), len(tables.cells), len(tables.cells)))
    for h, cell in product(range(len(costs)), np.flatnonzero(tables.cells.free)):
        for to, odds in boltzmann(tables, costs[h], cell, 1.0).items():
            moves[h, cell, to] = odds
    return tables, moves


def by_matrices(moves, posterior, cell, steps, rollout):
    def or_stay(matrix):
        total = matrix.sum(axis=-1, keepdims=True)
        return np.where(total > 0, matrix / total.clip(1e-300), np.eye(matrix.shape[-1]))

    if rollout == "hold":
        return posterior @ np.linalg.matrix_power(or_stay(moves), steps)[:, cell]
    mass = np.eye(moves.shape[1])[cell]
    for _ in range(steps):
        posterior = 0.7 * posterior + 0.3 / len(moves)
        mass = mass @ or_stay(np.tensordot(posterior, moves, 1))
    return mass


@pytest.mark.parametrize("rollout", ["hold", "redraw"])
def test_the_chain_and_its_rollouts_equal_matrix_products_wherever_the_agent_was_before(
    crowded, rollout
):
    (tables, moves), rng = crowded, np.random.default_rng(0)
    model, settings = GridModel(tables), tables.scene.settings.changed({"rollout": rollout})
    centres = tables.cells.centres(np.arange(len(tables.cells)))
    for cell, steps in [(90, 3), (91, 3), (77, 3), (0, 2), (167, 5), (33, 1), (90, 4)]:
        assert tables.cells.free[cell]
        posterior = rng.dirichlet(np.ones(len(moves)))
        forecast = model.ahead(Belief(posterior, cell), steps, settings)
        expected = by_matrices(moves, posterior, cell, steps, rollout)
        assert forecast.density(settings.horizon, centres) == pytest.approx(expected, abs=1e-5)
        ends = tables.cells.containing(sample_paths(forecast).points[:, -1])
        counted = np.bincount(ends, minlength=len(centres)) / len(ends)
        assert (np.abs(counted - expected) <= 4 * np.sqrt(expected / len(ends)) + 1e-3).all()


@pytest.mark.parametrize("rollout", ["hold", "redraw"])
def test_the_exact_forecast_agrees_with_sampled_rollouts(maze, rollout):
    (tables, costs), rng, steps, count = maze, np.random.default_rng(0), 5, 6000
    posterior, ends = np.array([0.1, 0.6, 0.25, 0.05]), np.zeros(121)
    policy = [
        {n: boltzmann(tables, c, n, 1.0) for n in np.flatnonzero(tables.cells.free)} for c in costs
    ]
    for _ in range(count):
        cell, intents, h = 60, posterior, rng.choice(4, p=posterior)
        for _ in range(steps):
            if rollout == "redraw":
                intents = 0.7 * intents + 0.3 / 4
                able = intents * [bool(moves[cell]) for moves in policy]
                h = rng.choice(4, p=able / able.sum())
            cell = rng.choice(list(policy[h][cell]), p=list(policy[h][cell].values()))
        ends[cell] += 1 / count
    settings = tables.scene.settings.changed({"rollout": rollout})
    forecast = GridModel(tables).ahead(Belief(posterior, 60), steps, settings)
    exact = forecast.density(settings.horizon, tables.cells.centres(np.arange(121)))
    assert exact.sum() == pytest.approx(1, abs=1e-5)
    assert (np.abs(exact - ends) <= 4 * np.sqrt(exact / count) + 1e-4).all()


def test_it_speaks_in_seconds_at_the_agents_own_speed():
    result = run(Monitor(scene(regions=CORNERS, model="grid", beta=10)), along((5, 3), (9, 3)))[-1]
    assert leader(result) == "reach b"
    assert math.dist(result.forecast.position(2.0), (11, 3)) < 0.3
