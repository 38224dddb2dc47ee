"""People in a crowd who can meet nothing within the horizon, even at their top speed.

All their risks are zero. So their forecasts are left until someone reads them, or a robot nears.
"""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.fleet import TrackArrays
from intent_monitor.world.geometry import box_gap
from intent_monitor.world.profile import IS_PERSON
from intent_monitor.world.raster import Raster, clearance_at

SLACK = 0.5
"""Metres that are added to a bystander's reach, for what rounding and pixels could hide."""


def find_bystanders(batch: Batch, raster: Raster, areas: Array) -> Array:
    """Return which rows are people out of reach of every wall, and of the boxes `areas`."""
    found = np.empty(len(batch.slots), np.bool_)
    _find(batch, raster, areas, found)
    return found


@kernel
def _find(batch: Batch, raster: Raster, areas: Array, found: Array) -> None:
    horizon = batch.step * (batch.offsets.shape[1] - 1)
    for row, now in enumerate(batch.motion):
        body, here = batch.bodies[row], (now.x, now.y, now.x, now.y)
        behind = math.hypot(now.from_x - now.x, now.from_y - now.y)
        astray = math.hypot(now.pose_x - now.x, now.pose_y - now.y)
        reach = batch.top_speeds[row] * horizon + behind + astray + body.radius + SLACK
        room = clearance_at(raster, now.x, now.y)
        for area in areas:
            room = min(room, box_gap((area[0], area[1], area[2], area[3]), here))
        found[row] = body.kind == IS_PERSON and batch.top_speeds[row] > 0 and room > reach


def approached(others: TrackArrays, slots: Array, step: float) -> Array:
    """Return the bystanders within reach of anyone but a person, now that `slots` have moved."""
    present = others.until > -math.inf
    bystanders = np.flatnonzero(present & (others.top_speeds > 0))
    if not len(bystanders):
        return bystanders
    moved, near = np.zeros((2, len(present)), np.bool_)
    moved[slots] = True
    machines = np.flatnonzero(present & (others.bodies["kind"] != IS_PERSON))
    _approach(others, bystanders, machines, moved, step, near)
    return np.flatnonzero(near)


@kernel
def _approach(
    others: TrackArrays, bystanders: Array, machines: Array, moved: Array, step: float, near: Array
) -> None:
    horizon = step * (others.boxes.shape[1] - 2)
    for person in bystanders:
        x, y = others.origins[person, 0], others.origins[person, 1]
        reach = others.top_speeds[person] * horizon + others.bodies[person].radius + SLACK
        for machine in machines:
            x0, y0, x1, y1 = others.extents[machine]
            is_news = moved[person] or moved[machine]
            if is_news and box_gap((x0, y0, x1, y1), (x, y, x, y)) < reach:
                near[person] |= _may_meet(others, person, machine, step)


@inner
def _may_meet(others: TrackArrays, person: int, machine: int, step: float) -> bool:
    x, y, boxes = others.origins[person, 0], others.origins[person, 1], others.boxes[machine]
    lag = abs(others.motion[person].t - others.motion[machine].t)
    touching = others.bodies[person].radius + others.bodies[machine].radius + SLACK
    for k in range(len(boxes) - 1):
        dx = max(boxes[k, 0] - x, x - boxes[k, 2], 0.0)
        dy = max(boxes[k, 1] - y, y - boxes[k, 3], 0.0)
        if math.hypot(dx, dy) < others.top_speeds[person] * (k * step + lag) + touching:
            return True
    return False
