"""What is expected of an agent, before its heading is looked at.

When it changes its mind, it takes up an intent anew from this prior. So the prior holds what must
not be forgotten then: the *credit* of missions for the legs that they have explained.
"""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, subroutine
from intent_monitor.base.thresholds import TINY
from intent_monitor.prediction.inertial.field import CostField
from intent_monitor.prediction.inertial.habits import LEAST_ATTRACTION, Habits, attraction

_NEARBY = 1.0  # m within which a goal grows little likelier for being nearer
_ACQUAINTED = 1.5  # s until an agent has shown how restless it is
_TRUST_KEPT = 0.2  # share of the belief in compliance that survives a trespass...
_MOST_TRESPASSES = 4.0  # ...up to so many
_TRUST_IN_PEOPLE = 0.01  # what is left of it for the most restless
_MOST_CREDIT = 0.9  # share of the prior: a mission can always be given up
_CREDIT_SECONDS = 10.0  # of travel, over which a mission loses the credit that is not borne out


class Beliefs(NamedTuple):
    """All that the kernels of the model read."""

    mass: Array
    """(slots, states, LEVELS): the belief, given the way so far."""
    posterior: Array
    """The same, given also the present heading and the precedents. All outputs come from it."""
    credit: Array
    """(slots, states, 1): the share of the prior that each state has earned."""
    trips: Array
    """`TRIP` records by slot."""
    field: CostField
    habits: Habits
    beta: float
    epsilon: float
    constants: Array

    def copy_of(self, slots: Array) -> "Beliefs":
        """Return what a forecast reads of some slots, by row, and safe from later poses."""
        stays, pace, *rest = self.habits
        posterior, trips = self.posterior.take(slots, axis=0), self.trips.take(slots)
        habits = Habits(stays.copy(), pace.copy(), *rest)
        return Beliefs(posterior, posterior, posterior, trips, self.field, habits, *self[-3:])


@inner
def weigh_goals(trip: np.record, beliefs: Beliefs, out: Array) -> None:
    """Write each region's weight as the next goal, and last that of having none."""
    centres, regions, total = beliefs.field.centres, len(out) - 1, TINY
    for goal in range(regions):
        # People favour near goals, and robots go where they are sent.
        away = math.hypot(centres[goal, 0] - trip.x, centres[goal, 1] - trip.y)
        nearness = (_NEARBY + away) ** (-beliefs.constants[0].nearness * trip.walking_restlessness)
        pull = attraction(beliefs.habits, goal, trip.last)
        out[goal] = pull * nearness
        total += max(pull, LEAST_ATTRACTION) * nearness
    out[regions] = total / max(regions, 1)


@subroutine
def expect(
    now: np.record, slot: int, goals: tuple[Array, Array], beliefs: Beliefs, out: Array
) -> None:
    """Write the prior of each state, given each layer's next goal and the `weigh_goals`."""
    field, trip, credit = beliefs.field, beliefs.trips[slot], beliefs.credit[slot]
    (goal_of, weights), letter = goals, field.letter[trip.cell]
    # A robot has the restricted regions in its costmap, and whoever wrote a formula has said that
    # agents know them. Otherwise a person may well not.
    restlessness = trip.mean_restlessness * min(now.age / _ACQUAINTED, 1.0)
    stated = _TRUST_KEPT ** min(beliefs.habits.trespasses[0], _MOST_TRESPASSES)
    presumed = stated * _TRUST_IN_PEOPLE ** (restlessness * restlessness)
    total, unearned = 0.0, 1.0
    for state in range(len(out)):
        out[state] = 0.0
        unearned -= credit[state, 0]
    for h in range(len(field.prior)):
        layer, first = field.layer[field.initial[h]], field.step[field.initial[h], letter]
        trust = (stated if field.written[h] else presumed) if field.compliant[layer] else 1.0
        if first >= 0:
            out[first] = field.prior[h] * weights[goal_of[layer]] * trust
            total += out[first]
    for state in range(len(out)):
        out[state] = credit[state, 0] + unearned * out[state] / total


@inner
def earn_credit(mass: Array, credit: Array, under_way: Array) -> None:
    """As a region is entered, credit the belief in each mission that is `under_way`."""
    for state in range(len(mass)):
        credit[state, 0] = _MOST_CREDIT * under_way[state] * mass[state].sum()


@inner
def lose_credit(mass: Array, credit: Array, seconds: float) -> None:
    """Let each credit sink towards the belief, where that is lower."""
    lost = 1 - math.exp(-seconds / _CREDIT_SECONDS)
    for state in range(len(mass)):
        if credit[state, 0]:
            credit[state, 0] -= lost * max(credit[state, 0] - mass[state].sum(), 0.0)
