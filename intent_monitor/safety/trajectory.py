"""The way that a footprint goes until it rests, as a list of `POINT` records."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, record, subroutine
from intent_monitor.world.geometry import Pose, between, sweep_length

OVERRUN = 0.2
"""Metres that show where a move leads, however slow it is."""
POINT = record(
    *("t", "x", "y", "yaw"),
    "speed",  # m/s of the centre
    "travel",  # m that the footprint's fastest point has gone since the first point
)


class Trajectory(NamedTuple):
    """It starts at the agent's last pose."""

    points: Array
    """The last is the *overrun*: where the agent would be if it went on a little after its halt.
    That tells a move into a hazard from one that grazes it."""
    first_free: int
    """Nothing that is decided now can change the points before this one."""
    speed: float
    """The m/s that it is asked to go at."""


@subroutine
def add_point(
    points: Array, count: int, body: np.record, t: float, pose: Pose, speed: float
) -> int:
    """Add a point after the first `count`, and return the new count. If they are full, it takes
    the place of the last."""
    n = min(count, len(points) - 1)
    point = points[n]
    point.t, point.speed, point.travel = t, speed, 0.0
    point.x, point.y, point.yaw = pose
    if n:
        before = points[n - 1]
        point.travel = before.travel + sweep_length(body, pose_of(before), pose)
    return n + 1


@inner
def pose_of(point: np.record) -> Pose:
    """Return the pose of a `POINT`."""
    return point.x, point.y, point.yaw


class Moment(NamedTuple):
    """A place on a trajectory."""

    leg: int
    """The point before it."""
    t: float
    pose: Pose


@inner
def progress(point: np.record, rate: float) -> float:
    """Return the metres by which a gap can have closed, to something that nears at `rate` m/s."""
    return float(point.travel + rate * point.t)


@subroutine
def moment_at(points: Array, rate: float, metres: float, leg: int) -> Moment:
    """Return the first moment whose `progress` is `metres`. It is no earlier than `leg`."""
    while leg < len(points) - 2 and progress(points[leg + 1], rate) < metres:
        leg += 1
    start, end = points[leg], points[leg + 1]
    length = progress(end, rate) - progress(start, rate)
    share = min(max((metres - progress(start, rate)) / length, 0.0), 1.0) if length > 0 else 0.0
    pose = between(pose_of(start), pose_of(end), share)
    return Moment(leg, start.t + share * (end.t - start.t), pose)


@inner
def unit(angle: float) -> complex:
    """Return the direction at an angle."""
    return complex(math.cos(angle), math.sin(angle))
