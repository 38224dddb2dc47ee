"""How each particle of the `inertial` forecast starts, and what it means to do."""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.draws import Draws
from intent_monitor.inference.inertial.belief import LEVELS
from intent_monitor.inference.inertial.field import CostField, descent
from intent_monitor.inference.inertial.habits import Habits, mean_rest, mean_stay, stop_rate
from intent_monitor.inference.inertial.visits import (
    CRUISING,
    arrive,
    call_at,
    least_run,
    next_goal,
    to_middle,
)
from intent_monitor.inference.motion.velocity import restlessness, sway
from intent_monitor.kernels import Array, inner, kernel, record
from intent_monitor.world.raster import clearance_at

PARTICLE = record(
    *("x", "y", "speed", "hx", "hy"),  # m, m/s, and the heading as a unit vector
    *("gx", "gy"),  # the descent where it stands, or (0, 0)
    *("bias_cos", "bias_sin", "steer"),  # the angle that it keeps to that, and its pull in 1/s
    *("chosen", "resumed"),  # the m/s that it wants now, and after a rest
    *("quickening", "turning"),  # m/s still to come, along and across
    *("halt", "resume", "patience"),  # it rests between these seconds; a factor on any stay
    *("least_run", "onward"),  # the s before which it cannot stop, and heeds no descent
    *("noise", "rest_noise"),  # scales of its randomness, in motion and at rest
    "goal_draw",  # a uniform draw, for the intent after this one
    *("stride", "room"),  # m of its next step, and that it can go without meeting a wall
    integers=(
        "layer",
        "cell",
        "phase",  # see `visits`
        "exact",  # whether it visits regions as a robot does
    ),
)


@kernel
def sample_particles(
    belief: Array, trips: Array, motions: Array, field: CostField, habits: Habits, draws: Draws,
    constants: Array, successors: Array, particles: Array, compliant: Array,
) -> None:  # fmt: skip
    """Draw the particles from a belief, and write whether each shuns restricted regions.

    `successors` is working space of (regions + 1, regions) for `next_goal`.
    """
    successors[:, :1] = -1.0
    trip, now, c = trips[0], motions[0], constants[0]
    site = habits.pace[0] / (habits.pace[1] + 1e-3)  # stands in until the agent's own is known
    cruise = (now.cruise_sum + c.site_metres * site) / (now.cruise_metres + c.site_metres)
    agitation = (sway(now, c) / 0.1) ** c.agility_power
    room = clearance_at(field.raster, now.x, now.y)
    smooth, run = 2 - 4 * restlessness(now, c), least_run(now)
    flat, index = belief.reshape(-1), 0
    below = flat[0]
    for i in range(len(particles)):
        p, u, z = particles[i], draws.uniform[i], draws.normal[i]
        while below < u[0] and index + 1 < len(flat):  # stratified sampling
            index += 1
            below += flat[index]
        state, level = divmod(index, LEVELS)
        p.x, p.y, p.room, p.goal_draw = now.x, now.y, room, u[5]
        p.cell, p.layer = trip.cell, field.layer[state]
        p.least_run, p.onward, p.phase, p.exact = run, 0.0, CRUISING, u[3] < smooth
        compliant[i] = field.compliant[p.layer]
        gain = _set_off(p, now, z, c)
        _choose_speed(p, now, cruise, agitation, gain, z, c)
        _plan_rest(p, trip, now, habits, cruise, gain, u, c)
        if field.finished[state] and trip.place >= 0:
            if p.halt > 0:
                arrive(p, 0.0, trip.place, field, habits, c)
            p.layer = next_goal(p.layer, trip.place, u[4], field, habits, c, successors)
        elif trip.place >= 0 and field.passed[state, trip.place]:
            if p.halt > 0 and to_middle(p, trip.place, field) > 0:
                call_at(p, 0.0, trip.place, field, habits, c)
        elif p.halt < c.brake_time and u[5] < c.second_thoughts:
            p.layer = next_goal(p.layer, trip.last, u[4], field, habits, c, successors)
        _take_aim(p, now, level, field, z, c)


