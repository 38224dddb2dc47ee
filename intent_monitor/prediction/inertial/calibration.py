"""Checks forecasts against what then happened, and sizes their kernels to suit the site."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.base.slots import Slots
from intent_monitor.prediction.draws import scatter
from intent_monitor.prediction.forecast import (
    Forecast,
    Forecasts,
    kernels_after,
    mixture,
    sample_paths,
)
from intent_monitor.prediction.inertial.density import ParticleForecast
from intent_monitor.prediction.model import Agents

LEVEL, COVERAGE = 0.9, 0.92
"""The region that is checked, and how often it should hold the truth, with a little to spare."""
_LEAD = 2.0  # s after which a forecast is checked, if the horizon allows
_GAIN = 0.12  # by which one miss raises the logarithm of the scale
_BOUNDS = (0.6, 1.8)  # of the scale
_TELLING = 0.1  # the least weight of a check that is worth making
_MOST_CHECKS = 32  # under way at one time, so that a crowd costs no more than a few agents
_MOST_KERNELS = 256  # so that a check takes no longer than a forecast


class Check(NamedTuple):
    """A forecast that waits for its agent's later pose."""

    forecast: Forecast
    name: str
    t: float
    weight: float


class Calibration:
    """The scale of every kernel's width. It affects densities, and neither risks nor alerts."""

    def __init__(self, slots: Slots) -> None:
        self.scale = 1.0
        self._slots = slots
        self._checks: dict[int, Check] = {}

    def review(self, agents: Agents, forecasts: Forecasts, restlessness: Array) -> None:
        """Make the checks that are due, and keep one forecast of the batch for a later one."""
        motion, lead = agents.motion, min(_LEAD, forecasts.horizon / 2) - 1e-6
        t = float(motion["t"][0])
        for slot, check in list(self._checks.items()):
            has_left = self._slots.names[slot] != check.name
            if has_left or not 0 <= t - check.t <= check.forecast.horizon:
                del self._checks[slot]
            elif t - check.t >= lead and len(rows := np.flatnonzero(agents.slots == slot)):
                self._adjust(self._checks.pop(slot), motion[rows[0]])
        row = int(t * 1e3) % len(motion)  # any will do, but not always the same
        now, slot = motion[row], int(agents.slots[row])
        if slot not in self._checks and len(self._checks) < _MOST_CHECKS and now["age"] >= _LEAD:
            # Smooth robots are nearly always where they were expected, which says little.
            weight = float(restlessness[slot] * now["moving"])
            if weight > _TELLING:
                self._checks[slot] = Check(forecasts[row], self._slots.names[slot], t, weight)

    def _adjust(self, check: Check, now: np.record) -> None:
        """Widen the kernels after a miss, and narrow them after a hit."""
        if (elapsed := now["t"] - check.t) <= now["age"]:  # else it has jumped since
            missed = rank(check.forecast, elapsed, np.array([now["pose_x"], now["pose_y"]])) > LEVEL
            change = _GAIN * check.weight * (missed - (1 - COVERAGE))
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
