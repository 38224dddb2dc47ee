import math
from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import MonitorError
from intent_monitor.logic.patterns import PATTERNS
from intent_monitor.logic.translation import translate
from intent_monitor.planning.sweep import Slowness, solve
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.raster import cell_at
from intent_monitor.world.regions import Region
from support.oracle import entry_costs
from support.scenes import CORNERS, box, room, scene, with_settings

GUARANTEES = [
    "F {}",
    "F({} & F {})",
    "!{} U {}",
    "F({} & X !{})",
    "F({} & X({} U {}))",
    "F {} | F {}",
]
SAFETIES = ["true", "G !{}", "G({} -> X !{})", "G({} -> G !{})", "!{} W {}"]


def random_tables(seed):
    rng = np.random.default_rng(seed)
    world = OccupancyMap(100 * (rng.random((9, 12)) < 0.2), 1.0)
    corners = zip("abc", rng.integers(0, 9, 3), rng.integers(0, 6, 3), strict=True)
    regions = [box(name, x, y, x + 3, y + 3) for name, x, y in corners]
    base = scene(world, regions, PATTERNS, model="grid", cell_size=1.0, agent_radius=0)
    formulas = {}
    while len(formulas) < 4:
        parts = (
            rng.choice(forms).format(*rng.permutation(list("abc")))
            for forms in (GUARANTEES, SAFETIES)
        )
        trial = formulas | {f"f{len(formulas)}": " & ".join(f"({part})" for part in parts)}
        try:
            tables = build_tables(replace(base, intents=scene(None, (), PATTERNS, trial).intents))
        except MonitorError:  # it cannot be satisfied
            continue
        formulas = trial
    return tables


@pytest.mark.parametrize("seed", range(6))
def test_costs_equal_shortest_paths_on_the_explicit_product(seed):
    tables = random_tables(seed)
    for first, hypothesis in zip(tables.machine.initial, tables.hypotheses, strict=True):
        layers = tables.machine.layer[first : first + len(hypothesis.automaton)]
        expected = entry_costs(tables, hypothesis)
        np.testing.assert_allclose(
            tables.cost[:-1, layers], expected, rtol=1e-6, err_msg=hypothesis.ltl
        )


@pytest.mark.parametrize("seed", range(3))
def test_smooth_costs_equal_a_plain_iteration_of_the_eikonal_equation(seed):
    rng = np.random.default_rng(seed)
    world = OccupancyMap(100 * (rng.random((12, 12)) < 0.15), 1.0)
    tables = build_tables(scene(world, [box("a", 1, 1, 4, 4)], cell_size=1.0, agent_radius=0))
    cells, slow = tables.cells, rng.uniform(1, 2, 144).astype(np.float32)
    plain = np.append(np.where(cells.free & (tables.labels.of_cell > 0), 0, np.inf), np.inf)
    for _ in range(60):
        for cell, near in enumerate(cells.neighbours):
            a, b = sorted([min(plain[near[:2]]), min(plain[near[2:4]])])
            if a + slow[cell] <= b:
                plain[cell] = min(plain[cell], a + slow[cell])
            else:
                plain[cell] = min(
                    plain[cell], (a + b + math.sqrt(2 * slow[cell] ** 2 - (a - b) ** 2)) / 2
                )
    cost = solve(cells, tables.labels.of_cell, tables.machine, Slowness(slow, 0 * slow, 0 * slow))
    np.testing.assert_allclose(cost[:, tables.machine.layer[0]], plain, atol=0.05)


def test_smooth_costs_are_round():
    tables = build_tables(scene(room(40, 40), [Region.circle("a", 20, 20, 1)]))
    around = [(20 + 12 * math.cos(a), 20 + 12 * math.sin(a)) for a in np.linspace(0, 1.5, 9)]
    costs = [tables.cost[cell_at(tables.cells.raster, *p), tables.machine.layer[0]] for p in around]
    assert np.array(costs) * 0.2 == pytest.approx(11, rel=0.03)  # eight neighbours: 8% off


def test_equal_layers_are_shared():
    tables = build_tables(scene(regions=CORNERS, patterns=["reach", "sequence"]))
    assert tables.cost.shape[1] == 4 + 12 + 2  # with the accepting layer and the sink


def test_a_formula_that_the_regions_rule_out_is_refused():
    with pytest.raises(MonitorError, match=r"'both'.*never be satisfied"):
        build_tables(scene(regions=CORNERS, formulas={"both": "F(a & b)"}))


def test_only_real_changes_rebuild_and_none_translates_again():
    first = scene(regions=CORNERS, formulas={"tour": "F(a & F(b & F c)) & G !d"})
    tables = build_tables(first)
    assert tables.updated(replace(first, map=room())).cost is tables.cost
    assert tables.updated(with_settings(first, critical_time=1)).cost is tables.cost
    translations = translate.cache_info().misses
    assert tables.updated(replace(first, map=room(walls=[(9, 0, 10, 6)]))).cost is not tables.cost
    assert translate.cache_info().misses == translations


def test_oversized_tables_are_refused_with_advice():
    with pytest.raises(MonitorError, match=r"limit of 4 GiB: raise cell_size"):
        build_tables(scene(room(100, 100, resolution=0.2), CORNERS, cell_size=0.01))
    with pytest.raises(MonitorError, match=r"cell_size must be from 0\.01"):
        scene(cell_size=0.001)
