"""Finds the places at which agents stop, turn round, appear and leave."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from intent_monitor.base.kernels import Array
from intent_monitor.prediction.memory.visits import Act, Landmark, regions_at
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.world.regions import Region

MAX_PLACES = 24
_WINDOW = 0.75  # m: the radius within which landmarks are counted, to find where they are dense
_LEAST_RADIUS = 0.5  # m; half of it will do between other regions
_LEAST_VISITS = 3
_LEAST_SHARE, _MOST_SHARE = 0.4, 0.8  # see `_telling_share`
_LEAST_BESIDE_BUSIEST = 0.02  # of the landmarks at the busiest place


class Place(NamedTuple):
    """A circle, and what was seen in it."""

    region: Region
    acts: dict[Act, int]
    stay: float
    """The median seconds of its stops."""


def find_places(
    memory: SiteMemory, marks: Sequence[Landmark], known: Sequence[Region], taken: Collection[str]
) -> list[Place]:
    """Return the busiest places that overlap neither one another nor the `known` regions.

    Their names are not among those `taken`.
    """
    marks = [mark for mark, at in zip(marks, regions_at(marks, known), strict=True) if at < 0]
    metres = sum(np.hypot(*np.diff(track[::3], axis=0).T).sum() for track in memory.tracks())
    points = np.reshape([(mark.x, mark.y) for mark in marks], (-1, 2))
    acts = np.array([mark.act for mark in marks], int)
    seconds = np.array([mark.seconds for mark in marks])
    traffic, starts = KDTree(memory.points), memory.lengths.cumsum() - memory.lengths
    samples = np.array([starts[mark.track] + mark.sample for mark in marks], int)
    places: list[Place] = []
    for centre, spread in _clusters(points):
        others = [*known, *(place.region for place in places)]
        room = shapely.distance(shapely.Point(centre), [region.shape for region in others])
        radius = round(float(min([max(spread, _LEAST_RADIUS), *(room - 0.05)])), 2)
        if radius < max(0.8 * spread, _LEAST_RADIUS / 2):  # it is the fringe of another
            continue
        inside = np.flatnonzero(np.linalg.norm(points - centre, axis=1) <= radius)
        passes, visits = _passes(np.sort(traffic.query_ball_point(centre, radius)), samples[inside])
        busiest = sum(places[0].acts.values()) if places else 0
        # Stops on one spot mark a station, however many others drive past it.
        exact = spread < _LEAST_RADIUS and visits >= 2 * _LEAST_VISITS
        least = max(_LEAST_VISITS, _LEAST_BESIDE_BUSIEST * busiest)
        share = _telling_share((len(marks) - len(inside)) / (metres + radius), radius)
        if visits < (least if exact else max(least, share * passes)):
            continue
        tally = {act: n for act in Act if (n := int((acts[inside] == act).sum()))}
        stem = max(tally, key=tally.__getitem__).name.lower()
        used = {*taken, *(region.name for region in others)}
        name = next(name for n in count(1) if (name := f"{stem}_{n}") not in used)
        stay = np.median(seconds[inside][acts[inside] == Act.STOP]) if Act.STOP in tally else 0
        x, y = centre.tolist()
        places.append(Place(Region.circle(name, x, y, radius), tally, float(stay)))
        if len(places) == MAX_PLACES:
            break
    return places


def _telling_share(per_metre: float, radius: float) -> float:
    """Return in what share of the passes through a circle something must happen, to be twice as
    often as by chance, where agents have so many landmarks `per_metre` anywhere."""
    chance = 1 - np.exp(-per_metre * radius * np.pi / 2)  # over the mean chord
    return float(np.clip(2 * chance, _LEAST_SHARE, _MOST_SHARE))


def _clusters(points: Array) -> Iterator[tuple[Array, float]]:
    """Yield the centre of each cluster and a radius that holds it, the densest first."""
    tree, free = KDTree(points), np.ones(len(points), bool)
    _, seeds = np.unique(np.round(3 * points / _WINDOW), axis=0, return_index=True)
    density = tree.query_ball_point(points[seeds], _WINDOW, return_length=True)
    for seed in seeds[np.argsort(-density, kind="stable")][: (density >= _LEAST_VISITS).sum()]:
        if free[seed]:
            near = np.array(tree.query_ball_point(points[seed], _WINDOW))
            members = points[near[free[near]]]
            centre = np.median(members, axis=0).round(2)
            spread = 2 * float(np.median(np.linalg.norm(members - centre, axis=1)))
            free[seed] = free[tree.query_ball_point(centre, max(spread, _LEAST_RADIUS))] = False
            yield centre, spread


def _passes(inside: Array, marked: Array) -> tuple[int, int]:
    """Return the number of runs in the samples `inside`, and of those that hold a `marked` one."""
    ends = inside[np.diff(inside, append=np.inf) > 3]
    return len(ends), len(np.unique(np.searchsorted(ends, marked)))
