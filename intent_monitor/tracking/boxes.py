"""A detector's boxes as bodies on the floor. A position is x + iy."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import shapely

from intent_monitor.world.footprint import MAX_REACH
from intent_monitor.world.profile import Profile
from intent_monitor.world.transform import ORIGIN, Transform, Vector, yaw_of

LARGEST = 30.0
"""Metres: the longest side of a real box."""
_GRAIN = 0.05  # m to which sizes are rounded up, so that a body is rarely worked out anew
_ROUND = 1.25  # length over width, up to which a small box without an orientation is a disc
_SAME = 0.6  # share of the smaller of two boxes that the other covers, if both are of one object
_TALLEST, _WIDEST = 2.3, 1.1  # m of a person's box


class Box(NamedTuple):
    """An upright box in the map frame. Lengths are metres."""

    centre: complex
    yaw: float
    length: float
    width: float
    bottom: float
    top: float
    oriented: bool
    """Whether its yaw is the object's, and not just the sensor's."""

    @classmethod
    def around(cls, pose: Transform, size: Vector, oriented: bool) -> Box:
        """Return the upright box around one that may be tilted, as in a camera's optical frame."""
        (x, y, z), yaw, turn = pose.translation, yaw_of(pose.rotation), Transform(ORIGIN, pose[1])
        edges = [turn.apply(e) for e in ((size[0], 0, 0), (0, size[1], 0), (0, 0, size[2]))]
        flat = [complex(u, v) * cmath.exp(-1j * yaw) for u, v, _ in edges]
        length, width = sum(abs(e.real) for e in flat), sum(abs(e.imag) for e in flat)
        height = sum(abs(edge[2]) for edge in edges)
        return cls(complex(x, y), yaw, length, width, z - height / 2, z + height / 2, oriented)

    @property
    def corners(self) -> list[complex]:
        """Those of its footprint."""
        turn = cmath.exp(1j * self.yaw) / 2
        signs = ((1, 1), (-1, 1), (-1, -1), (1, -1))
        return [self.centre + turn * complex(u * self.length, v * self.width) for u, v in signs]

    @property
    def is_disc(self) -> bool:
        """Whether it has no direction worth keeping."""
        shorter, longer = sorted((self.length, self.width))
        return not self.oriented and longer <= min(_ROUND * shorter, _WIDEST)

    @property
    def is_lying(self) -> bool:
        """Whether it is longer than it is tall, and than someone who stands."""
        return max(self.length, self.width) > max(self.top - self.bottom, _WIDEST)

    def coincides(self, other: Box) -> bool:
        """Whether two boxes overlap as no two objects can."""
        if self.bottom > other.top or other.bottom > self.top:
            return False
        one, two = (shapely.Polygon([(c.real, c.imag) for c in b.corners]) for b in (self, other))
        return bool(one.intersection(two).area > _SAME * min(one.area, two.area))

    def joined(self, other: Box) -> Box:
        """Return the box with this one's centre and yaw that holds both."""
        turn = cmath.exp(-1j * self.yaw)
        corners = [(corner - self.centre) * turn for corner in self.corners + other.corners]
        return self._replace(
            length=2 * max(abs(corner.real) for corner in corners),
            width=2 * max(abs(corner.imag) for corner in corners),
            bottom=min(self.bottom, other.bottom),
            top=max(self.top, other.top),
        )

    def body(self, floor: float | None) -> Profile:
        """Return its size. It stands on the floor, unless the height of that is given."""
        length, width = (min(_rounded(side), MAX_REACH) for side in (self.length, self.width))
        clear = 0.0 if floor is None or self.top == self.bottom else max(self.bottom - floor, 0.0)
        return _body(length, width, clear // _GRAIN * _GRAIN, self.is_disc)


def could_be_a_person(size: Vector) -> bool:
    """Whether a box is no larger than a person's, whichever of its axes points up."""
    _, second, longest = sorted(size)
    return longest <= _TALLEST and second <= _WIDEST


def _rounded(metres: float) -> float:
    return max(math.ceil(metres / _GRAIN - 1e-6), 1) * _GRAIN


@lru_cache(maxsize=1024)
def _body(length: float, width: float, elevation: float, disc: bool) -> Profile:
    x, y = length / 2, width / 2
    if disc:
        return Profile(radius=max(x, y), elevation=elevation)
    return Profile(footprint=((x, y), (-x, y), (-x, -y), (x, -y)), elevation=elevation)
