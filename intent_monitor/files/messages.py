"""Standard ROS messages, read by their fields: from rclpy and from a bag alike."""

import math
from typing import Any

import numpy as np

from intent_monitor.errors import MonitorError, SceneError
from intent_monitor.kernels import Array
from intent_monitor.world.frames import FrameTree, Transform, frame_name
from intent_monitor.world.locator import Sighting
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import MAX_COORDINATE

POSE_TYPES = (
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "nav_msgs/msg/Odometry",
)


def seconds(stamp: Any) -> float:
    """Return a `builtin_interfaces/Time` in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def read_pose(message: Any, now: float, arrived: float) -> Sighting:
    """Read any of `POSE_TYPES`. A stamp of zero means `now`."""
    position = getattr(message.pose, "pose", message.pose).position
    x, y, z = float(position.x), float(position.y), float(position.z)
    if not (abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        raise MonitorError(f"the position ({x}, {y}) is not finite")
    stamp, frame = seconds(message.header.stamp) or now, frame_name(message.header.frame_id)
    return Sighting(stamp, frame, (x, y, z if math.isfinite(z) else 0.0), arrived)


def read_transform(message: Any, tree: FrameTree, now: float | None) -> None:
    """Add a `TransformStamped` to `tree`: as a static one if `now` is None."""
    shift, turn = message.transform.translation, message.transform.rotation
    tree.add(
        frame_name(message.header.frame_id),
        frame_name(message.child_frame_id),
        None if now is None else seconds(message.header.stamp) or now,
        Transform((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)),
    )


def read_map(message: Any) -> OccupancyMap:
    """Read an `OccupancyGrid`."""
    info, origin = message.info, message.info.origin.position
    pixels = _pixels(message.data, info.width, info.height)
    return OccupancyMap(pixels, info.resolution, (origin.x, origin.y, yaw(info.origin.orientation)))


def read_map_update(message: Any, world: OccupancyMap) -> OccupancyMap:
    """Return `world` with an `OccupancyGridUpdate` applied."""
    return world.patched(message.x, message.y, _pixels(message.data, message.width, message.height))


def yaw(q: Any) -> float:
    """Return a quaternion's turn about z, in radians. One that was left all zero has none."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def _pixels(data: Any, width: int, height: int) -> Array:
    if len(data) != width * height:
        raise SceneError(f"its data has {len(data)} values, not {width} x {height}")
    return np.asarray(data, np.int8).reshape(height, width)
