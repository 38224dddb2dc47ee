"""The tracks of a running memory: a ring of samples, with an index by kind, place and heading."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.scene.memory import CAPACITY, PERIOD, SiteMemory
from intent_monitor.scene.signature import MapSignature
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import KINDS

SAMPLE = np.dtype(
    (
        np.record,
        [
            *((name, "f8") for name in ("x", "y")),
            *((name, "f4") for name in ("vx", "vy")),  # m/s over the last period
            *((name, "f4") for name in ("mean_vx", "mean_vy")),  # m/s over the last `_MEAN_TIME`
            *((name, "f4") for name in ("origin_x", "origin_y")),  # m to where it came from
            ("history", "f4"),  # how much of that way was seen, from 0 to 1
            ("dwell", "f4"),  # s spent on the last `_DWELL_LENGTH`
            ("track", "u4"),  # the number of its track's first sample
            ("age", "i4"),  # samples since the track began
            ("next", "i4"),  # where the track goes on in the ring, or -1
            ("kind", "i4"),
        ],
    )
)
"""An agent's state at one moment. It fills one cache line."""

CELL = 1.5
"""The side in metres of a cell of the index."""
_TILE = 32  # cells, after which the index repeats
_DEPTH = 256  # entries in a bucket; the oldest go first
_MEAN_TIME = 1.5  # s
_ORIGIN_LENGTH = 8.0  # m of travel over which the origin is a mean position
_DWELL_LENGTH = 0.4  # m


class Store(NamedTuple):
    """Sample number n lies at n modulo the length of `samples`."""

    samples: Array
    counts: Array
    """The samples ever added, by kind."""
    buckets: Array
    """(buckets, depth): places in `samples`. One that was overwritten does no harm, since
    whoever searches judges the sample itself."""
    entries: Array
    """The entries ever made in each bucket."""
    lengths: Array
    """The samples in each track so far, at the place of its first."""

    @classmethod
    def of(cls, memory: SiteMemory, capacity: int = CAPACITY) -> Store:
        """Return a store that holds the tracks of `memory`."""
        buckets = len(KINDS) * _TILE**2 * 4
        store = cls(
            np.zeros(capacity, SAMPLE),
            np.zeros(len(KINDS), np.int64),
            np.zeros((buckets, _DEPTH), np.int32),
            np.zeros(buckets, np.int64),
            np.zeros(capacity, np.int32),
        )
        _restore(store, memory.points, memory.lengths, memory.kinds)
        return store

    def snapshot(self, world: OccupancyMap, signature: MapSignature) -> SiteMemory:
        """Return a copy of the tracks, which lie on `world`."""
        count, capacity = int(self.counts.sum()), len(self.samples)
        order = np.arange(max(count - capacity, 0), count) % capacity
        tracks = self.samples["track"][order]
        order = order[np.argsort(tracks, kind="stable")]
        _, starts, lengths = np.unique(np.sort(tracks), return_index=True, return_counts=True)
        points = np.column_stack([self.samples["x"][order], self.samples["y"][order]])
        kinds = self.samples["kind"][order[starts]].astype(np.int64)
        return SiteMemory(points, lengths, kinds, signature, world)


@inner
def bucket_of(kind: int, column: int, row: int, quadrant: int) -> int:
    """Return the bucket for a cell, counted from the frame's origin, and a rounded `heading`."""
    return ((kind * _TILE + row % _TILE) * _TILE + column % _TILE) * 4 + quadrant % 4


@inner
def heading(sample: np.record) -> float:
    """Return the direction of the mean velocity, in quarter turns."""
    return math.atan2(sample.mean_vy, sample.mean_vx) / (math.pi / 2)


@inner
def advance(last: np.record, x: float, y: float, dt: float, out: np.record) -> None:
    """Write the state of an agent at (x, y), `dt` seconds after its `last` sample (at most
    `PERIOD`). All its means fade exponentially."""
    dx, dy = x - last.x, y - last.y
    out.x, out.y = x, y
    out.vx = (dx + last.vx * (PERIOD - dt)) / PERIOD
    out.vy = (dy + last.vy * (PERIOD - dt)) / PERIOD
    gain = max(1 - math.exp(-dt / _MEAN_TIME), dt / (PERIOD * (last.age + 1)))
    out.mean_vx = last.mean_vx + gain * (out.vx - last.mean_vx)
    out.mean_vy = last.mean_vy + gain * (out.vy - last.mean_vy)
    metres = dt * math.sqrt(out.mean_vx**2 + out.mean_vy**2)
    kept = math.exp(-metres / _ORIGIN_LENGTH)
    out.origin_x, out.origin_y = kept * (last.origin_x - dx), kept * (last.origin_y - dy)
    out.history = 1 - kept * (1 - last.history)
    out.dwell = last.dwell * math.exp(-metres / _DWELL_LENGTH) + dt
    out.track, out.age, out.kind, out.next = last.track, last.age + 1, last.kind, -1


@kernel
def begin_track(store: Store, x: float, y: float, kind: int) -> int:
    """Add the first sample of a track, and return its number."""
    number = int(store.counts.sum())
    store.counts[kind] += 1
    first = store.samples[number % len(store.samples)]
    first.x, first.y, first.track, first.age, first.kind, first.next = x, y, number, 0, kind, -1
    first.vx = first.vy = first.mean_vx = first.mean_vy = 0.0
    first.origin_x = first.origin_y = first.history = first.dwell = 0.0
    return number


@kernel
def extend_track(store: Store, last: int, indexed: int, x: float, y: float) -> tuple[int, int]:
    """Add a sample after number `last`. Return its number, and that of the track's latest sample
    in the index, which was `indexed`."""
    samples, number = store.samples, int(store.counts.sum())
    place, before = number % len(samples), samples[last % len(samples)]
    sample = samples[place]
    advance(before, x, y, PERIOD, sample)
    before.next, store.lengths[sample.track % len(samples)] = place, sample.age + 1
    store.counts[sample.kind] += 1
    if sample.age > 1 and not _is_news(sample, samples[indexed % len(samples)]):
        return number, indexed
    column, row = math.floor(x / CELL), math.floor(y / CELL)
    bucket = bucket_of(sample.kind, column, row, math.floor(heading(sample) + 0.5))
    store.buckets[bucket, store.entries[bucket] % _DEPTH] = place
    store.entries[bucket] += 1
    return number, number


@inner
def _is_news(sample: np.record, known: np.record) -> bool:
    """Whether a sample differs enough from an earlier one of its track to be indexed too. So a
    slow pass counts as no more evidence than a quick one."""
    moved = (sample.x - known.x) ** 2 + (sample.y - known.y) ** 2
    turned = (sample.mean_vx - known.mean_vx) ** 2 + (sample.mean_vy - known.mean_vy) ** 2
    return bool(moved > 0.3**2 or turned > 0.15**2 or sample.dwell > 1.15 * known.dwell + 0.7)


@kernel
def _restore(store: Store, points: Array, lengths: Array, kinds: Array) -> None:
    start = 0
    for track in range(len(lengths)):
        last = indexed = begin_track(store, points[start, 0], points[start, 1], kinds[track])
        for row in range(start + 1, start + lengths[track]):
            last, indexed = extend_track(store, last, indexed, points[row, 0], points[row, 1])
        start += lengths[track]
