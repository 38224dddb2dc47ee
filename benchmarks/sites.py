"""Nav2's depot and warehouse."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, ms, side_by_side
from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.files.maps import load_map
from intent_monitor.files.recording import Pose
from intent_monitor.logic.formulas import Formula
from intent_monitor.logic.patterns import Intents
from intent_monitor.planning.tables import Tables, build_tables
from intent_monitor.scene import Scene
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.raster import clearance_at
from intent_monitor.world.regions import Region


def open_places(tables: Tables, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return random points with a metre of room, outside every region."""
    roomy = np.flatnonzero((tables.cells.room > 1) & (tables.labels.of_cell == 0))
    return tables.cells.centres(rng.choice(roomy, count, replace=False))


def warehouse_scene(maps: Path) -> Scene:
    """Return the warehouse with its keepout mask and 30 regions."""
    scene = Scene(load_map(maps / "warehouse.yaml"), load_map(maps / "warehouse_keepout.yaml"))
    places = open_places(build_tables(scene), 30, np.random.default_rng(0)).tolist()
    regions = (Region.circle(f"bay {n}", x, y, 0.8) for n, (x, y) in enumerate(places))
    return replace(scene, regions=tuple(regions))


def changed(world: OccupancyMap, number: int) -> OccupancyMap:
    """Return the map with a small box at a place that depends on `number`."""
    return world.patched(100 + number % 200, 100, np.full((4, 4), 100, np.int8))


def traffic(tables: Tables, agents: int, seconds: float) -> Iterator[Pose]:
    """Yield poses at 10 Hz of agents that drive at 1 m/s, and turn away from walls."""
    rng = np.random.default_rng(0)
    places, headings = open_places(tables, agents, rng), rng.uniform(0, 7, agents)
    for tick in range(round(10 * seconds)):
        for n in range(agents):
            way = np.array([np.cos(headings[n]), np.sin(headings[n])])
            if clearance_at(tables.cells.raster, *(places[n] + 0.8 * way)) > 0.4:
                places[n] += 0.1 * way
            else:
                headings[n] += 0.2
            yield Pose((tick + n / agents) / 10, f"agent {n}", *places[n].tolist())


def serve(tables: Tables, poses: list[Pose]) -> Monitor:
    """Run poses through a new monitor, and read each result's intents."""
    monitor = Monitor(tables)
    for t, agent, x, y, *_ in poses:
        assert monitor.update(agent, t, x, y).intents
    return monitor


def fleet(maps: Path) -> Iterator[Row]:
    """A hundred agents on the depot."""
    tables = build_tables(load_scene(maps / "depot_scene.yaml"))
    poses = list(traffic(tables, 100, 10))
    [taken] = side_by_side(lambda: serve(tables, poses), rounds=3)
    measured = f"{taken:.1f} s; {ms(taken / len(poses))} a pose"
    yield Row(
        "`inertial`: 100 agents at 10 Hz on the depot",
        measured,
        "10 s of real time",
        10 / taken,
        "1 or more",
        taken <= 10,
    )


def warehouse(maps: Path) -> Iterator[Row]:
    """From a new map to new tables."""
    scene = warehouse_scene(maps)
    monitor, numbers = Monitor(scene), iter(range(99))
    assert scene.map
    world = scene.map
    [taken] = side_by_side(
        lambda: monitor.set_scene(replace(scene, map=changed(world, next(numbers))))
    )
    yield Row(
        "Warehouse, 30 regions and its mask: new map to new tables",
        ms(taken),
        "",
        None,
        "1 s",
        taken <= 1,
    )


def refusals(maps: Path) -> Iterator[Row]:
    """How soon a scene that is too large is refused."""
    scene = warehouse_scene(maps)
    formula = Formula("all", " & ".join(f'F "bay {n}"' for n in range(25)))
    cases = {
        "`subsets` over 20 regions": lambda: replace(
            scene, regions=scene.regions[:20], intents=Intents(("subsets",))
        ),
        "a formula of 25 goals": lambda: replace(scene, intents=Intents((), (formula,))),
        "1 mm cells": lambda: replace(scene, settings=scene.settings.changed({"cell_size": 0.001})),
        "1 cm cells": lambda: replace(scene, settings=scene.settings.changed({"cell_size": 0.01})),
    }
    for name, make in cases.items():
        start, refused = time.perf_counter(), False
        try:
            Monitor(make())
        except MonitorError:
            refused = True
        taken = time.perf_counter() - start
        yield Row(f"Refusing {name}", ms(taken), "", None, "1 s", refused and taken <= 1)
