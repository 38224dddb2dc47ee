"""Standard ROS messages, read by their fields: from rclpy and from a bag alike."""

import math
from typing import Any

import numpy as np

from intent_monitor.base.errors import MonitorError, SceneError, TransformError
from intent_monitor.base.kernels import Array
from intent_monitor.world.frames import FrameTree, frame_name
from intent_monitor.world.locator import Measurement
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import MAX_COORDINATE
from intent_monitor.world.transform import ORIGIN, Quaternion, Transform, Vector, normalised, yaw_of

POSE_TYPES = (
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "nav_msgs/msg/Odometry",
)


def seconds(stamp: Any) -> float:
    """Return a `builtin_interfaces/Time` in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def read_pose(message: Any, arrived: float, mount: Transform | None = None) -> Measurement:
    """Read any of `POSE_TYPES`. `mount` is the pose of the robot's base in its child frame."""
    pose = getattr(message.pose, "pose", message.pose)
    x, y, z = float(pose.position.x), float(pose.position.y), float(pose.position.z)
    if not (abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        raise MonitorError(f"the position ({x}, {y}) is not finite")
    point, rotation = (x, y, z if math.isfinite(z) else 0.0), quaternion(pose.orientation)
    unit = normalised(rotation)
    if mount and unit:
        point, unit = Transform(point, unit).compose(mount)
    return Measurement(
        seconds(message.header.stamp),
        frame_name(message.header.frame_id),
        point,
        arrived,
        rotation=unit,
        twist=_twist(message.twist.twist, mount) if hasattr(message, "twist") else None,
        position_sd=None if pose is message.pose else _position_sd(message.pose.covariance),
    )


def _twist(twist: Any, mount: Transform | None) -> Vector | None:
    """Return the base's planar twist, unless it is all zero, as from a source that has none."""
    linear, angular = ((float(v.x), float(v.y), float(v.z)) for v in (twist.linear, twist.angular))
    if mount:
        (u, v, w), (p, q, r), (x, y, z) = linear, angular, mount.translation
        to_base = Transform(ORIGIN, mount.rotation).inverse().apply
        # v' = R' (v + cross(ω, r))
        linear = to_base((u + q * z - r * y, v + r * x - p * z, w + p * y - q * x))
        angular = to_base(angular)
    planar = linear[0], linear[1], angular[2]
    return planar if any(planar) and math.isfinite(sum(planar)) else None


def _position_sd(covariance: Any) -> float | None:
    """Return the root of the larger eigenvalue in x and y. Zero, or -1, stands for unknown."""
    xx, xy, yy = float(covariance[0]), float(covariance[1]), float(covariance[7])
    variance = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    return math.sqrt(variance) if min(xx, yy) >= 0 and 0 < variance < math.inf else None


def _read_transform(message: Any, tree: FrameTree, now: float | None) -> None:
    """Add a `TransformStamped` to `tree`: as a static one if `now` is None."""
    shift = message.transform.translation
    tree.add(
        frame_name(message.header.frame_id),
        frame_name(message.child_frame_id),
        None if now is None else seconds(message.header.stamp) or now,
        Transform((shift.x, shift.y, shift.z), quaternion(message.transform.rotation)),
        now or 0.0,
    )


def read_transforms(message: Any, tree: FrameTree, now: float | None) -> list[TransformError]:
    """Add the good transforms of a `TFMessage` to `tree`, and return the errors of the others."""
    errors = []
    for transform in message.transforms:
        try:
            _read_transform(transform, tree, now)
        except TransformError as error:
            errors.append(error)
    return errors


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
    return yaw_of(quaternion(q))


def quaternion(q: Any) -> Quaternion:
    """Return a `geometry_msgs/Quaternion` as a tuple."""
    return q.x, q.y, q.z, q.w


def _pixels(data: Any, width: int, height: int) -> Array:
    if len(data) != width * height:
        raise SceneError(f"its data has {len(data)} values, not {width} x {height}")
    return np.asarray(data, np.int8).reshape(height, width)
