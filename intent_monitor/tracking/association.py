"""Which track each detection belongs to: global nearest neighbour on constant-velocity filters."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from intent_monitor.tracking.detections import Detection

_NOISE = 0.15**2  # m², of a detection along each axis
_AGILITY = 0.3  # m²/s³: the density of white acceleration
_FIRST_SPEED = 1.0**2  # m²/s², along each axis
_GATE = 4.0**2  # squared standard deviations from the prediction
_NEWCOMER = 6.0  # the cost, as a negative log density, of taking a detection for someone new


@dataclass(slots=True)
class Track:
    """One object over time. A position is x + iy, and both axes have the same covariance."""

    id: str
    """The tracker's latest id for it, or empty."""
    stamp: float
    position: complex
    velocity: complex = 0j
    covariance: tuple[float, float, float] = (_NOISE, 0.0, _FIRST_SPEED)
    """Of position with position, position with velocity, and velocity with velocity."""

    def predict(self, stamp: float) -> None:
        """Move on to `stamp`."""
        dt, self.stamp = max(stamp - self.stamp, 0.0), stamp
        pp, pv, vv = self.covariance
        self.position += dt * self.velocity
        self.covariance = (
            pp + 2 * dt * pv + dt * dt * vv + _AGILITY * dt**3 / 3,
            pv + dt * vv + _AGILITY * dt * dt / 2,
            vv + _AGILITY * dt,
        )

    def correct(self, detection: Detection) -> None:
        """Take in a detection at the track's stamp."""
        (pp, pv, vv), variance = self.covariance, self.variance
        innovation = detection.position - self.position
        if self.admits(detection):
            self.position += pp / variance * innovation
            self.velocity += pv / variance * innovation
            kept = _NOISE / variance
            self.covariance = pp * kept, pv * kept, vv - pv * pv / variance
        else:  # only its id says that this is the same object
            self.position += innovation
            self.covariance = _NOISE, 0.0, _FIRST_SPEED
        self.id = detection.id or self.id

    @property
    def variance(self) -> float:
        """Of a detection about `position`, along each axis."""
        return self.covariance[0] + _NOISE

    def admits(self, detection: Detection) -> bool:
        """Whether a detection lies within the gate."""
        return abs(detection.position - self.position) ** 2 < _GATE * self.variance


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
    expected = [(track.position.real, track.position.imag) for track in tracks]
    variance = np.array([track.variance for track in tracks])
    squared = cdist([each.point[:2] for each in detections], expected, "sqeuclidean")
    cost = squared / (2 * variance) + (np.log(2 * np.pi * variance) - _NEWCOMER)
    rows, columns = linear_sum_assignment(np.minimum(cost, 0.0, out=cost))
    better = cost[rows, columns] < 0
    return list(zip(rows[better].tolist(), columns[better].tolist(), strict=True))
