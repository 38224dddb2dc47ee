"""One site's memory from two that have grown apart."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.scene.memory import CAPACITY, SiteMemory

_POINT = 16  # bytes


class _Track(NamedTuple):
    kind: int
    points: bytes


class _Tracks:
    """Tracks have no names. One grows at its end and is forgotten from its start."""

    def __init__(self, tracks: Iterable[_Track]) -> None:
        self._whole = set(tracks)
        self._by_end: dict[tuple[int, bytes], list[bytes]] = defaultdict(list)
        for kind, points in self._whole:
            for end in {points[:_POINT], points[-_POINT:]}:
                self._by_end[kind, end].append(points)

    def hold(self, track: _Track) -> bool:
        """Whether `track` is one of these, or the start or the end of one."""
        kind, points = track
        return (
            track in self._whole
            or any(t.startswith(points) for t in self._by_end.get((kind, points[:_POINT]), ()))
            or any(t.endswith(points) for t in self._by_end.get((kind, points[-_POINT:]), ()))
        )


def merged(ours: SiteMemory, theirs: SiteMemory, before: SiteMemory) -> SiteMemory:
    """Return the tracks of both, each once. `before` is ours as it was last saved or loaded.

    Beyond `CAPACITY`, the oldest go: first ours that they no longer have, then theirs.
    """
    earlier, own = _Tracks(_tracks(before)), _tracks(ours)
    old = [track for track in own if earlier.hold(track)]
    new = [track for track in own if not earlier.hold(track)]
    unchanged = _Tracks(old)
    kept = [track for track in _tracks(theirs) if unchanged.hold(track) or not earlier.hold(track)]
    stored = _Tracks(kept)
    tracks = [*(track for track in old if not stored.hold(track)), *kept, *new]
    points = np.frombuffer(b"".join(track.points for track in tracks)).reshape(-1, 2)
    lengths = _newest(np.array([len(track.points) // _POINT for track in tracks], np.int64))
    kinds = np.array([track.kind for track in tracks], np.int64)
    return replace(
        ours,
        points=points[-CAPACITY:].copy(),
        lengths=lengths[lengths > 0],
        kinds=kinds[lengths > 0],
    )


def _tracks(memory: SiteMemory) -> list[_Track]:
    pairs = zip(memory.kinds.tolist(), memory.tracks(), strict=True)
    return [_Track(kind, points.astype(float).tobytes()) for kind, points in pairs]


def _newest(lengths: Array) -> Array:
    """Return how much of each track lies within the last `CAPACITY` samples."""
    later = lengths.sum() - lengths.cumsum()
    return np.asarray(np.clip(CAPACITY - later, 0, lengths))
