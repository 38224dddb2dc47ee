"""What becomes of an agent that is no longer seen. No timer clears a hazard.

- A guarded robot stays an obstacle until it is removed or seen elsewhere. So does any other
  vehicle that was parked.
- Anyone else stays an obstacle for a while. If a guarded robot was near meanwhile, they may have
  fallen, and count as *lost*: robots pass their last position only at a creep.
- A pass shows that the floor is clear along its way, so the next may come as near at full speed.
  Someone who is lost is forgotten once another agent has gone over their position.
"""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.base.thresholds import AT_REST
from intent_monitor.safety.traffic import is_overdue, stopping_distance
from intent_monitor.world.geometry import pair_gap
from intent_monitor.world.profile import IS_ROBOT, IS_UNSTATED

CREEP_SPEED = 0.15
"""In m/s. That is three times what Nav2's progress checker asks for."""
CREEP_DISTANCE = 0.5
"""Metres between the two footprints, under which a robot must creep."""
_NEAR = 2.0  # m from a robot's footprint, beyond its stopping distance
_SPARE_SPEED = 1.5  # m/s
_NOTICE = 1.0  # s before a parked agent would be forgotten, at which it is kept for good
_SAME_WAY = 0.1  # m by which a robot may come nearer than the last, and still be on its way


@kernel
def review(tracks: Array, bodies: Array, since: float, now: float, cleared: Array) -> None:
    """Bring the tracks of silent agents up to date, from the review at the time `since`.

    Mark in `cleared` who may be forgotten.
    """
    for slot, track in enumerate(tracks):
        if math.isinf(track.until) or not is_overdue(track, now):
            continue
        if min(since, now) <= track.until and not track.lost:
            _judge(tracks, bodies, slot, now)
        if track.lost:
            if now > track.until:  # either they lie there, or they have walked on
                track.vx = track.vy = 0.0
            cleared[slot] = _follow_passes(tracks, bodies, slot, now) and now > track.until


@kernel
def is_near_a_robot(tracks: Array, bodies: Array, slot: int) -> bool:
    """Whether an agent was last seen near one that may be a robot, which may yet set off."""
    for n, other in enumerate(tracks):
        may_be_robot = bodies[n].kind <= IS_ROBOT and other.until >= tracks[slot].t
        if n != slot and may_be_robot and _is_near(tracks[slot], other, bodies[n], _SPARE_SPEED):
            return True
    return False


@inner
def _judge(tracks: Array, bodies: Array, slot: int, now: float) -> None:
    """Decide whether an agent is parked or lost. Without a guarded robot, neither matters."""
    track = tracks[slot]
    parked = bodies[slot].kind == IS_UNSTATED and math.hypot(track.vx, track.vy) < AT_REST
    for n, robot in enumerate(tracks):
        if robot.guarded and robot.until > -math.inf:
            if parked and now > track.until - _NOTICE:
                track.until = math.inf
            elif not parked and _is_near(track, robot, bodies[n], 0.0):
                track.lost, track.creep, track.nearest = True, CREEP_DISTANCE, math.inf


@inner
def _is_near(track: np.record, robot: np.record, body: np.record, spare_speed: float) -> bool:
    speed = math.hypot(robot.vx, robot.vy) + spare_speed
    reach = body.radius + stopping_distance(body, speed) + _NEAR
    return bool(math.hypot(robot.x - track.x, robot.y - track.y) < reach)


@inner
def _follow_passes(tracks: Array, bodies: Array, slot: int, now: float) -> bool:
    """Note how near others come to someone who is lost. Return whether nobody can be there."""
    track, is_being_passed = tracks[slot], False
    for n, other in enumerate(tracks):
        apart = math.hypot(other.x - track.x, other.y - track.y)
        if apart > bodies[n].radius + bodies[slot].radius + CREEP_DISTANCE:
            continue
        if now > other.until or is_overdue(other, now):
            continue
        # Someone who stands there may be the same person, glimpsed again.
        if apart < bodies[n].inradius and (other.guarded or other.driven == other.t):
            track.nearest = -math.inf
        if other.guarded:
            here, there = (other.x, other.y, other.facing), (track.x, track.y, track.facing)
            track.nearest = min(track.nearest, pair_gap(bodies[n], here, bodies[slot], there))
            is_being_passed = True
    if not is_being_passed:
        track.creep = min(track.creep, track.nearest - _SAME_WAY)
    return bool(track.creep == -math.inf)
