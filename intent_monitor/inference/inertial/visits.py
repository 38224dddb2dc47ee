"""What a particle of the `inertial` forecast does at a region that it came for."""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.inertial.field import CostField
from intent_monitor.inference.inertial.habits import Habits, goal_weights, mean_stay
from intent_monitor.inference.motion.velocity import seen_braking
from intent_monitor.kernels import Array, inner

CRUISING, DOCKING, CALLING = range(3)
"""A particle that is docking stops dead at its `halt`. One that is calling turns at `onward`."""
_DOCK_BRAKING = 0.5  # m/s²
_MARGIN = 0.04  # s


@inner
def least_run(now: np.record) -> float:
    """Return the seconds for which a robot will go on, even if it means to stop at once.

    So a goal is no excuse for one that is too fast to stop short of the wall behind it. Slow
    robots brake late at a dock, and can: below 1 m/s this falls with the square of the speed.
    """
    speed, braking = math.hypot(now.vx, now.vy), seen_braking(now)
    stop = speed * min(speed, 1.0) / (2 * _DOCK_BRAKING * (1 + 1.5 * braking))
    return float(stop + (1 - braking) * (min(now.interval, 0.4) + _MARGIN))


@inner
def arrive(
    p: np.record, t: float, place: int, field: CostField, habits: Habits, c: Constants
) -> None:
    """End a particle's trip: a person's at the edge of the region, and a robot's in its middle."""
    p.halt = p.onward = max(_at_middle(p, t, place, field), p.least_run) if p.exact else t
    p.resume = p.halt + p.patience * c.stay_scale * mean_stay(habits, place, c.stay_prior)
    p.phase = DOCKING if p.exact else CRUISING


@inner
def call_at(
    p: np.record, t: float, place: int, field: CostField, habits: Habits, c: Constants
) -> None:
    """Take a particle to the middle of a goal on its way. It stays only if others have."""
    p.halt = max(_at_middle(p, t, place, field) - c.brake_time, t, p.least_run * p.exact)
    p.onward = p.resume = p.halt + p.patience * mean_stay(habits, place, 0.0)
    p.phase = CALLING


@inner
def _at_middle(p: np.record, t: float, place: int, field: CostField) -> float:
    return float(t + to_middle(p, place, field) / (p.speed + 0.05))


@inner
def to_middle(p: np.record, place: int, field: CostField) -> float:
    """Return the metres along a particle's heading that bring it nearest to a region's middle."""
    return float((field.centres[place, 0] - p.x) * p.hx + (field.centres[place, 1] - p.y) * p.hy)


@inner
def next_goal(
    layer: int,
    place: int,
    u: float,
    field: CostField,
    habits: Habits,
    c: Constants,
    successors: Array,
) -> int:
    """Return the layer of the intent that follows a visit to `place` (or -1), or 0 for none."""
    weights = successors[place]
    if len(weights) and weights[0] < 0:  # no particle has needed this row yet
        goal_weights(habits, place, c, weights)
    below = 0.0
    for goal in range(len(weights)):
        below += weights[goal]
        if below >= u * len(weights):
            return int(field.goal_layer[int(field.compliant[layer]), goal])
    return 0
