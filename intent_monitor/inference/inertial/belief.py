"""The `inertial` belief over (automaton state, level of rationality), along an agent's path."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.inertial.field import CostField, costs_around, descent
from intent_monitor.inference.inertial.habits import Habits, usual_speed
from intent_monitor.inference.inertial.trip import update_style
from intent_monitor.inference.model import Agents
from intent_monitor.kernels import Array, inner, kernel, subroutine
from intent_monitor.world.raster import cell_at

LEVELS = 3
"""Levels of rationality, from wandering to strict."""
_STRIDE = 0.1  # s: the longest stretch of a path that is weighed at once
_MOST_PIECES = 400  # into which the way between two poses is cut
_LONGEST_GAP = 2.0  # s between two poses, beyond which the way is cut no finer
_AIMLESS_PRIOR = 0.08  # weight of no known intent, beside 1 for all other hypotheses
_AIMLESS_FIT = 1.5  # its likelihood for each metre, beside 1 for a uniform heading
_IDLE_SPEED = 0.1  # m/s: time alone changes an agent's mind as much as moving this fast
_ORIGIN_REACH = 2.5  # m within which a new agent is taken to come from a region
_LEAST_RESET = 1e-9  # so that no hypothesis is lost for good
_LEVEL_MEMORY = 40.0  # m over which an agent's level is forgotten
_DONE_METRES = 0.5  # over which a finished intent fades, once its region is left
_SETTING_OFF = (0.2, 1.0)  # m of travel, between which an agent's heading tells where it came from
_ACQUAINTED = 1.5  # s until an agent has shown how restless it is
_WORST_FIT = math.log(0.003)  # a rational agent also heads the wrong way now and then
_TRUST_KEPT = 0.2  # share of the belief in compliance that survives a trespass...
_MOST_TRESPASSES = 4.0  # ...up to so many
_TRUST_IN_PEOPLE = 0.01  # what is left of it for the most restless
_COSINE, _FIT = range(2)  # columns of a working array
_MIDDLE = 0.2  # m from a region's centre, within which any heading fits an arrival


class Beliefs(NamedTuple):
    """All that the kernels of the model read."""

    mass: Array
    """(slots, states, LEVELS)"""
    trips: Array
    """`TRIP` records by slot."""
    field: CostField
    habits: Habits
    beta: float
    epsilon: float
    constants: Array


class Workspace(NamedTuple):
    """Arrays with a row for each row of a batch. A run of rows works in its first."""

    states: Array
    """(rows, 2, states + 1, LEVELS). There are no more layers than that."""
    priors: Array
    """(rows, hypotheses)"""
    goals: Array
    """(rows, regions): each agent's own probability of each next goal, once it is observed."""

    @classmethod
    def of(cls, field: CostField, rows: int) -> "Workspace":
        """Return room for a batch."""
        states = np.empty((rows, 2, len(field.step) + 1, LEVELS))
        return cls(states, np.empty((rows, len(field.prior))), np.empty((rows, len(field.centres))))


