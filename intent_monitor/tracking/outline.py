"""A robot's footprint as Nav2 publishes it: padded, and already placed at the robot's pose."""

import cmath
import math
from collections import deque

import numpy as np
import shapely

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.world.footprint import MAX_CORNERS
from intent_monitor.world.profile import Profile

_KEPT = 100  # poses
_NOTICED = 0.03  # m by which a footprint must differ: more than Nav2's usual padding
_SKEW = 0.1  # s by which the pose that it was placed at may be off its stamp
_NEAR = 0.5  # m from the robot's centre to it, at most


class Outline:
    """Follows the footprint of one robot, which is never smaller than its `stated` one."""

    def __init__(self, stated: Profile) -> None:
        self.body: Profile | None = None
        """What was published, unless the stated footprint covers that."""
        self._stated, self._shape = _stated_shape(stated), _stated_shape(stated)
        self._poses: deque[tuple[float, complex, float]] = deque(maxlen=_KEPT)

    def see(self, stamp: float, position: complex, yaw: float) -> None:
        """Take in a pose of the robot."""
        if self._poses and stamp <= self._poses[-1][0]:
            self._poses.clear()
        self._poses.append((stamp, position, yaw))

    def take(self, stamp: float, corners: Array) -> None:
        """Take in corners x + iy in the map frame. They count only between two poses."""
        if len(self._poses) < 2 or not self._poses[0][0] <= stamp <= self._poses[-1][0]:
            return
        stamps, positions, yaws = map(np.array, zip(*self._poses, strict=True))
        after = int(np.clip(np.searchsorted(stamps, stamp), 1, len(stamps) - 1))
        span, step = stamps[after] - stamps[after - 1], positions[after] - positions[after - 1]
        turn = math.remainder(yaws[after] - yaws[after - 1], math.tau)
        short = (stamps[after] - stamp) / span
        position, yaw = positions[after] - short * step, yaws[after] - short * turn
        own = (corners - position) * cmath.exp(-1j * yaw)
        speed = (abs(step) + abs(turn) * np.abs(own).max()) / span
        self.take_own(own, _NOTICED + _SKEW * speed)

    def take_own(self, corners: Array, slack: float = _NOTICED) -> None:
        """Take in corners in the robot's own frame, unless they are within `slack` of the last."""
        shape = shapely.MultiPoint(np.column_stack([corners.real, corners.imag])).convex_hull
        if not shape.area or shape.distance(shapely.Point(0, 0)) > _NEAR:
            raise MonitorError("the footprint is empty, or does not lie where this robot is")
        if self._stated and self._stated.buffer(slack).covers(shape):
            self.body, self._shape = None, self._stated
            return
        shape = shape.union(self._stated).convex_hull if self._stated else shape
        if not self._shape or shape.hausdorff_distance(self._shape) > slack:
            if len(shape.exterior.coords) > MAX_CORNERS:
                shape = shape.minimum_rotated_rectangle
            self.body, self._shape = Profile(footprint=tuple(shape.exterior.coords)), shape


def _stated_shape(profile: Profile) -> shapely.Polygon | None:
    if profile.footprint:
        return shapely.Polygon(profile.footprint)
    return shapely.Point(0, 0).buffer(profile.radius, quad_segs=4) if profile.radius else None
