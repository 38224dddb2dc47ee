"""One constant-velocity Kalman filter, alike in x and y.

Vectors are complex numbers, x + iy, so that a rotation is a product.
"""

import numpy as np

from intent_monitor.base.kernels import inner

FILTER = np.dtype(
    (np.record, [("p", "c16"), ("v", "c16"), *((n, "f8") for n in ("pp", "pv", "vv", "weight"))])
)
"""Position and velocity, their covariance along either axis, and the filter's probability."""


@inner
def dot(a: complex, b: complex) -> float:
    """Return the scalar product of two vectors."""
    return a.real * b.real + a.imag * b.imag


@inner
def squared(a: complex) -> float:
    """Return |a|²."""
    return dot(a, a)


@inner
def predict(f: np.record, dt: float, q: float) -> None:
    """Move a filter on by `dt` seconds, under white acceleration noise of density `q`."""
    # x = F x
    f.p += dt * f.v
    # P = F P F' + Q
    f.pp += dt * (2 * f.pv + dt * (f.vv + q * dt / 3))
    f.pv += dt * (f.vv + q * dt / 2)
    f.vv += dt * q


@inner
def measure_position(f: np.record, position: complex, noise: float, inlier: float) -> None:
    """Take in a position with the variance `noise`.

    With the probability 1 - `inlier` it is a correction of the localisation instead, which moves
    the position all the way and says nothing about the velocity.
    """
    # K = P H' / (H P H' + R)
    error, gain = position - f.p, inlier / (f.pp + noise)
    kp, kv = gain * f.pp + 1 - inlier, gain * f.pv
    # x = x + K e
    f.p, f.v = f.p + kp * error, f.v + kv * error
    # P = (I - K H) P
    f.pp, f.pv, f.vv = kp * noise, (1 - kp) * f.pv, f.vv - kv * f.pv


@inner
def measure_velocity(f: np.record, velocity: complex, noise: float) -> None:
    """Take in a velocity with the variance `noise`."""
    error, gain = velocity - f.v, 1 / (f.vv + noise)
    kp, kv = gain * f.pv, gain * f.vv
    f.p, f.v = f.p + kp * error, f.v + kv * error
    f.pp, f.pv, f.vv = f.pp - kp * f.pv, (1 - kv) * f.pv, kv * noise


@inner
def blend(f: np.record, other: np.record, share: float) -> None:
    """Make `f` the Gaussian with the moments of a mixture in which `other` has the given share."""
    # x = x + s d, with d = x' - x
    dp, dv = other.p - f.p, other.v - f.v
    f.p, f.v = f.p + share * dp, f.v + share * dv
    # P = (1 - s) P + s P' + s (1 - s) d d', of which each of the two axes takes half
    apart = (1 - share) / 2
    f.pp += share * (other.pp - f.pp + apart * dot(dp, dp))
    f.pv += share * (other.pv - f.pv + apart * dot(dp, dv))
    f.vv += share * (other.vv - f.vv + apart * dot(dv, dv))
