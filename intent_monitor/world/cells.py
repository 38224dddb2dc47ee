"""The workspace: the map coarsened to cells, and the moves between them.

Walls and doors are decided on the map's own pixels, not on cells. A pixel is *roomy* if the
footprint fits there. Each cell keeps its largest connected patch of roomy pixels, and a move
is open where two patches touch. So a wall of one pixel cuts the moves across it, and a door
stays open however the cells fall on it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.base.settings import Settings
from intent_monitor.world.occupancy import OccupancyMap, check_pixels
from intent_monitor.world.raster import Raster

MOVES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1))
"""Steps in (column, row): four sides, then four diagonals."""
WEIGHTS = np.array([math.hypot(*move) for move in MOVES])
_OPEN_SPACE = 1e4  # metres of clearance on a map without obstacles


@dataclass(frozen=True, eq=False)
class Cells:
    """Square cells along the map's axes, numbered row by row."""

    map: OccupancyMap
    size: float
    """Side of a cell in metres."""
    shape: tuple[int, int]
    """Rows and columns."""
    free: Array
    """Whether the footprint fits somewhere in each cell."""
    neighbours: Array
    """(cells, 8): where each of `MOVES` leads. A closed move leads to `len(self)`."""
    room: Array
    """The largest clearance within each free cell, in metres."""
    raster: Raster

    def __len__(self) -> int:
        return len(self.free)

    def matches(self, other: Cells) -> bool:
        """Whether the cells of both have the same numbers and places."""
        return self.size == other.size and self.map.aligned_with(other.map)

    def centres(self, cells: Array) -> Array:
        """Return the centres (..., 2) of `cells` in the map frame."""
        rows, columns = np.divmod(cells, self.shape[1])
        return self.map.to_world((np.stack([columns, rows], axis=-1) + 0.5) * self.size)

    def containing(self, points: Array) -> Array:
        """Return the cell, free or not, that each point (..., 2) lies in. Off the map: -1."""
        local = np.floor(self.map.to_local(points) / self.size)
        column, row = local[..., 0], local[..., 1]
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        return np.where(inside, row * self.shape[1] + column, -1).astype(np.int64)


def grid_shape(world: OccupancyMap, cell_size: float) -> tuple[int, int]:
    """Return how many rows and columns of cells cover the map."""
    width, height = world.size
    return max(1, math.ceil(height / cell_size - 1e-6)), max(1, math.ceil(width / cell_size - 1e-6))


def coarsen(world: OccupancyMap, settings: Settings) -> Cells:
    """Divide the map into cells of `settings.cell_size`."""
    obstacles, resolution = world.obstacles(settings.unknown), world.resolution
    if (split := math.ceil(resolution / settings.cell_size - 1e-6)) > 1:  # a pixel for each cell
        check_pixels(obstacles.shape[1] * split, obstacles.shape[0] * split)
        obstacles, resolution = obstacles.repeat(split, 0).repeat(split, 1), resolution / split
    clearance = clearances(obstacles, resolution)
    # Half a pixel of grace: the middle of a door may fall between two pixels' centres.
    roomy = clearance > max(settings.agent_radius - 0.5001 * resolution, 0.0)
    if not roomy.any():
        raise SceneError(
            f"the map has no free space for an agent_radius of {settings.agent_radius:g} m"
            + (" (see the setting `unknown`)" if (world.data < 0).any() else "")
        )

    rows, columns = shape = grid_shape(world, settings.cell_size)
    row_edges, column_edges = (
        np.minimum(np.ceil(np.arange(n + 1) * settings.cell_size / resolution - 0.5001), pixels)
        for n, pixels in zip(shape, roomy.shape, strict=True)
    )
    owner = np.full(roomy.shape, -1, np.int32)
    room = np.zeros(rows * columns, np.float32)
    queue = np.empty(roomy.size, np.int32)
    edges = row_edges.astype(np.int64), column_edges.astype(np.int64)
    _claim_patches(_Pixels(roomy, clearance, owner, queue), *edges, room)
    neighbours = np.full((rows * columns, len(MOVES)), rows * columns, np.int32)
    _open_moves(owner, neighbours)
    _spread_claims(owner, obstacles, queue)

    x, y, yaw = world.origin
    raster = Raster(clearance, owner, resolution, x, y, math.cos(yaw), math.sin(yaw))
    return Cells(world, settings.cell_size, shape, room > 0, neighbours, room, raster)


