"""How far a robot can go from where it stands."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.thresholds import MOVING
from intent_monitor.safety.surroundings import Margins, Surroundings, Sweep, notepad
from intent_monitor.safety.sweep import first_offence, survey
from intent_monitor.safety.trajectory import POINT, Trajectory

DIRECTIONS = 16
REACH = 2.0
"""Metres: the longest travel that is reported."""
_SHARES = np.append(np.linspace(0, 1, 41), 1.1)  # of a move; the last is its overrun
_AT_ONCE = 1e-3  # s that a move takes, so that the others stand still


class Clearance(NamedTuple):
    """The room around a robot, in its own frame. A way out of a contact counts as free."""

    travel: tuple[float, ...]
    """Metres in each of `DIRECTIONS`, the first ahead and the others anticlockwise."""
    turn: tuple[float, float]
    """Radians on the spot, to the left and to the right."""


def clearance(around: Surroundings) -> Clearance | None:
    """Return the room around a robot at its last pose, or None if its heading is unknown."""
    world, track, body = around.world, around.world.tracks[0], around.world.bodies[0]
    if math.isnan(track.facing):
        return None
    sweep = Sweep(world, 0, track.t, Margins(), *notepad(world))
    binding, pose = np.ones(len(world.restrictions), np.bool_), (track.x, track.y, track.facing)
    count = survey(sweep, binding, pose, REACH * _SHARES[-1], _AT_ONCE)
    points = np.empty(len(_SHARES), POINT)
    points["t"] = _AT_ONCE * _SHARES

    def free_share(metres: float, direction: float, turn: float) -> float:
        points["x"] = track.x + metres * math.cos(track.facing + direction) * _SHARES
        points["y"] = track.y + metres * math.sin(track.facing + direction) * _SHARES
        points["yaw"] = track.facing + turn * _SHARES
        points["travel"] = (metres + (body.radius * abs(turn) if body.sides else 0.0)) * _SHARES
        points["speed"] = speed = MOVING if metres else 0.0
        return min(first_offence(sweep, count, Trajectory(points, 0, speed))[0] / _AT_ONCE, 1.0)

    directions = (k * math.tau / DIRECTIONS for k in range(DIRECTIONS))
    left, right = (math.pi * free_share(0.0, 0.0, turn) for turn in (math.pi, -math.pi))
    return Clearance(tuple(REACH * free_share(REACH, d, 0.0) for d in directions), (left, right))
