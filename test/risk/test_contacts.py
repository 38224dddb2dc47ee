"""The geometry kernels against dense sampling with Shapely."""

import math

import numpy as np
import pytest
import shapely
from shapely import affinity

from intent_monitor import Monitor
from intent_monitor.base.settings import Settings
from intent_monitor.prediction.forecast import sample_paths
from intent_monitor.risk.pairs import disc_contacts
from intent_monitor.world.body import body_of
from intent_monitor.world.cells import coarsen
from intent_monitor.world.geometry import Barrier, first_contact, gap_of, pair_gap
from intent_monitor.world.profile import Profile
from intent_monitor.world.regions import Region
from support.scenes import room, scene

STEPS = np.linspace(0, 8, 801)
FORK = [(0.8, 0.3), (-0.4, 0.3), (-0.4, -0.3), (0.8, -0.3), (0.8, -0.1), (0.2, 0), (0.8, 0.1)]
PROFILES = {"disc": Profile(radius=0.2), "fork": Profile(footprint=FORK)}
HOOK = Region.polygon("hook", [(11, 4), (11.02, 4), (11.02, 7.1), (9, 7.1), (9, 7), (11, 7)])
RASTER = coarsen(room(walls=[(11, 5, 11.05, 7)]), Settings()).raster
BARRIERS = {
    "wall": (Barrier(RASTER, np.empty((0, 4)), 0.0, 0.0), shapely.box(11, 5, 11.05, 7), 0.035),
    "hook": (Barrier(RASTER, HOOK.edges, 0.0, 0.0), HOOK.shape, 0.015),
    "circle": (
        Barrier(RASTER, np.array([[11.5, 6, 11.5, 6]]), 0.6, 0.0),
        shapely.Point(11.5, 6).buffer(0.6, 64),
        0.015,
    ),
}


def bodies(name):
    return body_of(PROFILES[name], 0.0)[None].copy()


def placed(name, pose):
    shape = shapely.Polygon(FORK) if name == "fork" else shapely.Point(0, 0).buffer(0.2, 32)
    return affinity.translate(affinity.rotate(shape, pose[2], (0, 0), True), *pose[:2])


def random_poses(rng, count):
    return rng.normal((10.4, 6, 0), (0.5, 0.6, 2), (count, 3))


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("obstacle", BARRIERS)
def test_gaps(name, obstacle):
    (barrier, shape, tolerance), poses = (
        BARRIERS[obstacle],
        random_poses(np.random.default_rng(0), 200),
    )
    gaps = np.array([min(gap_of(barrier, bodies(name), tuple(pose)), 0.5) for pose in poses])
    true = np.array([min(placed(name, pose).distance(shape), 0.5) for pose in poses])
    assert 10 < (true == 0).sum() < 190
    assert gaps.clip(0) == pytest.approx(true, abs=tolerance, rel=0.05)


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("obstacle", BARRIERS)
def test_the_first_contact_of_a_move(name, obstacle):
    (barrier, shape, tolerance), rng = BARRIERS[obstacle], np.random.default_rng(1)
    shares, found = np.linspace(0, 1, 101), []
    for end in random_poses(rng, 15) + np.array([0.5, 0, 0]):
        start = np.array([9.5, 5.5, end[2] + rng.normal()])
        found.append(first_contact(barrier, bodies(name)[0], tuple(start), tuple(end)))
        gaps = np.array([placed(name, start + s * (end - start)).distance(shape) for s in shares])
        assert shares[gaps < tolerance].min(initial=np.inf) - 0.011 <= found[-1]
        assert found[-1] <= shares[gaps == 0].min(initial=np.inf) + 0.05
    assert 0 < np.isfinite(found).sum() < len(found)


@pytest.mark.parametrize("names", [("disc", "disc"), ("fork", "disc"), ("fork", "fork")])
def test_the_gap_of_a_pair(names):
    rng, (one, other) = np.random.default_rng(2), names
    for here, there in zip(random_poses(rng, 100), random_poses(rng, 100), strict=True):
        gap = pair_gap(bodies(one)[0], tuple(here), bodies(other)[0], tuple(there))
        if true := placed(one, here).distance(placed(other, there)):
            assert gap == pytest.approx(true, abs=1e-3)
        else:
            assert gap < 1e-3


def test_two_long_footprints_that_cross_are_in_contact():
    [bar] = body_of(Profile(footprint=[(1, 0.2), (-1, 0.2), (-1, -0.2), (1, -0.2)]), 0.0)[None]
    for x in (0.0, 0.5):
        assert pair_gap(bar, (0.0, 0.0, 0.0), bar, (x, 0.5, math.pi / 2)) < 0
    assert pair_gap(bar, (0.0, 0.0, 0.0), bar, (0.5, 1.3, math.pi / 2)) == pytest.approx(0.1)


def dense(path, lag=0.0):
    return np.column_stack([np.interp(STEPS + lag, range(9), path[:, k]) for k in (0, 1)])


@pytest.mark.parametrize(("seed", "lag"), [(0, 0.0), (1, 1.4), (2, -0.3)])
def test_the_particles_of_two_discs(seed, lag):
    rng, other = np.random.default_rng(seed), np.linspace((2.5, 0), (-1, 0.5), 9)
    moves = rng.normal(0, 0.3, (40, 1, 2)) + rng.normal(0, 0.2, (40, 8, 2))
    mine, times = np.pad(moves.cumsum(axis=1), ((0, 0), (1, 0), (0, 0))), np.empty(40, np.float32)
    lanes = [
        np.ascontiguousarray(paths.transpose(1, 2, 0), np.float32)
        for paths in (mine, np.repeat([other - other[0]], 40, axis=0))
    ]
    disc_contacts(*lanes, (*other[0], lag, 0.5), (0, 8), times)
    assert 0 < np.isfinite(times).sum() < len(times)
    for time, path in zip(times, mine, strict=True):
        gap = np.linalg.norm(dense(path) - dense(other, lag), axis=1) - 0.5
        assert STEPS[gap < 0.005].min(initial=np.inf) - 0.02 <= time
        assert time <= STEPS[gap < -0.005].min(initial=np.inf) + 0.02


def test_a_crowd_has_the_risks_that_trying_every_pair_of_particles_gives():
    rng, monitor = np.random.default_rng(0), Monitor(scene())
    names, starts = [str(n) for n in range(40)], rng.uniform((5, 4), (15, 8), (40, 2))
    velocities = rng.normal(0, 0.5, (40, 2))
    for t in np.arange(0, 1.5, 0.1):
        results = monitor.update_many(t, names, starts + t * velocities, kinds=["robot"] * 40)
    paths = [sample_paths(result.forecast).points[::4] for result in results]
    paths = [np.concatenate([p, (p[:, 1:] + p[:, :-1]) / 2], axis=1) for p in paths]
    errors, likely = [], 0
    for a in range(40):
        for b in range(a):
            if math.dist(results[a].position, results[b].position) > 0.45:
                gaps = np.linalg.norm(paths[a][:, None] - paths[b], axis=-1).min(axis=-1)
                errors.append(results[a].risks.get(names[b], 0.0) - (gaps < 0.4).mean())
                likely += (gaps < 0.4).mean() > 0.5
    assert likely > 5
    assert np.abs(errors).max() < 0.2
