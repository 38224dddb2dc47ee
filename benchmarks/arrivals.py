"""Arrivals at THÖR's regions, beside constant velocity."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.measure import Row
from intent_monitor import Monitor, load_scene
from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.offline.learning.collector import Collector
from intent_monitor.offline.learning.findings import study
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import build_tables

STEP, PAST = 0.4, 8  # s between two samples, and how many lie behind each scored one
DOF = 3  # of the baseline's Student-t errors


def arrivals(maps: Path) -> Iterator[Row]:
    """Yield the Brier score of an entry, over each pose and each region that it is outside of."""
    folder = maps.parent / "thor"
    scene = load_scene(folder / "scene.yaml")
    circles = np.array([(*region.centre, region.margin) for region in scene.regions])
    paths = sorted(folder.glob("*.csv"))
    learnt = [_learnt(scene, [other for other in paths if other != path]) for path in paths]
    for (name, scenes), ahead in product(
        {"as drawn": [scene] * len(paths), "learnt from the other runs": learnt}.items(), (8, 12)
    ):
        settings = scene.settings.changed({"horizon": ahead * STEP})
        windows = [
            window
            for path, site in zip(paths, scenes, strict=True)
            for window in _windows(replace(site, settings=settings), path, ahead)
        ]
        stated = np.array([probabilities[: len(circles)] for probabilities, _ in windows])
        past, future = np.split(np.array([track for _, track in windows]), [PAST], axis=1)
        outside, entered = ~_enters(past[:, -1:], circles), _enters(future, circles)
        ours, theirs = (
            float(np.mean((p - entered)[outside] ** 2))
            for p in (stated, _constant_velocity(past, future, circles))
        )
        work = f"Brier score of arrivals on THÖR {name}, {ahead * STEP:g} s ahead"
        scores, ratio = (f"{ours:.4f}", f"{theirs:.4f} (constant velocity)"), ours / theirs
        yield Row(work, *scores, ratio, "0.85 or less", ratio <= 0.85)


def _rows(path: Path) -> list[tuple[float, str, float, float]]:
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return sorted(table[["t", "agent", "x", "y"]].tolist())


def _learnt(scene: Scene, paths: list[Path]) -> Scene:
    collector = Collector(scene)
    for path in paths:
        collector.add(Pose(*row) for row in _rows(path))
    return study(build_tables(scene), collector.whole()).tables.scene


def _windows(scene: Scene, path: Path, ahead: int) -> Iterator[tuple[list[float], Array]]:
    """Yield the stated probabilities at every second sample, with the track around it."""
    rows, monitor, tracks = _rows(path), Monitor(scene), defaultdict(list)
    for _, agent, x, y in rows:
        tracks[agent].append((x, y))
    seen: dict[str, int] = defaultdict(int)
    for t, agent, x, y in rows:
        result = monitor.update(agent, t, x, y)
        k = seen[agent] = seen[agent] + 1
        if PAST <= k <= len(tracks[agent]) - ahead and k % 2 == 0:
            stated = [arrival.probability for arrival in result.arrivals.values()]
            yield stated, np.array(tracks[agent][k - PAST : k + ahead])


def _enters(paths: Array, circles: Array) -> Array:
    """Return (paths, circles): whether any point of the path is in the circle."""
    distances = np.linalg.norm(paths[:, :, None] - circles[:, :2], axis=-1)
    return np.asarray((distances <= circles[:, 2]).any(axis=1))


def _constant_velocity(past: Array, future: Array, circles: Array) -> Array:
    """Return its probabilities. Its smoothing and spread are fitted on the scored tracks."""
    moves, steps = np.diff(past, axis=1), np.arange(1, future.shape[1] + 1)[:, None]
    lines = [
        past[:, -1:] + np.average(moves, 1, decay ** np.arange(PAST - 1)[::-1])[:, None] * steps
        for decay in (0.0, 0.2, 0.4, 0.6, 0.8)
    ]
    line = min(lines, key=lambda line: np.linalg.norm(line - future, axis=-1).mean())
    errors, scales = np.linalg.norm(line - future, axis=-1), np.geomspace(0.01, 5, 100)
    losses = [
        ((DOF / 2 + 1) * np.log1p((errors / scale) ** 2 / DOF) + 2 * np.log(scale)).mean(axis=0)
        for scale in scales
    ]
    spread, rng = scales[np.argmin(losses, axis=0), None], np.random.default_rng(0)
    draws = rng.normal(size=(200, 2)) / np.sqrt(rng.chisquare(DOF, (200, 1)) / DOF)
    return np.asarray(sum(_enters(line + draw * spread, circles) for draw in draws) / len(draws))
