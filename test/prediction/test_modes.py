from types import SimpleNamespace

import numpy as np
import pytest

from intent_monitor import Monitor
from intent_monitor.prediction import modes
from intent_monitor.prediction.modes import likely_paths
from support.scenes import box, scene

UTM = np.array([500_000.0, 5_000_000.0])


@pytest.fixture
def modes_of(monkeypatch):
    """The modes of particles that go straight to their `ends` in 3 s."""

    def find(ends, **options):
        points = UTM + np.linspace(0, 1, 16)[:, None] * np.asarray(ends, float)[:, None]
        monkeypatch.setattr(modes, "sample_paths", lambda _: SimpleNamespace(points=points))
        return likely_paths(SimpleNamespace(horizon=3.0), **options)

    return find


def test_a_fork_gives_each_branch_its_weight_and_spread(modes_of):
    goals, counts = np.array([(3, 0), (0, 3), (0, -3)]), (600, 300, 100)
    ends = np.repeat(goals, counts, axis=0) + np.random.default_rng(0).normal(0, 0.2, (1000, 2))
    found = modes_of(ends)
    assert [mode.weight for mode in found] == [0.6, 0.3, 0.1]
    for mode, goal in zip(found, goals, strict=True):
        assert (mode.times[0], mode.times[-1]) == (0, 3)
        assert mode.points - UTM == pytest.approx(np.outer(mode.times / 3, goal), abs=0.05)
        assert mode.spread == pytest.approx(0.2 * mode.times / 3, rel=0.15)
    assert len(modes_of(ends, most=2)) == 2


@pytest.mark.parametrize("end", [(0, 0), (3, 1)])
def test_particles_that_agree_are_one_path(modes_of, end):
    [mode] = modes_of([end] * 16)
    assert mode.weight == 1
    assert mode.spread == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("model", ["inertial", "grid"])
def test_a_walkers_likeliest_path_goes_on(model):
    monitor = Monitor(scene(regions=[box("door", 17, 2, 18, 4)], model=model))
    for t in np.arange(0, 3, 0.1):
        result = monitor.update("ann", t, 6 + t, 3)
    found = likely_paths(result.forecast)
    assert sum(mode.weight for mode in found) == pytest.approx(1)
    assert found[0].points[0] == pytest.approx(result.position, abs=0.2)
    assert found[0].points[-1, 0] > result.position[0] + 1
