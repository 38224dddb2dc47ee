"""Constant velocity with Student-t errors. Its smoothing and spread are fitted on the very data
that it is scored on, which favours it."""

import numpy as np

from intent_monitor.base.kernels import Array

WINDOWS = (0.2, 0.4, 0.8, 1.6)
"""The seconds over which a velocity may be taken."""
LOOK_BACK, LOOK_AHEAD = 0.5, 1.2
"""The baseline for stops takes the velocity over the first seconds, and stops if that touches
something within the second, as Nav2's collision monitor does."""
DOF = 3
FLOOR = 1e-4
"""The least density per m² that is scored, so that one miss cannot decide a mean of logarithms."""


def position_at(track: Array, t: Array | float) -> Array:
    """Interpolate in rows of (t, x, y)."""
    return np.stack([np.interp(t, track[:, 0], track[:, k]) for k in (1, 2)], axis=-1)


def velocities(track: Array, t: float) -> Array:
    """Return the velocity at time `t` over each of `WINDOWS`, as far as the track reaches back."""
    spans = np.minimum(WINDOWS, max(t - track[0, 0], 1e-9))
    moves: Array = position_at(track, t) - position_at(track, t - spans)
    return moves / spans[:, None]


def student(distance: Array, scale: Array | float) -> Array:
    """Return the density per m² at a distance from the centre."""
    density: Array = (1 + distance**2 / (DOF * scale**2)) ** (-DOF / 2 - 1) / (2 * np.pi * scale**2)
    return density


def within(distance: Array, scale: Array | float) -> Array:
    """Return the probability of an error of less than `distance`."""
    beyond: Array = (1 + distance**2 / (DOF * scale**2)) ** (-DOF / 2)
    return 1 - beyond


def best_scale(errors: Array) -> float:
    """Return the most likely scale, given the distances by which forecasts missed."""
    scales = np.geomspace(0.01, 10, 150)
    fits = [np.log(student(errors, scale).clip(FLOOR)).sum() for scale in scales]
    return float(scales[np.argmax(fits)])
