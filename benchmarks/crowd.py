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
from intent_monitor import load_scene
from intent_monitor.cli.main import main
from intent_monitor.planning.tables import Tables, build_tables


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
