"""Restricted regions from a Nav2 keepout mask."""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from intent_monitor.base.errors import TooLargeError
from intent_monitor.base.kernels import Array
from intent_monitor.world.occupancy import OccupancyMap, check_pixels
from intent_monitor.world.regions import Region

LETHAL = 100
"""Nav2 reads lower values as a preference, not a ban."""
BRIDGE = 0.3
"""Metres of wall across which one painted area continues."""
MAX_AREAS = 1000


def keepout_regions(mask: OccupancyMap, world: OccupancyMap) -> tuple[Region, ...]:
    """Return one region for each painted area, numbered from the mask's origin.

    Masks are painted on a copy of the map, so they hold its walls too. Those are left out.
    """
    painted = mask.data >= LETHAL
    beyond_walls = painted & ~_walls(mask, world, painted)
    size = 2 * min(math.ceil(BRIDGE / mask.resolution / 2), max(painted.shape)) + 1
    closed = ndimage.minimum_filter(ndimage.maximum_filter(beyond_walls, size), size)
    areas, count = ndimage.label(closed & painted, structure=np.ones((3, 3)))
    if count > MAX_AREAS:
        raise TooLargeError(
            f"the keepout mask has {count} painted areas, over the limit of {MAX_AREAS}: "
            "check that it was drawn on this map"
        )
    return tuple(
        Region(f"keepout_{n}", outline(areas[box] == n, box, mask), restricted=True, painted=True)
        for n, box in enumerate(ndimage.find_objects(areas), start=1)
    )


def united(masks: Sequence[OccupancyMap]) -> OccupancyMap:
    """Return one mask with all that any of `masks` has painted, on the finest one's raster."""
    if len(masks) == 1:
        return masks[0]
    finest = min(masks, key=lambda mask: mask.resolution)
    corners = finest.to_local(np.vstack([mask.corners for mask in masks])) / finest.resolution
    low, high = np.rint(corners.min(axis=0)), np.rint(corners.max(axis=0))
    width, height = (high - low).astype(int).tolist()
    check_pixels(width, height)
    x, y = finest.to_world(low * finest.resolution).tolist()
    data = np.zeros((height, width), np.int8)
    union = OccupancyMap(data, finest.resolution, (x, y, finest.origin[2]))
    for mask in masks:
        # Where three of the union's pixels lie in the mask gives the affine map between them.
        centres = union.to_world(np.array([(0.5, 0.5), (0.5, 1.5), (1.5, 0.5)]) * union.resolution)
        first, above, beside = mask.to_local(centres)[:, ::-1] / mask.resolution - 0.5
        steps = np.column_stack([above - first, beside - first])
        drawn = ndimage.affine_transform(
            mask.data, steps, first, data.shape, order=0, mode="grid-constant"
        )
        np.maximum(data, drawn, out=data)
    return OccupancyMap(data, union.resolution, union.origin)


def keepout_names(text: str) -> list[str]:
    """Return the names in `text` that a mask's areas could have."""
    return re.findall(r"keepout_\d+", text)


def _walls(mask: OccupancyMap, world: OccupancyMap, painted: Array) -> Array:
    """Return which of the mask's pixels show a wall of the map."""
    walls = world.data >= world.wall_value
    if mask.aligned_with(world):
        return walls
    # A wall drawn on another raster spreads by up to one pixel of the coarser one.
    slack = math.ceil(mask.resolution / world.resolution)
    walls = ndimage.maximum_filter(walls, 2 * min(slack, max(walls.shape)) + 1)
    rows, columns = np.nonzero(painted)
    centres = mask.to_world((np.stack([columns, rows], axis=-1) + 0.5) * mask.resolution)
    u, v = np.floor(world.to_local(centres) / world.resolution).astype(np.int64).T
    height, width = walls.shape
    near = (u >= -slack) & (u < width + slack) & (v >= -slack) & (v < height + slack)
    found = np.zeros_like(painted)
    found[rows, columns] = near & walls[v.clip(0, height - 1), u.clip(0, width - 1)]
    return found


def outline(area: Array, box: tuple[slice, slice], mask: OccupancyMap) -> shapely.Geometry:
    """Return the polygon that the pixels of `area`, cut from the mask at `box`, cover."""
    steps = np.diff(np.pad(area, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (rows, starts), (_, ends) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    runs = shapely.union_all(shapely.box(starts, rows, ends, rows + 1))
    corner = np.array([box[1].start, box[0].start])
    return shapely.transform(
        runs.simplify(0.75), lambda pixels: mask.to_world((pixels + corner) * mask.resolution)
    )
