"""Simulated trips on a route graph, with a true route or a wrong one."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.world.lanes import Lanes


def trip(
    lanes: Lanes,
    stops: Sequence[Hashable],
    rng: np.random.Generator,
    *,
    rate: float = 1.0,
    noise: float = 0.03,
    stay: float = 5.0,
) -> Array:
    """Return rows of (t, x, y) at `rate` Hz, by the shortest routes from one node to the next.

    The robot's speed is drawn from 0.6 to 1.2 m/s, and it rests for `stay` seconds at each stop.
    """
    points, speed = lanes.graph.nodes(data="point"), rng.uniform(0.6, 1.2)

    def length(start: Hashable, end: Hashable, _: object) -> float:
        return float(np.linalg.norm(np.subtract(points[start], points[end])))

    times, corners = [0.0], [points[stops[0]]]
    for leg in pairwise(stops):
        for start, end in pairwise(nx.shortest_path(lanes.graph, *leg, weight=length)):
            times.append(times[-1] + length(start, end, None) / speed)
            corners.append(points[end])
        times.append(times[-1] + stay)
        corners.append(corners[-1])
    t = np.arange(0, times[-1], 1 / rate)
    way = np.column_stack([np.interp(t, times, axis) for axis in np.transpose(corners)])
    return np.column_stack([t, way + rng.normal(0, noise, way.shape)])
