"""Follows the objects of one tracker from scan to scan, as they come and go."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from intent_monitor.tracking.association import Track, associate
from intent_monitor.tracking.boxes import Box
from intent_monitor.tracking.detections import Detection, Scan, State
from intent_monitor.tracking.health import Health, Level
from intent_monitor.tracking.register import Identity, Register
from intent_monitor.world.profile import OBJECT, PERSON
from intent_monitor.world.transform import yaw_of

LEAVES_AFTER = 1.0
"""Seconds for which someone may be missing from a tracker's lists, and still be there."""
_TWIN = 0.2  # m: no two bodies are this close, so a newcomer there is a second id of one
_GHOST = 0.75  # s for which someone must be seen within a wall, to count


@dataclass(slots=True, eq=False)
class _Object:
    track: Track
    identity: Identity
    detection: Detection
    """The latest that had a position."""
    listed: float
    """The time of the last scan that had it."""
    doubted: float = _GHOST
    """Seconds for which it must yet be seen, unless it leaves the wall that it appeared in."""


class Objects:
    """The objects that are there now. `in_wall` tells whether a position lies in an obstacle."""

    def __init__(
        self, name: str, register: Register, health: Health, in_wall: Callable[[complex], bool]
    ) -> None:
        self._name, self._register, self._health, self._in_wall = name, register, health, in_wall
        self._objects: list[_Object] = []
        self._t, self._unplaced = -math.inf, 0
        """The last scan's time, and how many of its detections without depth were strangers."""

    def update(self, scan: Scan, floor: float) -> list[Identity]:
        """Take in a scan in the map frame, and return the objects that it shows."""
        placed = [each for each in scan.detections if each.state is State.SEEN]
        seen = self._follow(_without_double_boxes(placed), scan.t)
        if len(seen) < len(placed):
            self._health.remark("twice", "what it lists twice is taken once", scan.arrived)
        seen += self._hold(scan)
        self._drop(scan)
        real = [item for item in seen if not (item.doubted > 0 and self._is_ghost(item, scan))]
        self._t = scan.t
        for item in real:
            _describe(item, scan.t, floor)
        return [item.identity for item in real]

    def _follow(self, detections: list[Detection], t: float) -> list[_Object]:
        """Give each detection to its object, which may be new."""
        for item in self._objects:
            item.track.predict(t)
        pairs = associate([item.track for item in self._objects], detections)
        twins, seen = _twins(detections, set(pairs)), []
        for i, detection in enumerate(detections):
            if i in pairs:
                item = self._objects[pairs[i]]
                item.track.correct(detection)
                item.detection, item.listed = detection, t
            elif i in twins:
                continue
            else:
                track = Track(detection.id, t, detection.position)
                identity = Identity(self._name, self._health, detection.id)
                item = _Object(track, identity, detection, t)
                self._objects.append(item)
            seen.append(item)
        return seen

    def _hold(self, scan: Scan) -> list[_Object]:
        """Return the objects that are listed without depth, and so are where they last were."""
        depthless = [each for each in scan.detections if each.state is State.NO_DEPTH]
        held: list[_Object] = []
        if depthless:
            ids, kinds = {each.id for each in depthless} - {""}, {each.kind for each in depthless}
            missed = [
                item
                for item in self._objects
                if item.listed != scan.t and not item.identity.likeness.is_robot
            ]
            held = [item for item in missed if item.track.id in ids]
            # Without ids, they are those who went missing just as more came to have no depth.
            others = [each for each in missed if each not in held and each.detection.kind in kinds]
            others.sort(key=lambda item: -item.listed)
            held += others[: max(len(depthless) - self._unplaced - len(held), 0)]
        self._unplaced = len(depthless) - len(held)
        for item in held:
            item.track.correct(item.detection)
            item.listed = scan.t
        if held:
            text = "what it lists without depth is taken to be where it last was"
            self._health.remark("held", text, scan.arrived)
        if self._unplaced:
            text = "it lists something that has never had a depth, and cannot be placed"
            self._health.remark("unplaced", text, scan.arrived, Level.DOUBT)
        return held

    def _is_ghost(self, item: _Object, scan: Scan) -> bool:
        """Whether it may be a corner of a wall, which a leg detector briefly takes for someone."""
        detection = item.detection
        if detection.box or not self._in_wall(detection.position):
            item.doubted = 0.0
        elif item.identity.t > -math.inf:
            item.doubted -= abs(scan.t - self._t)
        item.identity.t = scan.t
        if item.doubted > 0:
            text = f"someone who appears within a wall counts only after {_GHOST:g} s"
            self._health.remark("ghost", text, scan.arrived)
        return item.doubted > 0

    def _drop(self, scan: Scan) -> None:
        """Forget the objects that have ended, or are no longer listed."""
        unseen = {d.id: d.state for d in scan.detections if d.id and d.state is not State.SEEN}
        kept, is_overdue = [], self._health.cadence.is_overdue
        for item in self._objects:
            state = unseen.get(item.track.id)
            if state is State.HIDDEN:
                item.listed = scan.t
            if state is State.ENDED or is_overdue(abs(scan.t - item.listed), LEAVES_AFTER):
                self._register.release(item.identity)
            else:
                kept.append(item)
        self._objects = kept


