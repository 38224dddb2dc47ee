"""How particles follow their intents, and what they do at a region that they came for."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner
from intent_monitor.base.thresholds import STANDSTILL
from intent_monitor.prediction.inertial.field import costs_around, descent
from intent_monitor.prediction.inertial.habits import (
    LEAST_ATTRACTION,
    Habits,
    attraction,
    mean_stay,
)
from intent_monitor.prediction.inertial.particles import LANES, ONE, ZERO, aim, locate, travelled
from intent_monitor.prediction.inertial.prior import Beliefs


class Arrival(NamedTuple):
    """A particle reaches a goal."""

    t: float
    place: int
    ahead: float
    """The metres along its heading that bring it nearest to the region's middle."""
    last: bool
    """Whether that ends its intent."""
    restlessness: float


@inner
def visit(p: np.record, i: int, arrival: Arrival, draw: float, stays: Array, c: Constants) -> None:
    """Let a particle go straight on into a region, rest there, and then turn to its next goal."""
    # At its last goal a wanderer stops at the edge. At one on the way, it stays only if others do.
    depth, prior = (1 - arrival.restlessness, c.stay) if arrival.last else (1.0, 0.0)
    run = max(depth * max(arrival.ahead, p.committed[i] - travelled(p, i)), 0.0)
    run /= p.speed[i] + STANDSTILL
    stay = draw * mean_stay(stays[arrival.place, 0], stays[arrival.place, 1], prior)
    p.glide[i] = max(min(run, c.speed_time), arrival.restlessness * c.speed_time)
    p.halt[i] = arrival.t + run - min(p.glide[i], stay / 2)
    p.resume[i] = p.onward[i] = p.halt[i] + stay
    p.aim_sin[i] *= arrival.restlessness  # a robot takes fresh aim
    p.aim_cos[i] = math.sqrt(1 - p.aim_sin[i] * p.aim_sin[i])


@inner
def next_goal(habits: Habits, last: int, layers: Array, draw: float) -> int:
    """Return the layer of a goal that is drawn to follow the region `last`, or 0 for none."""
    total = 0.0
    for goal in range(len(layers)):
        total += attraction(habits, goal, last)
    left = draw * max(total, LEAST_ATTRACTION * len(layers))
    for goal in range(len(layers)):
        left -= attraction(habits, goal, last)
        if left <= 0:
            return int(layers[goal])
    return 0


@inner
def follow_intents(p: np.record, z: np.record, t: float, trip: np.record, beliefs: Beliefs) -> None:
    """Let each particle's automaton read the cell that its step ends in, and find its descent."""
    field, raster, c = beliefs.field, beliefs.field.raster, beliefs.constants[0]
    locate(p, raster, trip.x, trip.y, ZERO)
    cells, size = raster.cell.reshape(-1), np.float32(field.cell_size)
    for i in range(LANES):
        layer, cell = p.layer[i], np.uint32(cells[p.pixel[i]])
        letter = np.uint32(field.letter[cell])
        after = field.layer_step[layer, letter]
        if after == 0 and layer > 0:  # forbidden: it turns away if it can, and keeps its goal
            if (
                travelled(p, i) >= p.committed[i]
                and field.layer_step[layer, field.letter[p.cell[i]]]
            ):
                p.dx[i] = p.dy[i] = p.onward[i] = 0.0
                cell = p.cell[i]
        elif after != layer or size * field.cost[cell, layer] < p.reach[i]:
            place, last = field.place[letter], field.accepting[after] > field.accepting[layer]
            if after == layer:  # near enough
                place, last = (field.sole_goal[layer] if p.onward[i] < 0 else -1), True
            if place >= 0 and (last or field.onward[layer, place] < math.inf):
                dx = field.centres[place, 0] - trip.x - p.x[i] - p.dx[i]
                dy = field.centres[place, 1] - trip.y - p.y[i] - p.dy[i]
                arrival = Arrival(t, place, dx * p.hx[i] + dy * p.hy[i], last, trip.restlessness)
                visit(p, i, arrival, z.staying[i], beliefs.habits.stays, c)
                if last:
                    choices = field.goal_layer[int(field.compliant[layer])]
                    after = next_goal(beliefs.habits, place, choices, z.goal[i])
            p.layer[i] = after
        p.cell[i] = cell
        p.f0[i], p.f1[i], p.f2[i], p.f3[i], p.f4[i] = costs_around(field, cell, p.layer[i])
    _descend(p, np.float32(t), np.float32(raster.cos), np.float32(raster.sin))


@inner
def _descend(p: np.record, t: np.float32, cos: np.float32, sin: np.float32) -> None:
    """Turn the fetched costs into descents. A particle that sets off does so the right way."""
    for i in range(LANES):
        gx, gy = descent((p.f0[i], p.f1[i], p.f2[i], p.f3[i], p.f4[i]), cos, sin)
        due = p.onward[i] <= t
        sets_off = due & (p.onward[i] >= ZERO) & ((gx != ZERO) | (gy != ZERO))
        p.gx[i], p.gy[i], p.onward[i] = (gx, gy, -ONE) if due else (ZERO, ZERO, p.onward[i])
        ax, ay = aim(p, i)
        p.hx[i], p.hy[i] = (ax, ay) if sets_off else (p.hx[i], p.hy[i])
