"""Where the remembered tracks stop, turn round, appear and leave, and the regions of that."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from intent_monitor.base.kernels import Array
from intent_monitor.scene.memory import PERIOD, SiteMemory
from intent_monitor.world.regions import Region

_SLOW = 0.25  # share of its usual speed below which an agent rests
_SHORTEST_STOP = 0.8  # s
_LEG = 1.0  # m before and after a turn; a track that spans less has gone nowhere
_TURN_COSINE = -0.6  # between those two legs, below which the agent has turned round


class Act(IntEnum):
    """What marks a place as a goal."""

    STOP = 0
    TURN = 1
    ENTRY = 2
    EXIT = 3


class Landmark(NamedTuple):
    """One act of one track."""

    track: int
    sample: int
    act: Act
    x: float
    y: float
    seconds: float = 0.0
    """How long a stop lasted."""


class Visit(NamedTuple):
    """One or more acts in a row, within one region."""

    region: int
    seconds: float


def landmarks(memory: SiteMemory) -> list[Landmark]:
    """Return the acts of all tracks, in order."""
    return [
        mark
        for track, points in enumerate(memory.tracks())
        if len(points) > 3 and np.ptp(points, axis=0).max() >= _LEG
        for mark in sorted(_landmarks_of(track, points))
    ]


def _landmarks_of(track: int, points: Array) -> Iterator[Landmark]:
    padded = np.pad(points, ((1, 1), (0, 0)), "reflect", reflect_type="odd")
    smooth = (padded[:-2] + 2 * points + padded[2:]) / 4
    steps = np.linalg.norm(np.gradient(smooth, axis=0), axis=1)
    resting = steps < _SLOW * (steps**2).sum() / steps.sum()
    for first, end in _runs(resting):
        if (seconds := (end - first) * PERIOD) >= _SHORTEST_STOP:
            x, y = np.median(points[first:end], axis=0)
            yield Landmark(track, first, Act.STOP, x, y, seconds)

    along = np.cumsum(np.where(resting, 1e-9, steps))
    behind, ahead = (
        np.column_stack([np.interp(along + leg, along, axis) for axis in smooth.T]) - smooth
        for leg in (-_LEG, _LEG)
    )
    cosine = -(behind * ahead).sum(axis=1) / _LEG**2
    for first, end in _runs(cosine < _TURN_COSINE):
        if resting[first:end].sum() * PERIOD < _SHORTEST_STOP:
            apex = first + int(cosine[first:end].argmin())
            yield Landmark(track, apex, Act.TURN, *points[apex])

    if not resting[0]:
        yield Landmark(track, 0, Act.ENTRY, *points[0])
    if not resting[-1]:
        yield Landmark(track, len(points) - 1, Act.EXIT, *points[-1])


def _runs(flags: Array) -> list[list[int]]:
    """Return the first index and the end of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    runs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return runs


def regions_at(marks: Sequence[Landmark], regions: Sequence[Region]) -> Array:
    """Return the smallest region that holds each landmark, or -1."""
    points = shapely.points(np.reshape([(mark.x, mark.y) for mark in marks], (-1, 2)))
    found = np.full(len(marks), -1)
    for number, region in sorted(enumerate(regions), key=lambda pair: -pair[1].shape.area):
        found[shapely.intersects(region.shape, points)] = number
    return found


def itineraries(marks: Sequence[Landmark], regions: Sequence[Region]) -> list[list[Visit]]:
    """Return the visits of each track that has any. Passing through a region is no visit."""
    places = regions_at(marks, regions).tolist()
    inside = [(mark, place) for mark, place in zip(marks, places, strict=True) if place >= 0]
    return [
        [
            Visit(place, sum(mark.seconds for mark, _ in acts))
            for place, acts in groupby(track, key=lambda pair: pair[1])
        ]
        for _, track in groupby(inside, key=lambda pair: pair[0].track)
    ]


def stays(marks: Sequence[Landmark], regions: Sequence[Region]) -> Array:
    """Return each region's seconds at rest, and its visits."""
    sums = np.zeros((len(regions), 2))
    for visits in itineraries(marks, regions):
        for visit in visits:
            sums[visit.region] += visit.seconds, 1
    return sums
