"""The trackers' message types, read by their fields: from rclpy and from a bag alike."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from intent_monitor.files.messages import quaternion, seconds
from intent_monitor.tracking.detections import Detection, Scan, State
from intent_monitor.world.frames import frame_name
from intent_monitor.world.transform import NO_ROTATION, Quaternion, Vector, normalised

_CLASSES = {
    "person": {"person", "people", "pedestrian", "human", "worker", "cyclist", "bicycle"},
    "robot": {"robot", "amr", "agv", "forklift", "vehicle", "car", "truck", "bus"},
}
_ZED_STATES = {2: State.HIDDEN, 3: State.ENDED}
_AUTOWARE_KINDS = {**dict.fromkeys(range(1, 6), "robot"), 6: "person", 7: "person"}
_AUTOWARE_HARMLESS = (10, 11)  # OVER_DRIVABLE and UNDER_DRIVABLE: a leaf, a bridge
_AUTOWARE_HAS_ORIENTATION = 2


def _detection_3d_array(message: Any) -> Iterator[Detection]:
    for detection in message.detections:
        best = max(detection.results, key=lambda result: _hypothesis(result)[0], default=None)
        pose, size = detection.bbox.center, detection.bbox.size
        if best is not None and not any((*_point(pose.position), *_point(size))):
            pose = best.pose.pose  # a pose estimator leaves the box empty
        kind = None if best is None else _kind(_hypothesis(best)[1])
        track = getattr(detection, "id", "") or getattr(detection, "tracking_id", "")
        yield Detection(track, _point(pose.position), _rotation(pose), kind)


def _hypothesis(result: Any) -> tuple[float, str]:
    """Return a result's score and class. Older versions, as in ROS 1 bags, have them inline."""
    if hasattr(result, "hypothesis"):
        return result.hypothesis.score, result.hypothesis.class_id
    return result.score, str(result.id)


def _pose_array(message: Any) -> Iterator[Detection]:
    for pose in message.poses:
        yield Detection("", _point(pose.position), _rotation(pose))


def _people(message: Any) -> Iterator[Detection]:
    for person in message.people:
        yield Detection(person.name, _point(person.position))


def _zed_objects(message: Any) -> Iterator[Detection]:
    for item in message.objects:
        x, y, z = map(float, item.position)
        track = str(item.label_id) if item.label_id >= 0 else ""  # -1 while tracking is off
        state = _ZED_STATES.get(item.tracking_state, State.SEEN)
        yield Detection(track, (x, y, z), None, _kind(item.label), state)


def _autoware_objects(message: Any) -> Iterator[Detection]:
    for item in message.objects:
        best = max(item.classification, key=lambda option: option.probability, default=None)
        label = 0 if best is None else best.label
        if label not in _AUTOWARE_HARMLESS:
            pose = item.kinematics.pose_with_covariance.pose
            oriented = item.kinematics.orientation_availability == _AUTOWARE_HAS_ORIENTATION
            yield Detection(
                bytes(item.object_id.uuid).hex(),
                _point(pose.position),
                normalised(quaternion(pose.orientation)) if oriented else None,
                _AUTOWARE_KINDS.get(label),
            )


_ADAPTERS: dict[str, Callable[[Any], Iterator[Detection]]] = {
    "vision_msgs/msg/Detection3DArray": _detection_3d_array,
    "geometry_msgs/msg/PoseArray": _pose_array,
    "people_msgs/msg/People": _people,
    "zed_msgs/msg/ObjectsStamped": _zed_objects,
    "autoware_perception_msgs/msg/TrackedObjects": _autoware_objects,
}
FLEET_STATE = "rmf_fleet_msgs/msg/FleetState"
"""It has no header, and is read by `fleet.Fleets`."""
TRACKER_TYPES = (*_ADAPTERS, FLEET_STATE)


def read_scan(type_name: str, message: Any, now: float, arrived: float) -> Scan:
    """Read a message with a header. A stamp of zero means `now`."""
    header = message.header
    if not header.frame_id and len(getattr(message, "detections", ())):
        header = message.detections[0].header
    stamp = seconds(message.header.stamp) or seconds(header.stamp) or now
    return Scan(stamp, frame_name(header.frame_id), list(_ADAPTERS[type_name](message)), arrived)


@lru_cache(maxsize=256)
def _kind(class_name: str) -> str | None:
    words = re.findall("[a-z]+", class_name.lower())
    return next((kind for kind, names in _CLASSES.items() if names.intersection(words)), None)


def _point(point: Any) -> Vector:
    return point.x, point.y, point.z


def _rotation(pose: Any) -> Quaternion | None:
    """Return the orientation, unless it is the default, which trackers that have none leave."""
    rotation = quaternion(pose.orientation)
    return None if rotation == NO_ROTATION else normalised(rotation)
