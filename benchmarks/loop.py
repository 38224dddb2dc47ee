"""The limit in a closed loop: at walls, and through recorded crowds that never give way."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import shapely

from benchmarks.measure import Row
from intent_monitor import Monitor, load_scene
from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.files.tracks import read_tracks
from intent_monitor.offline.evaluation.baseline import position_at
from intent_monitor.offline.evaluation.loop import PERIOD, RADIUS, TICK, Base, drive
from intent_monitor.offline.evaluation.site import tracks_of
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.raster import clearance_at
from intent_monitor.world.regions import Region

RUNS, TRIPS = 200, 40
PERSON, NOISE, VIEW = 0.2, 0.03, 8.0  # m: a radius, and the tracker's error and range
LOOK_AHEAD = np.linspace(0, 1.2, 13)  # s
_TRACKER_PERIOD, _NEW = 0.1, 2.0  # s: between two frames; in which a newcomer cannot be avoided
_TRIP, _STRIKE = 8.0, 0.1  # m; m/s towards the other


def walls(maps: Path) -> Iterator[Row]:
    """Robots of random makes get random commands of up to 2 m/s, in a room of 5 x 5 m."""
    room = OccupancyMap(np.pad(np.zeros((100, 100), np.int8), 4, constant_values=100), 0.05)
    tables = build_tables(
        Scene(room, regions=(Region.circle("pit", 4.4, 4.4, 0.8, restricted=True),))
    )
    hazards = shapely.box(-9, -9, 15, 15) - shapely.box(0.2, 0.2, 5.2, 5.2)
    hazards |= shapely.Point(4.4, 4.4).buffer(0.8)
    gaps = []
    for seed in range(RUNS):
        rng = np.random.default_rng(seed)
        base = Base.drawn(rng, 2.2 + 2.2j, yaw=rng.uniform(-math.pi, math.pi))
        wishes = rng.uniform((-0.5, -0.5, -1.5), (2, 0.5, 1.5), (10, 3)) * (1, seed % 2, 1)
        commands = [(base, lambda t, wishes=wishes: wishes[int(t / 1.5)])]
        run = drive(_guarding(tables, base), commands, 15, seed=seed)
        gaps.append(min(base.gap(hazards) for _ in run))
    contacts = sum(gap <= 0 for gap in gaps)
    found = f"{contacts} contacts; least gap {min(gaps):.3f} m, median {np.median(gaps):.3f} m"
    yield Row(f"{RUNS} runs at walls and a region", found, "", None, "no contact", not contacts)


def crowds(maps: Path) -> Iterator[Row]:
    """The same trips under no guard, under a look-ahead like Nav2's, and under the limit."""
    sums = {guard: Counter[str]() for guard in ("no guard", "the look-ahead", "the limit")}
    for site, name in (("mall", "later"), ("eth", "eth"), ("zara1", "tracks")):
        scene = load_scene(maps.parent / site / "scene.yaml")
        settings = scene.settings.changed({"agent_radius": PERSON, "particles": 16})
        tables = build_tables(replace(scene, settings=settings))
        events = read_tracks(maps.parent / site / f"{name}.csv").events
        tracks = tracks_of(pose for pose in events if isinstance(pose, Pose))
        for n, (start, way, about) in enumerate(islice(_trips(tables, tracks), TRIPS)):
            for guard, counts in sums.items():
                base = Base(start, cmath.phase(way), latency=0.1, noise=0.01)
                counts += _trip(guard, _guarding(tables, base), base, 0.5 + n % 3 / 2, about)
    for guard, counts in sums.items():
        lost = counts["seconds"] / sums["no guard"]["seconds"] - 1
        found = f"{counts['strikes']} struck; {lost:.0%} of time lost; {counts['late']} given up"
        yield Row(f"{3 * TRIPS} trips through crowds, with {guard}", found)


def _guarding(tables: Tables, base: Base) -> Monitor:
    return Monitor(tables.retuned(tables.scene.settings, {base.name: base.profile()}))


def _trips(
    tables: Tables, tracks: dict[str, Array]
) -> Iterator[tuple[complex, complex, dict[str, Array]]]:
    """Yield a start, a direction along someone's walk, and the tracks of another time from 0 on."""
    rng, walks = np.random.default_rng(0), list(tracks.values())
    while True:
        guide, other = (walks[n] for n in rng.integers(len(walks), size=2))
        start, end = guide[[0, -1], 1:] @ [1, 1j]
        if abs(end - start) < _TRIP:
            continue
        way, zero = (end - start) / abs(end - start), other[0, 0]
        line = start + way * np.linspace(-0.5, _TRIP + 2, 50)
        if min(clearance_at(tables.cells.raster, p.real, p.imag) for p in line) > 3 * RADIUS:
            about = {n: t for n, t in tracks.items() if t[0, 0] < zero + 60 and t[-1, 0] > zero}
            yield start, way, {name: track - (zero, 0, 0) for name, track in about.items()}


def _trip(
    guard: str, monitor: Monitor, base: Base, speed: float, tracks: dict[str, Array]
) -> Counter[str]:
    rng, start, way = np.random.default_rng(1), base.at, cmath.rect(1, base.yaw)
    struck, seen = set[str](), dict[str, complex]()
    for tick in range(round((3 * _TRIP / speed + 10) / TICK)):
        t = tick * TICK
        if guard == "the limit":
            base.sense(monitor, t, rng)
        if tick % round(_TRACKER_PERIOD / TICK) == 0:
            there = {n: k for n, k in tracks.items() if k[0, 0] <= t <= k[-1, 0]}
            people = {n: complex(*position_at(track, t)) for n, track in there.items()}
            for name, place in people.items():
                away = place - base.at
                towards = (base.velocity * way * away.conjugate()).real / abs(away)
                is_known = t > max(tracks[name][0, 0], 0) + _NEW
                if is_known and abs(away) < RADIUS + PERSON and towards > _STRIKE:
                    struck.add(name)
            near = {n: place for n, place in people.items() if abs(place - base.at) < VIEW}
            gone = seen.keys() - near.keys()
            seen = {n: place + complex(*rng.normal(0, NOISE, 2)) for n, place in near.items()}
            if guard == "the limit":
                _report(monitor, t, seen, gone)
        if t >= 1 and tick % round(PERIOD / TICK) == 0:
            base.command(t, _passed(guard, monitor, base, t, speed, seen), 0.0, 0.0)
        base.move(t)
        if abs(base.at - start) > _TRIP:
            break
    return Counter(strikes=len(struck), seconds=t - 1, late=abs(base.at - start) <= _TRIP)


def _report(monitor: Monitor, t: float, seen: dict[str, complex], gone: set[str]) -> None:
    for name in gone:
        monitor.remove(name)
    points = np.reshape([(p.real, p.imag) for p in seen.values()], (-1, 2))
    monitor.update_many(t, list(seen), points, kinds=["person"] * len(seen))


def _passed(
    guard: str, monitor: Monitor, base: Base, t: float, speed: float, seen: dict[str, complex]
) -> float:
    if guard == "the limit":
        return monitor.limit(base.name, t, (speed, 0.0, 0.0))[0]
    if guard == "no guard":
        return speed
    ahead = base.at + cmath.rect(speed, base.yaw) * LOOK_AHEAD
    touches = (abs(ahead[:, None] - list(seen.values())) < RADIUS + PERSON).any(axis=1)
    return speed * LOOK_AHEAD[touches.argmax() if touches.any() else -1] / LOOK_AHEAD[-1]
