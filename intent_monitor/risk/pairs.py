"""When the particles of two agents touch."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, subroutine
from intent_monitor.risk.contacts import (
    NEVER,
    THINNING,
    Particles,
    State,
    particle_position,
    particle_yaw,
)
from intent_monitor.world.geometry import pair_gap

_STRIDE = 0.25  # steps between two looks at a pair of polygons


class Pair(NamedTuple):
    """An agent that is being judged, and another."""

    me: State
    other: State
    lag: float
    """Seconds by which the other's pose is older."""


@inner
def particle_contacts(pair: Pair, mine: Particles, theirs: Particles, times: Array) -> bool:
    """Write the steps after which each particle meets one of the other's, or infinity.

    Return False, and write nothing, if their boxes show that none can.
    """
    reach, lag = pair.me.body.radius + pair.other.body.radius, pair.lag / mine.step
    steps = _near_steps(mine.boxes[:-1], theirs.boxes[:-1], lag, reach)
    if not steps[1]:
        return False
    relation = theirs.x - mine.x, theirs.y - mine.y, lag, reach
    disc_contacts(mine.offsets, theirs.offsets, relation, steps, times)
    if pair.me.body.sides or pair.other.body.sides:
        _refine(pair, mine, theirs, steps[1], times)
    return True


@inner
def _near_steps(mine: Array, theirs: Array, lag: float, reach: float) -> tuple[int, int]:
    """Return the first step at which two agents' boxes are in reach, and the end of the last."""
    last = len(mine) - 1
    first, end = last, 0
    for k in range(last):
        a = min(int(max(k + lag, 0.0)), last - 1)
        b, c, near = a + 1, min(a + 2, last), True
        for low in range(2):
            high = low + 2
            below = min(theirs[a, low], theirs[b, low], theirs[c, low])
            above = max(theirs[a, high], theirs[b, high], theirs[c, high])
            near &= below - max(mine[k, high], mine[k + 1, high]) <= reach
            near &= min(mine[k, low], mine[k + 1, low]) - above <= reach
        if near:
            first, end = min(first, k), k + 1
    return first, end


@subroutine
def disc_contacts(
    mine: Array,
    theirs: Array,
    relation: tuple[float, float, float, float],
    steps: tuple[int, int],
    out: Array,
) -> None:
    """Find where each particle first comes within reach of its partner, in a range of `steps`.

    In `relation`, theirs start at (dx, dy) from mine and began `lag` steps ago. The inner loop
    has no branch, so that it vectorises.
    """
    dx, dy, lag, reach = relation
    last, ahead = len(mine) - 1, math.floor(lag)
    share, sx, sy = np.float32(lag - ahead), np.float32(dx), np.float32(dy)
    zero, one, within = np.float32(0), np.float32(1), np.float32(reach * reach)
    out[:] = NEVER
    for k in range(steps[0], steps[1]):
        x0, y0, x1, y1 = mine[k, 0], mine[k, 1], mine[k + 1, 0], mine[k + 1, 1]
        a = theirs[min(max(k + ahead, 0), last)]
        b = theirs[min(max(k + ahead + 1, 0), last)]
        c = theirs[min(max(k + ahead + 2, 0), last)]
        ax, ay, bx, by, cx, cy = a[0], a[1], b[0], b[1], c[0], c[1]
        for i in range(len(out)):
            x = x0[i] - sx - ax[i] - share * (bx[i] - ax[i])
            y = y0[i] - sy - ay[i] - share * (by[i] - ay[i])
            u = x1[i] - sx - bx[i] - share * (cx[i] - bx[i]) - x
            v = y1[i] - sy - by[i] - share * (cy[i] - by[i]) - y
            # The share s of the step with |(x, y) + s (u, v)| = reach; NaN if there is none.
            length, closing, gap = u * u + v * v, x * u + y * v, x * x + y * y - within
            entry = gap / (np.sqrt(closing * closing - length * gap) - closing)
            entry = zero if gap < zero else entry
            time = np.float32(k) + entry if (entry >= zero) & (entry <= one) else NEVER
            out[i] = np.fmin(out[i], time)  # `min` would be a masked store, which is slow on AMD


@subroutine
def _refine(pair: Pair, mine: Particles, theirs: Particles, end: int, times: Array) -> None:
    """Go on from each contact of the circles around two footprints, until those touch."""
    me, other, lag = pair
    for i in range(0, len(times), THINNING):
        steps = np.float64(times[i])
        while steps <= end:
            later = min(max(steps + lag / mine.step, 0.0), len(theirs.offsets) - 1.0)
            here = (*particle_position(mine, i, steps), particle_yaw(me, mine, steps))
            there = (*particle_position(theirs, i, later), particle_yaw(other, theirs, later))
            if pair_gap(me.body, here, other.body, there) < 0:
                break
            steps += _STRIDE
        times[i : i + THINNING] = steps if steps <= end else math.inf
