"""Finds the *precedents* of an agent: the past samples that were most like it is now."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record
from intent_monitor.prediction.memory.sampling import LONGEST_STAY, has_track
from intent_monitor.prediction.memory.store import CELL, SAMPLE, Store, advance, bucket_of, heading
from intent_monitor.prediction.model import Agents
from intent_monitor.scene.memory import PERIOD
from intent_monitor.tracking.motion.gait import on_foot

PRECEDENT = record("distance", integers=("place", "track", "age"))
"""A place in the ring, and its squared `distance` from the agent: infinite if none was found."""
NEIGHBOURS = 48

_POSITION_SCALE = 0.8  # m
_LEAST_SPEED_SCALE, _SPEED_SCALE = 0.025, 0.3  # m/s, and a further share of the agent's speed
_ORIGIN_SCALE = 3.0  # m
_CLOSE_ENOUGH = 0.5  # the squared distance of all precedents, at which the search ends early
_MOST_LEAD = 0.5  # s: one that is further on has missed whatever turn its precedent took there
_WALKERS_LEAD = 1.5  # s more for a person, who turns at no exact spot
_NEAR_FUTURE = 4.8  # s: for a longer forecast, precedents may be less like the agent
_PASS = 5.0  # s within which the samples of a track are one precedent
_OWN_PAST = 30.0  # s of its own track that are no precedent for an agent
_LEAST_KNOWLEDGE = 60.0  # s of tracks, below which nothing is unusual
_UNUSUAL_TIME = 1.0  # s over which the score is a mean


class Matches(NamedTuple):
    """What was found for each row of a batch."""

    states: Array
    """The agent's present state, as a `SAMPLE`. Its age is 0 if it has none."""
    precedents: Array
    """(rows, `NEIGHBOURS`), the nearest first."""
    unusual: Array
    stretch: float
    """The horizon over `_NEAR_FUTURE`, and at least 1."""

    @classmethod
    def blank(cls, rows: int, horizon: float) -> "Matches":
        """Return room for a batch."""
        states, precedents = np.zeros(rows, SAMPLE), np.empty((rows, NEIGHBOURS), PRECEDENT)
        return cls(states, precedents, np.zeros(rows), max(horizon / _NEAR_FUTURE, 1.0))


@kernel
def search(
    start: int, stop: int, store: Store, samplers: Array, agents: Agents, matches: Matches
) -> None:
    """Write each agent's state and precedents, and bring its unusual score up to date."""
    for row in range(start, stop):
        agent, now, found = (
            samplers[agents.slots[row]],
            matches.states[row],
            matches.precedents[row],
        )
        for precedent in found:
            precedent.distance, precedent.track = math.inf, -1
        last = store.samples[agent.last % len(store.samples)]
        # Long stays are cut short in the memory, so it cannot tell when one will end.
        if has_track(store, agent) and last.age > 0 and agent.stayed < LONGEST_STAY / 2:
            advance(last, agent.x, agent.y, max(agent.t - agent.sampled, 0.0), now)
            lead = _MOST_LEAD + _WALKERS_LEAD * on_foot(agents.motion[row], agents.kinds[row])
            novelty = 1 - math.exp(-_scan(store, now, found, lead, matches.stretch) / 2)
            if agent.scored < agent.t and _known_seconds(store, now.kind) >= _LEAST_KNOWLEDGE:
                gain = 1 - math.exp((agent.scored - agent.t) / _UNUSUAL_TIME)
                agent.unusual += gain * (novelty - agent.unusual)
        agent.scored, matches.unusual[row] = agent.t, agent.unusual


@inner
def _scan(store: Store, now: np.record, found: Array, most_lead: float, stretch: float) -> float:
    """Fill `found` from the four cells and the two headings nearest to the agent's.

    Return the least squared distance in place and `_strangeness`.
    """
    precision, least = velocity_precision(now) / math.sqrt(stretch), math.inf
    for n in range(8 * len(store.counts)):
        bucket = bucket_near(now, n)
        for place in store.buckets[bucket, : store.entries[bucket] if bucket >= 0 else 0]:
            past = store.samples[place]
            apart, distance = _apart(now, past), motion_gap(now, past, precision)
            if (apart >= least and distance >= found[-1].distance) or is_barred(now, past):
                continue
            if apart < least:
                least = min(least, apart + _strangeness(now, past))
            if distance < found[-1].distance and lead_over(now, past) <= most_lead:
                distance += history_gap(now, past) + _shortness(store, past, stretch)
                _insert(found, distance, place, past)
        if found[-1].distance < _CLOSE_ENOUGH:
            break
    return least


