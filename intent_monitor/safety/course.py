"""Each agent's *course*: the short stretch ahead that decides whether it must stop now.

It carries on the present speed, turn and braking, and knows nothing of intents or habits. So
nothing that an agent usually does can hide what it is doing.
"""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record, subroutine
from intent_monitor.base.slots import Slots
from intent_monitor.base.thresholds import MOVING
from intent_monitor.safety.traffic import Traffic
from intent_monitor.world.geometry import Pose, between

LEGS = 12
_STANDOFF = 0.05  # m short of a hazard at which an agent should rest, if its speed is exact
_DOUBT, _MOST_DOUBT = 2.0, 0.15  # s: metres more for each m/s of error in the speed; m at most
DEPTH = 0.1
"""Metres by which a course reaches further, to tell a collision from a graze."""
GLANCE = 0.05
"""Seconds of a course by which an agent is judged to be nearing or leaving."""
_TURN_TIME = 1.0  # s over which a turn fades by 1/e
_LONGEST_WAIT = 1.0  # s for the next pose; a source that is slower fell silent at rest

COURSE = record(
    "speed",  # m/s of the footprint's fastest point; 0 at rest
    "centre_speed",
    "to_rest",  # s at that speed which cover the way that it has left, if it is seen to brake
    "delay",  # s until a stop that is put off to the next pose would take effect
    *("standoff", "doubt"),  # m
    "duration",  # s that `poses` span, evenly
    poses=(LEGS + 1, 3),
)


class Courses:
    """Lays out the `COURSE` of each agent of a batch."""

    def __init__(self, slots: Slots, traffic: Traffic) -> None:
        self._traffic, self._speeds = traffic, slots.column(0.0)

    def of(self, slots: Array, motion: Array) -> Array:
        """Return the courses of agents that were just put in the traffic."""
        courses, tracks, bodies = (
            np.empty(len(slots), COURSE),
            self._traffic.tracks,
            self._traffic.bodies,
        )
        _lay_out(slots, motion, tracks.data, bodies.data, self._speeds.data, courses)
        return courses


@inner
def last_moment(course: np.record, body: np.record) -> float:
    """Return the seconds to a fixed hazard under which a stop cannot wait."""
    # reaction + pose interval + v / 2b + standoff / v
    standoff = course.standoff + course.doubt
    return float(course.delay + course.speed / (2 * body.braking) + standoff / course.speed)


@kernel
def _lay_out(
    slots: Array, motion: Array, tracks: Array, bodies: Array, speeds: Array, courses: Array
) -> None:
    for row, slot in enumerate(slots):
        now, body, course = motion[row], bodies[slot], courses[row]
        speed, heading = _travel(now)
        has_yaw, to_rest = not math.isnan(now.yaw), _time_to_rest(now, speed, speeds[slot])
        speeds[slot], course.centre_speed, course.to_rest = speed, speed, to_rest
        turn_rate = now.turn_rate if speed else 0.0
        yaw_rate = now.yaw_rate if has_yaw else turn_rate
        swing = body.radius * abs(yaw_rate) if body.sides else 0.0
        course.speed = speed + (swing if swing > MOVING else 0.0)
        course.delay = body.reaction + min(now.interval, _LONGEST_WAIT)
        course.standoff = _STANDOFF + now.noise
        course.doubt = min(_DOUBT * now.velocity_sd, _MOST_DOUBT)
        course.duration = 1.0
        if course.speed:
            course.duration = last_moment(course, body) + DEPTH / course.speed
        step, x, y = course.duration / LEGS, now.x, now.y
        for k in range(LEGS + 1):
            t = min(k * step, to_rest)
            course.poses[k, 0], course.poses[k, 1] = x, y
            course.poses[k, 2] = tracks[slot].facing + yaw_rate * (_faded(t) if speed else t)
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
