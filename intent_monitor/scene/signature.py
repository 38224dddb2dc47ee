"""A few points of a map, by which it is recognised after it has grown or been edited."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.world.occupancy import OCCUPIED, OccupancyMap

MAX_POINTS = 500
_TOLERANCE = 0.2  # m by which a wall may have moved
_AGREEMENT = 0.6  # the least share of the walls, and of the floor, that must still be there


class MapSignature(NamedTuple):
    """Points (n, 2) in the map frame. With none, it fits any map."""

    walls: Array = np.empty((0, 2))
    floor: Array = np.empty((0, 2))

    @classmethod
    def of(cls, world: OccupancyMap) -> MapSignature:
        """Return points drawn evenly from the occupied and from the free pixels."""
        return cls(_drawn(world, world.data >= OCCUPIED), _drawn(world, _is_free(world.data)))

    def mismatch(self, world: OccupancyMap) -> str | None:
        """Return why `world` is a map of another place or in another frame, if it is."""
        walls = (_around(world, self.walls) >= OCCUPIED).any(axis=1)
        floor = _is_free(_around(world, self.floor)).any(axis=1)
        for name, found in (("walls", walls), ("floor", floor)):
            if found.sum() < _AGREEMENT * found.size:
                return f"it was made for another map: this one has {found.mean():.0%} of its {name}"
        return None


def _is_free(values: Array) -> Array:
    return (values >= 0) & (values < OCCUPIED)


def _drawn(world: OccupancyMap, chosen: Array) -> Array:
    pixels = np.flatnonzero(chosen)
    pixels = np.random.default_rng(0).choice(pixels, min(len(pixels), MAX_POINTS), replace=False)
    rows, columns = np.unravel_index(pixels, chosen.shape)
    return world.to_world((np.column_stack([columns, rows]) + 0.5) * world.resolution)


def _around(world: OccupancyMap, points: Array) -> Array:
    """Return the values of the pixels near each point, with -1 for those off the map."""
    reach = min(math.ceil(_TOLERANCE / world.resolution), 20)
    square = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, 1, -1)
    pixels = np.floor(world.to_local(points) / world.resolution).astype(int)
    columns, rows = pixels.T[:, :, None] + square
    height, width = world.data.shape
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return np.where(inside, world.data[rows * inside, columns * inside], -1)
