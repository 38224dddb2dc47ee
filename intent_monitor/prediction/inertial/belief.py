"""The `inertial` belief: which intent an agent has, and how strictly it follows that.

A belief is an array of *mass* by (automaton state, level of rationality). Each hypothesis owns
some of the states. States with the same future share a *layer* of the cost-to-go, whose *descent*
is the way that an agent with that intent should head. For each short piece of an agent's path:

1. `_read`: every automaton reads the *letter*, the set of regions, of the cell that is entered.
2. `_switch`: a share of the mass starts again from the prior, since minds change.
3. `_weigh`: Bayes' rule, by the angle between the heading and each layer's descent.

The *posterior* that is reported also counts the present heading, a site's memory and a mission.
Those are not carried on to the next pose, where they would count again.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, subroutine
from intent_monitor.base.thresholds import TINY
from intent_monitor.planning.goals import next_goals
from intent_monitor.prediction.inertial.field import CostField, costs_around, descent
from intent_monitor.prediction.inertial.habits import usual_speed
from intent_monitor.prediction.inertial.pooling import favour, pool
from intent_monitor.prediction.inertial.prior import (
    Beliefs,
    earn_credit,
    expect,
    lose_credit,
    weigh_goals,
)
from intent_monitor.prediction.inertial.trip import update_style
from intent_monitor.prediction.model import Agents, Hints
from intent_monitor.world.raster import cell_at

LEVELS = 3
"""Levels of rationality, from wandering to strict."""
_STRIDE = 0.1  # s: the longest stretch of a path that is weighed at once
_MOST_PIECES = 400  # into which the way between two poses is cut
_LONGEST_GAP = 2.0  # s between two poses, beyond which the way is cut no finer
_AIMLESS_FIT = 1.5  # the likelihood of no known intent, beside 1 for a uniform heading
_IDLE_SHARE = 0.05  # of a second at rest, in which an agent changes its mind as it does under way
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


class _Scratch(NamedTuple):
    """One row of the `Workspace`, and an agent's row of `Hints.cosines`."""

    states: Array
    prior: Array
    goal_of: Array
    by_goal: Array
    on_lane: Array


@kernel
def observe(
    start: int, stop: int, agents: Agents, hints: Hints, beliefs: Beliefs, work: Workspace
) -> None:
    """Bring each belief up to its agent's pose, and write its posterior."""
    field, c = beliefs.field, beliefs.constants[0]
    goal_of, by_goal = work.goal_of[start], work.by_goal[start]
    for row in range(start, stop):
        now, slot, kind = agents.motion[row], agents.slots[row], agents.kinds[row]
        trip, posterior, credit = beliefs.trips[slot], beliefs.posterior[slot], beliefs.credit[slot]
        on_lane = hints.cosines[row]
        scratch = _Scratch(work.states[start], work.prior[start], goal_of, by_goal, on_lane)
        update_style(trip, now, kind, usual_speed(beliefs.habits.pace[kind]), c)
        next_goals(field.onward, field.centres, now.x, now.y, goal_of)

        # An agent *travels* for as many seconds as its way would take at its cruise speed.
        pace = now.moving * min(math.hypot(now.vx, now.vy) / (trip.cruise + TINY), 1.0)
        entered_region = _follow(now, slot, pace, beliefs, scratch)

        # Headings are alike for seconds on end. So the past ones count little, and this in full.
        _copy(beliefs.mass[slot], posterior)
        heading = _heading(trip.steady_vx, trip.steady_vy)
        _weigh(posterior, trip, heading, c.heading_evidence * pace, beliefs, scratch)
        if entered_region:
            earn_credit(posterior, credit, field.under_way)
        lose_credit(posterior, credit, pace * now.dt)
        pool(slot, row, hints, beliefs, (goal_of, by_goal))
        favour(posterior, hints.odds[row], goal_of, field.layer)


