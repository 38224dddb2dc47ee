"""When each path first touches a wall, a region or another agent's path.

Each search writes one time for each path, in steps and fractions of a step, or infinity.
`tally` turns those into a risk.
"""

import math

import numpy as np

from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.world.raster import Raster, clearance_at, first_touch

INATTENTION = 0.1
"""The probability that a heedful agent does not stop although it could."""
_STRIDE = 10007  # a prime above any number of paths, so that stepping by it visits all


@kernel
def wall_contacts(raster: Raster, paths: Array, radius: float, out: Array) -> None:
    """Find where a disc along each path first touches an obstacle. All start at one point."""
    reach = radius + raster.resolution  # clearances are good to a pixel
    start = clearance_at(raster, paths[0, 0, 0], paths[0, 0, 1]) - reach
    for i in range(len(paths)):
        out[i], room = math.inf, start
        for k in range(paths.shape[1] - 1):
            x, y = paths[i, k, 0], paths[i, k, 1]
            dx, dy = paths[i, k + 1, 0] - x, paths[i, k + 1, 1] - y
            room -= math.sqrt(dx * dx + dy * dy)
            if room <= 0:  # until then, no wall can have come within reach
                unchecked, room = -room, clearance_at(raster, x + dx, y + dy) - reach
                if room <= unchecked:
                    share = first_touch(raster, x, y, dx, dy, radius + 1e-9)
                    if share <= 1:
                        out[i] = k + share
                        break


@kernel
def region_distance(edges: Array, x: float, y: float) -> float:
    """Return the metres from a point to the polygon with these sides; negative inside it."""
    nearest, inside = math.inf, False
    for e in range(len(edges)):
        ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        nearest = min(nearest, _to_segment(x - ax, y - ay, bx - ax, by - ay))
        if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
            inside = not inside
    return -math.sqrt(nearest) if inside else math.sqrt(nearest)


@kernel
def region_contacts(edges: Array, paths: Array, radius: float, out: Array) -> None:
    """Find where a disc along each path first touches a polygon. All start at one point."""
    start = region_distance(edges, paths[0, 0, 0], paths[0, 0, 1]) - radius
    for i in range(len(paths)):
        out[i], room = (math.inf if start > 0 else 0.0), start
        for k in range(paths.shape[1] - 1 if start > 0 else 0):
            x, y = paths[i, k, 0], paths[i, k, 1]
            dx, dy = paths[i, k + 1, 0] - x, paths[i, k + 1, 1] - y
            length = math.sqrt(dx * dx + dy * dy)
            travelled = room  # it is free to go this far along the step
            while travelled < length:
                share = travelled / length
                room = region_distance(edges, x + share * dx, y + share * dy) - radius
                if room < 1e-3:
                    out[i] = k + share
                    break
                travelled += room
            if out[i] < math.inf:
                break
            room = travelled - length


@kernel
def pack(paths: Array, lanes: Array, boxes: Array) -> tuple[float, float, float, float]:
    """Lay paths out for `pair_contacts`, and write the box (x0, y0, x1, y1) around each step.

    `lanes` is (2, steps + 1, 2, paths) in metres from the start. All agents' paths use the same
    draws, so its second half has them in another order, for an agent that is the other of a pair.
    Return the box around all steps.
    """
    count = len(paths)
    for k in range(paths.shape[1]):
        for axis in range(2):
            start, mine, theirs = paths[0, 0, axis], lanes[0, k, axis], lanes[1, k, axis]
            low, high, shuffled = math.inf, -math.inf, 0
            for i in range(count):
                value = paths[i, k, axis]
                low, high = (value if value < low else low), (value if value > high else high)
                mine[i] = theirs[shuffled] = value - start
                shuffled += _STRIDE % count
                shuffled -= count if shuffled >= count else 0
            boxes[k, axis], boxes[k, axis + 2] = low, high
    x0, y0, x1, y1 = math.inf, math.inf, -math.inf, -math.inf
    for box in boxes:
        x0, y0, x1, y1 = min(x0, box[0]), min(y0, box[1]), max(x1, box[2]), max(y1, box[3])
    return x0, y0, x1, y1


@kernel
def pair_contacts(
    mine: Array, theirs: Array, dx: float, dy: float, lag: float, reach: float, first: int,
    end: int, out: Array,
) -> None:  # fmt: skip
    """Find where each path first comes within `reach` of one of `theirs`, from `pack`'s lanes.

    Theirs start at (dx, dy) from mine, and began `lag` steps ago. Only the steps from `first` to
    `end` are searched. The inner loop has no branch, so that it vectorises.
    """
    last, ahead = len(mine) - 1, math.floor(lag)
    share, sx, sy = np.float32(lag - ahead), np.float32(dx), np.float32(dy)
    zero, one, within = np.float32(0), np.float32(1), np.float32(reach * reach)
    out[:] = never = np.float32(math.inf)
    for k in range(first, end):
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


@inner
def _weight(step: float, heedful: bool, commitment: float) -> float:
    """Return the probability that a path's contact after `step` steps is not averted."""
    if not heedful:
        return 1.0
    return INATTENTION + (1 - INATTENTION) / (1 + (step / (commitment + 1e-9)) ** 16)


@kernel
def tally(
    times: Array, paths: Array, heedful: Array, commitment: float
) -> tuple[float, float, float, float]:
    """Return the probability of a contact, and the mean step and place of those that come."""
    total = step = x = y = 0.0
    for i in range(len(times)):
        if times[i] < math.inf:
            weight = _weight(times[i], heedful[i], commitment)
            u, v = _point_at(paths, i, times[i])
            total, step = total + weight, step + weight * times[i]
            x, y = x + weight * u, y + weight * v
    if not total:
        return 0.0, math.inf, paths[0, 0, 0], paths[0, 0, 1]
    return total / len(times), step / total, x / total, y / total


@inner
def _point_at(paths: Array, i: int, steps: float) -> tuple[float, float]:
    k = min(int(steps), paths.shape[1] - 2)
    x, y, share = paths[i, k, 0], paths[i, k, 1], steps - k
    return x + share * (paths[i, k + 1, 0] - x), y + share * (paths[i, k + 1, 1] - y)


@inner
def _to_segment(x: float, y: float, dx: float, dy: float) -> float:
    """Return the squared distance from (x, y) to the segment from the origin to (dx, dy)."""
    share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    return (x - share * dx) ** 2 + (y - share * dy) ** 2
