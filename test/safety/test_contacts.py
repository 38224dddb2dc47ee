"""The contact kernels against dense sampling with Shapely."""

import numpy as np
import pytest
import shapely

from intent_monitor.safety import contacts
from intent_monitor.safety.fleet import Fleet, Presence
from intent_monitor.settings import Settings
from intent_monitor.world.cells import coarsen
from intent_monitor.world.regions import Region
from support.scenes import room

STEPS = np.linspace(0, 8, 801)


def random_paths(rng, start, count=40):
    moves = rng.normal(0, 0.3, (count, 1, 2)) + rng.normal(0, 0.2, (count, 8, 2))
    return start + np.pad(moves.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))


def dense(path, lag=0.0):
    return np.column_stack([np.interp(STEPS + lag, range(9), path[:, k]) for k in (0, 1)])


def check(times, gaps, tolerance):
    """Each time lies between the first near miss and the first clear touch."""
    assert 0 < np.isfinite(times).sum() < len(times)
    for time, gap in zip(times, gaps, strict=True):
        assert STEPS[gap < tolerance].min(initial=np.inf) - 0.02 <= time
        assert time <= STEPS[gap < -tolerance].min(initial=np.inf) + 0.02


@pytest.mark.parametrize("seed", range(3))
def test_regions(seed):
    paths, out = random_paths(np.random.default_rng(seed), (0, 0)), np.empty(40)
    hook = Region.polygon("hook", [(1, -2), (1.02, -2), (1.02, 1.1), (-1, 1.1), (-1, 1), (1, 1)])
    for region in (hook, Region.circle("disc", 1.5, 0, 0.8)):
        contacts.region_contacts(region.edges, paths, 0.1 + region.margin, out)
        gaps = [region.core.distance(shapely.points(dense(p))) - region.margin - 0.1 for p in paths]
        check(out, gaps, 0.005)


@pytest.mark.parametrize("seed", range(3))
def test_walls(seed):
    paths, out = random_paths(np.random.default_rng(seed), (10, 6)), np.empty(40)
    raster = coarsen(room(walls=[(11, 5, 11.05, 7)]), Settings()).raster
    contacts.wall_contacts(raster, paths, 0.2, out)
    walls = shapely.box(11, 5, 11.05, 7) | shapely.box(0.2, 0.2, 19.8, 11.8).exterior
    check(out, [walls.distance(shapely.points(dense(path))) - 0.2 for path in paths], 0.03)


def presence(name, paths):
    return Presence.of(name, 0.0, 0.4, (0, 0), (0, 0), paths)


def meetings(me, other, lag, reach):
    out = np.empty(len(me.paths))
    dx, dy = other.paths[0, 0] - me.paths[0, 0]
    contacts.pair_contacts(me.lanes, other.lanes, dx, dy, lag, reach, 0, 8, out)
    return out


@pytest.mark.parametrize(("seed", "lag"), [(0, 0.0), (1, 1.4), (2, -0.3)])
def test_pairs(seed, lag):
    mine = random_paths(np.random.default_rng(seed), (0, 0))
    other = np.linspace((2.5, 0), (-1, 0.5), 9)
    out = meetings(presence("a", mine), presence("b", np.repeat([other], 40, axis=0)), lag, 0.5)
    gaps = [np.linalg.norm(dense(path) - dense(other, lag), axis=1) - 0.5 for path in mine]
    check(out, gaps, 0.005)


def test_the_fleet_misses_no_pair_that_could_touch():
    rng, fleet, everyone = np.random.default_rng(0), Fleet(8), []
    for n in range(40):
        paths = random_paths(rng, rng.uniform(0, 25, 2), 10)
        everyone.append(me := presence(str(n), paths))
        assert np.array_equal(me.boxes, np.hstack([paths.min(axis=0), paths.max(axis=0)]))
        assert np.array_equal(np.sort(me.lanes[0]), np.sort(me.lanes[1]))
        fleet.put(me, until=1.0)
    for gone in everyone[::4]:
        fleet.drop(gone.name)
    del everyone[::4]
    touches = 0
    for me in everyone:
        near = {other.name: steps for other, *steps in fleet.near(me.name, 0.2)}
        assert near.keys() < {other.name for other in everyone} - {me.name}
        for other in (other for other in everyone if other is not me):
            times, (first, end) = meetings(me, other, 0.0, 0.8), near.get(other.name, (9, 0))
            assert all(first <= step <= end for step in times[np.isfinite(times)])
            touches += np.isfinite(times).any()
    assert touches > 5
