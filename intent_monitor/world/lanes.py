"""A route graph: the lanes that a fleet drives on."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from intent_monitor.base.errors import SceneError, TooLargeError
from intent_monitor.base.kernels import Array
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

STATION_RADIUS = 0.5
"""The metres around a named node that make its region."""
MAX_LENGTH = 1e6
"""Metres of all edges together. The tables sample each edge twice in every cell."""
_BARB = -0.3 + 0.15j  # m from the tip of an arrow along x


class Lane(NamedTuple):
    """How an edge is driven."""

    limit: float = np.inf
    """The highest speed in m/s."""
    share: float = 1.0
    """The highest share of a robot's own speed."""
    slowness: float = 1.0
    """What a metre of it costs the planner."""


@dataclass(frozen=True, eq=False)
class Lanes:
    """Each node has a `point` in the map frame and a `name`, and each edge a `lane`."""

    graph: nx.DiGraph[Hashable]
    source: str = "the lanes"
    """What to call them in a message."""

    @cached_property
    def points(self) -> Array:
        """(nodes, 2)"""
        return np.array([point for _, point in self.graph.nodes(data="point")], float)

    @cached_property
    def edges(self) -> Array:
        """(edges, 2): the places in `points` of each start and end."""
        number = {node: n for n, node in enumerate(self.graph)}
        return np.array([(number[start], number[end]) for start, end in self.graph.edges])

    @property
    def one_way(self) -> Array:
        """Whether each edge has none that leads back."""
        return np.array([not self.graph.has_edge(end, start) for start, end in self.graph.edges])

    @cached_property
    def strokes(self) -> Array:
        """(n, 2, 2): lines that draw each lane once, with an arrowhead if it runs one way."""
        ends, one_way = self.points[self.edges] @ [1, 1j], self.one_way
        tips, ways = ends[one_way].mean(axis=1), np.exp(1j * np.angle(ends[one_way] @ [-1, 1]))
        barbs = [np.column_stack([tips, tips + ways * b]) for b in (_BARB, _BARB.conjugate())]
        lines = np.concatenate([ends[one_way | (self.edges[:, 0] < self.edges[:, 1])], *barbs])
        return np.stack([lines.real, lines.imag], axis=-1)

    def stations(self) -> list[Region]:
        """Return a region for each named node."""
        names = (name for _, name in self.graph.nodes(data="name"))
        named = zip(names, self.points.tolist(), strict=True)
        return [Region.circle(name, x, y, STATION_RADIUS) for name, (x, y) in named if name]

    def through_walls(self, world: OccupancyMap) -> list[tuple[Hashable, Hashable]]:
        """Return the ends of each edge that meets a wall. All nodes must lie on the map."""
        walls, blocked = world.obstacles("free"), []
        pixels = world.to_local(self.points) / world.resolution
        for edge, (start, end) in zip(self.graph.edges, pixels[self.edges], strict=True):
            way = np.linspace(start, end, 2 * int(np.hypot(*(end - start))) + 2).astype(int)
            rows, columns = np.minimum(way[:, ::-1], np.subtract(walls.shape, 1)).T
            if walls[rows, columns].any():
                blocked.append(edge)
        return blocked

    def check_on(self, world: OccupancyMap) -> None:
        """Raise `SceneError` if a node lies off the map, or the edges are too long."""
        local = world.to_local(self.points)
        if len(off := np.flatnonzero(((local < 0) | (local > world.size)).any(axis=1))):
            node, (x, y) = list(self.graph)[off[0]], self.points[off[0]]
            name = self.graph.nodes[node]["name"]
            raise SceneError(
                f"{self.source}: node {node}{f' ({name})' * bool(name)} at ({x:.2f}, {y:.2f}) "
                f"lies off the map, as do {len(off) - 1} others: is the graph in the map's frame?"
            )
        length = np.linalg.norm(np.diff(self.points[self.edges], axis=1), axis=-1).sum()
        if length > MAX_LENGTH:
            raise TooLargeError(
                f"{self.source}: its edges add up to {length / 1000:,.0f} km, over the limit of "
                f"{MAX_LENGTH / 1000:,.0f} km: join each node to its neighbours only"
            )
