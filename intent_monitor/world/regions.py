"""Named areas of the map: the atomic propositions of every formula."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array

OBSTACLE = "obstacle"
"""The name under which walls appear among the risks, which no region may take."""
MAX_COORDINATE = 1e8
MIN_LENGTH = 1e-6
"""Metres. Rounding could reduce a shape that is any smaller to nothing."""


@dataclass(frozen=True)
class Region:
    """All points within `margin` metres of `core`, which makes a circle as exact as a polygon."""

    name: str
    core: shapely.Geometry
    margin: float = 0.0
    restricted: bool = False
    painted: bool = False
    """Whether it is an area of the keepout mask."""
    active_while: str = ""
    """The signal during which alone it is restricted, if there is one."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise SceneError("a region needs a name")
        if self.name == OBSTACLE:
            raise SceneError(f"a region cannot be named {OBSTACLE!r}: risks use that for walls")
        object.__setattr__(self, "name", unicodedata.normalize("NFC", self.name))

    @classmethod
    def circle(
        cls, name: str, x: float, y: float, radius: float, *, restricted: bool = False
    ) -> Region:
        """Return a circular region. Lengths are in metres."""
        _check_finite(name, [x, y, radius])
        if radius < MIN_LENGTH:
            raise SceneError(
                f"region {name!r}: the radius must be positive, and at least {MIN_LENGTH:g} m, "
                f"not {radius:g}"
            )
        return cls(name, shapely.Point(x, y), float(radius), restricted)

    @classmethod
    def polygon(
        cls, name: str, corners: Sequence[Sequence[float]], *, restricted: bool = False
    ) -> Region:
        """Return a region within a simple polygon of (x, y) corners, in metres."""
        if len(corners) < 3:
            raise SceneError(f"region {name!r}: a polygon needs 3 corners, not {len(corners)}")
        _check_finite(name, [value for corner in corners for value in corner])
        polygon = shapely.Polygon(corners)
        if has_no_area(polygon.convex_hull):
            raise SceneError(f"region {name!r}: the polygon has no area")
        if not polygon.is_valid:
            reason = shapely.is_valid_reason(polygon)
            raise SceneError(f"region {name!r}: the polygon crosses itself ({reason})")
        return cls(name, polygon, 0.0, restricted)

    @cached_property
    def shape(self) -> shapely.Geometry:
        """The region as a polygon."""
        return self.core.buffer(self.margin) if self.margin else self.core

    @cached_property
    def centre(self) -> tuple[float, float]:
        """A point well inside the region."""
        point = self.core.representative_point()
        return point.x, point.y

    @cached_property
    def outlines(self) -> list[Array]:
        """The closed rings (n, 2) that bound `shape`."""
        return _rings(self.shape)

    @cached_property
    def edges(self) -> Array:
        """The sides of `core` as rows of x0, y0, x1, y1. A point is one side of no length."""
        if isinstance(self.core, shapely.Point):
            return np.array([[*self.centre, *self.centre]])
        return np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in _rings(self.core)])


def has_no_area(polygon: shapely.Geometry) -> bool:
    """Whether a polygon is on average narrower than rounding can be trusted with."""
    return bool(polygon.area <= MIN_LENGTH * polygon.length / 2)


def _rings(shape: shapely.Geometry) -> list[Array]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]


def _check_finite(name: str, values: list[float]) -> None:
    for value in values:
        if not math.isfinite(value) or abs(value) > MAX_COORDINATE:
            raise SceneError(f"region {name!r}: {value:g} is not a usable length in metres")
