"""How far a robot can go from where it stands, which lets a supervisor do without poses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array
from intent_monitor.risk.hazard import Hazard

DIRECTIONS = 16
REACH = 2.0
"""Metres: the longest travel that is reported."""
_SAMPLES = 40  # along each direction and each turn
_SLACK = 0.01  # m by which a footprint that touches already may get nearer

_SHARES = np.arange(1, _SAMPLES + 1) / _SAMPLES
_TRAVELS = np.outer(np.exp(1j * np.arange(DIRECTIONS) * math.tau / DIRECTIONS), REACH * _SHARES)
_MOVES = np.concatenate([[0], _TRAVELS.ravel(), np.zeros(2 * _SAMPLES)])
_TURNS = math.pi * np.concatenate([np.zeros(1 + _TRAVELS.size), _SHARES, -_SHARES])


class Clearance(NamedTuple):
    """The room around a robot, in its own frame. A way out of a contact counts as free."""

    travel: tuple[float, ...]
    """Metres in each of `DIRECTIONS`, the first ahead and the others anticlockwise."""
    turn: tuple[float, float]
    """Radians on the spot, to the left and to the right."""


def clearance(hazards: Sequence[Hazard], slot: int, body: Array, pose: Array) -> Clearance:
    """Return the room around the agent in `slot`, with the one `BODY` in `body`, at a pose."""
    places = complex(pose[0], pose[1]) + _MOVES * np.exp(1j * pose[2])
    poses = np.column_stack([places.real, places.imag, pose[2] + _TURNS])
    blocked = np.zeros((DIRECTIONS + 2, _SAMPLES), np.bool_)
    for hazard in hazards:
        hazard.lower_gaps(slot, body, poses, gaps := np.full(len(poses), REACH))
        least = min(gaps[0] - _SLACK, REACH / _SAMPLES / 2)  # so that no thin line is stepped over
        blocked |= gaps[1:].reshape(blocked.shape) < least
    free = np.where(blocked.any(axis=1), blocked.argmax(axis=1), _SAMPLES) / _SAMPLES
    left, right = (math.pi * free[DIRECTIONS:]).tolist()
    return Clearance(tuple((REACH * free[:DIRECTIONS]).tolist()), (left, right))