def clearances(obstacles: Array, resolution: float) -> Array:
    """Return `Raster.clearance` for a grid of booleans."""
    clearance = np.full(obstacles.shape, _OPEN_SPACE, np.float32)
    if obstacles.any():
        # SciPy's own distances take 50 bytes a pixel in temporaries; its indices take 8.
        nearest = ndimage.distance_transform_edt(
            ~obstacles, return_distances=False, return_indices=True
        )
        _distances(nearest, resolution, clearance)
    return clearance


@kernel
def _distances(nearest: Array, resolution: float, out: Array) -> None:
    for v in range(out.shape[0]):
        for u in range(out.shape[1]):
            pixels = math.sqrt((nearest[0, v, u] - v) ** 2 + (nearest[1, v, u] - u) ** 2)
            out[v, u] = (pixels - 0.5) * resolution


class _Pixels(NamedTuple):
    """The map's pixels, while cells claim them."""

    roomy: Array
    clearance: Array
    owner: Array
    queue: Array
    """Room for every pixel's number."""


@inner
def _flood(pixels: _Pixels, box: tuple[int, int, int, int], v: int, u: int, mark: int) -> int:
    """Write `mark` on the patch of roomy pixels around (v, u) within `box`; return its size."""
    (roomy, _, owner, queue), (top, bottom, left, right) = pixels, box
    width = roomy.shape[1]
    owner[v, u], queue[0], head, size = mark, v * width + u, 0, 1
    while head < size:
        v, u = divmod(queue[head], width)
        head += 1
        for du, dv in MOVES[:4]:
            i, j = v + dv, u + du
            if top <= i < bottom and left <= j < right and roomy[i, j] and owner[i, j] != mark:
                owner[i, j], queue[size] = mark, i * width + j
                size += 1
    return size


@kernel
def _claim_patches(pixels: _Pixels, row_edges: Array, column_edges: Array, room: Array) -> None:
    """Give each cell its largest patch. Other pixels keep a negative owner."""
    (roomy, clearance, owner, _), columns = pixels, len(column_edges) - 1
    for cell in range(len(room)):
        row, column = divmod(cell, columns)
        top, bottom = row_edges[row], row_edges[row + 1]
        left, right = column_edges[column], column_edges[column + 1]
        box = top, bottom, left, right
        if roomy[top:bottom, left:right].all():
            owner[top:bottom, left:right] = cell
        else:
            largest, seed = 0, (0, 0)
            for v in range(top, bottom):
                for u in range(left, right):
                    if roomy[v, u] and owner[v, u] == -1:
                        size = _flood(pixels, box, v, u, -2)
                        if size > largest:
                            largest, seed = size, (v, u)
            if largest:
                _flood(pixels, box, seed[0], seed[1], cell)
        for v in range(top, bottom):
            for u in range(left, right):
                if owner[v, u] == cell:
                    room[cell] = max(room[cell], clearance[v, u])


@kernel
def _open_moves(owner: Array, neighbours: Array) -> None:
    """Open side moves where patches touch, and diagonal moves that cut no corner."""
    height, width = owner.shape
    closed = len(neighbours)
    for v in range(height):
        for u in range(width):
            for move in (0, 2):
                i, j = v + MOVES[move][1], u + MOVES[move][0]
                if i < height and j < width:
                    here, there = owner[v, u], owner[i, j]
                    if here != there and here >= 0 and there >= 0:
                        neighbours[here, move], neighbours[there, move + 1] = there, here
    for cell in range(closed):
        for move in range(4, 8):
            across, along = (0 if MOVES[move][0] > 0 else 1), (2 if MOVES[move][1] > 0 else 3)
            a, b = neighbours[cell, across], neighbours[cell, along]
            if a != closed and b != closed and neighbours[a, along] == neighbours[b, across]:
                neighbours[cell, move] = neighbours[a, along]


@kernel
def _spread_claims(owner: Array, obstacles: Array, queue: Array) -> None:
    """Give every other pixel its nearest owner: first around walls, then through them."""
    height, width = owner.shape
    for through_walls in (False, True):
        head = size = 0
        for v in range(height):
            for u in range(width):
                along = min(owner[max(v - 1, 0), u], owner[min(v + 1, height - 1), u])
                across = min(owner[v, max(u - 1, 0)], owner[v, min(u + 1, width - 1)])
                if owner[v, u] >= 0 > min(along, across):
                    queue[size] = v * width + u
                    size += 1
        while head < size:
            v, u = divmod(queue[head], width)
            head += 1
            for du, dv in MOVES[:4]:
                i, j = v + dv, u + du
                unclaimed = 0 <= i < height and 0 <= j < width and owner[i, j] < 0
                if unclaimed and (through_walls or not obstacles[i, j]):
                    owner[i, j], queue[size] = owner[v, u], i * width + j
                    size += 1
