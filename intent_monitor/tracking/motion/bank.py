"""A bank of interacting multiple models (IMM) for one signal: a position, or a yaw.

Each *row* of the bank assumes one kind of sensor. Its *modes* are Kalman filters that assume
accelerations from slight to abrupt, and its last entry is their mixture, whose weight is the
row's. The second half of the rows is *aided*: it also believes the yaw and the twist, so the poses
themselves show whether those deserve it.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner
from intent_monitor.tracking.motion import kalman
from intent_monitor.tracking.motion.kalman import dot, squared

SENSORS = np.array(
    [(0.001, 0), (0.004, 0), (0.012, 0), (0.03, 0), (0.08, 0), (0.002, 0.015), (0.008, 0.04)]
)
"""The standard deviations of a reading, in m or rad, and of its stamp, in s."""
MODES = np.array([(3e-5, 0.3), (4e-4, 0.3), (5e-3, 0.25), (0.06, 0.12), (0.7, 0.028), (10, 0.002)])
"""The density of the acceleration, in m²/s³ or rad²/s³, and how likely a switch leads to it."""
MIXTURE = len(MODES)
SHAPE = (2 * len(SENSORS), MIXTURE + 1)
UNKNOWN_RATE = 2.0
"""The standard deviation of a velocity that was not seen yet, in m/s or rad/s."""
_SENSOR_SWITCH_RATE = 0.002  # 1/s at which the noise of a sensor changes
_NOISY_SWITCH_RATE = 1.0  # 1/s between modes, where noise would hide a start for too long
_CORRECTION = 0.15  # m or rad: the scale of a correction, which has Cauchy's long tail
_LATE_SHARE = 2 / 3  # of a reading's lateness, by which a doubtful stamp is taken to be off
_TWIST_NOISE = 0.03**2  # m²/s² or rad²/s²
_TINY = 1e-100  # keeps every weight above zero


class Reading(NamedTuple):
    """One measurement of a signal."""

    value: complex
    axes: int
    """2 for a position, and 1 for a yaw."""
    dt: float
    """Seconds since the last reading."""
    lateness: float
    """Seconds by which that is longer than usual."""
    rate: complex
    """The signal's rate of change by the twist, or NaN."""
    heading: complex
    """The unit vector along which the body now points, or 0."""
    half_turn: complex
    """Half of the body's rotation since the last reading, as a unit vector."""
    floor: float
    """A variance that it has under any sensor. With one, a far reading is no correction."""


class Estimate(NamedTuple):
    """The mixture of all rows."""

    value: complex
    rate: complex
    value_sd: float
    rate_sd: float
    jitter: float
    """The standard deviation of a reading."""
    corrected: float
    """The probability that the reading was a correction of the localisation."""
    aided: float
    """The probability of the aided rows."""


@inner
def forget(bank: Array) -> None:
    """Give every row and mode its prior probability. The aided rows wait for their first aid."""
    for row in range(len(bank)):
        for mode in range(MIXTURE):
            bank[row, mode].weight = MODES[mode, 1]
        bank[row, MIXTURE].weight = (row < len(SENSORS)) / len(SENSORS)


@inner
def restart(bank: Array, value: complex, rate: complex) -> None:
    """Put every filter at `value`. The next reading can overrule `rate`."""
    for row in range(len(bank)):
        jitter = SENSORS[row % len(SENSORS), 0]
        for mode in range(MIXTURE + 1):
            f = bank[row, mode]
            f.p, f.v = value, rate
            f.pp, f.pv, f.vv = jitter * jitter, 0.0, UNKNOWN_RATE * UNKNOWN_RATE


