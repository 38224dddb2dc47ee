"""The part of a site that one of several monitors owns, and the margin that it also watches."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import MAX_COORDINATE, has_no_area

BODIES = 2.0
"""Metres of the margin that allow for the size of two agents."""


@dataclass(frozen=True)
class Area:
    """A polygon in the map frame."""

    corners: tuple[tuple[float, float], ...]

    def owns(self, points: Array) -> Array:
        """Return which of `points` (n, 2) are inside.

        A point on a border belongs to the area at its right or above it, so that areas which tile
        a site give each point one owner.
        """
        x, y = points.T
        inside = np.zeros(len(points), bool)
        for edge in zip(self.corners, (*self.corners[1:], self.corners[0]), strict=True):
            # Both neighbours take a shared edge from its lower end, and so round alike.
            (x0, y0), (x1, y1) = sorted(edge, key=lambda corner: corner[1])
            if y0 < y1:
                inside ^= (y0 <= y) & (y < y1) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return inside

    def watches(self, points: Array, margin: float) -> Array:
        """Return which of `points` are within `margin` metres of the area's bounding box."""
        low, high = np.min(self.corners, axis=0) - margin, np.max(self.corners, axis=0) + margin
        return np.asarray(((low <= points) & (points <= high)).all(axis=1))


def margin(top_speed: float, horizon: float) -> float:
    """Return the metres from which two agents can meet within the horizon."""
    return 2 * top_speed * horizon + BODIES


def onto_map(points: Array, world: OccupancyMap) -> Array:
    """Move each point that is off the map just onto it, so that someone owns a stray agent too."""
    size = np.array(world.data.shape[::-1]) * world.resolution
    local = world.to_local(points)
    inside = local.clip(world.resolution / 2, size - world.resolution / 2)
    return np.where(inside == local, points, world.to_world(inside))


def parse_area(value: Any) -> Area:
    """Read a box `[x0, y0, x1, y1]` or a polygon `[x, y, x, y, ...]`, as a list or as text.

    Text may bracket each corner, as a Nav2 footprint does.
    """
    try:
        listed = re.findall(r"[^\[\],\s]+", value) if isinstance(value, str) else value
        numbers = [float(number) for number in listed]
        corners = tuple(zip(numbers[::2], numbers[1::2], strict=True))
    except (TypeError, ValueError, OverflowError):
        corners = ()
    if len(corners) < 2 or not all(abs(number) < MAX_COORDINATE for number in numbers):
        raise SceneError(f"area must be [x0, y0, x1, y1] or a polygon's corners, not {value!r:.80}")
    if len(corners) == 2:
        (x0, y0), (x1, y1) = corners
        corners = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
    if has_no_area(polygon := shapely.Polygon(corners)) or not polygon.is_valid:
        raise SceneError(f"area {value!r:.200} crosses itself or is empty")
    return Area(corners)
