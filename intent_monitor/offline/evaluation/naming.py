"""How often the monitor names where an agent is going, beside a vote of like past samples."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from intent_monitor.base.kernels import Array
from intent_monitor.offline.evaluation.baseline import position_at
from intent_monitor.offline.evaluation.reliability import Reliability
from intent_monitor.prediction.memory.destinations import Destinations, label
from intent_monitor.prediction.memory.store import Store
from intent_monitor.result import Result
from intent_monitor.scene.memory import PERIOD, SHARPNESS, SiteMemory
from intent_monitor.scene.tables import Tables

VOTERS = 30
_HISTORY, _SPACING = 3.0, 2.0  # s: of track before a scored belief, and between two
_LEAST_CASES = 20
_FLOOR = 0.01  # of a probability: one miss must not decide a mean of logarithms
_SPARE_VOTES = 0.2  # for each region
_VELOCITY_WEIGHT = 3.0  # s: a m/s counts as so many metres, in the likeness of two samples
_PRIOR_TRACKS = 10.0  # that a sharpness of 1 weighs as much as


class Samples(NamedTuple):
    """Of some tracks, `PERIOD` apart."""

    features: Array
    goals: Array
    """The destination, or -1 for a sample that has none, or that is in a region."""
    tracks: Array

    @classmethod
    def of(cls, memory: SiteMemory, tables: Tables) -> Samples:
        """Return those of a memory, with their destinations among the regions of `tables`."""
        store = Store.of(memory, len(memory.points) + 1)
        label(store, destinations := Destinations.blank(store, tables))
        samples, goals = store.samples[:-1], destinations.of_sample[:-1]
        velocities = [_VELOCITY_WEIGHT * samples[key] for key in ("vx", "vy", "mean_vx", "mean_vy")]
        outside = destinations.place[tables.cells.containing(memory.points)] < 0
        goals = np.where(outside & (goals < destinations.regions), goals, -1)
        return cls(np.column_stack([memory.points, *velocities]), goals, samples["track"])


def resampled(tracks: Mapping[Any, Array]) -> SiteMemory:
    """Return tracks, which are rows of (t, x, y), as a memory."""
    points = [
        position_at(track, np.arange(track[0, 0], track[-1, 0] + PERIOD, PERIOD))
        for track in tracks.values()
    ]
    lengths = np.array([len(track) for track in points])
    return SiteMemory(np.concatenate(points), lengths, np.zeros_like(lengths))


class Naming:
    """Beliefs about the next goal, among the open regions of some tables."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._open = [n for n, region in enumerate(tables.regions) if not region.restricted]
        self._tracks: dict[object, list[tuple[float, float, float]]] = {}
        self._due: dict[object, float] = {}
        self._beliefs: list[tuple[object, float, list[float]]] = []

    def add(self, result: Result, recording: int = 0) -> None:
        """Take in a result. Its scene may have more regions."""
        agent, names = (recording, result.agent), [self._tables.regions[n].name for n in self._open]
        track = self._tracks.setdefault(agent, [])
        if not track or result.t > track[-1][0]:
            track.append((result.t, *result.position))
        if len(names) > 1 and result.t >= self._due.setdefault(agent, result.t + _HISTORY):
            self._due[agent] = result.t + _SPACING
            self._beliefs.append((agent, result.t, [result.regions[name].next for name in names]))

    def cases(self, past: SiteMemory | None) -> Cases | None:
        """Return the beliefs that a destination followed, unless those are too few.

        The samples of `past` vote. Without it, those of the other tracks do.
        """
        if not self._beliefs:
            return None
        memory = resampled({agent: np.array(track) for agent, track in self._tracks.items()})
        seen = Samples.of(memory, self._tables)
        starts = dict(zip(self._tracks, memory.lengths.cumsum() - memory.lengths, strict=True))
        rows = np.array(
            [starts[a] + int((t - self._tracks[a][0][0]) / PERIOD) for a, t, _ in self._beliefs]
        )
        bound = seen.goals[rows] >= 0
        if bound.sum() < _LEAST_CASES:
            return None
        cases = Samples(*(column[rows[bound]] for column in seen))
        if past and len(past.points):
            votes = self._votes(cases, Samples.of(past, self._tables))
        else:  # each half of the tracks hears the other
            odd = np.unique(seen.tracks, return_inverse=True)[1] % 2 == 1
            by_odd, by_even = (
                self._votes(cases, seen._replace(goals=np.where(half, seen.goals, -1)))
                for half in (odd, ~odd)
            )
            votes = np.where(odd[rows[bound], None], by_even, by_odd)
        shares = np.array([shares for _, _, shares in self._beliefs])[bound]
        truth = np.searchsorted(self._open, cases.goals)
        return Cases(shares, votes, truth, len(np.unique(cases.tracks)))

    def _votes(self, cases: Samples, past: Samples) -> Array:
        votes = np.full((len(cases.goals), len(self._tables.regions)), _SPARE_VOTES)
        if len(voters := np.flatnonzero(past.goals >= 0)[:: round(1 / PERIOD)]):
            ranks = np.arange(min(VOTERS, len(voters))) + 1
            nearest = KDTree(past.features[voters]).query(cases.features, ranks)[1]
            np.add.at(votes, (np.arange(len(votes))[:, None], past.goals[voters[nearest]]), 1)
        return votes[:, self._open]


class Cases(NamedTuple):
    """Beliefs (cases, regions), the votes beside them, and what came of each."""

    shares: Array
    votes: Array
    truth: Array
    tracks: int
    """How many the cases come from."""

    def best_sharpness(self) -> float:
        """Return the power on the beliefs that fits best. Few tracks leave it near 1."""
        powers = np.geomspace(*SHARPNESS, 41)
        best = min(powers, key=lambda power: surprise(self.shares**power, self.truth).mean())
        return round(float(best ** (self.tracks / (self.tracks + _PRIOR_TRACKS))), 2)

    def figures(self, sharpness: float = 1.0) -> dict[str, Any]:
        """Return each measure for the monitor and for the vote."""
        return {
            "cases": len(self.truth),
            "regions": self.shares.shape[1],
            "monitor": _measures(self.shares**sharpness, self.truth),
            "vote": _measures(self.votes, self.truth),
        }


def _normalised(shares: Array) -> Array:
    return np.asarray((shares + 1e-12) / (shares + 1e-12).sum(axis=1, keepdims=True))


def surprise(shares: Array, truth: Array) -> Array:
    """Return the nats of each true region, given weights (cases, regions)."""
    return np.asarray(-np.log(_normalised(shares)[np.arange(len(truth)), truth].clip(_FLOOR)))


def _measures(shares: Array, truth: Array) -> dict[str, float]:
    named, leader = shares.argmax(axis=1) == truth, Reliability()
    leader.add(_normalised(shares).max(axis=1), named)
    return {
        "destination named": float(named.mean()),
        "its surprise [nats]": float(surprise(shares, truth).mean()),
        "its calibration error": leader.calibration_error,
    }
