"""Whether an agent must stop for another, judged on the courses of both."""

import math

from intent_monitor.kernels import inner, subroutine
from intent_monitor.risk.pairs import Pair
from intent_monitor.safety.course import DEPTH, GLANCE, MOVING, STANDOFF, pose_after, stopping_time
from intent_monitor.world.geometry import TOUCH, pair_gap

_LEAST_STRIDE = 0.02  # m between two looks along the courses
_COMPANIONS = 5.0  # standard deviations of relative speed, under which two go together
_DRIFT = 0.5  # standard deviations of the way that both go, by which their courses must overlap


@subroutine
def course_gap(pair: Pair, mine: float, theirs: float) -> float:
    """Return the metres between two agents, each after its own seconds from now on its course."""
    me, other, lag = pair
    here, there = pose_after(me.course, mine), pose_after(other.course, theirs + lag)
    return pair_gap(me.body, here, other.body, there)


@subroutine
def must_stop(pair: Pair, gap: float) -> float:
    """Return the seconds after which two agents `gap` metres apart meet, if the stop cannot wait.
    Otherwise return infinity."""
    me, speed = pair.me, _speed_to_shed(pair)
    if not speed:
        return math.inf
    limit = stopping_time(me.course, me.body, speed) + STANDOFF / speed
    drift = _DRIFT * min(_doubt(pair), speed)
    fastest, touch = me.course.speed + pair.other.course.speed, math.inf
    seconds = gap / fastest
    while seconds <= limit + DEPTH / speed and min(seconds, touch) <= limit:
        gap = course_gap(pair, seconds, seconds)
        touch = min(touch, seconds if gap < TOUCH else math.inf)
        if gap < TOUCH - drift * seconds:
            return touch if _nears(pair, touch) else math.inf
        seconds += max(gap, _LEAST_STRIDE) / fastest
    return math.inf


@inner
def presses_on(pair: Pair) -> bool:
    """Whether an agent that touches another drives further into it."""
    return _speed_to_shed(pair) > 0 and _nears(pair, 0.0)


@inner
def _speed_to_shed(pair: Pair) -> float:
    """Return the agent's own m/s, or fewer if it only gains on the other."""
    me, other, _ = pair
    swing = max(me.course.speed - math.hypot(me.now.vx, me.now.vy), 0.0)
    relative = math.hypot(me.now.vx - other.now.vx, me.now.vy - other.now.vy) + swing
    # Two that walk side by side seem to close and part by the errors of their velocities alone.
    together = relative < max(min(_COMPANIONS * _doubt(pair), other.course.speed), MOVING)
    return 0.0 if together else float(min(me.course.speed, relative))


@inner
def _doubt(pair: Pair) -> float:
    return math.hypot(pair.me.now.velocity_sd, pair.other.now.velocity_sd)


@inner
def _nears(pair: Pair, seconds: float) -> bool:
    """Whether the agent's own motion narrows the gap then. If not, stopping it would not help."""
    return course_gap(pair, seconds + GLANCE, seconds) < course_gap(pair, seconds, seconds)