@inner
def bucket_near(now: np.record, n: int) -> int:
    """Return one of the eight buckets of each kind around a state, or -1 if its kind is unlike."""
    columns, rows = _nearest_two(now.x / CELL), _nearest_two(now.y / CELL)
    quadrants = _nearest_two(heading(now) + 0.5)
    bucket = bucket_of(n // 8, columns[n % 2], rows[n // 2 % 2], quadrants[n // 4 % 2])
    return bucket if _alike(n // 8, now.kind) else -1


@inner
def _nearest_two(value: float) -> tuple[int, int]:
    """Return the unit interval that holds `value`, and the nearer of those beside it."""
    own = math.floor(value)
    return own, own + (1 if value - own > 0.5 else -1)


@inner
def is_barred(now: np.record, past: np.record) -> bool:
    """Whether a sample can be no precedent, however like the agent it is."""
    own = past.track == now.track and (now.age - past.age) * PERIOD < _OWN_PAST
    return bool(own or past.next < 0 or not _alike(past.kind, now.kind))


@inner
def lead_over(now: np.record, past: np.record) -> float:
    """Return the seconds by which an agent is further along the way than a past sample."""
    along = (now.x - past.x) * past.vx + (now.y - past.y) * past.vy
    return float(along / (past.vx**2 + past.vy**2 + 0.1**2))


@inner
def _alike(kind: int, other: int) -> bool:
    """Robots and people are kept apart. An agent of no stated kind may be either."""
    return kind == other or kind == 0 or other == 0


@inner
def _known_seconds(store: Store, kind: int) -> float:
    return float(PERIOD * (store.counts[0] + store.counts[kind] if kind else store.counts.sum()))


@inner
def velocity_precision(now: np.record) -> float:
    """Return one over the squared m/s by which a like sample's velocity may differ."""
    speed = math.sqrt(max(now.vx**2 + now.vy**2, now.mean_vx**2 + now.mean_vy**2))
    return 1 / (_LEAST_SPEED_SCALE + _SPEED_SCALE * speed) ** 2


@inner
def motion_gap(now: np.record, past: np.record, precision: float) -> float:
    """Return the squared distance between two states, in place and velocity."""
    latest = (now.vx - past.vx) ** 2 + (now.vy - past.vy) ** 2
    return float(_apart(now, past) + precision * (latest + _mean_velocity_gap(now, past) / 2))


@inner
def _apart(now: np.record, past: np.record) -> float:
    return float(((now.x - past.x) ** 2 + (now.y - past.y) ** 2) / _POSITION_SCALE**2)


@inner
def _mean_velocity_gap(now: np.record, past: np.record) -> float:
    return float((now.mean_vx - past.mean_vx) ** 2 + (now.mean_vy - past.mean_vy) ** 2)


@inner
def history_gap(now: np.record, past: np.record) -> float:
    """How far two agents differ in where they came from and how long they have stayed. Both
    terms are bounded, so that they choose among precedents and rule none out."""
    origin = (now.origin_x - past.origin_x) ** 2 + (now.origin_y - past.origin_y) ** 2
    origin *= min(now.history, past.history) / (origin + _ORIGIN_SCALE**2)
    dwell = ((now.dwell - past.dwell) / (now.dwell + past.dwell + 2)) ** 2
    return float(4 * origin + 24 * dwell)


@inner
def _shortness(store: Store, past: np.record, stretch: float) -> float:
    """A bounded term for a track that ends within the horizon, and so tells little."""
    left = PERIOD * (store.lengths[past.track % len(store.lengths)] - 1 - past.age)
    return float(4 * stretch * min(max(1 - left / (stretch * _NEAR_FUTURE), 0.0), 1.0))


@inner
def _strangeness(now: np.record, past: np.record) -> float:
    """The squared difference in motion, on a scale that forgives a tracker's noise."""
    speed = math.sqrt(past.mean_vx**2 + past.mean_vy**2)
    return _mean_velocity_gap(now, past) / (0.1 + _SPEED_SCALE * speed) ** 2


@inner
def _insert(found: Array, distance: float, place: int, past: np.record) -> None:
    """Put a sample in its rank, in place of a worse one of the same pass, or else of the last."""
    if distance >= found[-1].distance:
        return
    rank = 0
    while rank < len(found) - 1 and not _same_pass(found[rank], past):
        rank += 1
    if distance < found[rank].distance:
        while rank > 0 and found[rank - 1].distance > distance:
            found[rank] = found[rank - 1]
            rank -= 1
        new = found[rank]
        new.distance, new.place, new.track, new.age = distance, place, past.track, past.age


@inner
def _same_pass(precedent: np.record, past: np.record) -> bool:
    return bool(precedent.track == past.track and abs(precedent.age - past.age) * PERIOD < _PASS)
