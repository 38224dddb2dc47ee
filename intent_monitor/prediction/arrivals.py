"""When an agent will enter each region."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.world.regions import Region


class Arrival(NamedTuple):
    """An agent's first entry into a region. One that is in it has arrived, 0 s from now."""

    probability: float
    """That its centre enters within the horizon."""
    time: float
    """Seconds until then, if it does: the mean. Infinite if the probability is 0."""


def arrivals(
    regions: Sequence[Region], pose: tuple[float, float], forecasts: Forecasts, row: int
) -> dict[str, Arrival]:
    """Return the arrival at each region, by name, of the agent in one row of a batch."""
    paths = forecasts.offsets_of(row) + (forecasts.origins[row] - pose).astype(np.float32)[:, None]
    paths[0] = 0
    (left, low), (right, high) = paths.min(axis=(0, 2)) + pose, paths.max(axis=(0, 2)) + pose
    here, steps = shapely.Point(pose), np.empty(paths.shape[2], np.float32)

    def arrival(region: Region) -> Arrival:
        x0, y0, x1, y1 = region.shape.bounds
        if max(x0 - right, left - x1, y0 - high, low - y1) > 0:
            return Arrival(0.0, math.inf)
        if region.core.distance(here) <= region.margin:
            return Arrival(1.0, 0.0)
        edges = (region.edges - (*pose, *pose)).astype(np.float32)
        count, mean = _entries(paths, edges, np.float32(region.margin), steps)
        return Arrival(count / len(steps), mean * forecasts.horizon / (len(paths) - 1))

    return {region.name: arrival(region) for region in regions}


@kernel
def _entries(paths: Array, edges: Array, radius: np.float32, steps: Array) -> tuple[int, float]:
    """Return how many paths cross a polygon's edges or a circle, and after how many steps they
    first do on average. So no region is too thin to be seen."""
    steps[:] = never = np.float32(math.inf)
    for e in range(len(edges)):
        ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        for k in range(len(paths) - 1):
            x0, y0, x1, y1 = paths[k, 0], paths[k, 1], paths[k + 1, 0], paths[k + 1, 1]
            for i in range(len(steps)):
                move = (x0[i] - ax, y0[i] - ay, x1[i] - x0[i], y1[i] - y0[i])
                share = _to_circle(move, radius) if radius else _to_edge(move, bx - ax, by - ay)
                when = np.float32(k) + share if (share >= 0) & (share <= 1) else never
                steps[i] = np.fmin(steps[i], when)
    count, total = 0, 0.0
    for step in steps:
        if step < never:
            count, total = count + 1, total + step
    return count, total / count if count else math.inf


@inner
def _to_circle(move: tuple[np.float32, ...], radius: np.float32) -> np.float32:
    """Return the share of a move (x, y, dx, dy) that brings it to a circle around the origin."""
    x, y, dx, dy = move
    closing, gap = x * dx + y * dy, x * x + y * y - radius * radius
    return np.float32(gap / (np.sqrt(closing * closing - (dx * dx + dy * dy) * gap) - closing))


@inner
def _to_edge(move: tuple[np.float32, ...], ex: np.float32, ey: np.float32) -> np.float32:
    """Return the share of a move that brings it to the edge from the origin to (ex, ey), or -1."""
    x, y, dx, dy = move
    cross = ex * dy - ey * dx
    along = (x * dy - y * dx) / cross
    return (x * ey - y * ex) / cross if (along >= 0) & (along <= 1) else np.float32(-1)
