"""Compiles or loads every kernel, so that the first real pose is as quick as the rest."""

import numpy as np

from intent_monitor.inference.forecast import peak_occupancy
from intent_monitor.monitor import Monitor
from intent_monitor.planning.tables import build_tables
from intent_monitor.scene import Scene
from intent_monitor.settings import Settings
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region


def warm_up() -> None:
    """Drive two agents through a small scene, with each model."""
    data = np.zeros((30, 30), np.int8)
    data[0] = 100
    regions = (Region.circle("a", 2.5, 2.5, 0.3), Region.circle("b", 1.5, 1, 0.3, restricted=True))
    for settings in (Settings(), Settings(model="grid"), Settings(model="grid", rollout="redraw")):
        tables = build_tables(Scene(OccupancyMap(data, 0.1), regions=regions, settings=settings))
        monitor = Monitor(tables)
        for k in range(4):
            monitor.update("first", 0.2 * k, 0.5 + 0.2 * k, 1.0)
            result = monitor.update("second", 0.2 * k, 2.5 - 0.2 * k, 1.0)
        result.forecast.position(1.0)
        result.forecast.density(1.0, [[1.0, 1.0]])
        peak_occupancy([result.forecast], tables.cells)
