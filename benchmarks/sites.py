"""Nav2's depot and warehouse."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, ms, side_by_side
from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.files.maps import load_map
from intent_monitor.logic.formulas import Formula
from intent_monitor.logic.patterns import Intents
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

RATE = 10
"""Poses a second."""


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


def traffic(tables: Tables, agents: int, seconds: float) -> np.ndarray:
    """Return the places (ticks, agents, 2) of agents that drive at 1 m/s, and turn from walls.

    They give way neither to each other nor to restricted regions, so there are many alerts.
    """
    rng, world, room = np.random.default_rng(0), tables.cells.map, tables.cells.raster.clearance
    places, headings = [open_places(tables, agents, rng)], rng.uniform(0, 7, agents)
    for _ in range(round(RATE * seconds) - 1):
        ways = np.column_stack([np.cos(headings), np.sin(headings)])
        pixels = (world.to_local(places[-1] + 0.8 * ways) // world.resolution).astype(int)
        inside = pixels.clip(0, np.array(room.shape[::-1]) - 1)
        clear = (room[inside[:, 1], inside[:, 0]] > 0.4) & (inside == pixels).all(axis=1)
        headings += 0.2 * ~clear
        places.append(places[-1] + ways * clear[:, None] / RATE)
    return np.array(places)


def serve(tables: Tables, places: np.ndarray) -> Monitor:
    """Run traffic through a new monitor, and read each result's risks and alerts."""
    monitor, names = Monitor(tables), [f"agent {n}" for n in range(places.shape[1])]
    for tick, points in enumerate(places):
        for result in monitor.update_many(tick / RATE, names, points):
            assert result.risks or result.alerts
    return monitor


def single(maps: Path) -> Iterator[Row]:
    """One agent on the depot."""
    tables = build_tables(load_scene(maps / "depot_scene.yaml"))
    places = traffic(tables, 1, 100)[:, 0].tolist()

    def run() -> None:
        monitor = Monitor(tables)
        for tick, (x, y) in enumerate(places):
            result = monitor.update("robot", tick / RATE, x, y)
            assert result.intents and result.risks

    [taken] = side_by_side(run, rounds=3)
    yield Row("`update`: one pose on the depot, with intents and risks", ms(taken / len(places)))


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
