"""The monitor's results as ROS messages."""

import math
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion
from nav_msgs.msg import OccupancyGrid

from intent_monitor import msg
from intent_monitor.inference.forecast import peak_occupancy
from intent_monitor.planning.tables import Tables
from intent_monitor.result import Result
from intent_monitor.safety.alerts import CRITICAL, Alert
from intent_monitor.world.occupancy import OccupancyMap

FAINTEST = 1e-3
"""The least probability that the predicted occupancy shows."""


def to_time(seconds: float) -> Any:
    """Return a `builtin_interfaces/Time`."""
    whole = math.floor(seconds)
    return Time(sec=whole, nanosec=min(round((seconds - whole) * 1e9), 999_999_999))


def to_alert(alert: Alert) -> Any:
    """Return an `intent_monitor/Alert`."""
    return msg.Alert(
        agent=alert.agent,
        kind=alert.kind,
        target=alert.target,
        probability=alert.probability,
        time_to_violation=alert.time_to_violation,
        position=Point(x=alert.position[0], y=alert.position[1]),
        severity=msg.Alert.CRITICAL if alert.severity == CRITICAL else msg.Alert.WARNING,
        happened=alert.happened,
    )


def to_intents(result: Result, tables: Tables, frame: str) -> Any:
    """Return an `intent_monitor/IntentArray`."""
    message = msg.IntentArray(agent=result.agent)
    message.header.stamp, message.header.frame_id = to_time(result.t), frame
    message.intents = [
        msg.Intent(name=h.name, ltl=h.ltl, probability=result.intents[h.name])
        for h in sorted(tables.hypotheses, key=lambda h: -result.intents[h.name])
    ]
    message.regions = [
        msg.RegionOutlook(name=name, **outlook._asdict())
        for name, outlook in result.regions.items()
    ]
    return message


def to_grid(world: OccupancyMap, header: Any) -> Any:
    """Return a `nav_msgs/OccupancyGrid`."""
    grid, (x, y, yaw) = OccupancyGrid(header=header), world.origin
    grid.info.height, grid.info.width = world.data.shape
    grid.info.resolution = world.resolution
    grid.info.origin.position = Point(x=x, y=y)
    grid.info.origin.orientation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    grid.data = array("b", world.data.tobytes())  # rclpy would check a list element by element
    return grid


def predicted_occupancy(results: Iterable[Result], tables: Tables) -> OccupancyMap:
    """Return each cell's peak probability over agents and the horizon, on a logarithmic scale.

    `FAINTEST` is 1 and certainty 98: RViz draws 0 as clear, and 99 and 100 in special colours.
    """
    cells = tables.cells
    peaks = peak_occupancy((result.forecast for result in results), cells)
    values, shown = np.zeros(len(cells), np.int8), peaks >= FAINTEST
    values[shown] = np.rint(98 - 97 * np.log(peaks[shown].clip(max=1)) / math.log(FAINTEST))
    return OccupancyMap(values.reshape(cells.shape), cells.size, cells.map.origin)
