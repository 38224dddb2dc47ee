"""The paper's synthetic missions: random regions, and a path through a probabilistic roadmap."""

from itertools import pairwise, permutations
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree

from intent_monitor.base.kernels import Array
from intent_monitor.base.settings import Settings
from intent_monitor.logic.patterns import Intents
from intent_monitor.offline.evaluation.baseline import position_at
from intent_monitor.scene.description import Scene
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

CELL = 0.25
"""Metres, as on the paper's THÖR grid."""
SPEED, RATE = 1.0, 5.0  # m/s and Hz
NODES, NEIGHBOURS = 300, 12


class Mission(NamedTuple):
    """A scene, and the path of an agent that visits some of its regions and avoids the rest."""

    scene: Scene
    goals: frozenset[str]
    track: Array
    """Rows of (t, x, y)."""


def random_regions(size: int, count: int, rng: np.random.Generator) -> tuple[Region, ...]:
    """Return squares a tenth of the map wide, on its cells and apart from each other."""
    side, boxes = max(2, size // 10), list[shapely.Geometry]()
    while len(boxes) < count:
        corner = rng.integers(0, size - side + 1, 2)
        box = shapely.box(*(corner * CELL), *((corner + side) * CELL))
        if not any(box.intersects(other) for other in boxes):
            boxes.append(box)
    return tuple(Region(f"r{n + 1}", box) for n, box in enumerate(boxes))


def random_mission(size: int, count: int, rng: np.random.Generator) -> Mission:
    """Return a mission on `size` x `size` free cells with `count` regions."""
    while True:
        regions = random_regions(size, count, rng)
        wanted = rng.random(count) < 0.5
        goals = [region for region, chosen in zip(regions, wanted, strict=True) if chosen]
        avoided = shapely.union_all([region.core for region in regions if region not in goals])
        start = rng.uniform(0, size * CELL, 2)
        if not goals or any(region.core.intersects(shapely.Point(start)) for region in regions):
            continue
        samples = rng.uniform(0, size * CELL, (NODES, 2))
        points = np.vstack([start, [goal.centre for goal in goals], samples])
        corners = _shortest_tour(points, len(goals), avoided)
        if corners is None:
            continue
        times = np.cumsum([0, *np.linalg.norm(np.diff(corners, axis=0), axis=1)]) / SPEED
        t = np.arange(0, times[-1], 1 / RATE)
        track = np.column_stack([t, position_at(np.column_stack([times, corners]), t)])
        world = OccupancyMap(np.zeros((size, size), np.int8), CELL)
        settings = Settings(cell_size=CELL, agent_radius=0.0)
        scene = Scene(world, None, regions, Intents(("subsets",)), settings)
        return Mission(scene, frozenset(goal.name for goal in goals), track)


def _shortest_tour(points: Array, goals: int, avoided: shapely.Geometry) -> Array | None:
    """Return the corners of the shortest way from point 0 through the next `goals` points."""
    lengths, near = KDTree(points).query(points, NEIGHBOURS + 1)
    ends = np.column_stack([np.repeat(near[:, 0], NEIGHBOURS), near[:, 1:].ravel()])
    clear = ~shapely.intersects(shapely.linestrings(points[ends]), avoided)
    roadmap = nx.Graph()
    roadmap.add_nodes_from(range(len(points)))
    roadmap.add_weighted_edges_from(zip(*ends[clear].T, lengths[:, 1:].ravel()[clear], strict=True))
    costs, ways = zip(
        *(nx.single_source_dijkstra(roadmap, n) for n in range(goals + 1)), strict=True
    )
    if any(n not in costs[0] for n in range(goals + 1)):
        return None
    tours = (list(pairwise((0, *order))) for order in permutations(range(1, goals + 1)))
    tour = min(tours, key=lambda legs: sum(costs[a][b] for a, b in legs))
    corners: Array = points[[0, *(node for a, b in tour for node in ways[a][b][1:])]]
    return corners