@inner
def _follow(now: np.record, slot: int, pace: float, beliefs: Beliefs, scratch: _Scratch) -> bool:
    """Carry a belief from its trip's position to its agent's. Return whether it entered a region.

    After a jump the agent is put there instead: it crosses nothing, and gives no evidence.
    """
    field, c = beliefs.field, beliefs.constants[0]
    mass, trip = beliefs.mass[slot], beliefs.trips[slot]
    pieces = _piece_count(now, trip, field.cell_size)
    travel = pace * now.dt / pieces
    idle = (1 - pace) * now.dt / pieces
    # A robot keeps to its goal, and soon corrects its heading. An erratic person does neither.
    evidence = travel * _between(c.robot_evidence_rate, c.evidence_rate, trip.walking_restlessness)
    resets = (travel + _IDLE_SHARE * idle) * _between(
        c.robot_switch_rate, c.switch_rate, trip.walking_restlessness
    )

    entered_region = False
    for left in range(pieces, 0, -1):
        _move_on(trip, now, left)
        cell, before = cell_at(field.raster, trip.x, trip.y), trip.cell
        letter = field.letter[cell]
        is_new_letter = before < 0 or letter != field.letter[before]
        if cell != before:
            _enter(trip, cell, field)
            _read(mass, field.step, letter, scratch.states)
            _read(beliefs.credit[slot], field.step, letter, scratch.states)
        if is_new_letter and trip.place >= 0:
            entered_region = True
        if is_new_letter or left == pieces:
            weigh_goals(trip, beliefs, scratch.by_goal)
            expect(now, slot, (scratch.goal_of, scratch.by_goal), beliefs, scratch.prior)
        _switch(mass, scratch.prior, letter, travel, resets, beliefs)
        _weigh(mass, trip, _heading(trip.vx, trip.vy), evidence, beliefs, scratch)
    trip.t = now.t
    return entered_region


@inner
def _piece_count(now: np.record, trip: np.record, cell_size: float) -> int:
    """Return into how many pieces the way to a pose is cut: none is long, or skips a cell."""
    if not now.dt:
        return 1
    by_time = min(now.dt, _LONGEST_GAP) / _STRIDE
    by_cells = 2 * math.hypot(now.x - trip.x, now.y - trip.y) / cell_size
    return min(max(math.ceil(max(by_time, by_cells) - TINY), 1), _MOST_PIECES)


@inner
def _between(robots: float, peoples: float, share: float) -> float:
    """Return the rate that lies a share of the way from a robot's to a person's, by ratio."""
    return float(peoples**share * robots ** (1 - share))


@inner
def _move_on(trip: np.record, now: np.record, pieces_left: int) -> None:
    trip.x += (now.x - trip.x) / pieces_left
    trip.y += (now.y - trip.y) / pieces_left
    trip.vx += (now.vx - trip.vx) / pieces_left
    trip.vy += (now.vy - trip.vy) / pieces_left


@inner
def _enter(trip: np.record, cell: int, field: CostField) -> None:
    letter = field.letter[cell]
    trip.cell = cell
    trip.place = field.place[letter]
    trip.trespassing = field.restricted[letter]
    if trip.place >= 0:
        trip.last = trip.place


@inner
def _heading(vx: float, vy: float) -> tuple[float, float]:
    speed = math.hypot(vx, vy) + TINY
    return vx / speed, vy / speed


@inner
def _copy(mass: Array, out: Array) -> None:
    for state in range(len(mass)):
        for level in range(LEVELS):
            out[state, level] = mass[state, level]


@inner
def _read(mass: Array, step: Array, letter: int, before: Array) -> None:
    """Let every automaton read the letter of a cell that is entered."""
    for state in range(len(mass)):
        for level in range(mass.shape[1]):
            before[state, level] = mass[state, level]
            mass[state, level] = 0.0
    for state in range(len(mass)):
        after = step[state, letter]
        if after >= 0:
            for level in range(mass.shape[1]):
                mass[after, level] += before[state, level]


