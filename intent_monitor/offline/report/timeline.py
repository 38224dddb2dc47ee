"""A replay thinned to a bounded number of snapshots, for a page or an animation."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.base.thresholds import AT_REST
from intent_monitor.prediction.forecast import sample_paths
from intent_monitor.result import Result, footprint_of
from intent_monitor.risk.alerts import Alert
from intent_monitor.risk.missions import standing
from intent_monitor.scene.tables import Tables
from intent_monitor.world.profile import PERSON

MAX_SNAPSHOTS = 20_000
MAX_MAPS = 16
PATHS, KNOTS, INTENTS = 12, 5, 6


class Snapshot(NamedTuple):
    """One agent at one moment."""

    t: float
    position: tuple[float, float]
    kind: str | None
    heading: float | None
    """The yaw, or failing that, the direction of travel. None if it has neither."""
    footprint: Array
    """(n, 2): its corners, in whole centimetres from `position`."""
    paths: Array
    """(PATHS, KNOTS, 2): some of the forecast's paths, in whole centimetres from `position`."""
    intents: list[tuple[str, float]]
    """The most likely ones."""
    completed: tuple[str, ...]
    """Those of them whose goals it has just reached."""
    alerts: tuple[Alert, ...]
    rules: dict[str, float]
    """The risk of each rule that binds the agent."""
    mission: str
    """How that stands, in words."""


class Timeline:
    """Snapshots at least `spacing` seconds apart, which doubles whenever they grow too many."""

    def __init__(self) -> None:
        self.spacing = 0.09
        self.agents: dict[str, list[Snapshot]] = {}
        self.maps: list[tuple[float, Tables]] = []
        """The tables from each time on."""
        self.start, self.end = math.inf, -math.inf
        self._count, self._limit = 0, MAX_SNAPSHOTS

    def add(self, result: Result, tables: Tables) -> None:
        """Take in the next result."""
        self.start, self.end = min(self.start, result.t), max(self.end, result.t)
        if not self.maps or self.maps[-1][1].cells is not tables.cells:
            self.maps.append((result.t, tables))
            if len(self.maps) > MAX_MAPS:
                del self.maps[1:-1:2]
        kept = self.agents.setdefault(result.agent, [])
        if kept and not self._wanted(kept[-1], result.t, result.alerts):
            return
        kept.append(_snapshot(result, tables))
        self._count += 1
        if self._count > self._limit:
            self._thin()

    def at(self, t: float) -> dict[str, Snapshot]:
        """Return the latest snapshot of each agent that is present at time `t`."""
        found = {}
        for name, snapshots in self.agents.items():
            index = bisect_right(snapshots, t, key=lambda snapshot: snapshot.t) - 1
            if index >= 0 and t - snapshots[index].t <= self.linger(name):
                found[name] = snapshots[index]
        return found

    def linger(self, agent: str) -> float:
        """Return the seconds for which a snapshot is shown. A person who falls silent has left."""
        return max(1.0 if self.agents[agent][-1].kind == PERSON else 2.5, 2 * self.spacing)

    def _wanted(self, last: Snapshot, t: float, alerts: tuple[Alert, ...]) -> bool:
        return not 0 <= t - last.t < self.spacing or _signs(alerts) != _signs(last.alerts)

    def _thin(self) -> None:
        self.spacing *= 2
        for snapshots in self.agents.values():
            kept = snapshots[:1]
            for snapshot in snapshots[1:]:
                if self._wanted(kept[-1], snapshot.t, snapshot.alerts):
                    kept.append(snapshot)
            snapshots[:] = kept
        self._count = sum(map(len, self.agents.values()))
        self._limit = max(MAX_SNAPSHOTS, self._count * 5 // 4)  # alerts are never thinned


def _snapshot(result: Result, tables: Tables) -> Snapshot:
    def centimetres(points: Array) -> Array:
        offsets: Array = np.rint(100 * (points - result.position)).clip(-32e3, 32e3)
        return offsets.astype(np.int16)

    points, (vx, vy), scene = sample_paths(result.forecast).points, result.velocity, tables.scene
    rows = ((np.arange(PATHS) + 0.5) * len(points) / PATHS).astype(int)
    knots = np.linspace(0, points.shape[1] - 1, KNOTS + 1)[1:].round().astype(int)
    travel = math.atan2(vy, vx) if math.hypot(vx, vy) > AT_REST else None
    leading = heapq.nlargest(INTENTS, result.intents.items(), key=lambda item: item[1])
    rules = [rule.name for rule in (*scene.rules, scene.speed_mask) if rule]
    return Snapshot(
        t=result.t,
        position=result.position,
        kind=result.kind,
        heading=travel if result.yaw is None else result.yaw,
        footprint=centimetres(footprint_of(result)),
        paths=centimetres(points[np.ix_(rows, knots)]),
        intents=leading,
        completed=tuple(name for name, _ in leading if name in result.completed),
        alerts=result.alerts,
        rules={name: result.risks[name] for name in rules if name in result.risks},
        mission=standing(result.mission) if result.mission else "",
    )


def _signs(alerts: tuple[Alert, ...]) -> set[tuple[str, str, bool]]:
    return {(alert.target, alert.severity, alert.happened) for alert in alerts}