@inner
def update(bank: Array, reading: Reading, c: Constants) -> Estimate:
    """Take in a reading."""
    half = len(SENSORS)
    rows = 2 * half if reading.heading != 0 or not math.isnan(reading.rate.real) else half
    if rows > half and bank[half, MIXTURE].weight == 0:  # aided rows start from their twins
        for row in range(half):
            for mode in range(MIXTURE + 1):
                bank[half + row, mode] = bank[row, mode]
    switch = 1 - math.exp(-_SENSOR_SWITCH_RATE * reading.dt)
    total = corrected = aided = noise = pp = vv = 0.0
    shift = rate = 0j
    for row in range(rows):
        f, jitter, stamp = bank[row, MIXTURE], SENSORS[row % half, 0], SENSORS[row % half, 1]
        # R = jitter² + (speed * the stamp's error)²
        late = _LATE_SHARE * reading.lateness if stamp else 0.0
        timing = squared(f.v) * (stamp * stamp + late * late)
        variance = jitter * jitter + timing + reading.floor
        _predict_row(bank[row], reading, row >= half, c.stamp_drift * timing, c)
        likelihood, outlier = _correct_row(bank[row], reading, variance, c)
        # w = ((1 - s) w + s / rows) p(e)
        f.weight = w = ((1 - switch) * f.weight + switch / rows) * likelihood
        total, corrected, aided = total + w, corrected + w * outlier, aided + w * (row >= half)
        shift, rate, noise = shift + w * (f.p - reading.value), rate + w * f.v, noise + w * variance
        pp, vv = pp + w * f.pp, vv + w * (f.vv + squared(f.v) / 2)
    scale = 1 / total
    for row in range(len(bank)):
        bank[row, MIXTURE].weight *= scale * (row < rows)
    return Estimate(
        reading.value + scale * shift,
        scale * rate,
        math.sqrt(scale * pp),
        math.sqrt(scale * vv - squared(scale * rate) / 2),
        math.sqrt(scale * noise),
        scale * corrected,
        scale * aided,
    )


@inner
def _predict_row(row: Array, reading: Reading, aided: bool, drift: float, c: Constants) -> None:
    """Mix a row's modes, and move them on in time. `drift` is a variance that positions gain."""
    rate = _NOISY_SWITCH_RATE if reading.floor else c.mode_switch_rate
    switch, total = 1 - math.exp(-rate * reading.dt), 0.0
    half_turn, left = reading.half_turn if aided else 1 + 0j, 1j * reading.heading
    left, has_twist = left * half_turn.conjugate(), aided and not math.isnan(reading.rate.real)
    grip = 1 - math.exp(-reading.dt / c.slip_time) if aided and not has_twist else 0.0
    for mode in range(MIXTURE):
        f = row[mode]
        # μ = (1 - s) μ + s π: the share that has switched brings the mixture's state along
        entering = switch * MODES[mode, 1]
        f.weight = (1 - switch) * f.weight + entering
        kalman.blend(f, row[MIXTURE], entering / f.weight)
        # A coordinated turn: the velocity rotates with the body, whose wheels hardly slip.
        f.v *= half_turn
        f.v -= grip * dot(f.v, left) * left
        kalman.predict(f, reading.dt, MODES[mode, 0])
        f.v, f.pp = f.v * half_turn, f.pp + drift
        if has_twist:
            miss = squared(reading.rate - f.v)
            f.weight *= _normal(miss, f.vv + _TWIST_NOISE, reading.axes) + _TINY
            kalman.measure_velocity(f, reading.rate, _TWIST_NOISE)
        total += f.weight
    for mode in range(MIXTURE):
        row[mode].weight /= total


@inner
def _correct_row(row: Array, reading: Reading, noise: float, c: Constants) -> tuple[float, float]:
    """Take in a reading. Return its likelihood, and the probability that it was a correction."""
    total = outliers = 0.0
    share = _TINY if reading.floor else c.correction_share
    for mode in range(MIXTURE):
        f = row[mode]
        # p(e) = (1 - ε) N(e; S) + ε Cauchy(e)
        miss = squared(reading.value - f.p)
        inlier = (1 - share) * _normal(miss, f.pp + noise, reading.axes)
        outlier = share * _cauchy(miss, reading.axes)
        kalman.measure_position(f, reading.value, noise, inlier / (inlier + outlier))
        outliers += f.weight * outlier
        # μ ∝ μ p(e)
        f.weight = f.weight * (inlier + outlier) + _TINY
        total += f.weight
        kalman.blend(row[MIXTURE], f, f.weight / total)
    for mode in range(MIXTURE):
        row[mode].weight /= total
    return total, outliers / total


@inner
def _normal(miss: float, variance: float, axes: int) -> float:
    """Return the normal density of an error whose square is `miss`."""
    peak = 1 / (math.tau * variance)
    return (peak if axes == 2 else math.sqrt(peak)) * math.exp(-miss / (2 * variance))


@inner
def _cauchy(miss: float, axes: int) -> float:
    """Return the density of a correction whose square is `miss`."""
    spread = miss + _CORRECTION * _CORRECTION
    return _CORRECTION / (math.pi * spread * (2 * math.sqrt(spread) if axes == 2 else 1.0))
