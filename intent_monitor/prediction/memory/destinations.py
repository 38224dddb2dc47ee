"""Where each remembered sample went on to, and the vote of the like ones on an agent's next goal.

A sample's *destination* is the next region in which its track stopped or turned round. Until
there is one, it is the last region that the track entered: tracks often end just beyond a door.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record
from intent_monitor.prediction.memory.search import (
    Matches,
    bucket_near,
    history_gap,
    is_barred,
    motion_gap,
    velocity_precision,
)
from intent_monitor.prediction.memory.store import Store
from intent_monitor.scene.tables import Tables
from intent_monitor.world.raster import Raster, cell_at, on_map

_LEG = record(
    "speed",  # m/s: the highest since its last destination
    integers=(
        "track",
        "start",  # the place in the ring of its first sample since then
        "inside",  # the region that it is in, or -1
        "last",  # its last destination, or -1
    ),
)
_SLOWED = 0.35  # share of that speed, under which a mean velocity shows a stop or a turn
_RECENT = 30_000  # samples ago, at which a vote counts half: crowds change their ways by the hour
_BRISK = 0.4  # s: the dwell of a walker


class Destinations(NamedTuple):
    """Of the samples of a `Store`, among the open regions of some tables."""

    of_sample: Array
    """The region, by place in the ring. The number of regions stands for none."""
    legs: Array
    """A `_LEG` for each track, at the place of its first sample."""
    labelled: Array
    """One number: that of the samples which were looked at so far."""
    raster: Raster
    place: Array
    """The open region of each cell, or -1."""
    regions: int

    @classmethod
    def blank(cls, store: Store, tables: Tables) -> Destinations:
        """Return them before any sample was looked at."""
        size, place = len(store.samples), tables.goals.place[tables.labels.of_cell]
        columns = np.zeros(size, np.int32), np.zeros(size, _LEG), np.zeros(1, np.int64)
        return cls(*columns, tables.cells.raster, place, len(tables.regions))


@kernel
def label(store: Store, destinations: Destinations) -> None:
    """Look at the samples that were added since the last call."""
    samples, count, raster = store.samples, store.counts.sum(), destinations.raster
    for number in range(max(destinations.labelled[0], count - len(samples)), count):
        here = number % len(samples)
        sample = samples[here]
        leg = destinations.legs[sample.track % len(samples)]
        if leg.track != sample.track + 1:
            leg.track, leg.start, leg.inside, leg.last = sample.track + 1, here, -1, -1
            leg.speed = 0.0
        region = destinations.place[cell_at(raster, sample.x, sample.y)]
        region = region if on_map(raster, sample.x, sample.y) else -1
        destinations.of_sample[here] = destinations.regions
        if region >= 0 and region not in (leg.inside, leg.last):
            _arrive(samples, leg.start, here, region, destinations.of_sample)
        speed = math.hypot(sample.mean_vx, sample.mean_vy)
        leg.inside, leg.speed = region, max(leg.speed, speed)
        if region >= 0 and region != leg.last and speed <= _SLOWED * leg.speed:
            leg.start, leg.last, leg.speed = here, region, speed
    destinations.labelled[0] = count


@inner
def _arrive(samples: Array, place: int, end: int, region: int, out: Array) -> None:
    """Give the samples of a track, from `place` to before `end`, their destination."""
    while place not in (end, -1) and samples[place].track == samples[end].track:
        out[place], place = region, samples[place].next


@kernel
def vote(
    start: int, stop: int, store: Store, destinations: Destinations, matches: Matches, votes: Array
) -> None:
    """Add to each row of `votes` the weights of the samples near its agent, by destination."""
    count = store.counts.sum()
    for row in range(start, stop):
        now = matches.states[row]
        if not now.age:
            continue
        for n in range(8 * len(store.counts)):
            bucket = bucket_near(now, n)
            if bucket < 0:
                continue
            for place in store.buckets[bucket, : store.entries[bucket]]:
                past = store.samples[place]
                if not is_barred(now, past):
                    ago = (count - place) % len(store.samples)
                    weight = _likeness(now, past) / (1 + ago / _RECENT)
                    votes[row, destinations.of_sample[place]] += weight


@inner
def _likeness(now: np.record, past: np.record) -> float:
    """Return a sample's weight. One who rests hears of those who pass, and not only of the few
    who rested there; and a long stay counts as no more than a pass."""
    precision = min(velocity_precision(now), velocity_precision(past))
    distance = motion_gap(now, past, precision) + history_gap(now, past) / 2
    return float(_BRISK / max(past.dwell, _BRISK) / (1 + distance / 4) ** 4)
