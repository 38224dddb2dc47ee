"""How an agent stands towards one fixed thing: what walls and restricted regions share."""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, subroutine
from intent_monitor.risk.contacts import (
    NEVER,
    THINNING,
    Particles,
    State,
    particle_yaw,
    tally,
)
from intent_monitor.risk.hazard import set_happened
from intent_monitor.safety.course import GLANCE, leg_start, pose_after
from intent_monitor.world.geometry import TOUCH, Barrier, first_contact, gap, sweep_length

_F = np.float32


@subroutine
def judge(
    breach: Barrier, state: State, particles: Particles, scratch: Array, risk: np.record
) -> float:
    """Fill in an agent's risk. If it is in breach, return the m/s at which it is getting out."""
    now, body, course = state
    yaw = course.poses[0, 2]
    here, before = (now.pose_x, now.pose_y, yaw), (now.from_x, now.from_y, yaw)
    if gap(breach, body, here) < TOUCH:
        set_happened(risk, now)
        soon = gap(breach, body, pose_after(course, GLANCE))
        return (soon - gap(breach, body, leg_start(course, 0))) / GLANCE
    if 0 < first_contact(breach, body, before, here) <= 1:  # in and out between two poses
        set_happened(risk, now)
        return -math.inf
    particle_contacts(breach, state, particles, scratch)
    tally(scratch[0], state, particles, risk)
    return 0.0


@subroutine
def particle_contacts(barrier: Barrier, state: State, particles: Particles, scratch: Array) -> None:
    """Write in `scratch[0]` the steps after which each particle touches a barrier, or infinity."""
    body, paths, times, room = state.body, particles.offsets, scratch[0], scratch[1]
    first, x, y, free = _first_near_step(barrier, body, particles.boxes)
    every = THINNING if body.sides else 1
    times[:] = NEVER
    if first == len(paths) - 1:
        return
    # `room` is how far each particle can go before the barrier needs another look.
    xs, ys, u, v = paths[first, 0], paths[first, 1], _F(x - particles.x), _F(y - particles.y)
    for i in range(len(room)):
        room[i] = _F(free) - math.sqrt((xs[i] - u) * (xs[i] - u) + (ys[i] - v) * (ys[i] - v))
    for k in range(first, len(paths) - 1):
        before, after = (
            particle_yaw(state, particles, k + 0.0),
            particle_yaw(state, particles, k + 1.0),
        )
        swing = sweep_length(body, (0.0, 0.0, before), (0.0, 0.0, after))
        due = _use_up(room, paths[k], paths[k + 1], swing)
        if not due:
            continue
        for i in range(0, len(room), every):
            if room[i] >= TOUCH:
                continue
            end = particles.x + paths[k + 1, 0, i], particles.y + paths[k + 1, 1, i], after
            unchecked = TOUCH - room[i]
            room[i] = gap(barrier, body, end)
            if room[i] < unchecked + TOUCH:
                start = particles.x + paths[k, 0, i], particles.y + paths[k, 1, i], before
                share = first_contact(barrier, body, start, end)
                if share <= 1:
                    times[i : i + every] = k + share
                    room[i] = NEVER


@inner
def _use_up(room: Array, start: Array, end: Array, swing: float) -> int:
    """Take each particle's step from its room. Return how many have none left."""
    x0, y0, x1, y1, short = start[0], start[1], end[0], end[1], 0
    for i in range(len(room)):
        dx, dy = x1[i] - x0[i], y1[i] - y0[i]
        room[i] -= math.sqrt(dx * dx + dy * dy) + _F(swing)
        short += room[i] < _F(TOUCH)
    return short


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
