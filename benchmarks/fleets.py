"""Forecasts on lanes, alerts for missions, and the time to prepare a large graph."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np

from benchmarks.measure import Row
from intent_monitor import Monitor, load_scene
from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.files.tracks import read_tracks
from intent_monitor.offline.evaluation.routes import trip
from intent_monitor.offline.evaluation.site import tracks_of
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.lanes import Lane, Lanes
from intent_monitor.world.regions import Region

STATIONS, RADIUS, AHEAD = 7, 0.6, 10
LAYOUTS, TRIPS = 4, 50
_SHORTEST_WALK = 10  # poses


def lanes(maps: Path) -> Iterator[Row]:
    """Yield the error 10 s ahead at 1 Hz, on trips from one station to another."""
    errors: dict[bool, list[float]] = {True: [], False: []}
    for seed in range(LAYOUTS):
        scene, stations, rng = _warehouse(maps, seed, horizon=AHEAD)
        assert scene.lanes
        trips = [trip(scene.lanes, rng.permutation(stations)[:2], rng, stay=0) for _ in range(15)]
        for known, found in errors.items():
            tables = build_tables(scene if known else replace(scene, lanes=None))
            for rows in trips:
                monitor = Monitor(tables)
                for n, row in enumerate(rows[:-AHEAD]):
                    forecast = monitor.update("robot", *row, kind="robot").forecast
                    if n >= 2:
                        miss = forecast.position(AHEAD) - rows[n + AHEAD, 1:]
                        found.append(float(np.linalg.norm(miss)))
    ours, theirs = float(np.mean(errors[True])), float(np.mean(errors[False]))
    work = "Error 10 s ahead on the warehouse's lanes"
    yield Row(
        work,
        f"{ours:.2f} m",
        f"on cells {theirs:.2f} m",
        ours / theirs,
        "a third",
        3 * ours <= theirs,
    )


def missions(maps: Path) -> Iterator[Row]:
    """Yield how many two-stop missions are reported, of the wrong ones and of the right."""
    for known in (True, False):
        wrong, right = [], []
        for seed in range(LAYOUTS):
            scene, stations, rng = _warehouse(maps, seed, particles=16)
            assert scene.lanes
            tables = build_tables(scene if known else replace(scene, lanes=None))
            for n in range(TRIPS if known else TRIPS // 5):
                start, first, second, other = rng.permutation(stations)[:4]
                mission = f"F(s{first} & F s{second})"
                rows = trip(scene.lanes, [start, first, second], rng)
                right.append(_is_reported(tables, mission, rows))
                stops = [start, first, other] if n % 2 else [start, other]
                rows = trip(scene.lanes, stops, rng, stay=0)
                place = scene.lanes.graph.nodes[other]["point"]
                early = np.linalg.norm(rows[:, 1:] - place, axis=1) > RADIUS
                rows = rows[: np.flatnonzero(early)[-1] + 1]
                wrong.append(_is_reported(tables, mission, rows))
        yield _rates(
            f"Missions on the warehouse's {'lanes' if known else 'cells'}", wrong, right, known
        )


def walks(maps: Path) -> Iterator[Row]:
    """Yield the same for THÖR's walks to a goal, under that goal and under each other."""
    folder = maps.parent / "thor"
    scene = load_scene(folder / "scene.yaml")
    scene = replace(scene, settings=scene.settings.changed({"agent_radius": 0, "particles": 16}))
    tables, wrong, right = build_tables(scene), [], []
    for path in sorted(folder.glob("*.csv")):
        poses = [pose for pose in read_tracks(path).events if isinstance(pose, Pose)]
        for track in tracks_of(poses).values():
            letters = tables.labels.of_cell[tables.cells.containing(track[:, 1:])].tolist()
            runs = [list(run) for _, run in groupby(range(len(track)), letters.__getitem__)]
            for run in runs[:-1]:
                if not letters[run[0]] and len(run) >= _SHORTEST_WALK:
                    goals = tables.labels.letters[letters[run[-1] + 1]]
                    for region in scene.regions:
                        found = right if region.name in goals else wrong
                        found.append(_is_reported(tables, f"F {region.name}", track[run]))
    yield _rates("Missions on THÖR's walks", wrong, right, targeted=False)


def large_graph(maps: Path) -> Iterator[Row]:
    """Yield the time for the tables of a lattice of 5,000 nodes and 30 stations."""
    scene, graph = load_scene(maps / "warehouse.yaml"), nx.grid_2d_graph(50, 100).to_directed()
    for n, (u, v) in enumerate(graph):
        name = f"s{n}" * (n % 167 == 0)
        graph.add_node((u, v), point=(-14 + 0.56 * u, -24 + 0.48 * v), name=name)
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, Lane()), "lane")
    scene, seconds = replace(scene, regions=tuple(Lanes(graph).stations())), []
    for known in (None, Lanes(graph), None, Lanes(graph)):  # the first two load the kernels
        start = time.perf_counter()
        build_tables(replace(scene, lanes=known))
        seconds.append(time.perf_counter() - start)
    *_, theirs, ours = seconds
    work = "Tables of the warehouse with a graph of 5,000 nodes"
    yield Row(work, f"{ours:.2f} s", f"without {theirs:.2f} s", ours / theirs, "2 s", ours <= 2)


def _warehouse(
    maps: Path, seed: int, **settings: float
) -> tuple[Scene, list[int], np.random.Generator]:
    """Return the scene with stations at some of the graph's dead ends, and their nodes."""
    graph_file = maps.parent / "lanes" / "warehouse_graph.geojson"
    with TemporaryDirectory() as folder:
        path = Path(folder, "scene.yaml")
        path.write_text(
            f"map: {(maps / 'warehouse.yaml').resolve()}\nlanes: {graph_file.resolve()}"
        )
        scene, rng = load_scene(path), np.random.default_rng(seed)
    assert scene.lanes
    graph = scene.lanes.graph
    ends = [int(str(node)) for node in graph if len(set(nx.all_neighbors(graph, node))) == 1]
    stations = rng.permutation(ends)[:STATIONS].tolist()
    regions = tuple(
        Region.circle(f"s{n}", *graph.nodes[n]["point"], radius=RADIUS) for n in stations
    )
    return replace(scene, regions=regions, settings=scene.settings.changed(settings)), stations, rng


def _is_reported(tables: Tables, mission: str, rows: Array) -> bool:
    monitor = Monitor(tables)
    monitor.assign("agent", mission)
    alerts = (alert for row in rows for alert in monitor.update("agent", *row).alerts)
    return any(alert.kind == "mission_deviation" for alert in alerts)


def _rates(work: str, wrong: list[bool], right: list[bool], targeted: bool) -> Row:
    measured = f"{sum(wrong)} of {len(wrong)} wrong ones reported before arrival"
    met = bool(np.mean(wrong) >= 0.95 and np.mean(right) <= 0.01)
    false = f"{sum(right)} of {len(right)} right ones"
    return Row(work, measured, false, None, "95%; 1%" * targeted, met if targeted else None)
