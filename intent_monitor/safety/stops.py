"""Which agents must stop now, if they are to go on as they do. That makes an alert critical.

It is the limit's sweep, for an agent whose commands are not known: along its course, and with
tolerances in place of margins, since a stop halts it where the limit would only slow it.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, in_parallel, inner, kernel, record, subroutine
from intent_monitor.base.thresholds import MOVING, POSE_TIMEOUT
from intent_monitor.safety.course import DEPTH, LEGS, last_moment, pose_after
from intent_monitor.safety.others import nearing
from intent_monitor.safety.restrictions import SPEED_TOLERANCE
from intent_monitor.safety.surroundings import NONE, Margins, Sweep, World, notepad
from intent_monitor.safety.sweep import contact, survey
from intent_monitor.safety.traffic import is_overdue
from intent_monitor.safety.trajectory import POINT, Trajectory, add_point, pose_of
from intent_monitor.world.geometry import pair_gap
from intent_monitor.world.profile import IS_OBJECT, IS_PERSON, IS_ROBOT
from intent_monitor.world.raster import on_map

_STRIKE = 0.05  # m/s towards another, from which a contact is the robot's doing
_COMPANIONS = 5.0  # standard deviations of relative speed, under which two go together
_DRIFT = 0.7  # standard deviations of the other's way, by which two courses must overlap
_MOST_STOPS = 8  # reasons that are kept for one agent: the most urgent

STOP = record(
    *("time", "x", "y"),  # s until the offence, and where the agent's centre is then
    integers=(
        "row",
        *("restriction", "track"),  # as in `NEARBY`
        "touching",  # whether it is a robot whose footprint overlaps the other's
        "struck",  # whether it drives into them, too
    ),
)


class Movers(NamedTuple):
    """The agents that are judged, one in each row."""

    slots: Array
    motion: Array
    courses: Array
    binding: Array
    """Which restrictions bind each."""
    caution: Array
    """Seconds of its course that must be clear, even if it could stop in less."""


def find_stops(world: World, movers: Movers) -> Array:
    """Return a `STOP` for each reason for which an agent must stop."""
    rows = len(movers.slots)
    stops, counts = np.empty((rows, _MOST_STOPS + 1), STOP), np.zeros(rows, np.int64)

    def find(start: int, stop: int) -> None:
        points = np.empty(2 * LEGS + 2, POINT)
        _find(start, stop, world, movers, notepad(world), points, stops, counts)

    in_parallel(find, rows)
    return stops[np.arange(_MOST_STOPS + 1) < counts[:, None]] if counts.any() else stops[:0, 0]


@inner
def wall_tolerance(now: np.record, body: np.record, resolution: float) -> float:
    """Return the metres of an overlap with a wall that the errors of map and pose explain."""
    return float(min(resolution + now.pose_sd, body.inradius / 2))


@kernel
def _find(
    start: int,
    stop: int,
    world: World,
    movers: Movers,
    pad: tuple[Array, Array],
    points: Array,
    stops: Array,
    counts: Array,
) -> None:
    for row in range(start, stop):
        slot, now, course = movers.slots[row], movers.motion[row], movers.courses[row]
        body = world.bodies[slot]
        if body.kind == IS_PERSON or body.kind == IS_OBJECT:
            continue
        tolerance = wall_tolerance(now, body, world.raster.resolution)
        margins = Margins(0.0, 0.0, tolerance, 0.0, 0.0, -_DRIFT, 0.0, False)
        sweep = Sweep(world, slot, now.t, margins, pad[0], pad[1])
        trajectory = _way_to_rest(course, body, movers.caution[row], points)
        end = trajectory.points[-1]
        count = survey(sweep, movers.binding[row], pose_of(points[0]), end.travel, end.t)
        first = 0 if on_map(world.raster, now.pose_x, now.pose_y) else 1  # the walls come first
        for hazard in sweep.hazards[first:count]:
            found = stops[row, counts[row]]
            found.row = row
            if _judge(sweep, hazard, course, trajectory, found):
                counts[row] = _keep(stops[row], counts[row])


@inner
def _keep(stops: Array, count: int) -> int:
    """Take in the stop after the first `count`, and return how many there are then."""
    if count < _MOST_STOPS:
        return count + 1
    least = 0
    for n in range(1, count + 1):
        if _urgency(stops[n]) <= _urgency(stops[least]):
            least = n
    stops[least] = stops[count]
    return count


@inner
def _urgency(stop: np.record) -> float:
    """A strike outranks a contact, and that outranks all that is yet to come."""
    return float(stop.struck + stop.touching - stop.time)


@subroutine
def _way_to_rest(course: np.record, body: np.record, caution: float, points: Array) -> Trajectory:
    """Return as much of its course as an agent covers if it is told to stop at its next pose.

    Its times are those of the course, since that is when it meets others unless it is stopped.
    Its speeds are those that the brakes would leave.
    """
    speed, count = course.speed, 0
    end = min(max(last_moment(course, body), caution), course.to_rest) if speed else 0.0
    slowing = end if end == course.to_rest else speed / (2 * body.braking)
    for k in range(2 * LEGS + 1):
        t = end * k / (2 * LEGS)
        # v² falls evenly with the way.
        share = math.sqrt(min(max(end - t, 0.0) / slowing, 1.0)) if slowing else 0.0
        left = share * course.centre_speed / SPEED_TOLERANCE
        count = add_point(points, count, body, t, pose_after(course, t), left)
    beyond = end + DEPTH / speed if speed else 0.0
    add_point(points, count, body, beyond, pose_after(course, beyond), 0.0)
    return Trajectory(points, 0, points[0].speed)


@subroutine
def _judge(
    sweep: Sweep, hazard: np.record, course: np.record, trajectory: Trajectory, stop: np.record
) -> bool:
    """Fill in `stop`, and return whether the hazard is a reason for it."""
    world, points = sweep.world, trajectory.points
    me, body = world.tracks[sweep.agent], world.bodies[sweep.agent]
    stop.restriction, stop.track = hazard.restriction, hazard.track
    stop.time, stop.x, stop.y, stop.touching, stop.struck = 0.0, me.x, me.y, False, False
    if hazard.track != NONE:
        other, its = world.tracks[hazard.track], world.bodies[hazard.track]
        silent = is_overdue(other, sweep.now)
        age = 0.0 if silent else max(sweep.now - other.t, -other.patience)
        here = pose_of(points[0])
        there = other.x + age * other.vx, other.y + age * other.vy, other.facing
        is_robot, collides = body.kind == IS_ROBOT, hazard.restriction == NONE
        collides &= not hazard.max_speed
        if collides and (is_robot or body.latch) and pair_gap(body, here, its, there) < 0:
            towards = course.speed * nearing(body, points[:2], here, its, there)
            stop.touching = True
            stop.struck = towards > _STRIKE + 2 * me.velocity_sd and not silent
            return True
        # Tracks of no stated kind end all the time, as people leave: only robots mind those.
        ended = sweep.now - other.t > max(other.patience, POSE_TIMEOUT)  # or else it is only late
        has_left = its.kind == IS_PERSON or other.driven == other.t or other.until == math.inf
        if ended and has_left and not (me.guarded or other.guarded):
            return False
        if collides and _go_together(me, other, course):
            return False
    seconds = contact(sweep, hazard, trajectory) if course.speed else math.inf
    if seconds == math.inf:
        return False
    # To another agent, doubt about the speeds counts against a stop: see `_DRIFT`.
    if hazard.track != NONE and seconds > points[-2].t - course.doubt / course.speed:
        return False
    stop.time, (stop.x, stop.y, _) = seconds, pose_after(course, seconds)
    return True


@inner
def _go_together(me: np.record, other: np.record, course: np.record) -> bool:
    """Two that walk side by side seem to close and part by the errors of their velocities alone."""
    swing = course.speed - course.centre_speed
    relative = math.hypot(me.vx - other.vx, me.vy - other.vy) + swing
    doubt = _COMPANIONS * math.hypot(me.velocity_sd, other.velocity_sd)
    return bool(relative < max(min(doubt, math.hypot(other.vx, other.vy)), MOVING))
