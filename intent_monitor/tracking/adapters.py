"""The trackers' message types, read by their fields: from rclpy and from a bag alike."""

from collections.abc import Callable, Iterator
from typing import Any

from intent_monitor.tracking.boxes import LARGEST
from intent_monitor.tracking.detections import Detection, Scan, State
from intent_monitor.tracking.messages import quaternion, seconds
from intent_monitor.world.frames import frame_name
from intent_monitor.world.transform import NO_ROTATION, ORIGIN, Quaternion, Vector, normalised

_FLAT = 0.011  # m: the depth of an image's box
_ZED_STATES = {2: State.HIDDEN, 3: State.ENDED}
_AUTOWARE_LABELS = (
    *("unknown", "car", "truck", "bus", "trailer vehicle", "motorcycle vehicle"),
    *("bicycle", "pedestrian", "animal", "hazard"),
)
_AUTOWARE_HARMLESS = (10, 11)  # OVER_DRIVABLE and UNDER_DRIVABLE: a leaf, a bridge
_AUTOWARE_HAS_ORIENTATION = 2


def _detection_3d_array(message: Any) -> Iterator[Detection]:
    for detection in message.detections:
        best = max(detection.results, key=lambda result: _hypothesis(result)[0], default=None)
        pose, size = detection.bbox.center, _point(detection.bbox.size)
        if best and not _is_in_metres(_point(pose.position), size, _point(best.pose.pose.position)):
            pose, size = best.pose.pose, ORIGIN if any(_point(pose.position)) else size
        label = _hypothesis(best)[1] if best else ""
        track = getattr(detection, "id", "") or getattr(detection, "tracking_id", "")
        yield Detection(track, _point(pose.position), _rotation(pose), label, size=_size(size))


def _is_in_metres(centre: Vector, size: Vector, result: Vector) -> bool:
    """Whether a box says where its object is. A pose estimator leaves it empty or centred on 0,
    and an OAK camera fills it with pixels; both put the metres in the result's pose."""
    if not any(centre):
        return not any(result)
    in_image = abs(centre[2]) + size[2] <= _FLAT and (any(result) or min(size[:2]) > LARGEST / 6)
    return not in_image and (max(size) <= LARGEST or not any(result))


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
        across, height, along = map(float, item.dimensions_3d)  # whichever way it is turned
        size = _size((max(across, along), max(across, along), height))
        yield Detection(track, (x, y, z), None, item.label, state, size)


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
                _AUTOWARE_LABELS[label if label < len(_AUTOWARE_LABELS) else 0],
                size=_size(_autoware_size(item.shape)),
            )


def _autoware_size(shape: Any) -> Vector:
    length, width, height = _point(shape.dimensions)
    for corner in shape.footprint.points:
        length, width = max(length, 2 * abs(corner.x)), max(width, 2 * abs(corner.y))
    return length, width or length, height  # a cylinder may state only x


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


def read_scan(type_name: str, message: Any, arrived: float) -> Scan:
    """Read a message with a header."""
    header = message.header
    if not header.frame_id and len(getattr(message, "detections", ())):
        header = message.detections[0].header
    stamp = seconds(message.header.stamp) or seconds(header.stamp)
    return Scan(stamp, frame_name(header.frame_id), list(_ADAPTERS[type_name](message)), arrived)


def _size(size: Vector) -> Vector | None:
    """Return the size of a box, unless it was left empty."""
    return size if size[0] and size[1] else None


def _point(point: Any) -> Vector:
    return point.x, point.y, point.z


def _rotation(pose: Any) -> Quaternion | None:
    """Return the orientation, unless it is the default, which trackers that have none leave."""
    rotation = quaternion(pose.orientation)
    return None if rotation == NO_ROTATION else normalised(rotation)
