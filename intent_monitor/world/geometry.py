"""The gap between a footprint and a wall, a region or another footprint. Overlaps are negative.

A *pose* is (x, y, yaw) in the map frame. With a yaw of NaN, a polygon counts as the circle
around it.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, subroutine
from intent_monitor.world.raster import Raster, clearance_at

Pose = tuple[float, float, float]
Box = tuple[float, float, float, float]
"""x0, y0, x1, y1."""
CENTRE = math.inf
"""The inset that leaves only a footprint's centre."""
TOUCH = 1e-3
"""Metres: a smaller gap is a contact."""
_CROSSING = math.tan(math.radians(15))  # by which a crossing may lean the wrong way
_NEAR = 0.5  # m: beyond it, the gap of the circle around a polygon is good enough


class Barrier(NamedTuple):
    """Something fixed that a footprint must keep off."""

    raster: Raster
    edges: Array
    """The sides of a region, as in `Region.edges`. With none, it is the raster's walls."""
    margin: float
    """Metres by which it reaches beyond those."""
    inset: float
    """Metres by which the footprint is shrunk."""


@kernel
def region_distance(edges: Array, x: float, y: float) -> float:
    """Return the metres from a point to the polygon with these sides; negative inside it."""
    nearest, inside = math.inf, False
    for e in range(len(edges)):
        u, v = x - edges[e, 0], y - edges[e, 1]
        dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
        share = min(max((u * dx + v * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
        nearest = min(nearest, (u - share * dx) ** 2 + (v - share * dy) ** 2)
        if (edges[e, 1] > y) != (edges[e, 3] > y) and u < v * dx / dy:
            inside = not inside
    return -math.sqrt(nearest) if inside else math.sqrt(nearest)


@inner
def distance(barrier: Barrier, x: float, y: float) -> float:
    """Return the metres from a point to a barrier; negative in it."""
    if len(barrier.edges):
        return region_distance(barrier.edges, x, y) - barrier.margin
    return clearance_at(barrier.raster, x, y)


@inner
def _least_stride(barrier: Barrier) -> float:
    """Return the metres that a search may always go on by, and still miss nothing."""
    return 2 * TOUCH if len(barrier.edges) else 0.4 * barrier.raster.resolution


@inner
def gap(barrier: Barrier, body: np.record, pose: Pose) -> float:
    """Return the metres between a footprint and a barrier. Far from it, they may be too few."""
    centre = distance(barrier, pose[0], pose[1])
    around = centre - max(body.radius - barrier.inset, 0.0)
    if around > _NEAR or not body.sides or barrier.inset == CENTRE or math.isnan(pose[2]):
        return float(around)
    return min(_outline_gap(barrier, body, pose), centre - max(body.inradius - barrier.inset, 0.0))


@subroutine
def _outline_gap(barrier: Barrier, body: np.record, pose: Pose) -> float:
    """Walk along a polygon's sides, skipping what cannot be nearer than the nearest so far."""
    cos, sin, least = math.cos(pose[2]), math.sin(pose[2]), math.inf
    u0 = v0 = 0.0
    for n in range(body.sides + 1):
        corner = n % body.sides
        a = body.edges[corner, 0] + barrier.inset * body.inward[corner, 0]
        b = body.edges[corner, 1] + barrier.inset * body.inward[corner, 1]
        u1, v1 = pose[0] + cos * a - sin * b, pose[1] + sin * a + cos * b
        length, walked = math.hypot(u1 - u0, v1 - v0) if n else 0.0, 0.0
        while walked < length:
            share = walked / length
            here = distance(barrier, u0 + share * (u1 - u0), v0 + share * (v1 - v0))
            least = min(least, here)
            walked += max(here - least, 0.25 * here, 0.01, _least_stride(barrier))
        u0, v0 = u1, v1
    return least


@inner
def between(start: Pose, end: Pose, share: float) -> Pose:
    """Interpolate between two poses, whose yaws are not wrapped."""
    return (
        start[0] + share * (end[0] - start[0]),
        start[1] + share * (end[1] - start[1]),
        start[2] + share * (end[2] - start[2]),
    )


@inner
def sweep_length(body: np.record, start: Pose, end: Pose) -> float:
    """Return the most metres that any point of a footprint moves between two poses."""
    turn = abs(end[2] - start[2])
    swing = body.radius * turn if body.sides and turn > 0 else 0.0
    return math.sqrt((end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2) + swing


@subroutine
def first_contact(barrier: Barrier, body: np.record, start: Pose, end: Pose) -> float:
    """Return the share of a move after which a footprint touches a barrier, or infinity."""
    length, travelled = sweep_length(body, start, end), 0.0
    while True:
        share = travelled / length if travelled < length else 1.0
        room = gap(barrier, body, between(start, end, share))
        if room < TOUCH:
            return share
        if travelled + room > length + TOUCH or travelled >= length:
            return math.inf
        travelled += max(room, _least_stride(barrier))


@kernel
def gap_of(barrier: Barrier, bodies: Array, pose: Pose) -> float:
    """Return the `gap` of the one body in `bodies`."""
    return gap(barrier, bodies[0], pose)


@inner
def box_gap(a: Box, b: Box) -> float:
    """Return the metres between two boxes along the axis where they are furthest apart."""
    return max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3])


@inner
def against(cos: float, sin: float, dx: float, dy: float) -> float:
    """Return how far a move goes against a direction, beyond what one that crosses it may."""
    along, across = cos * dx + sin * dy, abs(cos * dy - sin * dx)
    return float(-along - _CROSSING * across)


@subroutine
def pair_gap(body: np.record, pose: Pose, other: np.record, there: Pose) -> float:
    """Return the metres between two footprints."""
    least = min(_corners_gap(body, pose, other, there), _corners_gap(other, there, body, pose))
    in_reach = math.hypot(pose[0] - there[0], pose[1] - there[1]) < body.radius + other.radius
    if least >= 0 and in_reach and _outlines_cross(body, pose, other, there):
        return -TOUCH
    return least


@inner
def _outlines_cross(body: np.record, pose: Pose, other: np.record, there: Pose) -> bool:
    """Whether a side of one polygon crosses a side of another, as it may with no corner inside."""
    for m in range(body.sides):
        a, b = _corner(body, pose, m), _corner(body, pose, m + 1)
        for n in range(other.sides):
            c, d = _corner(other, there, n), _corner(other, there, n + 1)
            if _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0:
                return True
    return False


@inner
def _corner(body: np.record, pose: Pose, n: int) -> complex:
    own = complex(body.edges[n % body.sides, 0], body.edges[n % body.sides, 1])
    return complex(pose[0], pose[1]) + own * complex(math.cos(pose[2]), math.sin(pose[2]))


@inner
def _side(start: complex, end: complex, point: complex) -> float:
    """Return a number that is positive if a point is to the left of a line."""
    return ((end - start).conjugate() * (point - start)).imag


@inner
def _corners_gap(body: np.record, pose: Pose, other: np.record, there: Pose) -> float:
    """Return the least gap from one footprint's centre circle and corners to another footprint."""
    polygon = body.sides > 0 and not math.isnan(pose[2])
    least = _to_body(other, there, pose[0], pose[1]) - (0.0 if polygon else body.radius)
    if polygon:
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        for n in range(body.sides):
            a, b = body.edges[n, 0], body.edges[n, 1]
            x, y = pose[0] + cos * a - sin * b, pose[1] + sin * a + cos * b
            least = min(least, _to_body(other, there, x, y))
    return float(least)


@inner
def _to_body(body: np.record, pose: Pose, x: float, y: float) -> float:
    dx, dy = x - pose[0], y - pose[1]
    if not body.sides or math.isnan(pose[2]):
        return float(math.sqrt(dx * dx + dy * dy) - body.radius)
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return region_distance(body.edges[: body.sides], cos * dx + sin * dy, cos * dy - sin * dx)
