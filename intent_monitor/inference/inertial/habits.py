"""What a site's agents tend to do, learnt from what they have done so far."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.kernels import Array, inner
from intent_monitor.world.regions import Region

_MEMORY_METRES = 2000.0  # of travel from one region; older habits fade
_MEMORY_VISITS = 30.0
_MEMORY_SECONDS = 2000.0  # of motion
_PARKED = 30.0  # s: the rest of a longer stop says nothing of how long a pause lasts
_ARRIVAL_METRES = 15.0  # of travel that an arrival counts as
_TRUST_KEPT = 0.2  # share of the belief in compliance that survives a trespass
_TRUST_IN_PEOPLE = 0.01  # what is left of it for the most restless
_RETURN = 0.05  # weight of going to the region that the agent last visited
_TRESPASS = 0.05  # weight of a restricted region as a goal


class Habits(NamedTuple):
    """Sums shared by all agents. The last row of `travel` is for an unknown last region."""

    travel: Array
    """(regions + 1, regions): metres travelled after one region, by the goal then believed."""
    stays: Array
    """(regions, 2): seconds at rest, and visits."""
    rests: Array
    """Outside any open region: the stops, and the seconds in motion and at rest."""
    pace: Array
    """A sum of speeds by the metre, and the metres."""
    trespasses: Array
    """One number: the entries into restricted regions."""
    appeal: Array
    """Each region's weight as a goal before any learning."""

    @classmethod
    def blank(cls, regions: Sequence[Region]) -> Habits:
        """Return the habits of a site where nothing was seen yet."""
        n = len(regions)
        appeal = np.array([_TRESPASS if region.restricted else 1.0 for region in regions])
        travel, stays = np.zeros((n + 1, n)), np.zeros((n, 2))
        return cls(travel, stays, np.zeros(3), np.zeros(2), np.zeros(1), appeal)

    def inherit(self, old: Habits, mine: list[int], theirs: list[int]) -> None:
        """Take over what `old` knows of its regions `theirs`, which are now `mine`."""
        self.travel[np.ix_([*mine, -1], mine)] = old.travel[np.ix_([*theirs, -1], theirs)]
        self.stays[mine], self.pace[:] = old.stays[theirs], old.pace
        self.rests[:], self.trespasses[:] = old.rests, old.trespasses


@inner
def goal_weights(habits: Habits, last: int, c: Constants, out: Array) -> None:
    """Write how likely each region is to follow region `last` (or -1).

    The mean weight is 1, or less where few regions appeal: the rest goes to no known intent.
    """
    regions = len(out)
    seen = total = appealing = 0.0
    for goal in range(regions):
        out[goal] = habits.travel[:, goal].sum() + c.popularity_metres / regions
        seen += out[goal]
    for goal in range(regions):
        out[goal] = c.habit_metres * out[goal] / seen + habits.travel[last, goal]
        total += out[goal]
        out[goal] *= habits.appeal[goal] * (_RETURN if goal == last else 1.0)
        appealing += out[goal]
    for goal in range(regions):
        out[goal] *= regions / max(appealing, 0.25 * total)


@inner
def mean_stay(habits: Habits, region: int, prior: float) -> float:
    """Return the seconds that a visitor rests in `region`; `prior` if none was seen."""
    return float((habits.stays[region, 0] + 2 * prior) / (habits.stays[region, 1] + 2))


@inner
def stop_rate(habits: Habits, c: Constants) -> float:
    """Return how often an agent stops away from any region, per second of motion."""
    return float(
        (habits.rests[0] + c.stop_seconds * c.stop_rate) / (habits.rests[1] + c.stop_seconds)
    )


@inner
def mean_rest(habits: Habits, c: Constants) -> float:
    """Return the seconds that such a stop lasts."""
    return float((habits.rests[2] + c.rest_stops * c.rest_prior) / (habits.rests[0] + c.rest_stops))


@inner
def compliance(habits: Habits, restless: float) -> float:
    """Return the weight of an intent that keeps out of restricted regions, beside a heedless 1.

    A robot has them in its costmap. A person may well not know where they are.
    """
    return float(_TRUST_KEPT ** min(habits.trespasses[0], 4) * _TRUST_IN_PEOPLE ** (restless**2))


@inner
def record_travel(habits: Habits, last: int, goals: Array, metres: float, speed: float) -> None:
    """Credit a stretch of motion after region `last` to the goals believed in."""
    fade = 1 - metres / max(_MEMORY_METRES, metres)
    for goal in range(len(goals)):
        habits.travel[last, goal] = fade * habits.travel[last, goal] + metres * goals[goal]
    habits.pace[0] = fade * habits.pace[0] + metres * speed
    habits.pace[1] = fade * habits.pace[1] + metres
    habits.trespasses[0] *= fade


@inner
def record_motion(habits: Habits, now: np.record, dt: float, stopped: bool) -> None:
    """Count `dt` seconds away from any region, at the end of which the agent may have `stopped`."""
    fade = 1 - now.moving * dt / max(_MEMORY_SECONDS, dt)
    habits.rests[0] = fade * habits.rests[0] + stopped
    habits.rests[1] = fade * habits.rests[1] + now.moving * dt
    habits.rests[2] = fade * habits.rests[2] + (1 - now.moving) * dt * (now.rested < _PARKED)


@inner
def record_arrival(habits: Habits, last: int, region: int) -> None:
    """Count an arrival, so that short trips teach as much as long ones."""
    if last >= 0 and last != region:
        habits.travel[last, region] += _ARRIVAL_METRES


@inner
def record_stay(habits: Habits, region: int, seconds: float) -> None:
    """Count a visit that has ended."""
    fade = 1 - 1 / _MEMORY_VISITS
    habits.stays[region, 0] = fade * habits.stays[region, 0] + seconds
    habits.stays[region, 1] = fade * habits.stays[region, 1] + 1
