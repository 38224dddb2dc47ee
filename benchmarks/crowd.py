"""Many agents: through `update_many`, on one core and on two, and through `replay`."""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numba
import numpy as np

from benchmarks.measure import Row, ms, side_by_side
from benchmarks.sites import RATE, serve, traffic, warehouse_scene
from intent_monitor import Monitor, load_scene
from intent_monitor.cli.main import main
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region


def _serve_on(threads: int, tables: Tables, places: np.ndarray) -> None:
    before, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, threads
    serve(tables, places)
    numba.config.NUMBA_NUM_THREADS = before


def crowd(maps: Path) -> Iterator[Row]:
    """A thousand agents on the warehouse, with the default number of particles and with 64."""
    tables = build_tables(warehouse_scene(maps))
    places, scene = traffic(tables, 1000, 4), tables.scene
    fewer = tables.updated(replace(scene, settings=scene.settings.changed({"particles": 64})))
    works = ((1, tables), (2, tables), (2, fewer))
    taken = side_by_side(*(partial(_serve_on, *work, places) for work in works), rounds=3)
    one, two, light = (seconds / len(places) for seconds in taken)
    for work, batch in (
        ("`update_many`: 1,000 agents at 10 Hz on the warehouse, with risks and alerts", two),
        ("The same with `particles: 64`", light),
    ):
        baseline, ratio = f"real time, {ms(1 / RATE)}", 1 / RATE / batch
        yield Row(work, f"{ms(batch)} a batch", baseline, ratio, "1 or more", ratio >= 1)
    work = "The first of those on two cores"
    yield Row(work, ms(two), f"one core {ms(one)}", one / two, "1.7 or more", one >= 1.7 * two)


def crossing_hall(people: int, robots: int, seconds: float) -> tuple[Tables, np.ndarray, list[str]]:
    """Return a hall of 140 x 100 m with 12 doors, the places (ticks, agents, 2) of agents that
    walk straight at one of them, and their kinds. Nobody gives way."""
    rng, size = np.random.default_rng(0), np.array([140.0, 100.0])
    data = np.pad(np.zeros((998, 1398), np.int8), 1, constant_values=100)
    doors = [(x, y) for x in (20, 53, 87, 120) for y in (2, 98)]
    doors += [(x, y) for x in (2, 138) for y in (33, 67)]
    regions = tuple(Region.circle(f"door {n}", *door, 1.5) for n, door in enumerate(doors))
    count = people + robots
    starts = rng.uniform(8, size - 8, (count, 2))
    ways = np.take(doors, rng.integers(len(doors), size=count), axis=0) - starts
    ways *= rng.uniform(0.8, 1.5, (count, 1)) / np.hypot(*ways.T)[:, None]
    places = starts + ways * np.arange(0, seconds, 1 / RATE)[:, None, None]
    tables = build_tables(Scene(OccupancyMap(data, 0.1), regions=regions))
    kinds = ["person"] * people + ["robot"] * robots
    return tables, places + rng.normal(0, 0.02, places.shape), kinds


def hall(maps: Path) -> Iterator[Row]:
    """A mixed crowd, of which only the alerts are read."""
    tables, places, kinds = crossing_hall(1900, 100, 4)
    names = [f"agent {n}" for n in range(len(kinds))]

    def run() -> None:
        monitor, alerts = Monitor(tables), 0
        for tick, points in enumerate(places):
            results = monitor.update_many(tick / RATE, names, points, kinds=kinds)
            alerts += sum(len(result.alerts) for result in results)
        assert alerts

    batch = side_by_side(run, rounds=3)[0] / len(places)
    work, share = "1,900 people and 100 robots who cross a hall, alerts read", batch * RATE
    yield Row(
        work, f"{ms(batch)} a batch", f"real time, {ms(1 / RATE)}", share, "0.5", share <= 0.5
    )


def replay(maps: Path, seconds: float = 120) -> Iterator[Row]:
    """The command on a CSV of 50 agents on the depot. Its time grows as the recording's does."""
    scene = maps / "depot_scene.yaml"
    places = traffic(build_tables(load_scene(scene)), 50, seconds)
    for stamps, stagger in (("shared stamps", 0), ("stamps of their own", 1 / 50)):
        with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
            file.write("t,agent,x,y\n")
            for tick, points in enumerate(places):
                for n, (x, y) in enumerate(points.tolist()):
                    file.write(f"{(tick + n * stagger) / RATE:.3f},agent {n},{x:.3f},{y:.3f}\n")
            file.flush()
            with contextlib.redirect_stdout(io.StringIO()) as summary:
                [taken] = side_by_side(partial(main, ["replay", str(scene), file.name]), rounds=1)
        assert summary.getvalue().startswith(f"{50 * len(places)} poses of 50 agents")
        yield Row(
            f"`replay` of 50 agents at 10 Hz, with {stamps}",
            f"{taken:.1f} s",
            f"real time, {seconds:g} s",
            seconds / taken,
            "10 or more",
            seconds >= 10 * taken,
        )
