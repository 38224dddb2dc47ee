"""The restricted regions as a grid, from which a planner learns to go round them."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from intent_monitor.base.kernels import Array, kernel
from intent_monitor.safety.barriers import find_exits
from intent_monitor.safety.surroundings import EXITS, World
from intent_monitor.world.geometry import Barrier, gap_of
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

RESTRICTED, UNRESTRICTED = 100, -1
"""A 0 would tell Nav2 that unknown floor is free."""
_LANE = 0.25  # m to each side of a robot, which leaves its centre a way that is not inflated shut


def ways_out(
    world: World, regions: Sequence[Region], robots: Sequence[int]
) -> list[shapely.Geometry]:
    """Return a lane for each robot in one of `regions`, by which the limit lets it leave."""
    lanes, exits = [], np.empty(EXITS, np.complex128)
    for slot in robots:
        track, bodies = world.tracks[slot], world.bodies[slot : slot + 1]
        here, width = complex(track.x, track.y), bodies[0].radius + _LANE
        for region in regions:
            area = Barrier(world.raster, region.edges, region.margin, 0.0)
            if gap_of(area, bodies, (track.x, track.y, track.facing)) >= 0:
                continue
            if _find_exits(area, bodies, here, exits) == math.inf:
                lanes.append(region.shape.buffer(_LANE))
                continue
            end = exits[abs(exits - here).argmin()]
            lanes.append(shapely.LineString([(p.real, p.imag) for p in (here, end)]).buffer(width))
    return lanes


def restricted_mask(
    world: OccupancyMap, regions: Sequence[Region], lanes: Sequence[shapely.Geometry]
) -> OccupancyMap:
    """Return a grid like the map, with `regions` painted in and `lanes` left out."""
    data = np.full(world.data.shape, UNRESTRICTED, np.int8)
    for region in regions:
        is_thin = region.shape.buffer(-world.resolution).is_empty  # it could miss every pixel
        shape = region.shape.buffer(world.resolution * 0.75) if is_thin else region.shape
        data[_pixels_in(shape, world)] = RESTRICTED
    for lane in lanes:
        data[_pixels_in(lane, world)] = UNRESTRICTED
    return OccupancyMap(data, world.resolution, world.origin)


def _pixels_in(shape: shapely.Geometry, world: OccupancyMap) -> tuple[Array, Array]:
    """Return the rows and columns of the pixels whose centres lie in a shape."""
    local, size = world.to_local(shapely.get_coordinates(shape)), world.data.shape[::-1]
    left, low = np.floor(local.min(axis=0) / world.resolution).clip(0, size).astype(int)
    right, high = np.ceil(local.max(axis=0) / world.resolution).clip(0, size).astype(int)
    rows, columns = np.mgrid[low:high, left:right].reshape(2, -1)
    centres = world.to_world((np.column_stack([columns, rows]) + 0.5) * world.resolution)
    inside = shapely.intersects_xy(shape, *centres.T)
    return rows[inside], columns[inside]


@kernel
def _find_exits(area: Barrier, bodies: Array, here: complex, exits: Array) -> float:
    return find_exits(area, bodies[0], here, exits)
