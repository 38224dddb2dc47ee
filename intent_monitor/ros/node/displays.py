"""The forecasts for other programs and for RViz, each built only while someone listens."""

import math
import time
from collections.abc import Sequence

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from intent_monitor.msg import PredictedAgentArray
from intent_monitor.result import Result
from intent_monitor.ros.conversions import predicted_occupancy, to_grid, to_predicted_agent
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.costmap import ForecastCostmap
from intent_monitor.ros.node.jobs import Steps
from intent_monitor.ros.node.markers import Markers
from intent_monitor.ros.node.resources import Resources, is_heard
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.topics import Aliases
from intent_monitor.world.profile import PERSON

MAX_DRAWN = 100
"""The most agents, and the most alerts, that the markers show."""
_SHARE = 0.25  # of the thread's time that they may take, however many agents there are
_LEAST_RATE = 0.5  # Hz


class Displays:
    """Each named robot's costmap, the predicted occupancy, the predicted paths and the markers."""

    def __init__(
        self,
        resources: Resources,
        site: Site,
        agents: Agents,
        corners: Sequence[tuple[float, float]],
    ) -> None:
        """`corners` are those of the region that is being drawn, as they come."""
        self._site, self._agents, self._corners = site, agents, corners
        self._occupancy = resources.publisher(OccupancyGrid, "~/predicted_occupancy", 1)
        self._paths = resources.publisher(PredictedAgentArray, "~/predicted_paths", 1)
        self._drawing = resources.publisher(MarkerArray, "~/markers", 1)
        aliases, robots = Aliases(), [robot.name for robot in agents.robots()]
        for robot in robots:
            aliases.add(robot)
        self._costmaps = [
            ForecastCostmap(resources, robot, topic)
            for robot in robots
            for topic in aliases.topics(robot, "forecast_costmap")
        ]
        self._markers, self._marked = Markers(site.tables), site.tables
        self._resources, self._map = resources, site.scene.map
        self._due, self._period = -math.inf, 0.0

    @property
    def show_old_map(self) -> bool:
        """Whether the map has changed since. Nav2 must not keep a costmap of another size."""
        return self._map is not self._site.scene.map

    def clear(self) -> None:
        """Take back the costmaps, which Nav2 would keep for good."""
        for costmap in self._costmaps:
            costmap.clear()

    def publish(self) -> Steps:
        """Publish each of them, unless that has lately taken too much time."""
        if (started := time.monotonic()) >= self._due or self.show_old_map:
            yield from self._publish()
            self._period = min((time.monotonic() - started) / _SHARE, 1 / _LEAST_RATE)
            self._due = started + self._period

    def _publish(self) -> Steps:
        site, results = self._site, self._agents.results()
        tables, header, self._map = site.tables, site.header(), site.scene.map
        for costmap in self._costmaps:
            if tables and site.scene.map and self._resources.active:
                costmap.publish(header, site.scene.map, tables, results)
                yield
        if tables and is_heard(self._occupancy):
            self._occupancy.publish(to_grid(predicted_occupancy(results, tables), header))
            yield
        if is_heard(self._paths):
            predicted = []
            for result in results:
                predicted.append(to_predicted_agent(result, site.stamp(result.t)))
                yield
            self._paths.publish(PredictedAgentArray(header=header, agents=predicted))
        if is_heard(self._drawing):
            yield
            if tables is not self._marked:
                self._markers, self._marked = Markers(tables), tables
            alerts = self._agents.in_force(self._agents.shared_alerts())[:MAX_DRAWN]
            lifetime = 1 + 2 * max(1 / site.options.display_rate, self._period)
            drawn = sorted(results, key=_interest)[:MAX_DRAWN]
            self._drawing.publish(
                self._markers.draw(header, drawn, alerts, lifetime, self._corners)
            )


def _interest(result: Result) -> tuple[bool, bool]:
    return not result.alerts, result.kind == PERSON
