"""Regions as ROS messages, and back."""

from typing import Any

import numpy as np
import shapely
from geometry_msgs.msg import Point, Point32

from intent_monitor import msg
from intent_monitor.world.regions import MAX_COORDINATE, Region

_NEGLIGIBLE = 1e-3  # m


def from_region(message: Any) -> Region:
    """Return the region of an `intent_monitor/Region`."""
    name, restricted = message.name.strip(), message.restricted
    if corners := [(point.x, point.y) for point in message.polygon.points]:
        outline = _around_rounded(corners) if restricted else corners
        return Region.polygon(name, outline, restricted=restricted)
    centre = message.center
    return Region.circle(name, centre.x, centre.y, message.radius, restricted=restricted)


def to_region(region: Region) -> Any:
    """Return the `intent_monitor/Region` of a circle or a simple polygon."""
    message = msg.Region(name=region.name, restricted=region.restricted, radius=region.margin)
    message.center = Point(x=region.centre[0], y=region.centre[1])
    if not region.margin:
        message.polygon.points = [Point32(x=x, y=y) for x, y in region.outlines[0][:-1].tolist()]
    return message


def _around_rounded(corners: list[tuple[float, float]]) -> Any:
    """Return an outline around every polygon whose corners float32 would round to these."""
    largest = np.abs(corners).max(axis=0)
    if len(corners) < 3 or not (largest < MAX_COORDINATE).all():
        return corners
    error = np.spacing(largest.astype(np.float32)).astype(float) / 2
    if error.max() < _NEGLIGIBLE:
        return corners
    boxes = np.array(corners)[:, None] + error * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    sides = shapely.convex_hull(shapely.multipoints(np.hstack([boxes, np.roll(boxes, 1, axis=0)])))
    return shapely.get_coordinates(shapely.union_all(sides).simplify(0).exterior)[:-1].tolist()
