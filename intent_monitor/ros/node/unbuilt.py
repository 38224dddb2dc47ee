"""What the newest scene has and the tables do not yet, since a large build takes seconds."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from intent_monitor.ros.node.resources import Resources
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, placed
from intent_monitor.world.keepout import keepout_regions
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

_JITTER = 2  # pixels by which SLAM moves a wall that it knows


class _Found(NamedTuple):
    mask: OccupancyMap | None = None
    areas: tuple[Region, ...] = ()
    """Those of that keepout mask."""
    walls: KDTree | None = None
    """The pixels of walls that stand where the tables have free floor."""


class Unbuilt:
    """Finds new keepout areas and new walls on a thread of its own, and then calls `on_found`."""

    def __init__(self, resources: Resources, on_found: Callable[[], None]) -> None:
        self._wake = resources.trigger(on_found)
        self._worker = resources.enter_context(ThreadPoolExecutor(1, "unbuilt"))
        self._search: Future[_Found] | None = None
        self._searched: tuple[object, ...] = ()
        self._found = _Found()
        self.areas: tuple[Region, ...] = ()
        """Those of the newest keepout mask, or of the last until they are found."""
        self.lacking: list[str] = []
        """In words, all that bounds robots in the scene and is not in force."""

    def follow(self, scene: Scene, tables: Tables) -> None:
        """Take in the newest scene and the latest tables."""
        if self._search and self._search.done():
            # A mask that is refused here is refused by the build too, which says why.
            self._found = self._found if self._search.exception() else self._search.result()
            self._search = None
        built, inputs = tables.scene, (scene.map, scene.keepout, tables.cells)
        if scene.map is built.map and scene.keepout is built.keepout:
            self._found = _Found()
        elif not self._search and [*map(id, inputs)] != [*map(id, self._searched)]:
            self._searched = inputs
            self._search = self._worker.submit(_find, scene, tables, self._found)
            self._search.add_done_callback(lambda _: self._wake())
        self.lacking = [*_unbuilt_rules(scene, tables)]
        if scene.keepout is built.keepout:
            self.areas = tuple(region for region in tables.regions if region.painted)
        elif scene.keepout is self._found.mask:
            self.areas = self._found.areas
        elif scene.keepout:
            self.lacking.append("the keepout mask")

    def distance_to_new_wall(self, position: tuple[float, float]) -> float:
        """Return the metres to the nearest wall that the tables lack."""
        walls = self._found.walls
        return math.inf if walls is None else float(walls.query(position)[0])


def _find(scene: Scene, tables: Tables, before: _Found) -> _Found:
    assert scene.map
    world, mask, old = placed(scene.map, scene.settings), scene.keepout, tables.cells.map
    areas = before.areas if mask is before.mask else ()
    if mask and mask is not before.mask and mask is not tables.scene.keepout:
        areas = keepout_regions(placed(mask, scene.settings), world)
    elif mask is not before.mask:
        areas = tuple(region for region in tables.regions if mask and region.painted)
    walls = world.data >= world.wall_value
    clear = tables.cells.raster.clearance > _JITTER * old.resolution
    if world.aligned_with(old):
        walls &= clear
    points = world.to_world((np.argwhere(walls)[:, ::-1] + 0.5) * world.resolution)
    columns, rows = np.floor(old.to_local(points) / old.resolution).astype(int).T
    inside = (rows >= 0) & (rows < len(clear)) & (columns >= 0) & (columns < clear.shape[1])
    points = points[inside][clear[rows[inside], columns[inside]]]
    return _Found(mask, areas, KDTree(points) if len(points) else None)


def _unbuilt_rules(scene: Scene, tables: Tables) -> Iterator[str]:
    """Yield the rules with `stop` that the tables do not have as the scene has them."""
    if scene.speed_mask and scene.speed_mask.stop and tables.scene.speed_mask != scene.speed_mask:
        yield "the speed mask"
    regions = {region.name: region for region in scene.regions}
    prepared = {each.rule.name: each for each in tables.rules}
    for rule in (rule for rule in scene.rules if rule.stop and rule.can_stop):
        used = prepared.get(rule.name)
        moved = used and any(not r.painted and regions.get(r.name) != r for r in used.regions)
        if not used or used.rule != rule or moved:
            yield f"the rule {rule.name!r}"
