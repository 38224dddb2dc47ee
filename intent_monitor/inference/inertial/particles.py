"""The `inertial` forecast: particles with speed and heading, drawn along each intent's descent."""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.inertial.field import CostField, descent
from intent_monitor.inference.inertial.habits import Habits
from intent_monitor.inference.inertial.visits import (
    CALLING,
    CRUISING,
    DOCKING,
    arrive,
    call_at,
    next_goal,
)
from intent_monitor.inference.motion.velocity import restlessness
from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.world.raster import Raster, cell_at, clearance_at, first_touch

_LEAST_WIDTH, _LEAST_WIDENING = 0.015, 0.015  # m and m/s: no forecast is sharper than this


@kernel
def roll_out(
    particles: Array, motions: Array, field: CostField, habits: Habits, noise: Array,
    horizon: float, constants: Array, successors: Array, paths: Array, widths: Array,
) -> None:  # fmt: skip
    """Write the path of each sampled particle, and the least width of its kernel.

    All particles take each part of a step in turn, which lets the processor overlap them.
    """
    now, c, steps = motions[0], constants[0], noise.shape[1]
    dt, restless = horizon / steps, restlessness(now, c)
    settle, brake = 1 - math.exp(-dt / c.speed_time), math.exp(-dt / c.brake_time)
    fade = math.exp(-dt / c.trend_fade)
    paths[:, 0, 0], paths[:, 0, 1] = now.x, now.y
    widths[:, 0] = _LEAST_WIDTH + c.width_noise * now.position_sd
    for k in range(steps):
        for i in range(len(particles)):
            p = particles[i]
            before, widening = p.speed, _LEAST_WIDENING + c.width_at_rest
            if p.halt <= k * dt < p.resume:
                p.speed, p.chosen = p.speed * brake, p.resumed
                widening += c.width_rest_noise * p.rest_noise
            else:
                shake = p.noise * math.sqrt(dt)
                ahead = _turn(p, dt, p.turning * (1 - fade), shake * noise[i, k, 1], c)
                wanted = p.chosen * max(1 - c.turn_slowing * restless * (1 - ahead), 0.1)
                p.speed += settle * (wanted - p.speed) + c.speed_noise * shake * noise[i, k, 0]
                p.speed = max(p.speed + p.quickening * (1 - fade), 0.0)
                widening += c.width_per_second * p.noise
            p.turning, p.quickening = p.turning * fade, p.quickening * fade
            p.stride = 0.5 * (before + p.speed) * dt
            if p.phase == DOCKING and p.halt < (k + 1) * dt:
                p.stride, p.speed, p.phase = before * max(p.halt - k * dt, 0.0), 0.0, CRUISING
            widths[i, k + 1] = widths[i, k] + widening * dt + c.width_per_metre * p.stride
        for i in range(len(particles)):
            paths[i, k + 1, 0], paths[i, k + 1, 1] = _move(particles[i], field.raster)
        for i in range(len(particles)):
            _read_cell(particles[i], (k + 1) * dt, field, habits, c, successors)


@inner
def _turn(p: np.record, dt: float, trend: float, kick: float, c: Constants) -> float:
    """Turn a particle towards its aim. Return the cosine between the two, before the turn."""
    aimless = p.gx == 0 and p.gy == 0
    ax, ay = p.bias_cos * p.gx - p.bias_sin * p.gy, p.bias_sin * p.gx + p.bias_cos * p.gy
    if p.speed < 0.1 * p.chosen and not aimless:  # from rest, it sets off the right way
        p.hx, p.hy = ax, ay
        return 1.0
    ahead, aside = (1.0 if aimless else ax * p.hx + ay * p.hy), p.hx * ay - p.hy * ax
    if ahead < 0:
        aside = math.copysign(1 - c.sharp_turn * ahead, aside)
    swerve = c.heading_noise * (c.aimless_noise if aimless else 1.0) * kick
    # The slower it goes, the further the same push turns it.
    along, across = p.speed + 0.3, 1.3 * (p.steer * dt * aside + swerve + trend)
    norm = 1 / math.sqrt(along * along + across * across)
    p.hx, p.hy = (along * p.hx - across * p.hy) * norm, (along * p.hy + across * p.hx) * norm
    return float(ahead)


@inner
def _move(p: np.record, raster: Raster) -> tuple[float, float]:
    """Return the path's next point. At a wall that is the touch, and the particle slides on."""
    dx, dy = p.stride * p.hx, p.stride * p.hy
    p.room -= p.stride
    if p.room <= 0 < p.stride:
        p.room = clearance_at(raster, p.x + dx, p.y + dy)
        # One that starts in a wall is free to leave it.
        share = first_touch(raster, p.x, p.y, dx, dy, 0.0) if p.room <= p.stride else math.inf
        if 0 < share <= 1:
            p.hx, p.hy, kept = _slide(raster, p.x, p.y, p.hx, p.hy)
            p.speed, p.room = p.speed * kept, 0.0
            return p.x + share * dx, p.y + share * dy
    p.x, p.y = p.x + dx, p.y + dy
    return p.x, p.y


@inner
def _read_cell(
    p: np.record, t: float, field: CostField, habits: Habits, c: Constants, successors: Array
) -> None:
    """Step a particle's automaton, which may end its intent and begin another."""
    cell = cell_at(field.raster, p.x, p.y)
    letter = field.letter[cell]
    after = field.layer_step[p.layer, letter]
    if after != p.layer and cell != p.cell:
        place = field.place[letter]
        if field.accepting[after] and not field.accepting[p.layer]:
            if place >= 0:
                arrive(p, t, place, field, habits, c)
                after = next_goal(p.layer, place, p.goal_draw, field, habits, c, successors)
            p.layer = after
        elif after:  # one that strays where it should not still has its goal
            if place >= 0 and field.aims[p.layer, place] > 0:
                call_at(p, t, place, field, habits, c)
            p.layer = after
    p.cell = cell
    p.gx, p.gy = (0.0, 0.0) if t < p.onward else descent(field, cell, p.layer)
    if p.phase == CALLING and (p.gx or p.gy):
        p.hx, p.hy, p.phase = p.gx, p.gy, CRUISING


@inner
def _slide(raster: Raster, x: float, y: float, hx: float, hy: float) -> tuple[float, float, float]:
    """Return the heading along the nearest wall, and the share of the speed that is left."""
    e = 2 * raster.resolution
    nx = clearance_at(raster, x + e, y) - clearance_at(raster, x - e, y)
    ny = clearance_at(raster, x, y + e) - clearance_at(raster, x, y - e)
    norm = math.hypot(nx, ny)
    if norm < 1e-9:
        return -hx, -hy, 0.0
    nx, ny = nx / norm, ny / norm
    along = hy * nx - hx * ny
    side = math.copysign(0.98, along)
    return 0.199 * nx - side * ny, 0.199 * ny + side * nx, abs(along)
