"""A trajectory against another agent.

Only a robot's own motion can be held against it. It need not flee from one who walks into it, but
it must be at rest by then, or on its way from them.
"""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, subroutine
from intent_monitor.safety.surroundings import Sweep
from intent_monitor.safety.traffic import is_overdue, seconds_driven
from intent_monitor.safety.trajectory import Moment, Trajectory, moment_at, pose_of, progress
from intent_monitor.world.geometry import Pose, between, pair_gap
from intent_monitor.world.profile import IS_PERSON

_STRIDE = 0.02  # m by which a gap closes between two looks, at least
_GLANCE = 0.01  # m of its way by which a robot is judged to be nearing
_HALTING = 1.5  # m/s² at which a walker may come to a halt
_TANGENT = 0.02  # of that way: a gap that closes by less is being passed by


@subroutine
def first_too_close(sweep: Sweep, hazard: np.record, trajectory: Trajectory) -> float:
    """Return when the robot first drives at another within the margin, or infinity.

    Under a speed limit near agents, it is when it goes too fast within it, in any direction.
    """
    world, now = sweep.world, sweep.now
    body, other, its = (
        world.bodies[sweep.agent],
        world.tracks[hazard.track],
        world.bodies[hazard.track],
    )
    max_speed, points = hazard.max_speed, trajectory.points[trajectory.first_free : -1]
    rate = math.hypot(other.vx, other.vy) + abs(hazard.growth)
    leg, metres, end = 0, progress(points[0], rate), progress(points[-1], rate)
    while metres <= end:
        moment = moment_at(points, rate, metres, leg)
        leg, t, pose = moment
        there, onward = _places(sweep, other, its, moment)
        margin = hazard.margin + hazard.growth * seconds_driven(other, its, now, now + t)
        room = pair_gap(body, pose, its, there) - margin
        for place in (there, onward):
            is_near = room < 0 and pair_gap(body, pose, its, place) < margin
            if is_near and _offends(body, points[leg : leg + 2], max_speed, pose, its, place):
                return moment_at(points, rate, metres + max(room, -_STRIDE), 0).t
        if room < 0 and margin <= 0:  # it has run into the robot, and cannot pass through
            return math.inf
        metres += max(room, _STRIDE)
    return math.inf


@inner
def _offends(
    body: np.record, leg: Array, max_speed: float, pose: Pose, its: np.record, there: Pose
) -> bool:
    if max_speed:
        return bool(max(leg[0].speed, leg[1].speed) > max_speed)
    return nearing(body, leg, pose, its, there) > 0


@inner
def _places(sweep: Sweep, other: np.record, its: np.record, moment: Moment) -> tuple[Pose, Pose]:
    """Return the nearest place at which another agent could be at a moment, and where it is if it
    goes straight on. A robot that leaves the first may still be nearing the second."""
    now = sweep.now
    ahead = complex(other.vx, other.vy) * seconds_driven(other, its, now, now + moment.t)
    onward = other.x + ahead.real, other.y + ahead.imag, other.facing
    claim = complex(other.claim_x, other.claim_y)
    if claim:
        ahead = claim
    if ahead and (sweep.margins.may_halt or is_overdue(other, now)):
        walks_on = its.kind == IS_PERSON and not is_overdue(other, now)
        least = (other.vx**2 + other.vy**2) / (2 * _HALTING) if walks_on else 0.0
        to_robot = complex(moment.pose[0] - other.x, moment.pose[1] - other.y)
        ahead *= min(max((to_robot / ahead).real, least / abs(ahead)), 1.0)
    return (other.x + ahead.real, other.y + ahead.imag, other.facing), onward


@subroutine
def nearing(body: np.record, leg: Array, pose: Pose, its: np.record, there: Pose) -> float:
    """Return the share of its motion along a `leg` by which a robot at `pose` nears another."""
    length = leg[1].travel - leg[0].travel
    if length <= 0:
        return 0.0
    start = pose_of(leg[0])
    x, y, yaw = between(start, pose_of(leg[1]), _GLANCE / length)
    soon = pose[0] + x - start[0], pose[1] + y - start[1], pose[2] + yaw - start[2]
    closed = pair_gap(body, pose, its, there) - pair_gap(body, soon, its, there)
    # A flank that slides along someone gets no nearer to them, and yet may drag them with it.
    closed = max(closed, _apart(pose, there) - _apart(soon, there))
    return closed / _GLANCE if closed > _TANGENT * _GLANCE else 0.0


@inner
def _apart(one: Pose, other: Pose) -> float:
    return math.hypot(one[0] - other[0], one[1] - other[1])