@kernel
def observe(start: int, stop: int, agents: Agents, beliefs: Beliefs, work: Workspace) -> None:
    """Carry each belief from its trip's position to its agent's.

    After a jump the agent is put there instead: it crosses nothing, and gives no evidence.
    """
    field, habits, c = beliefs.field, beliefs.habits, beliefs.constants[0]
    spare, priors = work.states[start, 0], work.priors[start]
    for row in range(start, stop):
        now, slot, kind = agents.motion[row], agents.slots[row], agents.kinds[row]
        mass, trip = beliefs.mass[slot], beliefs.trips[slot]
        update_style(trip, now, kind, usual_speed(habits.pace[kind]), c)
        if trip.last < 0 and _SETTING_OFF[0] < trip.metres < _SETTING_OFF[1]:
            trip.last = _origin(now, field.centres, field.place)
        way = math.hypot(now.x - trip.x, now.y - trip.y)
        # At a high rate, the velocity says more of the distance than the jittering poses do.
        metres = now.moving * (way if now.dt > 2 * _STRIDE else math.hypot(now.vx, now.vy) * now.dt)
        pieces = (
            max(min(now.dt, _LONGEST_GAP) / _STRIDE, 2 * way / field.cell_size) if now.dt else 1.0
        )
        pieces = min(max(math.ceil(pieces - _LEAST_RESET), 1), _MOST_PIECES)
        progress = (metres + _IDLE_SPEED * now.dt) / pieces
        for left in range(pieces, 0, -1):
            trip.x, trip.y = trip.x + (now.x - trip.x) / left, trip.y + (now.y - trip.y) / left
            trip.vx += (now.vx - trip.vx) / left
            trip.vy += (now.vy - trip.vy) / left
            cell = cell_at(field.raster, trip.x, trip.y)
            if cell != trip.cell:
                trip.cell, trip.place = cell, field.place[field.letter[cell]]
                trip.last = trip.place if trip.place >= 0 else trip.last
                trip.trespassing = field.restricted[field.letter[cell]]
                _read(mass, field.step, field.letter[cell], spare)
            if left == pieces or trip.place >= 0:
                restlessness = trip.restlessness * min(now.age / _ACQUAINTED, 1.0)
                _priors(priors, trip.last, restlessness, beliefs)
            _reset(mass, field.letter[trip.cell], priors, (metres / pieces, progress), beliefs)
            weigh(mass, trip, metres / pieces, spare, beliefs)
        trip.t, trip.metres = now.t, trip.metres + metres
        _next_goals(mass, field.aims, field.layer, work.goals[row])


@inner
def _origin(now: np.record, centres: Array, places: Array) -> int:
    """Return the nearest open region that a new agent has its back to, or -1 if none is near."""
    origin, nearest, speed = -1, _ORIGIN_REACH, math.hypot(now.vx, now.vy)
    for place in places:
        if place >= 0:
            dx, dy = now.x - centres[place, 0], now.y - centres[place, 1]
            away = math.hypot(dx, dy)
            if away < nearest and dx * now.vx + dy * now.vy > away * speed / 2:
                origin, nearest = place, away
    return origin


@inner
def _read(mass: Array, step: Array, letter: int, before: Array) -> None:
    """Let every automaton read the letter of a cell that is entered."""
    for state in range(len(mass)):
        for level in range(LEVELS):
            before[state, level], mass[state, level] = mass[state, level], 0.0
    for state in range(len(mass)):
        after = step[state, letter]
        if after >= 0:
            for level in range(LEVELS):
                mass[after, level] += before[state, level]


@inner
def _priors(out: Array, last: int, restlessness: float, beliefs: Beliefs) -> None:
    """Write how likely each hypothesis is to be taken up after the region `last`."""
    field, successors, total = beliefs.field, beliefs.habits.successors[last], 0.0
    # A robot has the restricted regions in its costmap, and whoever wrote a formula has said that
    # agents know them. Otherwise a person may well not.
    stated = _TRUST_KEPT ** min(beliefs.habits.trespasses[0], _MOST_TRESPASSES)
    presumed = stated * _TRUST_IN_PEOPLE ** (restlessness * restlessness)
    for h in range(len(out) - 1):
        layer, habit = field.layer[field.initial[h]], 1.0
        for goal in range(len(successors)):
            habit += field.aims[layer, goal] * (len(successors) * successors[goal] - 1)
        trust = (stated if field.written[h] else presumed) if field.compliant[layer] else 1.0
        out[h], total = field.prior[h] * habit * trust, total + field.prior[h]
    out[len(out) - 1] = _AIMLESS_PRIOR * total if total else 1.0