def _describe(item: _Object, t: float, floor: float) -> None:
    """Bring an object's identity up to date with its latest detection."""
    identity, detection, box = item.identity, item.detection, item.detection.box
    identity.t, identity.position, identity.velocity = t, detection.position, item.track.v
    identity.classify(detection.kind)
    if box:
        identity.body = box.body(floor if identity.kind not in (None, PERSON) else None)
        identity.reach = min(box.length, box.width) / 4
    elif identity.kind == PERSON:
        identity.body = None
    if box and not box.is_disc:
        # A box is the same either way round, and detectors flip it: that is no turn.
        turn = math.remainder(box.yaw - identity.yaw, math.pi)
        identity.yaw = box.yaw if math.isnan(turn) else identity.yaw + turn
    elif detection.rotation or not identity.body:
        identity.yaw = yaw_of(detection.rotation) if detection.rotation else math.nan


def _alike(one: Detection, other: Detection) -> bool:
    """Whether two detections may be of one thing. A person is not the truck that they stand by,
    and what has no class may be someone on a chair."""
    if None in (kinds := (one.kind, other.kind)):
        return OBJECT not in kinds
    return (one.kind == PERSON) == (other.kind == PERSON)


def _twins(detections: list[Detection], known: set[int]) -> set[int]:
    """Return the newcomers among `detections` that are in the very place of another."""
    if len(detections) in (1, len(known)):
        return set()
    twins = set[int]()
    for i, k in sorted(KDTree([each.point[:2] for each in detections]).query_pairs(_TWIN)):
        first, second = (k, i) if k in known else (i, k)
        one, other = detections[first], detections[second]
        stacked = one.box and other.box  # or they would have been joined
        if second not in known and first not in twins and _alike(one, other) and not stacked:
            twins.add(second)
    return twins


def _without_double_boxes(detections: list[Detection]) -> list[Detection]:
    """Join the boxes that cover one object, as when a vehicle fits two classes."""
    boxes: dict[int, Box] = {i: each.box for i, each in enumerate(detections) if each.box}
    if len(boxes) < 2:
        return detections
    rows, centres = list(boxes), np.array([box.centre for box in boxes.values()])
    reach = np.array([max(box.length, box.width) / 2 for box in boxes.values()])
    near = np.triu(np.abs(np.subtract.outer(centres, centres)) < np.maximum.outer(reach, reach), 1)
    joined = dict(enumerate(detections))
    for i, k in np.take(rows, np.argwhere(near)).tolist():
        one, other = joined.get(i), joined.get(k)
        if one and other and _alike(one, other) and boxes[i].coincides(boxes[k]):
            if boxes[k].length * boxes[k].width > boxes[i].length * boxes[i].width:
                i, k, one, other = k, i, other, one
            boxes[i] = boxes[i].joined(boxes[k])
            kind = other.kind if one.kind == OBJECT else one.kind
            joined[i] = one._replace(box=boxes[i], kind=kind)
            del joined[k]
    return list(joined.values())
