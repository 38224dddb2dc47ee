"""The `inertial` model's kernels against plain versions."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import spatial, special, stats

from intent_monitor.prediction.forecast import mixture
from intent_monitor.prediction.inertial.belief import log_peak
from intent_monitor.prediction.inertial.density import Bandwidth, adapt
from support.scenes import ROOT


@pytest.mark.parametrize("kappa", [0, 0.5, 2, 8, 100])
def test_the_peak_is_near_that_of_von_mises(kappa):
    assert log_peak(kappa) == pytest.approx(-np.log(special.i0e(kappa)), abs=0.13)


def test_the_peak_is_off_by_what_its_docstring_says():
    kappas = np.arange(0, 200, 0.05)
    errors = [log_peak(kappa) for kappa in kappas] + np.log(special.i0e(kappas))
    worst = abs(errors).argmax()
    assert (kappas[worst], errors[worst]) == pytest.approx((0.75, 0.142), abs=5e-4)
    assert abs(errors[kappas >= 20]).max() < 0.02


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


def test_a_kernel_is_wider_where_its_neighbours_are_few():
    points = np.random.default_rng(0).normal(size=(50, 2)).astype(np.float32)
    adapt(points.T.copy(), 2.0, Bandwidth(0.1, 0.05, 3.0), out := np.empty(50))
    near = (1 + (spatial.distance.cdist(points, points) / 0.6) ** 2) ** -2
    assert out == pytest.approx(0.2 / np.sqrt(near.mean(axis=1)), rel=1e-4)


SCRIPT = """
from intent_monitor.prediction.forecast import peak_occupancy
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
