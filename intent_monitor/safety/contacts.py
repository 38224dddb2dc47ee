"""When each particle's path first touches something, and the risk that follows from that.

A search writes one time for each particle, in steps and fractions of a step, or infinity.
"""

import math

import numpy as np

from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.safety.batch import Batch
from intent_monitor.world.raster import Raster, clearance_at, first_touch

MOVING = 0.05
"""m/s: anything slower neither nears nor leaves."""
INATTENTION = 0.1
"""The probability that a heedful agent does not stop although it could."""
REACTION = 0.34
"""Seconds before an agent starts to brake."""
BRAKING = 0.6
"""The m/s² at which it then does."""
LOOK_AHEAD = 0.05  # s: the move by which an agent in contact is judged to be leaving


@inner
def place_paths(batch: Batch, row: int, paths: Array) -> None:
    """Write a row's paths (particles, steps + 1, 2) in the map frame."""
    for i in range(len(paths)):
        for k in range(paths.shape[1]):
            for axis in range(2):
                paths[i, k, axis] = batch.origins[row, axis] + batch.offsets[row, k, axis, i]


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
def region_distance(edges: Array, x: float, y: float) -> float:
    """Return the metres from a point to the polygon with these sides; negative inside it."""
    nearest, inside = math.inf, False
    for e in range(len(edges)):
        ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        nearest = min(nearest, _to_segment(x - ax, y - ay, bx - ax, by - ay))
        if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
            inside = not inside
    return -math.sqrt(nearest) if inside else math.sqrt(nearest)


@inner
def weigh(times: Array, batch: Batch, row: int, heedful: int, risk: np.record) -> None:
    """Turn contact times into a risk. `heedful` is 0 if no particle would stop short, 1 if the
    compliant would, and 2 if all would."""
    now = batch.motion[row]
    delay = REACTION + min(max(now.interval - 0.1, 0.0), 0.3)
    braking = math.hypot(now.vx, now.vy) / (2 * BRAKING * (1 + now.braking))
    commitment = ((1 - now.braking) * delay + braking) * now.settled / batch.step
    total = step = x = y = 0.0
    paths = batch.offsets[row]
    for i in range(len(times)):
        if times[i] < math.inf:
            weight = 1.0
            if heedful + batch.compliant[row, i] * (heedful > 0) >= 2:
                late = (times[i] / (commitment + 1e-9)) ** 16
                weight = INATTENTION + (1 - INATTENTION) / (1 + late)
            k = min(int(times[i]), len(paths) - 2)
            share = times[i] - k
            u = paths[k, 0, i] + share * (paths[k + 1, 0, i] - paths[k, 0, i])
            v = paths[k, 1, i] + share * (paths[k + 1, 1, i] - paths[k, 1, i])
            total, step = total + weight, step + weight * times[i]
            x, y = x + weight * u, y + weight * v
    risk.x, risk.y = batch.origins[row, 0], batch.origins[row, 1]
    if total:
        risk.probability = risk.conflict = total / len(times)
        risk.time = step / total * batch.step
        risk.x, risk.y = risk.x + x / total, risk.y + y / total
    dx, dy = risk.x - now.pose_x, risk.y - now.pose_y
    risk.advisory = heedful > 0 and not dx * now.vx + dy * now.vy > MOVING * math.hypot(dx, dy)


@inner
def _to_segment(x: float, y: float, dx: float, dy: float) -> float:
    """Return the squared distance from (x, y) to the segment from the origin to (dx, dy)."""
    share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    return (x - share * dx) ** 2 + (y - share * dy) ** 2
