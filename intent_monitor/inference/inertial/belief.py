"""The `inertial` belief over (automaton state, level of rationality), along an agent's path."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.inertial.field import CostField, costs_around, descent
from intent_monitor.inference.inertial.habits import usual_speed
from intent_monitor.inference.inertial.pooling import favour, pool
from intent_monitor.inference.inertial.prior import (
    Beliefs,
    earn_credit,
    expect,
    lose_credit,
    weigh_goals,
)
from intent_monitor.inference.inertial.trip import update_style
from intent_monitor.inference.model import Agents, Hints
from intent_monitor.kernels import Array, inner, kernel, subroutine
from intent_monitor.planning.goals import next_goals
from intent_monitor.world.raster import cell_at

LEVELS = 3
"""Levels of rationality, from wandering to strict."""
_STRIDE = 0.1  # s: the longest stretch of a path that is weighed at once
_MOST_PIECES = 400  # into which the way between two poses is cut
_LONGEST_GAP = 2.0  # s between two poses, beyond which the way is cut no finer
_AIMLESS_FIT = 1.5  # the likelihood of no known intent, beside 1 for a uniform heading
_IDLE_SHARE = 0.05  # of a second at rest, in which an agent changes its mind as it does under way
_TINY = 1e-9  # also the least reset, so that no hypothesis is lost for good
_LEVEL_MEMORY = 40.0  # s of travel over which an agent's level is forgotten
_DONE_SECONDS = 0.5  # of travel over which a finished intent fades, once its region is left
_APPROACH = 3.0  # m within which heading for the middle of a goal fits any mission through it
_COSINE, _FIT = range(2)  # columns of a working array
_MIDDLE = 0.2  # m from a region's centre, within which any heading fits an arrival


class Workspace(NamedTuple):
    """Arrays with a row for each row of a batch. A run of rows works in its first."""

    states: Array
    """(rows, states + 1, LEVELS). There are no more layers than that."""
    prior: Array
    """(rows, states)"""
    goal_of: Array
    """(rows, layers): see `next_goals`."""
    by_goal: Array
    """(rows, regions + 1)"""

    @classmethod
    def of(cls, field: CostField, rows: int) -> "Workspace":
        """Return room for a batch."""
        states, (layers, regions) = len(field.step), field.onward.shape
        return cls(
            np.empty((rows, states + 1, LEVELS)),
            np.empty((rows, states)),
            np.empty((rows, layers), np.int64),
            np.empty((rows, regions + 1)),
        )


@kernel
def observe(
    start: int, stop: int, agents: Agents, hints: Hints, beliefs: Beliefs, work: Workspace
) -> None:
    """Bring each belief up to its agent's pose, and write its posterior."""
    field, c = beliefs.field, beliefs.constants[0]
    spare, goal_of, by_goal = work.states[start], work.goal_of[start], work.by_goal[start]
    for row in range(start, stop):
        now, slot, kind = agents.motion[row], agents.slots[row], agents.kinds[row]
        mass, posterior, trip = beliefs.mass[slot], beliefs.posterior[slot], beliefs.trips[slot]
        update_style(trip, now, kind, usual_speed(beliefs.habits.pace[kind]), c)
        on_lane = hints.cosines[row]
        next_goals(field.onward, field.centres, now.x, now.y, goal_of)
        # An agent *travels* for as many seconds as its way would take at its cruise speed.
        pace = now.moving * min(math.hypot(now.vx, now.vy) / (trip.cruise + _TINY), 1.0)
        entered = _follow(
            now, slot, pace, beliefs, (spare, work.prior[start], goal_of, by_goal, on_lane)
        )
        for state in range(len(mass)):
            for level in range(LEVELS):
                posterior[state, level] = mass[state, level]
        # Headings are alike for seconds on end. So the past ones count little, and this in full.
        heading = trip.steady_vx, trip.steady_vy, c.heading_evidence * pace
        _weigh(posterior, trip, heading, (spare, goal_of, on_lane), beliefs)
        if entered:
            earn_credit(posterior, beliefs.credit[slot], field.under_way)
        lose_credit(posterior, beliefs.credit[slot], pace * now.dt)
        pool(slot, row, hints, beliefs, (goal_of, by_goal))
        favour(posterior, hints.odds[row], goal_of, field.layer)


@inner
def _follow(
    now: np.record, slot: int, pace: float, beliefs: Beliefs, work: tuple[Array, ...]
) -> bool:
    """Carry a belief from its trip's position to its agent's. Return whether it entered a region.

    After a jump the agent is put there instead: it crosses nothing, and gives no evidence.
    """
    field, c, (spare, prior, goal_of, weights, on_lane) = beliefs.field, beliefs.constants[0], work
    mass, credit, trip = beliefs.mass[slot], beliefs.credit[slot], beliefs.trips[slot]
    way = math.hypot(now.x - trip.x, now.y - trip.y)
    pieces = max(min(now.dt, _LONGEST_GAP) / _STRIDE, 2 * way / field.cell_size) if now.dt else 1.0
    pieces = min(max(math.ceil(pieces - _TINY), 1), _MOST_PIECES)
    # A robot keeps to its goal, and soon corrects its heading. A restless person does neither.
    whim, travel = trip.whim, pace * now.dt / pieces
    sights = travel * c.evidence_rate**whim * c.robot_evidence_rate ** (1 - whim)
    resets = c.switch_rate**whim * c.robot_switch_rate ** (1 - whim)
    resets *= travel + _IDLE_SHARE * (1 - pace) * now.dt / pieces
    entered = False
    for left in range(pieces, 0, -1):
        trip.x, trip.y = trip.x + (now.x - trip.x) / left, trip.y + (now.y - trip.y) / left
        trip.vx += (now.vx - trip.vx) / left
        trip.vy += (now.vy - trip.vy) / left
        cell, before = cell_at(field.raster, trip.x, trip.y), trip.cell
        letter = field.letter[cell]
        crossed = before < 0 or letter != field.letter[before]
        if cell != before:
            trip.cell, trip.place = cell, field.place[letter]
            trip.last = trip.place if trip.place >= 0 else trip.last
            trip.trespassing = field.restricted[letter]
            _read(mass, field.step, letter, spare)
            _read(credit, field.step, letter, spare)
        entered |= crossed and trip.place >= 0
        if crossed or left == pieces:
            weigh_goals(trip, beliefs, weights)
            expect(now, slot, (goal_of, weights), beliefs, prior)
        _switch(mass, prior, letter, (travel, resets), beliefs)
        _weigh(mass, trip, (trip.vx, trip.vy, sights), (spare, goal_of, on_lane), beliefs)
    trip.t = now.t
    return entered


