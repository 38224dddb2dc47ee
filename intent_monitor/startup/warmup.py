"""Compiles or loads the kernels that a scene needs, so that its first pose is as quick as any."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import networkx as nx
import numpy as np

from intent_monitor.base.settings import Settings
from intent_monitor.monitor import CROWD, Monitor
from intent_monitor.prediction.forecast import peak_occupancy
from intent_monitor.prediction.modes import likely_paths
from intent_monitor.rules.speed import SpeedLimit
from intent_monitor.safety.mask import ways_out
from intent_monitor.scene.description import Scene
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.lanes import Lane, Lanes
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import PERSON
from intent_monitor.world.regions import Region


class Needs(NamedTuple):
    """The parts of a scene that have kernels of their own."""

    model: str
    rules: bool
    memory: bool
    lanes: bool = False


def warm_up(scene: Scene | None = None) -> None:
    """Get ready for `scene`, which may lack its map. If that was done already, return at once."""
    scene = scene or Scene()
    rules = bool(scene.rules or scene.speed_mask)
    warm_up_for(
        Needs(scene.settings.model, rules, scene.memory is not None, scene.lanes is not None)
    )


@cache
def warm_up_for(needs: Needs) -> None:
    """Drive two agents through a small scene."""
    data = np.zeros((30, 30), np.int8)
    data[0] = 100
    zone = Region.circle("b", 1.5, 1, 0.3, restricted=True)
    beside = Region.circle("a", 2.35, 2.25, 0.3)  # the last pose is in its box: arrivals need that
    regions = (beside, replace(zone, active_while="on"))
    limits = (SpeedLimit(name="slow", region="a", max_speed=1),) if needs.rules else ()
    memory = SiteMemory() if needs.memory else None
    graph: nx.DiGraph[Hashable] = nx.DiGraph([(0, 1, {"lane": Lane()})])
    graph.add_nodes_from((n, {"point": (0.5 + 2 * n, 1.0), "name": ""}) for n in range(2))
    lanes = Lanes(graph) if needs.lanes else None
    for rollout in ("hold", "redraw") if needs.model == "grid" else ("hold",):
        settings = Settings(model=needs.model, rollout=rollout, particles=16, horizon=1)
        world = OccupancyMap(data, 0.1)
        tables = build_tables(
            Scene(
                world, regions=regions, settings=settings, rules=limits, memory=memory, lanes=lanes
            )
        )
        monitor = Monitor(tables)
        monitor.assign("first", "reach a")
        for k in range(3):
            places = [(0.5 + 0.2 * k, 1.0), (2.5 - 0.2 * k, 2.0)]
            _, result = monitor.update_many(0.2 * k, ["first", "second"], places)
        monitor.status("first", 0.0)
        monitor.clearance("first")
        monitor._agents.may_be_hidden("second")
        ways_out(monitor._guard.world, [Region.circle("in", 1, 1, 0.5)], [0])
        monitor.limit("first", 0.5, (1.0, 0.0, 0.0))
        result.forecast.position(1.0)
        result.forecast.density(1.0, [[1.0, 1.0]])
        assert result.arrivals
        assert result.regions
        likely_paths(result.forecast)
        peak_occupancy([result.forecast], tables.cells)
    if needs.model == "inertial":
        _watch_bystanders()


def _watch_bystanders() -> None:
    hall = OccupancyMap(np.zeros((30, 30), np.int8), 1.0)
    monitor = Monitor(Scene(hall, settings=Settings(particles=16, horizon=0.2, cell_size=1.0)))
    names = [str(n) for n in range(CROWD)]
    monitor.update_many(0.0, names, np.full((CROWD, 2), 15.0), kinds=[PERSON] * CROWD)
