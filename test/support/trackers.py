"""The trackers' messages, filled in as their publishers do: for bags, and for rclpy."""

import math
from functools import cache
from zlib import crc32

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from intent_monitor.files.definitions import TRACKERS
from intent_monitor.interfaces.generator import message_class

DETECTIONS, POSES = "vision_msgs/msg/Detection3DArray", "geometry_msgs/msg/PoseArray"
PEOPLE, ZED = "people_msgs/msg/People", "zed_msgs/msg/ObjectsStamped"
AUTOWARE, FLEET = "autoware_perception_msgs/msg/TrackedObjects", "rmf_fleet_msgs/msg/FleetState"


@cache
def store():
    """A `rosbags` type store that knows the trackers' types."""
    types = get_typestore(Stores.ROS2_JAZZY)
    for package, messages in TRACKERS.items():
        for name, fields in messages.items():
            types.register(get_types_from_msg(fields, f"{package}/msg/{name}"))
    return types


def blank(type_name):
    """A `rosbags` message with the defaults that ROS gives."""
    fields = {name: _default(*form) for name, form in store().fielddefs[type_name][1]}
    if type_name == "geometry_msgs/msg/Quaternion":
        fields["w"] = 1.0
    return store().types[type_name](**fields)


def _default(node, detail):
    if node == Nodetype.NAME:
        return blank(detail)
    if node == Nodetype.BASE:
        return "" if detail[0] == "string" else np.dtype(detail[0]).type().item()
    (inner, element), length = detail
    length = length if node == Nodetype.ARRAY else 0
    if inner == Nodetype.BASE and element[0] != "string":
        return np.zeros(length, element[0])
    return [_default(inner, element) for _ in range(length)]


def bag_message(type_name, t, agents, frame="map"):
    """A `rosbags` message that lists `agents`: {id: (x, y)} or {id: (x, y, yaw)}."""
    return _message(blank, type_name, t, agents, frame)


def tracker_message(type_name, t, agents, frame="map"):
    """The same for rclpy. The type's package is generated if it is not installed."""
    return _message(_rclpy_blank, type_name, t, agents, frame)


def _rclpy_blank(type_name):
    return message_class(type_name)()


def _message(new, type_name, t, agents, frame):
    message, (field, fill) = new(type_name), _LISTS[type_name]
    items = [fill(new, str(name), *map(float, place)) for name, place in agents.items()]
    setattr(message, field, items)
    if type_name == FLEET:
        stamps = [robot.location.t for robot in items]
    else:
        message.header.frame_id, stamps = frame, [message.header.stamp]
    for stamp in stamps:
        stamp.sec, stamp.nanosec = divmod(round(t * 1e9), 10**9)
    return message


def _place(pose, x, y, yaw=0.0):
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def _detection(new, name, *place):
    detection = new("vision_msgs/msg/Detection3D")
    detection.id, detection.results = name, [new("vision_msgs/msg/ObjectHypothesisWithPose")]
    detection.results[0].hypothesis.class_id, detection.bbox.size.z = "person", 1.7
    _place(detection.bbox.center, *place)
    return detection


def _pose(new, name, *place):
    return _place(new("geometry_msgs/msg/Pose"), *place)


def _person(new, name, x, y, yaw=0.0):
    person = new("people_msgs/msg/Person")
    person.name, person.position.x, person.position.y = name, x, y
    return person


def _zed_object(new, name, x, y, yaw=0.0):
    item = new("zed_msgs/msg/Object")
    item.label, item.label_id = "Person", int(name) if name.isdigit() else _number(name) % 2**15
    item.position[:2], item.tracking_available, item.tracking_state = (x, y), True, 1
    return item


def _tracked_object(new, name, *place):
    item = new("autoware_perception_msgs/msg/TrackedObject")
    item.object_id.uuid[-4:] = list(_number(name).to_bytes(4, "big"))
    item.classification = [new("autoware_perception_msgs/msg/ObjectClassification")]
    item.classification[0].label = 7
    item.kinematics.orientation_availability = 2 if len(place) == 3 else 0
    _place(item.kinematics.pose_with_covariance.pose, *place)
    return item


def _robot_state(new, name, x, y, yaw=0.0):
    robot = new("rmf_fleet_msgs/msg/RobotState")
    robot.name, robot.location.level_name = name, "L1"
    robot.location.x, robot.location.y, robot.location.yaw = x, y, yaw
    return robot


def _number(name):
    return crc32(name.encode())


_LISTS = {
    DETECTIONS: ("detections", _detection),
    POSES: ("poses", _pose),
    PEOPLE: ("people", _person),
    ZED: ("objects", _zed_object),
    AUTOWARE: ("objects", _tracked_object),
    FLEET: ("robots", _robot_state),
}
