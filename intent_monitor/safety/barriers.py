"""A trajectory against walls and areas.

A footprint must keep a margin from each. Where it is within that already, it must get no nearer.
Measured from where it stands, that would blind it to all else in the same barrier, such as the
wall ahead while it hugs the one beside it. So it is first shifted clear, and swept from there.
"""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, subroutine
from intent_monitor.base.thresholds import STANDSTILL
from intent_monitor.safety.surroundings import EXITS
from intent_monitor.safety.trajectory import OVERRUN, Trajectory, moment_at, unit
from intent_monitor.world.geometry import TOUCH, Barrier, Pose, against, distance, gap
from intent_monitor.world.raster import first_touch, on_map

_STRIDE = 0.02  # m between two looks along a trajectory, at least
_ROUNDING = 1e-6  # m
_SHIFTS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28)  # m
_SHIFT_DIRECTIONS = 16


@subroutine
def shift_clear(barrier: Barrier, body: np.record, pose: Pose, hazard: np.record) -> float:
    """Find the least shift that gives a footprint the hazard's margin, or else the one that comes
    nearest to it. Return the gap before the shift."""
    before = best = _shifted_gap(barrier, body, pose, 0j)
    shift = 0j
    for length in _SHIFTS:
        if best >= hazard.margin or length > 2 * (body.inradius + hazard.margin):
            break
        for k in range(_SHIFT_DIRECTIONS):
            trial = length * unit(k * math.tau / _SHIFT_DIRECTIONS)
            found = _shifted_gap(barrier, body, pose, trial)
            if found > best + _ROUNDING:
                best, shift = found, trial
    if shift and best > hazard.margin:  # a gap changes no faster than the shift does
        shift *= 1 - (best - hazard.margin) / abs(shift)
        best = _shifted_gap(barrier, body, pose, shift)
    hazard.shift_x, hazard.shift_y, hazard.floor = shift.real, shift.imag, best - _ROUNDING
    return before


@subroutine
def _shifted_gap(barrier: Barrier, body: np.record, pose: Pose, shift: complex) -> float:
    return gap(barrier, body, (pose[0] + shift.real, pose[1] + shift.imag, pose[2]))


@subroutine
def first_too_near(
    barrier: Barrier, body: np.record, points: Array, shift: complex, keep: tuple[float, ...]
) -> float:
    """Return when a shifted footprint first has less room than it must `keep`, or infinity.

    That is a margin, its growth with each metre, and the most that those may come to.
    """
    margin, growth, most = keep
    leg, travel, end = 0, 0.0, points[-1].travel
    while True:
        leg, _, pose = moment_at(points, 0.0, travel, leg)
        room = _shifted_gap(barrier, body, pose, shift) - min(margin + growth * travel, most)
        if room < 0:
            return moment_at(points, 0.0, travel + max(room, -_STRIDE), 0).t
        if travel >= end:
            return math.inf
        travel = min(travel + max(room / (1 + growth), _STRIDE), end)


@subroutine
def find_exits(area: Barrier, body: np.record, here: complex, exits: Array) -> float:
    """Note where each straight way out of an area ends, or infinity if a wall is in the way.
    Return the metres to the nearest end."""
    for k in range(EXITS):
        direction, end = unit(k * math.tau / EXITS), here
        depth = -distance(area, end.real, end.imag)
        while depth > 0:
            end += max(depth, _STRIDE) * direction
            depth = -distance(area, end.real, end.imag)
        way = end - here + 2 * body.inradius * direction  # there must be room to stand outside
        is_open = first_touch(area.raster, here.real, here.imag, way.real, way.imag, 0.0) > 1
        exits[k] = end if is_open and on_map(area.raster, end.real, end.imag) else math.inf
    return _to_nearest(exits, here)


@inner
def leads_deeper(area: Barrier, exits: Array, way_out: float, trajectory: Trajectory) -> bool:
    """Whether a trajectory that starts in an area gets further from a way out, soon or at last."""
    points = trajectory.points
    for travel in (points[trajectory.first_free].travel + OVERRUN, points[-1].travel):
        x, y, _ = moment_at(points, 0.0, travel, 0).pose
        if distance(area, x, y) < 0 and _to_nearest(exits, complex(x, y)) > way_out + TOUCH:
            return True
    return False


@inner
def _to_nearest(exits: Array, point: complex) -> float:
    nearest = math.inf
    for k in range(len(exits)):
        nearest = min(nearest, abs(exits[k] - point))
    return nearest


@subroutine
def first_too_fast(
    area: Barrier, restriction: np.record, trajectory: Trajectory, margin: float
) -> float:
    """Return when an agent is first too fast in an area, or goes the wrong way; or infinity."""
    points, direction = trajectory.points, unit(restriction.direction)
    for k in range(trajectory.first_free, len(points) - 2):
        start, end = points[k], points[k + 1]
        if math.isnan(restriction.direction):
            offends = max(start.speed, end.speed) > restriction.max_speed
        else:
            back = against(direction.real, direction.imag, end.x - start.x, end.y - start.y)
            offends = back > 0 and max(start.speed, end.speed) > STANDSTILL / 2
        if offends and min(distance(area, start.x, start.y), distance(area, end.x, end.y)) < margin:
            return float(start.t)
    return math.inf
