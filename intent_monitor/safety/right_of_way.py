"""Which of two robots goes first where their ways cross.

Each would stop short of the other, but both might do so in each other's way, for good. So the one
that would arrive later waits outside the other's way. This only ever adds to what bounds a robot.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.safety.surroundings import Surroundings
from intent_monitor.safety.traffic import BERTH, IDLE, is_overdue, stopping_distance
from intent_monitor.safety.trajectory import unit
from intent_monitor.world.profile import IS_ROBOT

_LOOK_AHEAD = 2.5  # m beyond its stopping distance, up to which a robot's way goes straight on
_STRIDE = 0.05  # m


class _Approach(NamedTuple):
    """How a robot stands towards the way of another."""

    metres: float
    """Until it is in that way; infinite if it will not be."""
    slack: float
    """Those that are left if it stops now."""
    seconds: float
    claim: complex
    """Its own way."""
    idle: bool


class RightOfWay:
    """Decides once for each meeting, so that neither changes its mind as the other brakes."""

    def __init__(self) -> None:
        self._first: dict[frozenset[str], str] = {}

    def claim(self, around: Surroundings, now: float) -> None:
        """Write its way into the track of each robot that the first must wait for."""
        tracks, bodies, me = around.world.tracks, around.world.bodies, around.names[0]
        before = {pair: self._first.pop(pair) for pair in list(self._first) if me in pair}
        for n in (1 + np.flatnonzero(bodies["kind"][1:] == IS_ROBOT)).tolist():
            other = around.names[n]
            pair = frozenset((me, other))
            approaches = {
                me: _Approach(*_approach(tracks, bodies, 0, n, now)),
                other: _Approach(*_approach(tracks, bodies, n, 0, now)),
            }
            if first := _settle(approaches, before.get(pair)):
                self._first[pair] = first
            if first == other:
                way = approaches[other].claim
                tracks[n].claim_x, tracks[n].claim_y = way.real, way.imag


def _settle(approaches: dict[str, _Approach], first: str | None) -> str | None:
    """Return who goes first, given who did until now, or None if nobody has to wait."""
    if any(approach.metres == math.inf for approach in approaches.values()):
        return None
    if first is None or approaches[first].idle or _other(approaches, first).metres == 0:
        committed = min(approach.slack for approach in approaches.values()) <= 0
        order = {n: a.slack if committed else a.seconds for n, a in sorted(approaches.items())}
        first = min(order, key=order.__getitem__)
    return None if approaches[first].idle or _other(approaches, first).metres == 0 else first


def _other(approaches: dict[str, _Approach], name: str) -> _Approach:
    return next(approach for key, approach in approaches.items() if key != name)


@kernel
def _approach(
    tracks: Array, bodies: Array, me: int, other: int, now: float
) -> tuple[float, float, float, complex, bool]:
    here, way = _way(tracks[me], bodies[me], now)
    there, its_way = _way(tracks[other], bodies[other], now)
    width, metres = bodies[me].radius + bodies[other].radius + BERTH / 3, math.inf
    strides = int(abs(way) / _STRIDE) if its_way else 0
    for k in range(strides):
        offset = here + k * _STRIDE * way / abs(way) - there
        if abs(offset - its_way * min(max((offset / its_way).real, 0.0), 1.0)) < width:
            metres = k * _STRIDE
            break
    track = tracks[me]
    speed, idle = math.hypot(track.vx, track.vy), now - track.driven > IDLE
    slack = metres - stopping_distance(bodies[me], speed)
    seconds = math.inf if idle or not speed else metres / speed
    return metres, slack, seconds, here + way - complex(track.x, track.y), idle


@inner
def _way(track: np.record, body: np.record, now: float) -> tuple[complex, complex]:
    """Return where a robot is now, and the way ahead of it. A silent one has none."""
    velocity = complex(track.vx, track.vy)
    if math.isnan(track.heading) or is_overdue(track, now):
        return complex(track.x, track.y), 0j
    length = stopping_distance(body, abs(velocity)) + _LOOK_AHEAD
    here = complex(track.x, track.y) + velocity * max(now - track.t, 0.0)
    return here, length * unit(track.heading)
