"""Draws a block of particles: how each moves, when it stops, and what it means to do."""

import math

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner
from intent_monitor.base.thresholds import TINY
from intent_monitor.prediction.inertial.belief import LEVELS
from intent_monitor.prediction.inertial.field import costs_around, descent
from intent_monitor.prediction.inertial.goals import Arrival, next_goal, visit
from intent_monitor.prediction.inertial.particles import LANES
from intent_monitor.prediction.inertial.prior import Beliefs
from intent_monitor.prediction.inertial.start import Start

_SMOOTH_STEERING = 0.3  # of the steering of the restless, that every agent has on top


@inner
def draw_motion(p: np.record, z: np.record, start: Start, trip: np.record, c: Constants) -> None:
    """Draw each particle's velocity, and the speeds that it wants."""
    for i in range(LANES):
        velocity = start.velocity + start.along * z.vx[i] + start.across * z.vy[i]
        vx, vy = velocity.real + TINY, velocity.imag
        p.speed[i] = speed = math.sqrt(vx * vx + vy * vy)
        p.hx[i], p.hy[i] = vx / speed, vy / speed
        surplus = c.speed_noise * start.noise * z.speed[i]
        p.wanted[i], p.cruise[i] = start.wanted + surplus, trip.cruise + surplus
        p.turn_rate[i], p.committed[i] = start.turn_rate, start.committed * z.commitment[i]
        p.reach[i], p.glide[i] = start.reach * z.reach[i], c.speed_time
        p.x[i] = p.y[i] = p.dx[i] = p.dy[i] = 0.0
        p.cell[i], p.onward[i] = trip.cell, -1.0


@inner
def draw_stops(p: np.record, z: np.record, start: Start, now: np.record, c: Constants) -> None:
    """Draw whether each particle rests, and when it halts and resumes."""
    for i in range(LANES):
        if z.resting[i] < now.moving:
            p.halt[i] = start.going * z.going[i]
            p.resume[i] = p.halt[i] + c.pause * z.staying[i]
        else:
            p.halt[i] = p.speed[i] = p.committed[i] = 0.0
            p.resume[i] = p.onward[i] = start.staying * z.staying[i]
            p.hx[i], p.hy[i] = z.hx[i], z.hy[i]
            if now.aided > 1 / 2:  # a wheeled robot sets off the way that it faces by then
                yaw = now.yaw + now.yaw_rate * min(p.resume[i], c.turn_time)
                p.hx[i], p.hy[i], p.turn_rate[i] = math.cos(yaw), math.sin(yaw), 0.0


@inner
def draw_intents(
    p: np.record, z: np.record, mass: Array, trip: np.record, beliefs: Beliefs
) -> bool:
    """Draw each particle's automaton state and level from `mass`, and give it its aim.

    Return whether any has somewhere to go, or to keep out of.
    """
    field, c, place = beliefs.field, beliefs.constants[0], trip.place
    state, level, below, steered = 0, 0, mass[0, 0], False
    for i in range(LANES):
        while below < z.state[i] and (state + 1 < len(mass) or level + 1 < LEVELS):  # stratified
            state, level = (state, level + 1) if level + 1 < LEVELS else (state + 1, 0)
            below += mass[state, level]
        layer, rests = field.layer[state], p.halt[i] == 0
        if place >= 0 and field.passed[state, place]:
            dx, dy = field.centres[place, 0] - trip.x, field.centres[place, 1] - trip.y
            ahead, moves_on = dx * p.hx[i] + dy * p.hy[i], field.finished[state]
            if not rests and (moves_on or ahead > 0):
                arrival = Arrival(0.0, place, ahead, moves_on, trip.restlessness)
                visit(p, i, arrival, z.staying[i], beliefs.habits.stays, c)
        else:
            moves_on = rests and z.reach[i] > 0  # at even odds, it thinks again as it rests
        if moves_on:
            choices = field.goal_layer[int(field.compliant[layer])]
            layer = next_goal(beliefs.habits, trip.last, choices, z.goal[i])
        steered |= layer > 0 and (field.compliant[layer] or not field.accepting[layer])
        gx, gy = descent(costs_around(field, trip.cell, layer), field.raster.cos, field.raster.sin)
        p.gx[i], p.gy[i] = (gx, gy) if p.onward[i] < 0 else (0.0, 0.0)
        p.layer[i] = layer
        _take_aim(p, i, level, z.aim[i], trip.restlessness, c)
    return steered


@inner
def _take_aim(p: np.record, i: int, level: int, draw: float, restless: float, c: Constants) -> None:
    """Give a particle its own angle to the descent, and the pull towards that."""
    spread, steering = c.aim_spread, c.steering * (_SMOOTH_STEERING + restless)
    for _ in range(level):
        spread, steering = spread / math.sqrt(c.level_factor), steering * c.steering_factor
    # tan(aim) = k sin(the present angle to the descent, if that lies ahead) + spread z
    ahead = p.gx[i] * p.hx[i] + p.gy[i] * p.hy[i] > 0
    slope = c.offset_kept * ahead * (p.gx[i] * p.hy[i] - p.gy[i] * p.hx[i]) + spread * draw
    cosine = 1 / math.sqrt(1 + slope * slope)
    p.aim_cos[i], p.aim_sin[i], p.steering[i] = cosine, slope * cosine, steering