@inner
def _set_off(p: np.record, now: np.record, z: Array, c: Constants) -> float:
    """Draw a speed and a heading. Return the agent's acceleration along its own heading."""
    speed = math.sqrt(now.vx**2 + now.vy**2)
    hx, hy = (now.vx / speed, now.vy / speed) if speed > 1e-9 else (1.0, 0.0)
    dx, dy = c.trend_time * now.ax, c.trend_time * now.ay
    spread = c.start_spread * min(now.velocity_sd, sway(now, c)) + c.start_agility * sway(now, c)
    forward = speed - c.sway_along * (dx * hx + dy * hy) + spread * z[1]
    sideways = -c.sway_across * (dy * hx - dx * hy) + spread * z[2]
    p.speed = math.sqrt(forward**2 + sideways**2) + 1e-12
    p.hx, p.hy = (forward * hx - sideways * hy) / p.speed, (forward * hy + sideways * hx) / p.speed
    p.turning = c.trend_across * (now.ay * hx - now.ax * hy)
    return float(now.ax * hx + now.ay * hy)


@inner
def _choose_speed(
    p: np.record, now: np.record, cruise: float, agitation: float, gain: float, z: Array,
    c: Constants,
) -> None:  # fmt: skip
    restless, noise_scale = restlessness(now, c), math.exp(c.tail * z[0])
    p.noise = agitation * noise_scale * (1 + c.slow_noise * restless * _shortfall(p.speed, cruise))
    p.rest_noise = min(math.sqrt(now.vx**2 + now.vy**2), 0.3) + sway(now, c) * noise_scale
    p.quickening = c.trend_along * gain
    pull = restless * (c.cruise_pull + (c.slow_pull if p.speed < cruise else 0.0))
    speed_offset = c.speed_spread * p.noise * z[3]
    p.chosen = (1 - pull) * (p.speed + p.quickening) + pull * cruise + speed_offset
    p.resumed = c.resume_speed * cruise + speed_offset


@inner
def _plan_rest(
    p: np.record, trip: np.record, now: np.record, habits: Habits, cruise: float, gain: float,
    u: Array, c: Constants,
) -> None:  # fmt: skip
    p.patience, speed = (-math.log(u[2])) ** c.patience_shape, math.sqrt(now.vx**2 + now.vy**2)
    if u[1] >= now.moving:
        usual = mean_rest(habits, c)
        if trip.place >= 0:
            usual = c.stay_left * mean_stay(habits, trip.place, c.stay_prior)
        stirring = 1 + c.stir * speed
        p.halt, p.resume = 0.0, p.patience * (usual + c.rest_growth * now.rested) / stirring
        p.hx, p.hy = math.cos(math.tau * u[3]), math.sin(math.tau * u[3])
        p.speed = speed * math.exp(-2.0)
    else:
        sluggish = _shortfall(p.speed + c.stop_foresight * gain, cruise) ** 2
        rate = restlessness(now, c) * (stop_rate(habits, c) + c.slow_stop_rate * sluggish)
        p.halt = -math.log(u[3]) / (rate + 1e-9)
        p.resume = p.halt + p.patience * c.pause


@inner
def _take_aim(
    p: np.record, now: np.record, level: int, field: CostField, z: Array, c: Constants
) -> None:
    p.gx, p.gy = (0.0, 0.0) if p.onward > 0 else descent(field, p.cell, p.layer)
    under_way = p.halt > 0 and p.gx * p.hx + p.gy * p.hy > 0
    offset = p.gx * p.hy - p.gy * p.hx if under_way else 0.0
    bias = c.offset_kept * offset + c.bias * c.bias_fade**level * z[4]
    p.bias_cos, p.bias_sin = math.cos(bias), math.sin(bias)
    p.steer = (c.smooth_turn + c.restless_turn * restlessness(now, c)) * c.strict_turn**level


@inner
def _shortfall(speed: float, usual: float) -> float:
    return min(max(1 - speed / (usual + 1e-9), 0.0), 1.0)
