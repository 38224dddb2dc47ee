"""Small scenes and tracks, and the shared data."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from intent_monitor import Monitor
from intent_monitor.base.settings import Settings
from intent_monitor.logic.formulas import Formula
from intent_monitor.logic.patterns import Intents
from intent_monitor.scene.description import Scene
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("INTENT_MONITOR_DATA", ROOT.parent / "shared" / "data"))
BAG = DATA / "bags" / "nav2_turtlebot.mcap"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the real data is not in {DATA}")


def room(width=20.0, height=12.0, walls=(), resolution=0.05, origin=(0.0, 0.0, 0.0)):
    """A map with a 0.2 m outer wall, and more walls as (x0, y0, x1, y1) from its corner."""
    data = np.zeros((round(height / resolution), round(width / resolution)), np.int8)
    outer = [(0, 0, width, 0.2), (0, height - 0.2, width, height)]
    outer += [(0, 0, 0.2, height), (width - 0.2, 0, width, height)]
    for wall in (*outer, *walls):
        x0, y0, x1, y1 = (round(value / resolution) for value in wall)
        data[y0:y1, x0:x1] = 100
    return OccupancyMap(data, resolution, origin)


def box(name, x0, y0, x1, y1, restricted=False):
    return Region.polygon(name, [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], restricted=restricted)


CORNERS = (
    Region.circle("a", 3, 3, 0.7),
    Region.circle("b", 17, 3, 0.7),
    Region.circle("c", 17, 9, 0.7),
    Region.circle("d", 3, 9, 0.7),
)


def scene(world=None, regions=(), patterns=Intents.patterns, formulas=None, **settings):
    written = tuple(Formula(name, ltl) for name, ltl in (formulas or {}).items())
    intents = Intents(tuple(patterns), written)
    return Scene(world or room(), None, tuple(regions), intents, Settings(**settings))


def with_settings(base, **settings):
    return replace(base, settings=base.settings.changed(settings))


def along(*corners, speed=1.0, rate=10.0, start=0.0, jitter=0.0, seed=0):
    """Rows of (t, x, y) along straight lines, at constant speed."""
    corners = np.array(corners, float)
    way = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    t = np.arange(int(way[-1] / speed * rate + 1e-6) + 1) / rate
    points = np.column_stack([np.interp(t * speed, way, corners[:, k]) for k in (0, 1)])
    points += np.random.default_rng(seed).normal(0, jitter, points.shape)
    return np.column_stack([t + start, points])


def braking(x0, x1, y, speed=1.0, deceleration=0.5, rate=10.0, rest=3.0):
    """Rows of (t, x, y) eastwards from x0, slowing to a stop at x1."""
    slowing = speed / deceleration
    cruising = (x1 - x0) / speed - slowing / 2
    t = np.arange(0, cruising + slowing + rest, 1 / rate)
    late = np.clip(t - cruising, 0, slowing)
    x = x0 + speed * (np.minimum(t, cruising) + late) - deceleration * late**2 / 2
    return np.column_stack([t, x, np.full(len(t), y)])


def resting(last, seconds, rate=10.0):
    """Rows that go on from the row `last` without moving."""
    t = last[0] + np.arange(1, round(seconds * rate) + 1) / rate
    return np.column_stack([t, np.full(len(t), last[1]), np.full(len(t), last[2])])


def run(watched, rows, agent="robot"):
    monitor = watched if isinstance(watched, Monitor) else Monitor(watched)
    return [monitor.update(agent, *row) for row in rows]


def run_all(watched, **tracks):
    """Play several agents' rows in time order, and return each one's results."""
    monitor, results = Monitor(watched), {name: [] for name in tracks}
    poses = sorted((t, name, x, y) for name in tracks for t, x, y in tracks[name])
    for t, name, x, y in poses:
        results[name].append(monitor.update(name, t, x, y))
    return results


def leader(result):
    return max(result.intents, key=result.intents.get)


def first_alert(results, kind, happened=None):
    """The time of the first alert of a kind, or None."""
    for result in results:
        if any(a.kind == kind and happened in (None, a.happened) for a in result.alerts):
            return result.t
    return None