@inner
def _reset(
    mass: Array, letter: int, priors: Array, moved: tuple[float, float], beliefs: Beliefs
) -> None:
    """Mix by epsilon: a share of each level's belief starts again from the initial states."""
    field, c, (metres, progress) = beliefs.field, beliefs.constants[0], moved
    possible = total = 0.0
    for h in range(len(priors)):
        possible += priors[h] * (field.step[field.initial[h], letter] >= 0)
    for state in range(len(mass)):
        for level in range(LEVELS):
            total += mass[state, level]
    unfinish = math.exp(-metres / _DONE_METRES) if letter == 0 else 1.0
    drift, resets = 1 - math.exp(-metres / _LEVEL_MEMORY) + _LEAST_RESET, c.switch_rate * progress
    for level in range(LEVELS):
        # kept = (1 - ε)^(resets / f^level): the rational change their minds less often
        kept, resets = (1 - beliefs.epsilon) ** resets, resets / c.level_factor
        freed = drift * total / LEVELS if total else 1.0
        for state in range(len(mass)):
            before = mass[state, level] * (1 - drift)
            mass[state, level] = before * kept * (unfinish if field.finished[state] else 1.0)
            freed += before - mass[state, level]
        for h in range(len(priors)):
            first = field.step[field.initial[h], letter]
            if first >= 0:
                mass[first, level] += freed * priors[h] / possible


@subroutine
def weigh(mass: Array, trip: np.record, weight: float, fits: Array, beliefs: Beliefs) -> None:
    """Bayes' rule, for `weight` metres along the trip's heading."""
    field, c = beliefs.field, beliefs.constants[0]
    speed = math.hypot(trip.vx, trip.vy) + _LEAST_RESET
    hx, hy = trip.vx / speed, trip.vy / speed
    arriving = 0.0  # the cosine in the region that an agent came for: it heads for the middle
    if trip.place >= 0:
        ax, ay = field.centres[trip.place, 0] - trip.x, field.centres[trip.place, 1] - trip.y
        arriving = min(1.0, 1 + (ax * hx + ay * hy) / (math.hypot(ax, ay) + _MIDDLE))
    kappa, total, aimless = beliefs.beta * c.concentration, 0.0, _AIMLESS_FIT**weight
    for layer in range(len(field.accepting)):
        gx, gy = descent(costs_around(field, trip.cell, layer), field.raster.cos, field.raster.sin)
        fits[layer, _COSINE] = gx * hx + gy * hy if gx or gy else math.nan
    for level in range(LEVELS):
        peak = log_peak(kappa)
        for layer in range(len(field.accepting)):
            if field.cost[trip.cell, layer] == math.inf:
                fits[layer, _FIT] = 0.0 if weight else 1.0
            elif math.isnan(fits[layer, _COSINE]):
                fits[layer, _FIT] = aimless
            else:
                fits[layer, _FIT] = _von_mises(fits[layer, _COSINE], kappa, peak, weight)
        arrived = _von_mises(arriving, kappa, peak, weight)
        for state in range(len(mass)):
            fit = fits[field.layer[state], _FIT]
            if trip.place >= 0 and field.passed[state, trip.place] and fit > 0:
                fit = arrived if field.finished[state] else max(fit, arrived)
            mass[state, level] *= fit
            total += mass[state, level]
        kappa *= c.level_factor
    for state in range(len(mass)):  # no known intent always has a share, so the total is positive
        for level in range(LEVELS):
            mass[state, level] /= total


@inner
def log_peak(kappa: float) -> float:
    """Return log(e^κ / I₀(κ)), nearly."""
    return math.log(1 + math.tau * kappa * kappa / (kappa + 1 / 4)) / 2


@inner
def _von_mises(cosine: float, kappa: float, peak: float, weight: float) -> float:
    """Return the likelihood of a heading at that cosine to the descent, beside a uniform one."""
    # (e^(κ cos θ) / I₀(κ))^weight
    return math.exp(weight * max(peak + kappa * (cosine - 1), _WORST_FIT))


@inner
def _next_goals(mass: Array, aims: Array, layers: Array, out: Array) -> None:
    for goal in range(len(out)):
        out[goal] = 0.0
    for state in range(len(mass)):
        probability = 0.0
        for level in range(LEVELS):
            probability += mass[state, level]
        for goal in range(len(out)):
            out[goal] += probability * aims[layers[state], goal]