@inner
def _read(mass: Array, step: Array, letter: int, before: Array) -> None:
    """Let every automaton read the letter of a cell that is entered."""
    for state in range(len(mass)):
        for level in range(mass.shape[1]):
            before[state, level], mass[state, level] = mass[state, level], 0.0
    for state in range(len(mass)):
        after = step[state, letter]
        if after >= 0:
            for level in range(mass.shape[1]):
                mass[after, level] += before[state, level]


@inner
def _switch(
    mass: Array, prior: Array, letter: int, piece: tuple[float, float], beliefs: Beliefs
) -> None:
    """Mix by epsilon: a share of each level's belief starts again from the prior.

    `piece` holds the seconds of travel, and the resets at the lowest level.
    """
    field, c, (travel, resets), total = beliefs.field, beliefs.constants[0], piece, mass.sum()
    unfinish = math.exp(-travel / _DONE_SECONDS) if letter == 0 else 1.0
    drift = 1 - math.exp(-travel / _LEVEL_MEMORY) + _TINY
    for level in range(LEVELS):
        # kept = (1 - ε)^(resets / f^level): the rational change their minds less often
        kept, resets = (1 - beliefs.epsilon) ** resets, resets / c.switch_factor
        freed = drift * total / LEVELS if total else 1.0
        for state in range(len(mass)):
            before = mass[state, level] * (1 - drift)
            mass[state, level] = before * kept * (unfinish if field.finished[state] else 1.0)
            freed += before - mass[state, level]
        for state in range(len(mass)):
            mass[state, level] += freed * prior[state]


@subroutine
def _weigh(
    mass: Array,
    trip: np.record,
    heading: tuple[float, float, float],
    work: tuple[Array, Array, Array],
    beliefs: Beliefs,
) -> None:
    """Bayes' rule, for a velocity and the number of independent sights that it counts as."""
    field, c, (fits, goal_of, on_lane), (vx, vy, weight) = (
        beliefs.field,
        beliefs.constants[0],
        work,
        heading,
    )
    speed = math.hypot(vx, vy) + _TINY
    hx, hy = vx / speed, vy / speed
    arriving = 0.0  # the cosine in the region that an agent came for: it heads for the middle
    if trip.place >= 0:
        ax, ay = field.centres[trip.place, 0] - trip.x, field.centres[trip.place, 1] - trip.y
        arriving = min(1.0, 1 + (ax * hx + ay * hy) / (math.hypot(ax, ay) + _MIDDLE))
    kappa, total, aimless = beliefs.beta * c.concentration, 0.0, _AIMLESS_FIT**weight
    for layer in range(len(field.accepting)):
        cosine = on_lane[layer] if len(on_lane) else math.nan
        if math.isnan(cosine):
            cosine = _cosine(field, trip, layer, goal_of[layer], (hx, hy))
        fits[layer, _COSINE] = cosine
    for level in range(LEVELS):
        logs = log_peak(kappa), math.log(c.worst_fit)
        for layer in range(len(field.accepting)):
            if field.cost[trip.cell, layer] == math.inf:
                fits[layer, _FIT] = 0.0 if weight else 1.0
            elif math.isnan(fits[layer, _COSINE]):
                fits[layer, _FIT] = aimless
            else:
                fits[layer, _FIT] = _von_mises(fits[layer, _COSINE], kappa, logs, weight)
        arrived = _von_mises(arriving, kappa, logs, weight)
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
def _cosine(
    field: CostField, trip: np.record, layer: int, goal: int, heading: tuple[float, float]
) -> float:
    """Return the cosine between a heading and a layer's descent, or NaN if it has none."""
    gx, gy = descent(costs_around(field, trip.cell, layer), field.raster.cos, field.raster.sin)
    if not (gx or gy):
        return math.nan
    cosine = gx * heading[0] + gy * heading[1]
    if goal < len(field.centres) and goal != field.sole_goal[layer]:
        # The descent only grazes a goal on the way, but agents go in.
        dx, dy = field.centres[goal, 0] - trip.x, field.centres[goal, 1] - trip.y
        away = math.hypot(dx, dy) + _TINY
        if away < _APPROACH:
            return float(max(cosine, (dx * heading[0] + dy * heading[1]) / away))
    return cosine


@inner
def log_peak(kappa: float) -> float:
    """Return log(e^κ / I₀(κ)), nearly."""
    return math.log(1 + math.tau * kappa * kappa / (kappa + 1 / 4)) / 2


@inner
def _von_mises(cosine: float, kappa: float, logs: tuple[float, float], weight: float) -> float:
    """Return the likelihood of a heading at that cosine to the descent, beside a uniform one.

    `logs` are those of its peak and its floor: the rational also head the wrong way at times.
    """
    # (e^(κ cos θ) / I₀(κ))^weight
    return math.exp(weight * max(logs[0] + kappa * (cosine - 1), logs[1]))
