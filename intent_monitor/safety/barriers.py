"""How an agent stands towards one fixed thing: what walls and restricted regions share."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, inner, subroutine
from intent_monitor.safety.contacts import THINNING, Cloud, Mover, particle_pose, set_due, tally
from intent_monitor.safety.course import GLANCE, LEGS, last_moment, leg_start, pose_after
from intent_monitor.safety.hazard import set_happened
from intent_monitor.safety.shapes import TOUCH, Barrier, first_contact, gap, sweep_length


class Limits(NamedTuple):
    """Maps and poses are not exact, so a violation begins somewhat beyond the first touch."""

    touch: Barrier
    """What a stopped agent should stay short of."""
    breach: Barrier
    """What counts as a violation."""


@subroutine
def judge(limits: Limits, mover: Mover, cloud: Cloud, times: Array, risk: np.record) -> float:
    """Fill in an agent's risk, with `times` to work in. If the agent is in breach, return the m/s
    at which it is getting out."""
    now, body, course = mover
    breach, yaw = limits.breach, course.poses[0, 2]
    here, before = (now.pose_x, now.pose_y, yaw), (now.from_x, now.from_y, yaw)
    if gap(breach, body, here) < TOUCH:
        set_happened(risk, now)
        soon = gap(breach, body, pose_after(course, GLANCE))
        return (soon - gap(breach, body, leg_start(course, 0))) / GLANCE
    if 0 < first_contact(breach, body, before, here) <= 1:  # in and out between two poses
        set_happened(risk, now)
        return -math.inf
    particle_contacts(breach, mover, cloud, times)
    tally(times, mover, cloud, risk)
    if course.speed and course_contact(breach, body, course) < math.inf:
        seconds = course_contact(limits.touch, body, course)
        if seconds <= last_moment(course, body, course.speed):
            set_due(risk, course, seconds)
    return 0.0


@subroutine
def course_contact(barrier: Barrier, body: np.record, course: np.record) -> float:
    """Return the seconds after which a course touches a barrier, or infinity."""
    for leg in range(LEGS):
        share = first_contact(barrier, body, leg_start(course, leg), leg_start(course, leg + 1))
        if share <= 1:
            return float((leg + share) * course.duration / LEGS)
    return math.inf


@subroutine
def particle_contacts(barrier: Barrier, mover: Mover, cloud: Cloud, times: Array) -> None:
    """Write the steps after which each particle touches a barrier, or infinity."""
    body, steps = mover.body, len(cloud.offsets) - 1
    first, x, y, free = _first_near_step(barrier, body, cloud.boxes)
    times[:], every = math.inf, THINNING if body.sides else 1
    for i in range(0, len(times) if first < steps else 0, every):
        start = particle_pose(mover, cloud, i, float(first))
        room = free - math.sqrt((start[0] - x) ** 2 + (start[1] - y) ** 2)
        for k in range(first, steps):
            end = particle_pose(mover, cloud, i, k + 1.0)
            room -= sweep_length(body, start, end)
            if room < TOUCH:  # until then, the barrier cannot have come within reach
                unchecked, room = TOUCH - room, gap(barrier, body, end)
                if room < unchecked + TOUCH:
                    times[i] = k + first_contact(barrier, body, start, end)
                    if times[i] < math.inf:
                        break
            start = end
        for alike in range(i + 1, min(i + every, len(times))):
            times[alike] = times[i]


@inner
def _first_near_step(
    barrier: Barrier, body: np.record, boxes: Array
) -> tuple[int, float, float, float]:
    """Return the first step in which a particle may touch, the middle of the box around that
    step, and the gap of a footprint there at any yaw."""
    x = y = free = 0.0
    for k in range(len(boxes) - 2):
        x0, y0 = min(boxes[k, 0], boxes[k + 1, 0]), min(boxes[k, 1], boxes[k + 1, 1])
        x1, y1 = max(boxes[k, 2], boxes[k + 1, 2]), max(boxes[k, 3], boxes[k + 1, 3])
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        free = gap(barrier, body, (x, y, math.nan))
        if free - math.hypot(x1 - x, y1 - y) < TOUCH:
            return k, x, y, free
    return len(boxes) - 2, x, y, free
