"""The one test of whether a way is safe. The limit, critical alerts and the clearance all ask it.

`survey` notes the hazards within an agent's reach, once. `contact` then sweeps its footprint along
any number of trajectories. Their times count from `Sweep.now`.
"""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, subroutine
from intent_monitor.safety.barriers import (
    find_exits,
    first_too_fast,
    first_too_near,
    leads_deeper,
    shift_clear,
)
from intent_monitor.safety.others import first_too_close
from intent_monitor.safety.restrictions import area_of, box_of, core_of
from intent_monitor.safety.silent import CREEP_SPEED
from intent_monitor.safety.surroundings import NONE, Sweep, World
from intent_monitor.safety.traffic import BERTH, seconds_driven
from intent_monitor.safety.trajectory import Trajectory
from intent_monitor.world.body import passes_under
from intent_monitor.world.geometry import TOUCH, Barrier, Pose, box_gap, distance
from intent_monitor.world.profile import IS_PERSON, IS_UNSTATED

_MOST_VELOCITY_SD = 0.5  # m/s: a newcomer's is unknown, and must not bar the whole room


@kernel
def survey(sweep: Sweep, binding: Array, pose: Pose, metres: float, seconds: float) -> int:
    """Note the hazards that an agent at `pose` can meet within so many metres and seconds, and
    return their number. `binding` says which restrictions bind it. The walls come first."""
    world, margins = sweep.world, sweep.margins
    reach = metres * (1 + margins.per_metre) + world.bodies[sweep.agent].radius
    _note_barrier(sweep, sweep.hazards[0], NONE, pose)
    count, here = 1, (pose[0], pose[1], pose[0], pose[1])
    for n, restriction in enumerate(world.restrictions):
        if binding[n] and not restriction.near:
            if box_gap(box_of(restriction), here) < reach + margins.fixed:
                _note_barrier(sweep, sweep.hazards[count], n, pose)
                count += 1
        elif binding[n]:
            count = _note_agents(sweep, count, n, pose, reach, seconds)
    return _note_agents(sweep, count, NONE, pose, reach, seconds)


@subroutine
def contact(sweep: Sweep, hazard: np.record, trajectory: Trajectory) -> float:
    """Return the time at which a trajectory offends against one hazard, or infinity."""
    world, points, n = sweep.world, trajectory.points, hazard.restriction
    if trajectory.speed <= hazard.max_speed > 0:
        return math.inf  # the limit itself is always allowed, or the robot would halt to reach it
    if hazard.track != NONE:
        return first_too_close(sweep, hazard, trajectory)
    body, (area, core) = world.bodies[sweep.agent], _barriers(sweep, n)
    if n != NONE and not _keeps_out(world.restrictions[n]):
        return first_too_fast(area, world.restrictions[n], trajectory, hazard.margin)
    if hazard.way_out:
        return 0.0 if leads_deeper(core, sweep.exits[n], hazard.way_out, trajectory) else math.inf
    shift = complex(hazard.shift_x, hazard.shift_y)
    keep = hazard.margin, hazard.growth, hazard.floor
    t = first_too_near(core, body, points if hazard.lenient else points[:-1], shift, keep)
    if hazard.lenient and t < math.inf:
        return first_too_near(area, body, points[:-1], 0j, (hazard.margin, hazard.growth, math.inf))
    return t


@kernel
def first_offence(sweep: Sweep, count: int, trajectory: Trajectory) -> tuple[float, int]:
    """Return the time of a trajectory's first offence and its hazard, or infinity and `NONE`."""
    soonest, which = math.inf, NONE
    for n in range(count):
        t = contact(sweep, sweep.hazards[n], trajectory)
        if t < soonest:
            soonest, which = t, n
    return soonest, which


@inner
def _barriers(sweep: Sweep, restriction: int) -> tuple[Barrier, Barrier]:
    """Return the area of a restriction and its core. For `NONE`, they are the walls."""
    raster, _, _, restrictions, edges = sweep.world
    if restriction == NONE:
        tolerance = sweep.margins.wall_tolerance
        return Barrier(raster, edges[:0], 0.0, 0.0), Barrier(raster, edges[:0], 0.0, tolerance)
    packed = restrictions[restriction]
    return area_of(packed, raster, edges), core_of(packed, raster, edges)


