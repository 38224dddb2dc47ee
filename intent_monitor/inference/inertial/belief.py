"""The `inertial` belief over (automaton state, rationality), updated along an agent's path."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.inertial.field import CostField, descent
from intent_monitor.inference.inertial.habits import (
    Habits,
    compliance,
    goal_weights,
    record_arrival,
    record_motion,
    record_stay,
    record_travel,
)
from intent_monitor.inference.motion.velocity import restlessness
from intent_monitor.kernels import Array, inner, kernel, record
from intent_monitor.world.raster import cell_at

LEVELS = 3
"""Levels of rationality, from wandering to strict."""
_STRIDE = 0.1  # s: the longest stretch that is weighed at once
_LEAST_RESET = 1e-9  # so that no hypothesis is lost for good
_RATIONALITY_MEMORY = 40.0  # m
_DONE_METRES = 0.5  # over which a finished intent fades, once its region is left
_UNDER_WAY = (0.2, 1.0)  # m of travel, between which an agent's heading tells where it came from
_ACQUAINTED = 1.5  # s until an agent has shown how restless it is
_WORST_FIT = 0.003  # a rational agent also heads the wrong way now and then

TRIP = record(
    *("x", "y", "vx", "vy"),  # where the belief stands
    "stay",  # s at rest in `place`
    "going",  # s in motion since the last rest
    integers=(
        "cell",
        "place",  # the open region that the agent is in, or -1
        "last",  # the latest one that it was in, or -1
        "trespassing",  # whether it is in a restricted region
    ),
)


class Scratch(NamedTuple):
    """Working arrays that all agents share."""

    states: Array
    """(states, LEVELS)"""
    layers: Array
    """(layers, LEVELS)"""
    hypotheses: Array
    regions: Array


@kernel
def advance(
    belief: Array, trips: Array, motions: Array, dt: float, field: CostField, habits: Habits,
    scratch: Scratch, beta: float, epsilon: float, constants: Array,
) -> None:  # fmt: skip
    """Carry the belief from the trip's position to the motion's, `dt` seconds later.

    With `dt` zero the agent is put there instead: it crosses nothing, and gives no evidence.
    """
    trip, now, c = trips[0], motions[0], constants[0]
    dx, dy = now.x - trip.x, now.y - trip.y
    by_length = 2 * math.hypot(dx, dy) / field.cell_size
    pieces = int(max(min(dt / _STRIDE, 20), min(by_length, 400)) - 1e-6) + 1 if dt else 1
    # After a gap in the poses, time says little, and the velocity less than the distance does.
    seconds = now.moving * min(dt, 1.0) / pieces
    metres = now.moving * (math.hypot(dx, dy) if dt > 0.2 else math.hypot(now.vx, now.vy) * dt)
    metres = metres / pieces if dt else 0.0
    resets = c.switch_per_metre * metres + c.switch_per_second * dt / pieces
    weight = c.evidence_per_metre * metres + c.evidence_per_second * seconds
    if trip.last < 0 and _UNDER_WAY[0] < now.cruise_metres < _UNDER_WAY[1]:
        trip.last = _origin(now, field, c)
    restless = restlessness(now, c) * min(now.age / _ACQUAINTED, 1.0)
    for piece in range(1, pieces + 1):
        share = piece / pieces
        x, y = trip.x + share * dx, trip.y + share * dy
        cell = cell_at(field.raster, x, y)
        if cell != trip.cell:
            _enter(belief, trip, cell, field, habits, scratch.states)
        if piece == 1 or field.letter[cell]:
            _priors(field, habits, trip.last, restless, scratch, c)
        _reset(belief, trip, field, scratch.hypotheses, 1 - epsilon, resets, metres)
        vx, vy = trip.vx + share * (now.vx - trip.vx), trip.vy + share * (now.vy - trip.vy)
        speed = math.hypot(vx, vy) + 1e-12
        _weigh(belief, trip, x, y, vx / speed, vy / speed, weight, field, scratch.layers, beta, c)
    trip.x, trip.y, trip.vx, trip.vy = now.x, now.y, now.vx, now.vy
    trip.stay += (1 - now.moving) * dt
    if trip.place < 0:
        record_motion(habits, now, dt, now.rested > 0 and trip.going > 0.5)
    trip.going = 0.0 if now.rested > 0 else trip.going + now.moving * dt
    _next_goals(belief, field, scratch.regions)
    record_travel(habits, trip.last, scratch.regions, metres * pieces, speed)


@kernel
def weigh_heading(
    belief: Array, trips: Array, motions: Array, field: CostField, scratch: Scratch, beta: float,
    constants: Array,
) -> None:  # fmt: skip
    """Write the belief to forecast from to `scratch.states`: it counts the present heading again.

    An agent that has just turned round is not about to turn back, whatever it was doing before.
    """
    now, weighed, c = motions[0], scratch.states, constants[0]
    for state in range(len(belief)):
        for level in range(LEVELS):
            weighed[state, level] = belief[state, level]
    speed, weight = math.hypot(now.vx, now.vy) + 1e-12, c.present_heading * now.moving
    hx, hy = now.vx / speed, now.vy / speed
    _weigh(weighed, trips[0], now.x, now.y, hx, hy, weight, field, scratch.layers, beta, c)


@inner
def _origin(now: np.record, field: CostField, c: Constants) -> int:
    """Return the nearest open region that a new agent has its back to, or -1 if none is near."""
    origin, nearest, speed = -1, c.origin_reach, math.hypot(now.vx, now.vy)
    for place in field.place:
        if place >= 0:
            dx, dy = now.x - field.centres[place, 0], now.y - field.centres[place, 1]
            away = math.hypot(dx, dy)
            if away < nearest and dx * now.vx + dy * now.vy > 0.5 * away * speed:
                origin, nearest = place, away
    return origin


@inner
def _enter(
    belief: Array, trip: np.record, cell: int, field: CostField, habits: Habits, before: Array
) -> None:
    """Let every automaton read the letter of a cell that is entered."""
    letter = field.letter[cell]
    for state in range(len(belief)):
        for level in range(LEVELS):
            before[state, level], belief[state, level] = belief[state, level], 0.0
    for state in range(len(belief)):
        after = field.step[state, letter]
        if after >= 0:
            for level in range(LEVELS):
                belief[after, level] += before[state, level]
    place = field.place[letter]
    if place != trip.place:
        if trip.place >= 0:
            record_stay(habits, trip.place, trip.stay)
        trip.place, trip.stay = place, 0.0
        if place >= 0:
            record_arrival(habits, trip.last, place)
            trip.last = place
    if field.restricted[letter] and not trip.trespassing:
        habits.trespasses[0] += 1
    trip.cell, trip.trespassing = cell, field.restricted[letter]


@inner
def _priors(
    field: CostField,
    habits: Habits,
    last: int,
    restless: float,
    scratch: Scratch,
    c: Constants,
) -> None:
    """Write how likely each hypothesis is to be taken up now."""
    goal_weights(habits, last, c, scratch.regions)
    priors, total = scratch.hypotheses, 0.0
    # Whoever wrote a formula has said that agents know its regions.
    presumed, stated = compliance(habits, restless), compliance(habits, 0.0)
    for h in range(len(priors) - 1):
        layer = field.layer[field.initial[h]]
        aims, habit = field.aims[layer], 1.0
        for region in range(len(aims)):
            habit += aims[region] * (scratch.regions[region] - 1)
        trust = (stated if field.written[h] else presumed) if field.compliant[layer] else 1.0
        priors[h] = field.prior[h] * habit * trust
        total += field.prior[h]
    priors[-1] = c.aimless_prior * total if total else 1.0


@inner
def _reset(
    belief: Array, trip: np.record, field: CostField, priors: Array, keep: float, resets: float,
    metres: float,
) -> None:  # fmt: skip
    """Mix by epsilon: a share of each level's belief starts again from the initial states."""
    letter, possible = field.letter[trip.cell], 0.0
    for h in range(len(priors)):
        possible += priors[h] * (field.step[field.initial[h], letter] >= 0)
    unfinish = math.exp(-metres / _DONE_METRES) if letter == 0 else 1.0
    drift = 1 - math.exp(-metres / _RATIONALITY_MEMORY) + _LEAST_RESET
    total = belief.sum()
    for level in range(LEVELS):
        kept = keep ** (resets / 2.5**level)  # the rational change their minds less often
        freed = drift * total / LEVELS if total else 1.0
        for state in range(len(belief)):
            mass = belief[state, level] * (1 - drift)
            belief[state, level] = mass * kept * (unfinish if field.finished[state] else 1.0)
            freed += mass - belief[state, level]
        for h in range(len(priors)):
            start = field.step[field.initial[h], letter]
            if start >= 0:
                belief[start, level] += freed * priors[h] / possible