@inner
def _switch(
    mass: Array, prior: Array, letter: int, travel: float, resets: float, beliefs: Beliefs
) -> None:
    """Mix by epsilon: a share of each level's belief starts again from the prior.

    `travel` is in seconds, and `resets` is the number of mixings at the lowest level.
    """
    field, c, total = beliefs.field, beliefs.constants[0], mass.sum()
    kept_if_done = math.exp(-travel / _DONE_SECONDS) if letter == 0 else 1.0
    # The share that changes its level. It is never zero, so that no hypothesis is lost for good.
    drift = 1 - math.exp(-travel / _LEVEL_MEMORY) + TINY
    for level in range(LEVELS):
        # kept = (1 - ε)^(resets / f^level): the rational change their minds less often
        kept = (1 - beliefs.epsilon) ** resets
        resets /= c.switch_factor
        freed = drift * total / LEVELS if total else 1.0
        for state in range(len(mass)):
            before = mass[state, level] * (1 - drift)
            mass[state, level] = before * kept * (kept_if_done if field.finished[state] else 1.0)
            freed += before - mass[state, level]
        for state in range(len(mass)):
            mass[state, level] += freed * prior[state]


@subroutine
def _weigh(
    mass: Array,
    trip: np.record,
    heading: tuple[float, float],
    weight: float,
    beliefs: Beliefs,
    scratch: _Scratch,
) -> None:
    """Bayes' rule, for a heading that counts as `weight` independent measurements."""
    field, c, layers = beliefs.field, beliefs.constants[0], scratch.states
    for layer in range(len(field.accepting)):
        cosine = scratch.on_lane[layer] if len(scratch.on_lane) else math.nan
        if math.isnan(cosine):
            cosine = _cosine(field, trip, layer, scratch.goal_of[layer], heading)
        layers[layer, _COSINE] = cosine
    to_middle = _cosine_to_middle(field, trip, heading)

    kappa, aimless, total = beliefs.beta * c.concentration, _AIMLESS_FIT**weight, 0.0
    for level in range(LEVELS):
        logs = log_peak(kappa), math.log(c.worst_fit)
        for layer in range(len(field.accepting)):
            cosine = layers[layer, _COSINE]
            if field.cost[trip.cell, layer] == math.inf:  # it cannot be satisfied from here
                layers[layer, _FIT] = 0.0 if weight else 1.0
            elif math.isnan(cosine):
                layers[layer, _FIT] = aimless
            else:
                layers[layer, _FIT] = _von_mises(cosine, kappa, logs, weight)
        arriving = _von_mises(to_middle, kappa, logs, weight)
        for state in range(len(mass)):
            fit = layers[field.layer[state], _FIT]
            came_for_this = trip.place >= 0 and field.passed[state, trip.place]
            if came_for_this and fit > 0:
                fit = arriving if field.finished[state] else max(fit, arriving)
            mass[state, level] *= fit
            total += mass[state, level]
        kappa *= c.level_factor
    for state in range(len(mass)):  # no known intent always has a share, so the total is positive
        for level in range(LEVELS):
            mass[state, level] /= total


@inner
def _cosine_to_middle(field: CostField, trip: np.record, heading: tuple[float, float]) -> float:
    """Return how well a heading fits an arrival: in its goal, an agent goes on to the middle."""
    if trip.place < 0:
        return 0.0
    dx, dy = field.centres[trip.place, 0] - trip.x, field.centres[trip.place, 1] - trip.y
    ahead = dx * heading[0] + dy * heading[1]
    return float(min(1.0, 1 + ahead / (math.hypot(dx, dy) + _MIDDLE)))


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
        away = math.hypot(dx, dy) + TINY
        if away < _APPROACH:
            return float(max(cosine, (dx * heading[0] + dy * heading[1]) / away))
    return cosine


@inner
def log_peak(kappa: float) -> float:
    """Return log(e^κ / I₀(κ)), in the closed form with which the constants were fitted.

    It is 0.142 too high at κ = 0.75, and within 0.02 from κ = 20 on.
    """
    return math.log(1 + math.tau * kappa * kappa / (kappa + 1 / 4)) / 2


@inner
def _von_mises(cosine: float, kappa: float, logs: tuple[float, float], weight: float) -> float:
    """Return the likelihood of a heading at that cosine to the descent, beside a uniform one.

    `logs` are those of its peak and its floor: the rational also head the wrong way at times.
    """
    # (e^(κ cos θ) / I₀(κ))^weight
    return math.exp(weight * max(logs[0] + kappa * (cosine - 1), logs[1]))