@inner
def _keeps_out(restriction: np.record) -> bool:
    return restriction.max_speed == 0 and math.isnan(restriction.direction)


@subroutine
def _note_barrier(sweep: Sweep, hazard: np.record, n: int, pose: Pose) -> None:
    world, margins, body = sweep.world, sweep.margins, sweep.world.bodies[sweep.agent]
    hazard.restriction, hazard.track, hazard.way_out = n, NONE, 0.0
    hazard.max_speed = 0.0 if n == NONE else world.restrictions[n].max_speed
    hazard.margin, hazard.growth = margins.fixed + TOUCH, margins.per_metre
    core = _barriers(sweep, n)[1]
    if n == NONE:
        overlaps = shift_clear(core, body, pose, hazard) < 0
        hazard.lenient = overlaps or margins.wall_tolerance > 0
        if overlaps:  # then the pose or the map is wrong, and a ragged wall must not hold it
            hazard.floor -= world.raster.resolution
    elif _keeps_out(world.restrictions[n]):
        hazard.lenient = world.restrictions[n].first_of_core != world.restrictions[n].first
        if distance(core, pose[0], pose[1]) < 0:
            hazard.way_out = find_exits(core, body, complex(pose[0], pose[1]), sweep.exits[n])
        else:
            shift_clear(core, body, pose, hazard)


@subroutine
def _note_agents(sweep: Sweep, count: int, n: int, pose: Pose, reach: float, seconds: float) -> int:
    """Note the agents that restriction `n` holds near, or for `NONE` all that can be touched."""
    world, margins, now = sweep.world, sweep.margins, sweep.now
    for slot, other in enumerate(world.tracks):
        is_there, is_lost = now <= other.until, other.lost and n == NONE
        if not (is_there or is_lost) or not _concerns(world, sweep.agent, n, slot):
            continue
        its = world.bodies[slot]
        if is_there:
            hazard = sweep.hazards[count]
            hazard.restriction, hazard.track, hazard.max_speed = n, slot, 0.0
            hazard.margin = margins.agents + margins.per_position_sd * other.position_sd
            hazard.growth = margins.per_velocity_sd * min(other.velocity_sd, _MOST_VELOCITY_SD)
            if its.kind == IS_PERSON or its.kind == IS_UNSTATED:
                hazard.growth += margins.wander
            if n != NONE:
                hazard.margin += world.restrictions[n].margin
                hazard.max_speed = world.restrictions[n].max_speed
            elif other.claim_x or other.claim_y:
                hazard.margin += BERTH
            count += _is_within(sweep, hazard, pose, reach, seconds)
        if is_lost:
            hazard = sweep.hazards[count]
            hazard.restriction, hazard.track, hazard.max_speed = NONE, slot, CREEP_SPEED
            hazard.margin, hazard.growth = margins.agents + max(other.creep, TOUCH), 0.0
            count += _is_within(sweep, hazard, pose, reach, seconds)
    return count


@inner
def _is_within(sweep: Sweep, hazard: np.record, pose: Pose, reach: float, seconds: float) -> bool:
    """Whether the other agent of a hazard can come within reach in so many seconds."""
    other, its = sweep.world.tracks[hazard.track], sweep.world.bodies[hazard.track]
    speed = math.sqrt(other.vx**2 + other.vy**2) + max(hazard.growth, 0.0)
    way = speed * seconds_driven(other, its, sweep.now, sweep.now + seconds)
    within = reach + way + abs(other.claim_x) + abs(other.claim_y) + its.radius + hazard.margin
    return bool((other.x - pose[0]) ** 2 + (other.y - pose[1]) ** 2 < within**2)


@inner
def _concerns(world: World, agent: int, n: int, slot: int) -> bool:
    if slot == agent:
        return False
    if n == NONE:
        return not passes_under(world.bodies[agent], world.bodies[slot])
    return bool(world.restrictions[n].near >> world.bodies[slot].kind & 1)
