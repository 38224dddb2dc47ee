"""One Kalman filter over position, velocity and acceleration, alike in x and y.

Its acceleration is white noise of density `white`, plus a part of variance `lasting` that fades
over a time constant (Singer, 1970).
"""

import math

import numpy as np

from intent_monitor.kernels import inner, record

FILTER = record(
    *("white", "lasting", "jitter"),  # m²/s³, m²/s⁴ and m²
    *("x", "y", "vx", "vy", "ax", "ay"),
    *("pp", "pv", "pa", "vv", "va", "aa"),  # the covariance
    *("log_likelihood", "weight"),
)
_BLUR = 4e-6
"""m²·s of noise in any pose stream. Poses at a higher rate are no more independent than this."""

Step = tuple[float, float, float, float, float, float, float, float, float, float]


@inner
def transition(dt: float, fading: float) -> Step:
    """Return `dt`, the acceleration's effect on (p, v, a), and the noise that it adds to them."""
    x = dt / fading
    e = math.exp(-x)
    return (
        dt, fading**2 * (x - 1 + e), fading * (1 - e), e,
        fading**4 * (1 - e * e + 2 * x + 2 * x**3 / 3 - 2 * x * x - 4 * x * e),
        fading**3 * (e + x - 1) ** 2,
        fading**2 * (1 - e * e - 2 * x * e),
        fading**2 * (4 * e - 3 - e * e + 2 * x),
        fading * (1 - e) ** 2,
        1 - e * e,
    )  # fmt: skip


@inner
def predict_and_correct(f: np.record, step: Step, x: float, y: float) -> float:
    """Move a filter on by `step` and take in a pose. Return the pose's log likelihood."""
    dt, to_p, to_v, to_a, qpp, qpv, qpa, qvv, qva, qaa = step
    p_p, p_v = f.pp + dt * f.pv + to_p * f.pa, f.pv + dt * f.vv + to_p * f.va
    p_a, v_v, v_a = f.pa + dt * f.va + to_p * f.aa, f.vv + to_v * f.va, f.va + to_v * f.aa
    pp = p_p + dt * p_v + to_p * p_a + f.lasting * qpp + f.white * dt**3 / 3
    pv = p_v + to_v * p_a + f.lasting * qpv + f.white * dt**2 / 2
    vv = v_v + to_v * v_a + f.lasting * qvv + f.white * dt
    pa, va = to_a * p_a + f.lasting * qpa, to_a * v_a + f.lasting * qva
    aa = to_a * to_a * f.aa + f.lasting * qaa

    spread = pp + f.jitter + _BLUR / dt
    kp, kv, ka = pp / spread, pv / spread, pa / spread
    ex, ey = x - f.x - dt * f.vx - to_p * f.ax, y - f.y - dt * f.vy - to_p * f.ay
    f.x, f.y = x - (1 - kp) * ex, y - (1 - kp) * ey
    f.vx, f.vy = f.vx + to_v * f.ax + kv * ex, f.vy + to_v * f.ay + kv * ey
    f.ax, f.ay = to_a * f.ax + ka * ex, to_a * f.ay + ka * ey
    f.pp, f.pv, f.pa = pp - kp * pp, pv - kp * pv, pa - kp * pa
    f.vv, f.va, f.aa = vv - kv * pv, va - kv * pa, aa - ka * pa
    return float(-math.log(spread) - (ex * ex + ey * ey) / (2 * spread))
