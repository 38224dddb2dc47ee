"""Each agent's *course*: the short stretch ahead that decides whether it must stop now.

It carries on the present speed, turn and braking, and knows nothing of intents or habits. So
nothing that an agent usually does can hide what it is doing.
"""

import math

import numpy as np

from intent_monitor.inference.plan import Plan
from intent_monitor.kernels import Array, inner, kernel, record
from intent_monitor.safety.shapes import Pose, between
from intent_monitor.slots import Slots

LEGS = 12
MOVING = 0.02
"""m/s: anything slower neither nears nor leaves."""
STANDOFF = 0.05
"""Metres short of a hazard at which a stopped agent should come to rest."""
DEPTH = 0.1
"""Metres by which a course reaches further, to tell a collision from a graze."""
_LONGEST_WAIT = 1.0  # s for the next pose; a source that is slower fell silent at rest

COURSE = record(
    "speed",  # m/s of the footprint's fastest point; 0 at rest
    "delay",  # s until a stop that is put off to the next pose would take effect
    "last_moment",  # s: a fixed hazard that is reached sooner cannot wait for that
    "duration",  # s that `poses` span, evenly
    poses=(LEGS + 1, 3),
)


class Courses:
    """Lays out the `COURSE` of each agent of a batch."""

    def __init__(self, slots: Slots) -> None:
        self._facing = slots.column(math.nan)

    def of(self, slots: Array, motion: Array, bodies: Array) -> Array:
        """Return the courses. An agent without a yaw faces the way that it last went."""
        courses = np.empty(len(slots), COURSE)
        _lay_out(slots, motion, bodies, self._facing.data, courses)
        return courses


@kernel
def _lay_out(slots: Array, motion: Array, bodies: Array, facing: Array, courses: Array) -> None:
    for row in range(len(slots)):
        now, body, course = motion[row], bodies[row], courses[row]
        speed, heading = math.hypot(now.vx, now.vy), math.atan2(now.vy, now.vx)
        speed = speed if speed > MOVING else 0.0
        has_yaw = not math.isnan(now.yaw)
        if has_yaw or speed:
            facing[slots[row]] = now.yaw if has_yaw else heading
        slowing = -(now.ax * now.vx + now.ay * now.vy) / speed if speed else 0.0
        turn_rate = now.turn_rate if speed else 0.0
        yaw_rate = now.yaw_rate if has_yaw else turn_rate
        swing = body.radius * abs(yaw_rate) if body.sides else 0.0
        _set_times(course, body, speed + (swing if swing > MOVING else 0.0), now.interval)

        step, x, y = course.duration / LEGS, now.x, now.y
        to_rest = speed / (2 * slowing) if slowing > 0 else math.inf  # s at the present speed
        for k in range(LEGS + 1):
            t = min(k * step, to_rest)
            course.poses[k, 0], course.poses[k, 1] = x, y
            course.poses[k, 2] = facing[slots[row]] + yaw_rate * t
            lasts = min(step, to_rest - t)
            x += speed * lasts * math.cos(heading + turn_rate * (t + lasts / 2))
            y += speed * lasts * math.sin(heading + turn_rate * (t + lasts / 2))


@inner
def _set_times(course: np.record, body: np.record, speed: float, interval: float) -> None:
    # last moment = reaction + pose interval + v / 2b + standoff / v
    course.speed, course.delay = speed, body.reaction + min(interval, _LONGEST_WAIT)
    course.last_moment = course.duration = course.delay + speed / (2 * body.braking) + 1e-9
    if speed:
        course.last_moment += STANDOFF / speed
        course.duration = course.last_moment + DEPTH / speed


@inner
def leg_start(course: np.record, leg: int) -> Pose:
    """Return the pose at which a leg of a course starts."""
    return course.poses[leg, 0], course.poses[leg, 1], course.poses[leg, 2]


@inner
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
