"""One tracker's topic, from its messages to named agents in the map frame."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from intent_monitor.errors import MonitorError, TransformError
from intent_monitor.tracking.adapters import FLEET_STATE, read_scan
from intent_monitor.tracking.detections import Crowd, Detection, Scan, is_usable
from intent_monitor.tracking.fleet import Fleets
from intent_monitor.tracking.named import NamedAgents
from intent_monitor.tracking.objects import Objects
from intent_monitor.tracking.register import Register
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.locator import HOLD, TransformQueue
from intent_monitor.world.transform import Transform

MAX_DETECTIONS = 5000


class Tracker:
    """Agents are called `<name>/<id>`, and are of `kind` unless their class says otherwise.

    A fleet's robots keep their own names, and `level` chooses their floor.
    """

    def __init__(
        self, name: str, tree: FrameTree, named: NamedAgents, kind: str = "person", level: str = ""
    ) -> None:
        self._scans = _ScanQueue(tree)
        self._objects = Objects(Register(f"{name}/", named, kind))
        self._fleets = Fleets(Register("", named, "robot"), level)
        self._ready: deque[Crowd | MonitorError] = deque()

    def add(self, type_name: str, message: Any, now: float, arrived: float) -> None:
        """Queue a message of one of `TRACKER_TYPES`. A stamp of zero means `now`."""
        if type_name == FLEET_STATE:
            self._ready.extend(self._fleets.read(message, now, arrived))
            return
        scan = read_scan(type_name, message, now, arrived)
        if (listed := len(scan.detections)) > MAX_DETECTIONS:
            raise MonitorError(f"it lists {listed} objects, and the limit is {MAX_DETECTIONS}")
        usable = list(filter(is_usable, scan.detections))
        if len(usable) < listed:
            error = MonitorError(f"{listed - len(usable)} of {listed} positions are not finite")
            if not usable:  # which must not pass for an empty room
                raise error
            self._ready.append(error)
        self._scans.add(scan._replace(detections=usable))

    def drain(self, target: str, now: float, hold: float = HOLD) -> Iterator[Crowd | MonitorError]:
        """Yield the crowds that are ready in frame `target`, and the errors of what was lost."""
        while self._ready:
            yield self._ready.popleft()
        for scan in self._scans.drain(target, now, hold):
            yield scan if isinstance(scan, TransformError) else self._objects.update(scan)


class _ScanQueue(TransformQueue[Scan]):
    def _locate(self, item: Scan, target: str, hold: float, overdue: bool) -> Scan | None:
        # That nobody is there needs no transform, and often comes without a frame.
        return super()._locate(item, target, hold, overdue) if item.detections else item

    def _moved(self, item: Scan, transform: Transform, target: str, stale: str) -> Scan:
        if item.frame == target:
            return item
        detections = [_placed(detection, transform) for detection in item.detections]
        return item._replace(frame=target, detections=detections, stale=stale)


def _placed(detection: Detection, transform: Transform) -> Detection:
    if detection.rotation is None:
        return detection._replace(point=transform.apply(detection.point))
    point, rotation = transform.compose(Transform(detection.point, detection.rotation))
    return detection._replace(point=point, rotation=rotation)
