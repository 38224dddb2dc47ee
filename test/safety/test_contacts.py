"""The contact kernels against dense sampling with Shapely."""

import math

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


def presence(name, paths, t=0.0):
    return Presence(name, t, 0.4, tuple(paths[0, 0]), (0.0, 0.0), paths)


def packed(paths):
    lanes, boxes = np.empty((2, 9, 2, len(paths)), np.float32), np.empty((9, 4))
    extent = contacts.pack(paths, lanes, boxes)
    assert np.array_equal(boxes, np.hstack([paths.min(axis=0), paths.max(axis=0)]))
    assert extent == (*paths.min(axis=(0, 1)), *paths.max(axis=(0, 1)))
    assert np.array_equal(np.sort(lanes[0]), np.sort(lanes[1]))
    return lanes


def pair_times(mine, theirs, lag, reach):
    out, (dx, dy) = np.empty(len(mine), np.float32), theirs[0, 0] - mine[0, 0]
    contacts.pair_contacts(packed(mine)[0], packed(theirs)[1], dx, dy, lag, reach, 0, 8, out)
    return out


@pytest.mark.parametrize(("seed", "lag"), [(0, 0.0), (1, 1.4), (2, -0.3)])
def test_pairs(seed, lag):
    mine = random_paths(np.random.default_rng(seed), (0, 0))
    other = np.linspace((2.5, 0), (-1, 0.5), 9)
    out = pair_times(mine, np.repeat([other], 40, axis=0), lag, 0.5)
    gaps = [np.linalg.norm(dense(path) - dense(other, lag), axis=1) - 0.5 for path in mine]
    check(out, gaps, 0.005)


def test_the_fleet_finds_what_trying_every_pair_at_every_step_does():
    rng, fleet, everyone = np.random.default_rng(0), Fleet(10, 8), []
    for n in range(40):
        paths = random_paths(rng, rng.uniform(0, 20, 2), 10)
        everyone.append(me := presence(str(n), paths, rng.uniform(0, 0.5)))
        fleet.put(me, until=1.0)
    for gone in everyone[::4]:
        fleet.drop(gone.name)
    del everyone[::4]
    touches = 0
    for me in everyone:
        near = {meeting.other: meeting for meeting in fleet.meetings(me, 0.2)}
        assert near.keys() < {other.name for other in everyone} - {me.name}
        for other in (other for other in everyone if other is not me):
            times = pair_times(me.paths, other.paths, (me.t - other.t) / 0.2, 0.8)
            if (hits := np.isfinite(times)).any():
                meeting, touches = near[other.name], touches + 1
                places = [dense(p, t)[0] for p, t in zip(me.paths[hits], times[hits], strict=True)]
                assert meeting.probability == pytest.approx(hits.mean())
                assert meeting.time == pytest.approx(0.2 * times[hits].mean(), abs=1e-5)
                assert meeting.position == pytest.approx(np.mean(places, axis=0), abs=1e-4)
                assert meeting.touching == (math.dist(me.position, other.position) < 0.8)
            else:
                assert other.name not in near or near[other.name].probability == 0
    assert touches > 5
