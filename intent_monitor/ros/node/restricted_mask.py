"""`~/restricted_mask`, for a layer of Nav2's global costmap."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from intent_monitor.ros.conversions import to_grid
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.resources import Resources, is_heard
from intent_monitor.ros.node.site import Site
from intent_monitor.safety.mask import restricted_mask, ways_out
from intent_monitor.world.occupancy import OccupancyMap

_PERIOD = 0.2  # s between two looks
_MOVED = 0.3  # m by which a robot's way out changes before it is drawn anew


class RestrictedMask:
    """Paints on another thread, since a large region takes a while, and only for a listener."""

    def __init__(self, resources: Resources, site: Site, agents: Agents) -> None:
        self._site, self._agents = site, agents
        self._publisher = resources.publisher(OccupancyGrid, "~/restricted_mask", 1, latched=True)
        self._painter = resources.enter_context(ThreadPoolExecutor(1, "restricted-mask"))
        self._painting: Future[OccupancyMap] | None = None
        self._map: OccupancyMap | None = None
        self._shown: Any = None
        resources.timer(_PERIOD, self._poll)

    def _poll(self) -> None:
        monitor, tables = self._site.monitor, self._site.tables
        if not (monitor and tables and is_heard(self._publisher)):
            return
        if self._painting and self._painting.done():
            self._publisher.publish(to_grid(self._painting.result(), self._site.header()))
            self._painting = None
        if self._painting:
            return
        slots = [monitor._slot_of(robot.name) for robot in self._agents.robots() if robot.result]
        robots = [slot for slot in slots if slot is not None]
        regions = monitor._zones.closed_to_all(np.array(robots, np.int64))
        lanes = ways_out(monitor._guard.world, regions, robots)
        shown = regions, [np.round(np.divide(lane.bounds, _MOVED)).tolist() for lane in lanes]
        if tables.cells.map is not self._map or shown != self._shown:
            self._map, self._shown = tables.cells.map, shown
            self._painting = self._painter.submit(restricted_mask, self._map, regions, lanes)
