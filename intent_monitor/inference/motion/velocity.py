"""An agent's position, velocity and noise, from poses at any rate.

A bank of Kalman filters runs side by side, weighted by how well each has lately predicted. They
differ in how hard the agent accelerates, and in their *style*: whether an acceleration lasts, and
how much the sensor jitters. A site's agents tend to share a style, so new ones start from it.
"""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.motion.kalman import FILTER, predict_and_correct, transition
from intent_monitor.kernels import Array, inner, kernel, record

_VIGOURS = (0.0003, 0.003, 0.02, 0.12, 0.7)  # m²/s³
_JITTERS = (0.0, 0.013, 0.035, 0.09)  # m
_STYLES = 2 * len(_JITTERS)
_STYLE_MEMORY = 200.0  # s of motion
_TREND_TIME = 0.5  # s over which the recent mean velocity is taken
_CALM = 0.02
"""m/s: the least agility. It is about what 3 cm of jitter adds, so jitter changes little."""
_SETTLING = 0.35  # s
_CLEAR_BRAKING = 0.12  # m/s²

MOTION = record(
    *("x", "y", "vx", "vy", "ax", "ay"),  # m, m/s and m/s²
    *("position_sd", "velocity_sd", "jitter"),  # m, m/s and m
    *("mean_vx", "mean_vy"),  # m/s over the last `_TREND_TIME`
    *("stray", "stray_time", "agility"),  # a fading sum, its weight, and m/s
    *("cruise_sum", "cruise_metres"),  # a fading sum of speeds by the metre, and its weight
    "moving",  # the probability that the agent is not at rest
    "rested",  # s at rest so far
    "interval",  # s between the last two poses
    "age",  # s since the first pose or the last jump
    *("t", "pose_x", "pose_y"),  # the latest pose that was believed
    *("from_x", "from_y"),  # the one before it, or the same if the way between is unknown
    "dt",  # s moved since then; 0 for a first pose and after a jump
    *("yaw", "yaw_rate"),  # rad, or NaN if the poses have none; rad/s
    "braking",  # see `seen_braking`
    "settled",  # how far the velocity can be trusted after a start or a jump, from 0 to 1
)


def unknown_styles() -> Array:
    """Return the seconds for which each style has fitted a site's agents, before any is seen."""
    return np.full(_STYLES, 0.5)


class VelocityFilter:
    """The motion of one agent: its latest `pose`, and in `state` one `MOTION` record."""

    def __init__(self, x: float, y: float, styles: Array, constants: Constants) -> None:
        self._styles, self._constants = styles, constants.packed()
        vigour, lasts, jitter = (
            axis.ravel() for axis in np.meshgrid(_VIGOURS, (0, 1), _JITTERS, indexing="ij")
        )
        self._bank = np.zeros(len(vigour), FILTER)
        self._bank["white"] = vigour * np.where(lasts, constants.white_share, constants.white_noise)
        self._bank["lasting"] = vigour * lasts * constants.lasting_noise
        self._bank["jitter"] = jitter**2
        self.state = np.zeros(1, MOTION)
        self.velocity = (0.0, 0.0)
        """In m/s."""
        self.braking = 0.0
        """See `seen_braking`."""
        self.settled = 0.0
        """How far the velocity can be trusted after a start or a jump, from 0 to 1."""
        self.state["jitter"] = self.state["position_sd"] = _JITTERS[2]
        self.state["agility"] = constants.agility_prior
        self.state["stray_time"] = 0.2
        self.state["stray"] = 0.2 * constants.agility_prior**2
        self.relocate(x, y)

    def relocate(self, x: float, y: float) -> None:
        """Move the track to (x, y). The velocity is kept, but the next pose can overrule it."""
        self.pose, bank = (x, y), self._bank
        for records in (bank, self.state):
            records["x"], records["y"], records["ax"], records["ay"] = x, y, 0.0, 0.0
        bank["pp"], bank["vv"], bank["aa"] = bank["jitter"] + 1e-4, 1.0, bank["lasting"]
        bank["pv"] = bank["pa"] = bank["va"] = self.state["age"] = self.settled = 0.0

    def correct(self, dt: float, x: float, y: float) -> None:
        """Take in a pose after shifting the whole track, so that its velocity leads there."""
        now = self.state[0]
        self._bank["x"] += x - now["x"] - now["vx"] * dt
        self._bank["y"] += y - now["y"] - now["vy"] * dt
        self.update(dt, x, y)

    def update(self, dt: float, x: float, y: float) -> None:
        """Take in a pose `dt` seconds after the last."""
        self.pose = x, y
        _update(self._bank, self._styles, self.state, dt, x, y, self._constants)
        self.velocity, self.braking, self.settled = _summary(self.state)

    def surprise(self, dt: float, x: float, y: float) -> float:
        """Return the metres by which a pose misses the track, beyond what jitter explains."""
        return _surprise(self.state, dt, x, y)


