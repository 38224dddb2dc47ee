"""Regions as ROS messages, and back."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Point32

from intent_monitor import msg
from intent_monitor.world.regions import Region


def from_region(message: Any) -> Region:
    """Return the region of an `intent_monitor/Region`."""
    name, restricted = message.name, message.restricted
    if corners := [(point.x, point.y) for point in message.polygon.points]:
        return Region.polygon(name, corners, restricted=restricted)
    centre = message.center
    return Region.circle(name, centre.x, centre.y, message.radius, restricted=restricted)


def to_region(region: Region) -> Any:
    """Return the `intent_monitor/Region` of a circle or a simple polygon."""
    message = msg.Region(name=region.name, restricted=region.restricted, radius=region.margin)
    message.center = Point(x=region.centre[0], y=region.centre[1])
    if not region.margin:
        message.polygon.points = [Point32(x=x, y=y) for x, y in region.outlines[0][:-1].tolist()]
    return message


def rounding(message: Any) -> float:
    """Return the most metres that a region's corner can have moved in becoming a float32."""
    largest = max((max(abs(p.x), abs(p.y)) for p in message.polygon.points), default=0.0)
    return float(np.spacing(np.float32(largest))) / 2
