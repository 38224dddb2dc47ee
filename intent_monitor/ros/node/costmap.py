"""Where everyone but one robot will be, as a grid for a `StaticLayer` of that robot's costmaps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from intent_monitor.base.kernels import Array
from intent_monitor.prediction.forecast import peak_occupancy
from intent_monitor.result import Result, footprint_of
from intent_monitor.ros.conversions import to_grid
from intent_monitor.ros.node.resources import Resources
from intent_monitor.scene.tables import Tables
from intent_monitor.world.occupancy import OccupancyMap

HIGHEST = 98
"""Nav2 makes this 248: dear, but short of the 253 that bars a path. So no forecast, not even the
last one of a monitor that has died, can wall a robot in."""
_CHANCES = (0.01, 0.05)  # of holding an agent, between which a cell goes from no cost to the full
_BERTH = 0.6  # m beyond touching, over which the cost fades


class ForecastCostmap:
    """Publishes `~/<robot>/forecast_costmap`."""

    def __init__(self, resources: Resources, robot: str, topic: str) -> None:
        self._robot = robot
        self._publisher = resources.publisher(OccupancyGrid, topic, 1, latched=True)
        self._drawn_on: tuple[Any, OccupancyMap] | None = None  # unless the last grid was empty
        self._blank_for: OccupancyMap | None = None

    def publish(
        self, header: Any, world: OccupancyMap, tables: Tables, results: Sequence[Result]
    ) -> None:
        """Send the forecasts of `results` on the geometry of `world`, the latest map.

        A grid of any other geometry would make Nav2 resize its costmap, and lose the walls.
        """
        if not self._publisher.get_subscription_count():
            self.clear()
        elif any(result.agent != self._robot for result in results):
            grid = forecast_costs(self._robot, results, world, tables)
            self._publisher.publish(to_grid(grid, header))
            self._drawn_on, self._blank_for = (header, world), None
        elif self._blank_for is not world:
            self._blank(header, world)

    def clear(self) -> None:
        """Take back the last forecast, which Nav2 would keep for good."""
        if self._drawn_on:
            self._blank(*self._drawn_on)

    def _blank(self, header: Any, world: OccupancyMap) -> None:
        self._publisher.publish(to_grid(_on(world, 0), header))
        self._drawn_on, self._blank_for = None, world


def forecast_costs(
    robot: str, results: Sequence[Result], world: OccupancyMap, tables: Tables
) -> OccupancyMap:
    """Return what it costs the robot's centre to be at each pixel of `world`, from 0 to `HIGHEST`.

    Nav2 inflates only lethal cells, so both footprints are allowed for here.
    """
    cells, radius = tables.cells, tables.scene.settings.agent_radius
    others = [result for result in results if result.agent != robot]
    own = next((_radius(result) for result in results if result.agent == robot), radius)
    peaks = peak_occupancy((result.forecast for result in others), cells).reshape(cells.shape)
    costs = _inflated(peaks, cells.size, touching=own + max(map(_radius, others), default=0.0))

    x, y = cells.map.to_local(np.array(world.origin[:2]))
    rows, columns = (
        ((start + (np.arange(pixels) + 0.5) * world.resolution) // cells.size).clip(-1, count)
        for start, pixels, count in zip((y, x), world.data.shape, cells.shape, strict=True)
    )
    pixels = np.pad(costs, 1)[rows.astype(int) + 1][:, columns.astype(int) + 1]
    return _on(world, pixels)


def _inflated(peaks: Array, cell_size: float, touching: float) -> Array:
    """Return each cell's cost: full within `touching` metres of a likely cell, and then fading."""
    rows, columns = np.nonzero(peaks > _CHANCES[0])
    shares = np.interp(peaks[rows, columns], _CHANCES, (0, 1))
    reach = int((touching + _BERTH) / cell_size)
    costs = np.zeros(np.add(peaks.shape, 2 * reach), np.int8)
    for down, across in np.ndindex(2 * reach + 1, 2 * reach + 1):
        away = cell_size * math.hypot(down - reach, across - reach)
        fading = min(1 - (away - touching) / _BERTH, 1.0)
        if fading > 0:
            there = rows + down, columns + across
            costs[there] = np.maximum(costs[there], HIGHEST * fading * shares)
    return costs[reach : reach + peaks.shape[0], reach : reach + peaks.shape[1]]


def _on(world: OccupancyMap, costs: Array | int) -> OccupancyMap:
    """What is unknown on the map stays so: a cost there would open it to the planner."""
    return replace(world, data=np.where(world.data < 0, world.data, costs))


def _radius(result: Result) -> float:
    return float(np.linalg.norm(footprint_of(result) - result.position, axis=1).max())
