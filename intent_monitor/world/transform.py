"""Rigid transforms in plain floats, which for one pose are quicker than arrays."""

from __future__ import annotations

import math
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""(x, y, z, w), as in ROS."""

ORIGIN: Vector = (0.0, 0.0, 0.0)
NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)


class Transform(NamedTuple):
    """The pose of a child frame in its parent: metres, and a unit quaternion."""

    translation: Vector = ORIGIN
    rotation: Quaternion = NO_ROTATION

    def apply(self, point: Vector) -> Vector:
        """Move a point from the child frame into the parent's."""
        (a, b, c), (x, y, z, w), (u, v, h) = point, self.rotation, self.translation
        i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return (
            u + a + w * i + y * k - z * j,
            v + b + w * j + z * i - x * k,
            h + c + w * k + x * j - y * i,
        )

    def compose(self, inner: Transform) -> Transform:
        """Return the transform that applies `inner`, and then this one."""
        (x, y, z, w), (i, j, k, r) = self.rotation, inner.rotation
        rotation = (
            w * i + x * r + y * k - z * j,
            w * j + y * r + z * i - x * k,
            w * k + z * r + x * j - y * i,
            w * r - x * i - y * j - z * k,
        )
        return Transform(self.apply(inner.translation), rotation)

    def inverse(self) -> Transform:
        """Return the pose of the parent frame in the child."""
        (x, y, z, w), (u, v, h) = self.rotation, self.translation
        back = (-x, -y, -z, w)
        return Transform(Transform(ORIGIN, back).apply((-u, -v, -h)), back)

    def angle_to(self, other: Transform) -> float:
        """Return the radians between two rotations, the short way round."""
        return 2 * math.acos(min(abs(_dot(self.rotation, other.rotation)), 1.0))

    def interpolate(self, other: Transform, share: float) -> Transform:
        """Go a `share` of the way to `other`: in a straight line, and by slerp."""
        pairs = zip(self.translation, other.translation, strict=True)
        u, v, h = (a + share * (b - a) for a, b in pairs)
        half = max(self.angle_to(other) / 2, 1e-6)
        mine = math.sin((1 - share) * half) / math.sin(half)
        theirs = math.sin(share * half) / math.sin(half)
        theirs = math.copysign(theirs, _dot(self.rotation, other.rotation))
        pairs = zip(self.rotation, other.rotation, strict=True)
        x, y, z, w = (mine * a + theirs * b for a, b in pairs)
        return Transform((u, v, h), (x, y, z, w))


def normalised(rotation: Quaternion) -> Quaternion | None:
    """Return a quaternion at unit length, or None if it is too far from that to be a rotation."""
    x, y, z, w = rotation
    norm = math.hypot(x, y, z, w)
    return (x / norm, y / norm, z / norm, w / norm) if 0.9 < norm < 1.1 else None


def yaw_of(rotation: Quaternion) -> float:
    """Return the direction of the rotated x axis, seen from above, in radians."""
    x, y, z, w = rotation
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def about_z(yaw: float) -> Quaternion:
    """Return the rotation by `yaw` radians."""
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def _dot(p: Quaternion, q: Quaternion) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]
