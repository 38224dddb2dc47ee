"""Which track each detection belongs to: global nearest neighbour on constant-velocity filters."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from intent_monitor.base.kernels import Array
from intent_monitor.tracking.detections import Detection
from intent_monitor.tracking.motion import kalman

_NOISE = 0.15**2  # m², of a detection along each axis
_AGILITY = 0.3  # m²/s³: the density of white acceleration
_FIRST_SPEED = 1.0**2  # m²/s², along each axis
_GATE = 4.0**2  # squared standard deviations from the prediction
_NEWCOMER = 6.0  # the cost, as a negative log density, of taking a detection for someone new


@dataclass(slots=True)
class Track:
    """One object over time, with the fields of a `kalman.FILTER`."""

    id: str
    """The tracker's latest id for it, or empty."""
    t: float
    p: complex
    v: complex = 0j
    pp: float = _NOISE
    pv: float = 0.0
    vv: float = _FIRST_SPEED

    def predict(self: Any, t: float) -> None:
        """Move on to `t`."""
        kalman.predict(self, max(t - self.t, 0.0), _AGILITY)
        self.t = t

    def correct(self: Any, detection: Detection) -> None:
        """Take in a detection at the track's time."""
        if self.admits(detection):
            kalman.measure_position(self, detection.position, _NOISE, 1.0)
        else:  # only its id says that this is the same object
            self.p, self.pp, self.pv, self.vv = detection.position, _NOISE, 0.0, _FIRST_SPEED
        self.id = detection.id or self.id

    @property
    def variance(self) -> float:
        """Of a detection about `p`, along each axis."""
        return self.pp + _NOISE

    def admits(self, detection: Detection) -> bool:
        """Whether a detection lies within the gate."""
        return abs(detection.position - self.p) ** 2 < _GATE * self.variance


def associate(tracks: list[Track], detections: list[Detection]) -> dict[int, int]:
    """Return the index of the track of each detection that has one, by the detection's index.

    An id decides where the motion bears it out. The rest are paired by motion, which serves for
    ids that are missing, change or are swapped. Last, an id decides what is still open.
    """
    uses = Counter(detection.id for detection in detections)
    ids = {track.id: k for k, track in enumerate(tracks) if track.id and uses[track.id] == 1}
    by_id = {i: ids[each.id] for i, each in enumerate(detections) if each.id in ids}
    pairs = {i: k for i, k in by_id.items() if tracks[k].admits(detections[i])}

    rows = [i for i in range(len(detections)) if i not in pairs]
    columns = sorted(set(range(len(tracks))) - set(pairs.values()))
    for row, column in _by_motion([tracks[k] for k in columns], [detections[i] for i in rows]):
        pairs[rows[row]] = columns[column]

    taken = set(pairs.values())
    return {i: k for i, k in by_id.items() if k not in taken} | pairs


def _by_motion(tracks: list[Track], detections: list[Detection]) -> list[tuple[int, int]]:
    """Return the likeliest (detection, track) pairs."""
    if not (tracks and detections):
        return []
    expected = [(track.p.real, track.p.imag) for track in tracks]
    variance = np.array([track.variance for track in tracks])
    squared = cdist([each.point[:2] for each in detections], expected, "sqeuclidean")
    return best_pairs(squared / (2 * variance) + (np.log(2 * np.pi * variance) - _NEWCOMER))


def best_pairs(cost: Array) -> list[tuple[int, int]]:
    """Return the (row, column) pairs with the least `cost` in all. Only a negative one pays."""
    rows, columns = linear_sum_assignment(np.minimum(cost, 0.0, out=cost))
    better = cost[rows, columns] < 0
    return list(zip(rows[better].tolist(), columns[better].tolist(), strict=True))
