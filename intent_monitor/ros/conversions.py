"""The monitor's results as ROS messages."""

import math
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, Vector3
from nav_msgs.msg import OccupancyGrid

from intent_monitor import msg
from intent_monitor.prediction.forecast import peak_occupancy
from intent_monitor.prediction.missions import Mission
from intent_monitor.prediction.modes import likely_paths
from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL, Alert
from intent_monitor.scene.tables import Tables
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
        detail=alert.detail,
    )


def to_intents(result: Result, tables: Tables, header: Any) -> Any:
    """Return an `intent_monitor/IntentArray`. Following a plan is an intent without a formula."""
    formulas = {hypothesis.name: hypothesis.ltl for hypothesis in tables.hypotheses}
    if result.mission:
        formulas[result.mission.name] = result.mission.ltl
    intents = [
        msg.Intent(name=name, ltl=formulas.get(name, ""), probability=probability)
        for name, probability in sorted(result.intents.items(), key=lambda item: -item[1])
    ]
    regions = [
        msg.RegionOutlook(name=name, **outlook._asdict())
        for name, outlook in result.regions.items()
    ]
    return msg.IntentArray(header=header, agent=result.agent, intents=intents, regions=regions)


def to_mission(agent: str, mission: Mission, header: Any) -> Any:
    """Return an `intent_monitor/Mission`."""
    fields = mission._asdict() | {"visited": list(mission.visited), "next": mission.next or ""}
    return msg.Mission(header=header, agent=agent, **fields)


def to_outlook(result: Result, header: Any) -> Any:
    """Return an `intent_monitor/Outlook`."""
    arrivals = sorted(result.arrivals.items(), key=lambda item: -item[1].probability)
    risks = sorted(result.risks.items(), key=lambda item: -item[1])
    return msg.Outlook(
        header=header,
        agent=result.agent,
        arrivals=[msg.Arrival(region=name, **arrival._asdict()) for name, arrival in arrivals],
        risks=[msg.Risk(target=target, probability=risk) for target, risk in risks],
        completed=list(result.completed),
        unusual=result.unusual,
    )


def to_clearance(clearance: Any, result: Result, header: Any) -> Any:
    """Return an `intent_monitor/Clearance` for the pose of `result`."""
    left, right = map(float, clearance.turn)
    return msg.Clearance(
        header=header,
        agent=result.agent,
        travel=np.asarray(clearance.travel, np.float32),
        turn_left=left,
        turn_right=right,
    )


def to_predicted_agent(result: Result, stamp: float) -> Any:
    """Return an `intent_monitor/PredictedAgent`."""
    (x, y), (vx, vy) = result.position, result.velocity
    paths = [
        msg.PredictedPath(
            weight=float(path.weight),
            times=array("d", path.times.tolist()),
            points=[Point(x=u, y=v) for u, v in path.points.tolist()],
            spread=array("d", path.spread.tolist()),
        )
        for path in likely_paths(result.forecast)
    ]
    return msg.PredictedAgent(
        agent=result.agent,
        kind=result.kind or "",
        stamp=to_time(stamp),
        position=Point(x=x, y=y),
        velocity=Vector3(x=vx, y=vy),
        paths=paths,
    )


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
