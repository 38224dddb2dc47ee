"""Each agent's *course*: the short stretch ahead that decides whether it must stop now.

It carries on the present speed, turn and braking, and knows nothing of intents or habits. So
nothing that an agent usually does can hide what it is doing.
"""

import math

import numpy as np

from intent_monitor.inference.plan import Plan
from intent_monitor.kernels import Array, inner, kernel, record, subroutine
from intent_monitor.slots import Slots
from intent_monitor.world.geometry import Pose, between

LEGS = 12
MOVING = 0.02
"""m/s: anything slower neither nears nor leaves."""
STANDOFF = 0.05
"""Metres short of a hazard at which a stopped agent should come to rest, if its speed is exact."""
_DOUBT, _MOST_STANDOFF = 2.0, 0.2  # s: metres more for each m/s of error in the speed; m in all
DEPTH = 0.1
"""Metres by which a course reaches further, to tell a collision from a graze."""
GLANCE = 0.05
"""Seconds of a course by which an agent is judged to be nearing or leaving."""
_TURN_TIME = 1.0  # s over which a turn fades by 1/e
_LONGEST_WAIT = 1.0  # s for the next pose; a source that is slower fell silent at rest

COURSE = record(
    "speed",  # m/s of the footprint's fastest point; 0 at rest
    "delay",  # s until a stop that is put off to the next pose would take effect
    "standoff",  # m
    "duration",  # s that `poses` span, evenly
    poses=(LEGS + 1, 3),
)
_PAST = record("facing", "speed")


class Courses:
    """Lays out the `COURSE` of each agent of a batch."""

    def __init__(self, slots: Slots) -> None:
        self._past = slots.column(np.array((math.nan, 0.0), _PAST))

    def of(self, slots: Array, motion: Array, bodies: Array) -> Array:
        """Return the courses. An agent without a yaw faces the way that it last went."""
        courses = np.empty(len(slots), COURSE)
        _lay_out(slots, motion, bodies, self._past.data, courses)
        return courses


@inner
def stopping_time(course: np.record, body: np.record, speed: float) -> float:
    """Return the way that it takes to shed `speed` from the next pose on, in seconds at it."""
    # reaction + pose interval + v / 2b
    return float(course.delay + speed / (2 * body.braking))


@inner
def last_moment(course: np.record, body: np.record, speed: float) -> float:
    """Return the seconds to a fixed hazard under which a stop cannot wait."""
    return stopping_time(course, body, speed) + float(course.standoff / speed)


@kernel
def _lay_out(slots: Array, motion: Array, bodies: Array, pasts: Array, courses: Array) -> None:
    for row in range(len(slots)):
        now, body, course, past = motion[row], bodies[row], courses[row], pasts[slots[row]]
        speed, heading = _travel(now)
        has_yaw, to_rest = not math.isnan(now.yaw), _time_to_rest(now, speed, past.speed)
        if has_yaw or speed:
            past.facing = now.yaw if has_yaw else heading
        past.speed, turn_rate = speed, now.turn_rate if speed else 0.0
        yaw_rate = now.yaw_rate if has_yaw else turn_rate
        swing = body.radius * abs(yaw_rate) if body.sides else 0.0
        course.speed = speed + (swing if swing > MOVING else 0.0)
        course.delay = body.reaction + min(now.interval, _LONGEST_WAIT)
        course.standoff = min(STANDOFF + _DOUBT * now.velocity_sd, _MOST_STANDOFF)
        course.duration = 1.0
        if course.speed:
            course.duration = last_moment(course, body, course.speed) + DEPTH / course.speed
        step, x, y = course.duration / LEGS, now.x, now.y
        for k in range(LEGS + 1):
            t = min(k * step, to_rest)
            course.poses[k, 0], course.poses[k, 1] = x, y
            course.poses[k, 2] = past.facing + yaw_rate * (_faded(t) if speed else t)
            lasts = min(step, to_rest - t)
            direction = heading + turn_rate * _faded(t + lasts / 2)
            x, y = x + speed * lasts * math.cos(direction), y + speed * lasts * math.sin(direction)


@inner
def _travel(now: np.record) -> tuple[float, float]:
    """Return the speed and the heading. A base that follows its yaw does not slip sideways."""
    speed, heading = math.hypot(now.vx, now.vy), math.atan2(now.vy, now.vx)
    if now.aided > 0.5 and not math.isnan(now.yaw):
        forward = speed * math.cos(heading - now.yaw)
        speed, heading = abs(forward), now.yaw + math.pi * (forward < 0)
    return speed if speed > MOVING else 0.0, heading


@inner
def _time_to_rest(now: np.record, speed: float, before: float) -> float:
    """Return the seconds at its present speed that cover the way which a braking agent has left.

    Braking shows in the filtered acceleration, and on clean poses at once in the last step.
    """
    filtered = -(now.ax * now.vx + now.ay * now.vy) / speed if speed else 0.0
    latest = (before - speed - now.velocity_sd) / now.dt if now.dt and speed else 0.0
    slowing = max(filtered, latest)
    return speed / (2 * slowing) if slowing > 0 else math.inf


@inner
def _faded(seconds: float) -> float:
    return _TURN_TIME * (1 - math.exp(-seconds / _TURN_TIME))


@inner
def leg_start(course: np.record, leg: int) -> Pose:
    """Return the pose at which a leg of a course starts."""
    return course.poses[leg, 0], course.poses[leg, 1], course.poses[leg, 2]


@subroutine
def pose_after(course: np.record, seconds: float) -> Pose:
    """Return the pose on a course at any time. Past its end it goes straight on."""
    legs = seconds / course.duration * LEGS
    leg = int(min(max(legs, 0.0), LEGS - 1))
    x, y, yaw = between(leg_start(course, leg), leg_start(course, leg + 1), legs - leg)
    return x, y, yaw if legs <= LEGS else course.poses[LEGS, 2]


def along_plan(course: np.record, plan: Plan) -> None:
    """Bend a course to follow a plan, as far and as fast as it went before."""
    poses = course["poses"]
    metres = np.append(0, np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1).cumsum())
    if metres[-1]:  # a turn on the spot stays one
        points = plan.ahead(metres, halting=False)
        turn = np.unwrap(np.angle(plan.ahead(metres + DEPTH, halting=False) - points))
        poses[:] = np.column_stack([points.real, points.imag, poses[0, 2] + turn - turn[0]])
