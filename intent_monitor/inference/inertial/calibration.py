"""Checks forecasts against what then happened, and sizes their kernels to suit the site."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.draws import scatter
from intent_monitor.inference.forecast import (
    Forecast,
    ParticleForecast,
    kernels_after,
    mixture,
    sample_paths,
)
from intent_monitor.inference.motion.velocity import restlessness
from intent_monitor.kernels import Array

LEVEL, COVERAGE = 0.9, 0.91
"""The region that is checked, and how often it should hold the truth, with a little to spare."""
_LEAD = 2.0  # s after which a forecast is checked, if the horizon allows
_BOUNDS = (0.6, 1.8)  # of the scale
_MOST_KERNELS = 256  # so that a check takes no longer than a forecast


@dataclass
class Promise:
    """The forecast of one agent that will be checked next."""

    forecast: Forecast | None = None
    made: float = 0.0
    """The age of the agent's track at the time."""
    weight: float = 0.0


class Calibration:
    """The scale of every kernel's width. It affects densities, and neither risks nor alerts."""

    def __init__(self, constants: Constants) -> None:
        self._constants, self.scale = constants, constants.width_scale

    def note(self, promise: Promise, forecast: Forecast, motion: Array) -> None:
        """Keep a forecast for checking, unless one is kept already."""
        if promise.forecast is None and (now := motion[0]).age >= _LEAD:
            # Smooth robots are nearly always where they were expected, which says little.
            promise.weight = restlessness(now, self._constants) * float(now.moving)
            promise.forecast, promise.made = forecast, float(now.age)

    def check(self, promise: Promise, motion: Array) -> None:
        """Widen the kernels after a miss and narrow them after a hit, once `promise` is due."""
        if (forecast := promise.forecast) is None:
            return
        elapsed = motion["age"].item() - promise.made  # negative after a jump
        if 0 <= elapsed < min(_LEAD, forecast.horizon / 2) - 1e-6:
            return
        promise.forecast = None
        if 0 < elapsed <= forecast.horizon and promise.weight > 0.1:
            missed = rank(forecast, elapsed, np.append(motion["pose_x"], motion["pose_y"])) > LEVEL
            change = self._constants.width_learning * promise.weight * (missed - (1 - COVERAGE))
            self.scale = min(max(self.scale * math.exp(change), _BOUNDS[0]), _BOUNDS[1])


def rank(forecast: Forecast, seconds: float, truth: Array) -> float:
    """Return the forecast's probability of places that are more likely than `truth`."""
    count, moments, _ = sample_paths(forecast).points.shape
    steps = np.full(count, np.inf)
    steps[:: math.ceil(count / _MOST_KERNELS)] = (moments - 1) * seconds / forecast.horizon
    centres, widths = kernels_after(forecast, steps)
    places = np.vstack([truth, centres + widths[:, None] * scatter(len(centres), 4)])
    if isinstance(forecast, ParticleForecast):
        mixture(centres, widths, places, density := np.empty(len(places)))
    else:
        density = forecast.density(seconds, places)
    return float((density[1:] > density[0]).mean())
