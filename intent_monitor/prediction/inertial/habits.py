"""What a site's agents tend to do, learnt from what they have done so far.

All agents of a batch read the habits as they were before it. `learn` then adds to them, one
agent after another, so the result does not depend on the number of threads.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record
from intent_monitor.prediction.model import Agents
from intent_monitor.world.profile import KINDS
from intent_monitor.world.regions import Region

# Older habits fade over so much travel, so many visits, and so much motion.
_MEMORY_METRES, _MEMORY_VISITS, _MEMORY_SECONDS = 2000.0, 30.0, 2000.0
_PRIOR_STOPS = 2.0  # stops or visits that a prior weighs as much as
_PRIOR_SECONDS = 120.0  # of motion, in which those stops are taken to have happened
_PARKED = 30.0  # s: the rest of a longer stop says nothing of how long a pause lasts
_UNDER_WAY = 0.5  # s of motion after which coming to rest is a new stop
_UNLIKELY_GOAL = 0.05  # weight of a restricted region as a goal, and of the one just visited
LEAST_ATTRACTION = 0.25
"""What regions attract by less than this goes to no known intent."""

PACE = record("stops", "moving", "resting", "metres")
"""Of one kind of agent outside any open region: its stops, its seconds, and its travel."""
VISIT = record(
    "stay",  # s at rest in `place`
    "going",  # s in motion since the last rest
    integers=("place", "trespassing"),
)
"""What the habits have counted of an agent. See `TRIP`."""


class Habits(NamedTuple):
    """Sums shared by all agents."""

    stays: Array
    """(regions, 2): seconds at rest, and visits."""
    pace: Array
    """A `PACE` record for each of `KINDS`."""
    trespasses: Array
    """One number: the entries into restricted regions."""
    appeal: Array
    """Each region's weight as a goal."""

    @classmethod
    def blank(cls, regions: Sequence[Region]) -> Habits:
        """Return the habits of a site where nothing was seen yet."""
        n, pace = len(regions), np.zeros(len(KINDS), PACE)
        appeal = np.array([_UNLIKELY_GOAL if region.restricted else 1.0 for region in regions])
        return cls(np.zeros((n, 2)), pace, np.zeros(1), appeal)

    def inherit(self, old: Habits, mine: list[int], theirs: list[int]) -> None:
        """Take over what `old` knows of its regions `theirs`, which are now `mine`."""
        self.stays[mine], self.pace[:] = old.stays[theirs], old.pace
        self.trespasses[:] = old.trespasses

    def seed(self, stays: Array) -> None:
        """Start from `stays` like this one's, but of any number of visits."""
        self.stays[:] = stays * _MEMORY_VISITS / stays[:, 1:].clip(_MEMORY_VISITS)


class Lessons(NamedTuple):
    """What the agents of a batch can teach."""

    trips: Array
    """`TRIP` records by slot, after the poses."""
    visits: Array
    """`VISIT` records by slot, before them."""


@kernel
def learn(habits: Habits, agents: Agents, lessons: Lessons) -> None:
    """Add what the agents of a batch have just done."""
    for row in range(len(agents.slots)):
        now, slot = agents.motion[row], agents.slots[row]
        trip, visit = lessons.trips[slot], lessons.visits[slot]
        seconds = now.moving * now.dt
        metres = seconds * math.hypot(now.vx, now.vy)
        fade = math.exp(-metres / _MEMORY_METRES)
        trespassing = trip.trespassing
        habits.trespasses[0] = fade * habits.trespasses[0] + (trespassing > visit.trespassing)
        if trip.place != visit.place:
            if visit.place >= 0:
                stay, keep = habits.stays[visit.place], 1 - 1 / _MEMORY_VISITS
                stay[0], stay[1] = keep * stay[0] + visit.stay, keep * stay[1] + 1
            visit.stay = 0.0
        if trip.place < 0:
            pace, keep = habits.pace[agents.kinds[row]], math.exp(-seconds / _MEMORY_SECONDS)
            pace.stops = keep * pace.stops + (now.rested > 0 and visit.going > _UNDER_WAY)
            pace.moving, pace.metres = keep * pace.moving + seconds, keep * pace.metres + metres
            pace.resting = keep * pace.resting + (now.dt - seconds) * (now.rested < _PARKED)
        visit.place, visit.trespassing = trip.place, trespassing
        visit.stay += now.dt - seconds
        visit.going = 0.0 if now.rested > 0 else visit.going + seconds


@inner
def attraction(habits: Habits, goal: int, last: int) -> float:
    """Return a region's weight as the goal that follows the region `last`."""
    return _UNLIKELY_GOAL if goal == last else float(habits.appeal[goal])


@inner
def usual_speed(pace: np.record) -> float:
    """Return the m/s at which agents of a kind move, or 0 if none has."""
    return float(pace.metres / pace.moving) if pace.moving else 0.0


@inner
def stop_rate(pace: np.record) -> float:
    """Return how often an agent stops away from any region, per second of motion."""
    return float((pace.stops + _PRIOR_STOPS) / (pace.moving + _PRIOR_SECONDS))


@inner
def mean_stay(seconds: float, stops: float, prior: float) -> float:
    """Return how long a stop lasts, given some that were seen, and `prior` seconds if none was."""
    return (seconds + _PRIOR_STOPS * prior) / (stops + _PRIOR_STOPS)
