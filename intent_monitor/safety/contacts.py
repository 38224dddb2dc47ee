"""When each path first touches a wall, a region or another agent's path.

Each kernel writes one time for each path, in steps and fractions of a step, or infinity.
"""

import math

from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.world.raster import Raster, clearance_at, first_touch


@kernel
def wall_contacts(raster: Raster, paths: Array, radius: float, out: Array) -> None:
    """Find where a disc along each path first touches an obstacle."""
    for i in range(len(paths)):
        out[i], room = math.inf, 0.0
        for k in range(paths.shape[1] - 1):
            x, y = paths[i, k, 0], paths[i, k, 1]
            dx, dy = paths[i, k + 1, 0] - x, paths[i, k + 1, 1] - y
            room -= math.sqrt(dx * dx + dy * dy)
            if room <= 0:  # until then, no wall can have come within reach
                share = first_touch(raster, x, y, dx, dy, radius + 1e-9)
                if share <= 1:
                    out[i] = k + share
                    break
                room = clearance_at(raster, x + dx, y + dy) - radius - raster.resolution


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
def pair_contacts(mine: Array, theirs: Array, lag: float, reach: float, out: Array) -> None:
    """Find where each path first comes within `reach` of one of `theirs`, begun `lag` steps ago."""
    count, last = len(mine), mine.shape[1] - 1
    for i in range(count):
        # Both agents' paths use the same draws, so they are paired in another order.
        other = theirs[(i * 7919 + 13) % count]
        out[i], px, py = math.inf, 0.0, 0.0
        for k in range(last + 1):
            low = min(int(max(k + lag, 0.0)), last - 1)
            share = min(k + lag - low, 5.0)  # past its horizon a path goes on for a little
            x = mine[i, k, 0] - other[low, 0] - share * (other[low + 1, 0] - other[low, 0])
            y = mine[i, k, 1] - other[low, 1] - share * (other[low + 1, 1] - other[low, 1])
            if k and _to_segment(-px, -py, x - px, y - py) <= reach * reach:
                out[i] = k - 1 + _entry(px, py, x - px, y - py, reach)
                break
            px, py = x, y


@kernel
def bounds(paths: Array, out: Array) -> None:
    """Write the box (x0, y0, x1, y1) around all paths' points, for each step."""
    out[:, :2], out[:, 2:] = math.inf, -math.inf
    for i in range(len(paths)):
        for k in range(paths.shape[1]):
            for axis in range(2):
                value = paths[i, k, axis]
                out[k, axis] = value if value < out[k, axis] else out[k, axis]
                out[k, axis + 2] = value if value > out[k, axis + 2] else out[k, axis + 2]


@inner
def _to_segment(x: float, y: float, dx: float, dy: float) -> float:
    """Return the squared distance from (x, y) to the segment from the origin to (dx, dy)."""
    share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    return (x - share * dx) ** 2 + (y - share * dy) ** 2


@inner
def _entry(x: float, y: float, dx: float, dy: float, radius: float) -> float:
    """Return the share of a move from (x, y) after which it is within `radius` of the origin."""
    a, b, c = dx * dx + dy * dy + 1e-30, x * dx + y * dy, x * x + y * y - radius * radius
    return max((-b - math.sqrt(max(b * b - a * c, 0.0))) / a, 0.0)
