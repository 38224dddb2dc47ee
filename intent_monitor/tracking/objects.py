"""Follows the objects of one tracker from scan to scan, as they come and go."""

from dataclasses import dataclass, field

import numpy as np

from intent_monitor.tracking.association import Track, associate
from intent_monitor.tracking.detections import Crowd, Detection, Scan, State
from intent_monitor.tracking.register import Identity, Register

LEAVES_AFTER = 1.0
"""Seconds for which someone may be missing from a tracker's lists, and still be there."""
_TWIN = 0.2  # m: no two bodies are this close, so a newcomer there is a second id of one


@dataclass(slots=True)
class _Object:
    track: Track
    listed: float
    """The stamp of the last scan that had it."""
    identity: Identity = field(default_factory=Identity)


class Objects:
    """The objects that are there now."""

    def __init__(self, register: Register) -> None:
        self._register = register
        self._objects: list[_Object] = []

    def update(self, scan: Scan) -> Crowd:
        """Take in a scan in the map frame."""
        seen = self._follow([d for d in scan.detections if d.state is State.SEEN], scan.stamp)
        self._drop(scan)
        return self._register.crowd(scan, [(item.identity, detection) for item, detection in seen])

    def _follow(self, detections: list[Detection], stamp: float) -> list[tuple[_Object, Detection]]:
        """Pair each detection with its object, which may be new."""
        for item in self._objects:
            item.track.predict(stamp)
        pairs = associate([item.track for item in self._objects], detections)
        occupied, seen = np.array([detections[i].position for i in pairs]), []
        for i, detection in enumerate(detections):
            if i in pairs:
                item = self._objects[pairs[i]]
                item.track.correct(detection)
                item.listed = stamp
            elif (np.abs(occupied - detection.position) < _TWIN).any():
                continue
            else:
                item = _Object(Track(detection.id, stamp, detection.position), stamp)
                self._objects.append(item)
            seen.append((item, detection))
        return seen

    def _drop(self, scan: Scan) -> None:
        """Forget the objects that have ended, or are no longer listed."""
        unseen = {d.id: d.state for d in scan.detections if d.id and d.state is not State.SEEN}
        kept = []
        for item in self._objects:
            state = unseen.get(item.track.id)
            if state is State.HIDDEN:
                item.listed = scan.stamp
            if state is State.ENDED or abs(scan.stamp - item.listed) > LEAVES_AFTER:
                self._register.release(item.identity)
            else:
                kept.append(item)
        self._objects = kept
