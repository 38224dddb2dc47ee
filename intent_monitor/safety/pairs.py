"""When two agents' particles, or their courses, come within some gap of each other."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, inner, kernel, subroutine
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.contacts import THINNING, particle_pose
from intent_monitor.safety.course import pose_after
from intent_monitor.safety.fleet import Others
from intent_monitor.safety.shapes import Pose, pair_gap

_STRIDE = 0.25  # steps between two looks at a pair of polygons


class Pair(NamedTuple):
    """An agent of a batch, and another."""

    row: int
    slot: int
    lag: float
    """Seconds by which the other's pose is older."""
    margin: float
    """Metres between the footprints that count as a contact."""


@inner
def particle_contacts(pair: Pair, batch: Batch, others: Others, times: Array) -> bool:
    """Write the steps after which each particle meets one of the other's, or infinity.

    Return False, and write nothing, if their boxes show that none can.
    """
    body, other = batch.bodies[pair.row], others.bodies[pair.slot]
    reach, lag = body.radius + other.radius + pair.margin, pair.lag / batch.step
    steps = _near_steps(batch.boxes[pair.row, :-1], others.boxes[pair.slot, :-1], lag, reach)
    if not steps[1]:
        return False
    dx = others.origins[pair.slot, 0] - batch.origins[pair.row, 0]
    dy = others.origins[pair.slot, 1] - batch.origins[pair.row, 1]
    disc_contacts(
        batch.offsets[pair.row], others.offsets[pair.slot], (dx, dy, lag, reach), steps, times
    )
    if body.sides or other.sides:
        _refine(pair, batch, others, steps[1], times)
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


@kernel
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
    out[:] = never = np.float32(math.inf)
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
            time = np.float32(k) + entry if (entry >= zero) & (entry <= one) else never
            out[i] = np.fmin(out[i], time)  # `min` would be a masked store, which is slow on AMD


@subroutine
def _refine(pair: Pair, batch: Batch, others: Others, end: int, times: Array) -> None:
    """Go on from each contact of the circles around two footprints, until those touch."""
    body, other = batch.bodies[pair.row], others.bodies[pair.slot]
    for i in range(0, len(times), THINNING):
        steps = np.float64(times[i])
        while steps <= end:
            there = _other_particle(pair, others, i, steps * batch.step + pair.lag, batch.step)
            if pair_gap(body, particle_pose(batch, pair.row, i, steps), other, there) < pair.margin:
                break
            steps += _STRIDE
        times[i : i + THINNING] = steps if steps <= end else math.inf


@inner
def _other_particle(pair: Pair, others: Others, i: int, seconds: float, step: float) -> Pose:
    paths = others.offsets[pair.slot]
    steps = min(max(seconds / step, 0.0), len(paths) - 1.0)
    k = min(int(steps), len(paths) - 2)
    x, y, share = paths[k, 0, i], paths[k, 1, i], steps - k
    return (
        others.origins[pair.slot, 0] + x + share * (paths[k + 1, 0, i] - x),
        others.origins[pair.slot, 1] + y + share * (paths[k + 1, 1, i] - y),
        pose_after(others.courses[pair.slot], seconds)[2],
    )


@subroutine
def course_gap(pair: Pair, batch: Batch, others: Others, seconds: float) -> float:
    """Return the metres by which two agents are still clear, after `seconds` on their courses."""
    here = pose_after(batch.courses[pair.row], seconds)
    there = pose_after(others.courses[pair.slot], seconds + pair.lag)
    return pair_gap(batch.bodies[pair.row], here, others.bodies[pair.slot], there) - pair.margin
