"""An agent's position, velocity and noise, from poses at any rate.

A bank of constant-velocity Kalman filters runs side by side, each with its own guess at the
agent's accelerations and the sensor's jitter, weighted by how well each has lately predicted.
"""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.kernels import Array, inner, kernel

_ACCELERATIONS = (0.0003, 0.003, 0.02, 0.12, 0.7)  # m²/s³
_JITTERS = (0.0, 0.015, 0.04, 0.1)  # m
_BLUR = 2e-5
"""m²·s of noise in any pose stream. Poses at a higher rate are no more independent than this."""
_CALM = 0.02
"""m/s: the least agility. It is above what 3 cm of jitter adds, so jitter changes little."""
_LEAST_LOG_WEIGHT = -9.0  # so that a filter which was wrong for long can lead again quickly

_FILTER = np.dtype(
    [(name, "f8") for name in ("q", "r", "x", "y", "vx", "vy", "pp", "pv", "vv", "log_weight")]
)
MOTION = np.dtype(
    [
        (name, "f8")
        for name in (
            *("x", "y", "vx", "vy"),  # m and m/s
            *("position_sd", "velocity_sd", "jitter"),  # m, m/s, m
            *("mean_vx", "mean_vy"),  # m/s over the last `trend_time`
            *("stray", "stray_time", "agility"),  # a fading sum, its weight, and m/s
            *("cruise_distance", "cruise_time"),  # fading sums of motion
            "moving",  # the probability that the agent is not at rest
            "rested",  # s at rest so far
            "age",  # s since the first pose
        )
    ]
)


class VelocityFilter:
    """The motion of one agent: its latest `pose`, and in `state` one `MOTION` record."""

    def __init__(self, x: float, y: float, constants: Constants) -> None:
        self._constants = constants
        self._bank = np.zeros(len(_ACCELERATIONS) * len(_JITTERS), _FILTER)
        self._bank["q"] = np.repeat(_ACCELERATIONS, len(_JITTERS)) * constants.process_noise
        self._bank["r"] = self._bank["pp"] = np.tile(_JITTERS, len(_ACCELERATIONS)) ** 2
        self.state = np.zeros(1, MOTION)
        self.state["jitter"] = self.state["position_sd"] = _JITTERS[2]
        self.state["agility"] = constants.agility_prior
        self.state["stray_time"] = 0.2
        self.state["stray"] = 0.2 * constants.agility_prior**2
        self.relocate(x, y)

    def relocate(self, x: float, y: float) -> None:
        """Move the track to (x, y). The velocity is kept, but the next pose can overrule it."""
        self.pose = x, y
        for records in (self._bank, self.state):
            records["x"], records["y"] = x, y
        self._bank["pp"], self._bank["pv"], self._bank["vv"] = self._bank["r"] + 1e-3, 0.0, 1.0
        self.state["age"] = 0.0

    def update(self, dt: float, x: float, y: float) -> None:
        """Take in a pose `dt` seconds after the last."""
        self.pose = x, y
        _update(self._bank, self.state, dt, x, y, self._constants)

    def surprise(self, dt: float, x: float, y: float) -> float:
        """Return the metres by which a pose misses the track, beyond what jitter explains."""
        return _surprise(self.state, dt, x, y)

    @property
    def velocity(self) -> tuple[float, float]:
        """In m/s."""
        now = self.state[0]
        return float(now["vx"]), float(now["vy"])

    @property
    def deceleration(self) -> float:
        """How fast the speed has lately fallen, in m/s²."""
        now = self.state[0]
        lost = math.hypot(now["mean_vx"], now["mean_vy"]) - math.hypot(now["vx"], now["vy"])
        return lost / self._constants.trend_time


@kernel
def _surprise(state: Array, dt: float, x: float, y: float) -> float:
    now = state[0]
    ahead = math.hypot(x - now.x - now.vx * dt, y - now.y - now.vy * dt)
    return float(min(ahead, math.hypot(x - now.x, y - now.y)) - 5 * now.jitter)


@kernel
def _update(bank: Array, state: Array, dt: float, x: float, y: float, c: Constants) -> None:
    best = -math.inf
    for f in bank:
        f.log_weight = f.log_weight * math.exp(-dt / c.filter_memory) + _kalman(f, dt, x, y)
        best = max(best, f.log_weight)
    total = px = py = vx = vy = pp = vv = r = 0.0
    for f in bank:
        f.log_weight = max(f.log_weight - best, _LEAST_LOG_WEIGHT)
        w = math.exp(f.log_weight)
        total, r = total + w, r + w * f.r
        px, py, pp = px + w * f.x, py + w * f.y, pp + w * f.pp
        vx, vy, vv = vx + w * f.vx, vy + w * f.vy, vv + w * f.vv
    now = state[0]
    now.x, now.y, now.vx, now.vy = px / total, py / total, vx / total, vy / total
    now.position_sd, now.velocity_sd = math.sqrt(pp / total), math.sqrt(vv / total)
    now.jitter = math.sqrt(r / total)
    _describe(now, dt, c)


@inner
def _kalman(f: np.record, dt: float, x: float, y: float) -> float:
    """Predict and correct one filter; return the pose's log likelihood."""
    pp = f.pp + dt * (2 * f.pv + dt * f.vv) + f.q * dt**3 / 3
    pv = f.pv + dt * f.vv + f.q * dt**2 / 2
    spread = pp + f.r + _BLUR / dt
    ex, ey = x - f.x - f.vx * dt, y - f.y - f.vy * dt
    f.x, f.y = x - ex * (1 - pp / spread), y - ey * (1 - pp / spread)
    f.vx, f.vy = f.vx + ex * pv / spread, f.vy + ey * pv / spread
    f.vv += f.q * dt - pv * pv / spread
    f.pp, f.pv = pp * (1 - pp / spread), pv * (1 - pp / spread)
    return float(-math.log(spread) - (ex * ex + ey * ey) / (2 * spread))


@inner
def _describe(now: np.record, dt: float, c: Constants) -> None:
    """Update how the agent moves: its trend, agility, usual speed and rest."""
    if now.age < 0.35:  # the velocity is still settling, which is not the agent's doing
        now.mean_vx, now.mean_vy = now.vx, now.vy
    else:
        # Exact for a velocity that changed evenly since the last pose, whatever its rate.
        keep = c.trend_time / (c.trend_time + dt)
        now.mean_vx = now.vx + keep * (now.mean_vx - now.vx)
        now.mean_vy = now.vy + keep * (now.mean_vy - now.vy)
    speed = math.hypot(now.vx, now.vy)
    slow = 0.03 + c.rest_speed * min(now.agility, 0.3)
    now.moving = speed**4 / (speed**4 + slow**4)
    now.rested = now.rested + dt if now.moving < 0.5 else 0.0
    if now.age >= 0.35:
        fade = math.exp(-dt * (0.2 + 0.8 * now.moving) / c.agility_memory)
        weight = c.agility_memory * (1 - fade)
        stray = (now.vx - now.mean_vx) ** 2 + (now.vy - now.mean_vy) ** 2
        now.stray = fade * now.stray + weight * stray
        now.stray_time = fade * now.stray_time + weight
        now.agility = math.sqrt(now.stray / now.stray_time + _CALM**2)
    fade = math.exp(-dt * now.moving / c.cruise_memory)
    now.cruise_distance = fade * now.cruise_distance + (1 - fade) * c.cruise_memory * speed
    now.cruise_time = fade * now.cruise_time + (1 - fade) * c.cruise_memory
    now.age += dt