@inner
def _weigh(
    belief: Array, trip: np.record, x: float, y: float, hx: float, hy: float, weight: float,
    field: CostField, likelihood: Array, beta: float, c: Constants,
) -> None:  # fmt: skip
    """Bayes' rule, for `weight` independent sightings of the heading (hx, hy)."""
    arriving = 0.0  # the cosine for an agent in the region it came for: it heads for the middle
    if trip.place >= 0:
        ax, ay = field.centres[trip.place, 0] - x, field.centres[trip.place, 1] - y
        arriving = min(1.0, 1 + (ax * hx + ay * hy) / (math.hypot(ax, ay) + 0.2))
    for layer in range(len(likelihood)):
        gx, gy = descent(field, trip.cell, layer)
        for level in range(LEVELS):
            if field.cost[trip.cell, layer] == math.inf:
                likelihood[layer, level] = 0.0 if weight else 1.0
            elif gx == 0 and gy == 0:
                likelihood[layer, level] = c.aimless_fit**weight
            else:
                likelihood[layer, level] = heading_fit(gx * hx + gy * hy, level, beta, c) ** weight
    for level in range(LEVELS):
        done = heading_fit(arriving, level, beta, c) ** weight
        for state in range(len(belief)):
            fit = likelihood[field.layer[state], level]
            if trip.place >= 0 and field.passed[state, trip.place] and fit > 0:
                fit = done if field.finished[state] else max(fit, done)
            belief[state, level] *= fit
    total = belief.sum()  # positive: no known intent always has a share, and a likelihood
    for state in range(len(belief)):
        for level in range(LEVELS):
            belief[state, level] /= total


@inner
def heading_fit(cosine: float, level: int, beta: float, c: Constants) -> float:
    """Return the von Mises likelihood of a heading, relative to that of a uniform one.

    `cosine` is to the descent: the share of each metre moved that lowers the cost-to-go.
    """
    kappa = beta * c.loose * c.stricter**level
    peak = math.sqrt(1 + 2 * math.pi * kappa * kappa / (kappa + 0.25))  # e^κ / I0(κ), nearly
    return _WORST_FIT + peak * math.exp(kappa * (cosine - 1))


@inner
def _next_goals(belief: Array, field: CostField, out: Array) -> None:
    out[:] = 0.0
    for state in range(len(belief)):
        mass, aims = belief[state].sum(), field.aims[field.layer[state]]
        for region in range(len(out)):
            out[region] += mass * aims[region]
