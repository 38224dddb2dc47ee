"""Which regions hold in which cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from intent_monitor.base.kernels import Array
from intent_monitor.world.cells import Cells
from intent_monitor.world.raster import cell_at
from intent_monitor.world.regions import Region


@dataclass(frozen=True, eq=False)
class Labels:
    """The distinct sets of regions that occur, which are the letters that automata read."""

    letters: tuple[frozenset[str], ...]
    """Letter 0 is the empty set."""
    of_cell: Array
    """Each cell's letter."""


def label(
    cells: Cells, regions: Sequence[Region], agent_radius: float, keepout_extent: str = "centre"
) -> Labels:
    """Label each cell with the regions that its centre lies in.

    A restricted region holds wherever the footprint would touch it, but see `keepout_extent`.
    """
    letters: list[frozenset[str]] = [frozenset()]
    of_cell = np.zeros(len(cells), np.int32)
    for region in regions:
        members = _members(
            cells, region, 0.0 if by_centre(region, keepout_extent) else agent_radius
        )
        before, which = np.unique(of_cell[members], return_inverse=True)
        of_cell[members] = len(letters) + which
        letters += [letters[letter] | {region.name} for letter in before]
    used = np.bincount(of_cell, minlength=1) > 0
    used[0] = True
    return Labels(
        tuple(letters[letter] for letter in np.flatnonzero(used)),
        (np.cumsum(used) - 1).astype(np.int32)[of_cell],
    )


def by_centre(region: Region, keepout_extent: str) -> bool:
    """Whether an agent is in a region once its centre is, and not once its footprint touches."""
    return not region.restricted or (region.painted and keepout_extent == "centre")


def _members(cells: Cells, region: Region, grow: float) -> Array:
    """Return the cells in which `region`, grown by `grow` metres, holds."""
    if region.shape.buffer(-0.49 * cells.size).is_empty:  # too thin to catch cells' centres
        grow = max(grow, 0.49 * cells.size)
    shape = region.shape.buffer(grow) if grow else region.shape
    local = cells.map.to_local(shapely.get_coordinates(shape)) / cells.size
    limit = cells.shape[::-1]
    left, low = np.floor(local.min(axis=0)).clip(0, limit).astype(int)
    right, high = np.ceil(local.max(axis=0)).clip(0, limit).astype(int)
    nearby = (np.arange(low, high)[:, None] * cells.shape[1] + np.arange(left, right)).ravel()
    members: Array = nearby[shapely.intersects_xy(shape, *cells.centres(nearby).T)]
    if len(nearby) and not cells.free[members].any():
        # A small region against a wall holds in the nearest cell that an agent can stand in.
        nearest = cell_at(cells.raster, *region.centre)
        if shape.distance(shapely.Point(cells.centres(np.array(nearest)))) <= cells.size:
            return np.append(members, nearest)
    return members
