"""The `inertial` model's kernels against plain versions."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import spatial, special, stats

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.forecast import mixture, neighbour_gaps
from intent_monitor.inference.inertial.belief import heading_fit
from support.scenes import ROOT


@pytest.mark.parametrize("level", range(3))
def test_the_heading_likelihood_is_von_mises(level):
    c = Constants()
    kappa = c.loose * c.stricter**level
    for cosine in (1.0, 0.9, 0.5):
        expected = np.exp(kappa * cosine) / special.i0(kappa)
        assert heading_fit(cosine, level, 1.0, c) == pytest.approx(expected, rel=0.08, abs=0.005)


def test_the_mixture_is_of_student_kernels():
    rng = np.random.default_rng(0)
    centres, widths, points = (
        rng.normal(size=(5, 2)),
        rng.uniform(0.1, 1, 5),
        rng.normal(size=(9, 2)),
    )
    kernels = [
        stats.multivariate_t(c, w**2, df=4).pdf(points)
        for c, w in zip(centres, widths, strict=True)
    ]
    mixture(centres, widths, points, out := np.empty(9))
    assert out == pytest.approx(np.mean(kernels, axis=0))


@pytest.mark.parametrize("rank", [1, 8, 50])
def test_neighbour_gaps_equal_a_tree_search(rank):
    points = np.random.default_rng(0).normal(size=(50, 2)).round(1)
    neighbour_gaps(points, np.empty(rank), out := np.empty(50))
    assert out == pytest.approx(spatial.KDTree(points).query(points, [rank])[0][:, 0])


SCRIPT = """
from intent_monitor.inference.forecast import peak_occupancy
from support.scenes import *
regions = [Region.circle("a", 4, 1, 0.4), box("z", 2.5, 2, 3, 3, True), Region.circle("b", 4, 3, 0.4)]
for model, rollout in (("inertial", "hold"), ("grid", "hold"), ("grid", "redraw")):
    watched = scene(room(5, 4, [(2, 0, 2.1, 1.2)], 0.1), regions, ["sequence", "comply"], model=model, rollout=rollout, particles=16, horizon=2, agent_radius=0.23)
    tracks = {"p": along((0.6, 1.6), (3.9, 1.2), rate=2), "q": along((4, 3), (4.6, 0.5), rate=2)}
    for result in sum(run_all(watched, **tracks).values(), []):
        peaks = peak_occupancy([result.forecast], result._tables.cells)
        print(*result.intents.values(), sum(result.risks.values()), *result.forecast.position(2), peaks.sum(), *result.forecast.density(1, [[3, 2]]))
"""  # noqa: E501


def test_every_kernel_computes_what_its_source_does_as_plain_python():
    """The interpreter also checks every index, which compiled kernels do not."""

    def figures(plain):
        environment = os.environ | {"NUMBA_DISABLE_JIT": plain}
        command = [sys.executable, "-W", "ignore", "-c", SCRIPT]
        out = subprocess.check_output(command, env=environment, cwd=ROOT / "test", text=True)
        return np.array(out.split(), float)

    compiled = figures("0")
    assert len(compiled) > 100
    np.testing.assert_allclose(figures("1"), compiled, atol=2e-3)
