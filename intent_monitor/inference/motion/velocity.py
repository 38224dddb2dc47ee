"""What the forecast and the risks read from an agent's acceleration."""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.motion.state import MOTION
from intent_monitor.kernels import inner

__all__ = ["MOTION", "restlessness", "seen_braking", "sway"]
_CALM = 0.02  # m/s
_CLEAR_BRAKING = 0.12  # m/s²


@inner
def sway(now: np.record, c: Constants) -> float:
    """Return the m/s by which the velocity strays from its own recent mean."""
    return math.hypot(c.trend_time * now.agility, _CALM)


@inner
def restlessness(now: np.record, c: Constants) -> float:
    """Return 0 for a smooth robot, and 1 for a wandering person."""
    return float(sway(now, c) ** 2 / (sway(now, c) ** 2 + c.restless_agility**2))


@inner
def seen_braking(now: np.record) -> float:
    """Return how surely the agent has begun to brake, from 0 to 1."""
    slowing = -(now.ax * now.vx + now.ay * now.vy) / (math.hypot(now.vx, now.vy) + 1e-9)
    return float(min(max(slowing, 0.0) / _CLEAR_BRAKING, 1.0))