@kernel
def _summary(state: Array) -> tuple[tuple[float, float], float, float]:
    now = state[0]
    return (now.vx, now.vy), seen_braking(now), min(now.age / (2.5 * _SETTLING), 1.0)


@inner
def restlessness(now: np.record, c: Constants) -> float:
    """Return 0 for a smooth robot, and 1 for a wandering person."""
    return float(now.agility**2 / (now.agility**2 + c.restless_agility**2))


@inner
def seen_braking(now: np.record) -> float:
    """Return how surely the agent has begun to brake, from 0 to 1."""
    speed = math.hypot(now.vx, now.vy)
    filtered = -(now.ax * now.vx + now.ay * now.vy) / (speed + 1e-9)
    lately = (math.hypot(now.mean_vx, now.mean_vy) - speed) / _TREND_TIME
    return float(min(max(filtered, lately, 0.0) / _CLEAR_BRAKING, 1.0))


@kernel
def _surprise(state: Array, dt: float, x: float, y: float) -> float:
    now = state[0]
    ahead = math.hypot(x - now.x - now.vx * dt, y - now.y - now.vy * dt)
    return float(min(ahead, math.hypot(x - now.x, y - now.y)) - 5 * now.jitter)


@kernel
def _update(
    bank: Array, styles: Array, state: Array, dt: float, x: float, y: float, constants: Array
) -> None:
    c = constants[0]
    step, fade, best = transition(dt, c.lasting_time), math.exp(-dt / c.filter_memory), -math.inf
    for f in bank:
        f.log_likelihood = fade * f.log_likelihood + predict_and_correct(f, step, x, y)
        best = max(best, f.log_likelihood)
    # A filter that was wrong for long must be able to lead again quickly, but not by chance,
    # and more poses give it more chances.
    least = -9 - 0.2 / max(dt, 0.01)
    total, floor = 0.0, 0.01 * styles.sum()
    for n, f in enumerate(bank):
        f.log_likelihood = max(f.log_likelihood - best, least)
        f.weight = math.exp(f.log_likelihood) * (styles[n % _STYLES] + floor)
        total += f.weight

    now = state[0]
    now.x, now.y = x, y
    now.vx = now.vy = now.ax = now.ay = pp = vv = jitter = 0.0
    seconds = min(dt, 1.0) * now.moving
    for n, f in enumerate(bank):
        w = f.weight / total
        now.x, now.y = now.x + w * (f.x - x), now.y + w * (f.y - y)
        now.vx, now.vy = now.vx + w * f.vx, now.vy + w * f.vy
        now.ax, now.ay = now.ax + w * f.ax, now.ay + w * f.ay
        pp, vv, jitter = pp + w * f.pp, vv + w * f.vv, jitter + w * f.jitter
        styles[n % _STYLES] += seconds * (w - styles[n % _STYLES] / _STYLE_MEMORY / len(_VIGOURS))
    now.position_sd, now.velocity_sd = math.sqrt(max(pp, 0.0)), math.sqrt(max(vv, 0.0))
    now.jitter = math.sqrt(jitter)
    _describe(now, dt, c)


@inner
def _describe(now: np.record, dt: float, c: Constants) -> None:
    """Update how the agent moves: its agility, usual speed and rest."""
    # Until the velocity has settled, its changes are not the agent's doing.
    keep = _TREND_TIME / (_TREND_TIME + dt) if now.age >= _SETTLING else 0.0
    now.mean_vx = now.vx + keep * (now.mean_vx - now.vx)
    now.mean_vy = now.vy + keep * (now.mean_vy - now.vy)
    speed = math.hypot(now.vx, now.vy)
    gain = (now.ax * now.vx + now.ay * now.vy) / (speed + 1e-9)
    soon, slow = (
        max(speed + c.rest_foresight * gain, 0.0),
        0.03 + c.rest_speed * min(now.agility, 0.2),
    )
    now.moving = soon**4 / (soon**4 + slow**4)
    now.rested = now.rested + dt if now.moving < 0.5 else 0.0
    if now.age >= _SETTLING:
        fade = math.exp(
            -dt * (c.resting_fade + (1 - c.resting_fade) * now.moving) / c.agility_memory
        )
        weight = c.agility_memory * (1 - fade)
        stray = (now.vx - now.mean_vx) ** 2 + (now.vy - now.mean_vy) ** 2
        now.stray = fade * now.stray + weight * stray
        now.stray_time = fade * now.stray_time + weight
        now.agility = math.sqrt(now.stray / now.stray_time + _CALM**2)
    fade = math.exp(-dt * now.moving * speed / c.cruise_memory)
    now.cruise_sum = fade * now.cruise_sum + (1 - fade) * c.cruise_memory * speed
    now.cruise_metres = fade * now.cruise_metres + (1 - fade) * c.cruise_memory
    now.interval, now.age = dt, now.age + dt
