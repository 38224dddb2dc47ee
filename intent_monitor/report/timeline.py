"""A replay thinned to a bounded number of snapshots, for a page or an animation."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.forecast import sample_paths
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.result import Result
from intent_monitor.safety.alerts import Alert

MAX_SNAPSHOTS = 20_000
MAX_MAPS = 16
PATHS, KNOTS, INTENTS = 12, 5, 6


class Snapshot(NamedTuple):
    """One agent at one moment."""

    t: float
    position: tuple[float, float]
    paths: Array
    """(PATHS, KNOTS, 2): some of the forecast's paths, in whole centimetres from `position`."""
    intents: list[tuple[str, float]]
    """The most likely ones."""
    alerts: tuple[Alert, ...]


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
        points = sample_paths(result.forecast).points
        rows = ((np.arange(PATHS) + 0.5) * len(points) / PATHS).astype(int)
        knots = np.linspace(0, points.shape[1] - 1, KNOTS + 1)[1:].round().astype(int)
        paths = np.rint(100 * (points[np.ix_(rows, knots)] - result.position)).clip(-32e3, 32e3)
        intents = heapq.nlargest(INTENTS, result.intents.items(), key=lambda item: item[1])
        kept.append(
            Snapshot(result.t, result.position, paths.astype(np.int16), intents, result.alerts)
        )
        self._count += 1
        if self._count > self._limit:
            self._thin()

    def at(self, t: float) -> dict[str, Snapshot]:
        """Return the latest snapshot of each agent that is present at time `t`."""
        found = {}
        for name, snapshots in self.agents.items():
            latest = max((s for s in snapshots if s.t <= t), key=lambda s: s.t, default=None)
            if latest and t - latest.t <= self.linger:
                found[name] = latest
        return found

    @property
    def linger(self) -> float:
        """Seconds for which an agent is shown after its last snapshot."""
        return max(2.5, 2 * self.spacing)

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


def _signs(alerts: tuple[Alert, ...]) -> set[tuple[str, str, bool]]:
    return {(alert.target, alert.severity, alert.happened) for alert in alerts}
