"""What twenty rules add to the time of a pose."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, ms
from intent_monitor import Monitor, load_scene
from intent_monitor.rules.capacity import Capacity
from intent_monitor.rules.deadline import Deadline
from intent_monitor.rules.distance import Distance
from intent_monitor.rules.formula import SafetyFormula
from intent_monitor.rules.one_way import OneWay
from intent_monitor.rules.speed import SpeedLimit
from intent_monitor.rules.stay import StayLimit
from intent_monitor.scene.description import Scene
from intent_monitor.scene.rule import Rule
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.regions import Region

_POSES = 100  # in one round
_CENTRE, _RADIUS = np.array([9.0, 7.5]), 3.0  # m: a circuit in the depot's open hall


def _twenty(regions: list[str]) -> tuple[Rule, ...]:
    """Return rules of all kinds in turn, spread over `regions`."""
    kinds: list[Callable[[str, str, str], Rule]] = [
        lambda name, a, b: SafetyFormula(name=name, ltl=f"G({a} -> X !{b})", stop=True),
        lambda name, a, b: SpeedLimit(name=name, region=a, max_speed=0.8),
        lambda name, a, b: StayLimit(name=name, region=a, max_stay=2.8),
        lambda name, a, b: Capacity(name=name, region=a, max_agents=2),
        lambda name, a, b: OneWay(name=name, region=a, direction=0.0),
        lambda name, a, b: Deadline(name=name, after="alarm", reach=a, within=30),
        lambda name, a, b: Distance(name=name, min_distance=0.5, to="person", stop=True),
    ]
    places = itertools.pairwise(itertools.cycle(regions))
    return tuple(kinds[n % len(kinds)](f"rule {n}", *next(places)) for n in range(20))


def _round(scene: Scene, agents: int) -> Callable[[], float]:
    """Return a function that drives the agents on at 1 m/s, and gives the seconds of a pose."""
    monitor, ticks = Monitor(build_tables(scene)), itertools.count()
    names, kinds = [f"agent {n}" for n in range(agents)], ["robot", "person"] * agents

    def drive() -> float:
        start = time.process_time()
        for t in (0.1 * next(ticks) for _ in range(_POSES)):
            monitor.signal("alarm", t, t % 20 < 10)
            angles = t / _RADIUS + np.arange(agents) * math.tau / agents
            points = _CENTRE + _RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
            if agents == 1:
                monitor.update("robot", t, *points[0], kind="robot")
            else:
                monitor.update_many(t, names, points, kinds=kinds[:agents])
        return (time.process_time() - start) / _POSES / agents

    return drive


def twenty_rules(maps: Path) -> Iterator[Row]:
    """Agents go round through the four regions of the rules, so some are always in reach."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    places = _CENTRE + _RADIUS * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    regions = [Region.polygon(f"r{n}", (corners + at).tolist()) for n, at in enumerate(places)]
    bare = replace(load_scene(maps / "depot.yaml"), regions=tuple(regions))
    ruled = replace(bare, rules=_twenty([region.name for region in regions]))
    for agents in (1, 8):
        rounds = _round(ruled, agents), _round(bare, agents)
        ours, without = np.median([[drive() for drive in rounds] for _ in range(11)], axis=0)
        work = f"A pose under twenty rules, in a batch of {agents}"
        times, ratio = (ms(ours), f"{ms(without)} (no rules)"), ours / without
        yield Row(work, *times, ratio, "1.5 or less", ratio <= 1.5)
