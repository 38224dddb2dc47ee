"""The map at its own resolution, as kernels read it. Points are in metres, in the map frame."""

import math
from typing import NamedTuple

from intent_monitor.base.kernels import Array, inner, kernel


class Raster(NamedTuple):
    """What is known of each pixel, and where the pixels lie."""

    clearance: Array
    """Metres from the pixel's centre to the nearest obstacle's edge; negative in one."""
    cell: Array
    """The free cell that an agent on the pixel belongs to: one on its own side of any wall."""
    resolution: float
    x: float
    y: float
    cos: float
    sin: float


@inner
def to_pixels(raster: Raster, x: float, y: float) -> tuple[float, float]:
    """Return the fractional column and row of a point."""
    dx, dy, scale = x - raster.x, y - raster.y, 1.0 / raster.resolution
    return (raster.cos * dx + raster.sin * dy) * scale, (raster.cos * dy - raster.sin * dx) * scale


@kernel
def on_map(raster: Raster, x: float, y: float) -> bool:
    """Whether a point lies on the map."""
    u, v = to_pixels(raster, x, y)
    return bool(0 <= u <= raster.cell.shape[1] and 0 <= v <= raster.cell.shape[0])


@kernel
def cell_at(raster: Raster, x: float, y: float) -> int:
    """Return the cell of a point. Points in a wall or off the map get the nearest free one."""
    u, v = to_pixels(raster, x, y)
    height, width = raster.cell.shape
    return int(raster.cell[int(min(max(v, 0), height - 1)), int(min(max(u, 0), width - 1))])


@kernel
def clearance_at(raster: Raster, x: float, y: float) -> float:
    """Return the metres from a point to the nearest obstacle, interpolated between pixels."""
    u, v = to_pixels(raster, x, y)
    grid = raster.clearance
    height, width = grid.shape
    beyond = max(-u, u - width, -v, v - height, 0.0) * raster.resolution
    u, v = min(max(u - 0.5, 0.0), width - 1.0), min(max(v - 0.5, 0.0), height - 1.0)
    left, low = int(u), int(v)
    right, high = min(left + 1, width - 1), min(low + 1, height - 1)
    below = grid[low, left] + (u - left) * (grid[low, right] - grid[low, left])
    above = grid[high, left] + (u - left) * (grid[high, right] - grid[high, left])
    return float(max(below + (v - low) * (above - below), beyond if beyond else -math.inf))


@kernel
def first_touch(raster: Raster, x: float, y: float, dx: float, dy: float, radius: float) -> float:
    """Return the share of a move by (dx, dy) after which a disc touches an obstacle, or inf."""
    length, travelled = math.sqrt(dx * dx + dy * dy), 0.0
    while True:
        share = travelled / length if travelled < length else 1.0
        room = clearance_at(raster, x + share * dx, y + share * dy) - radius
        if room <= 0:
            return share
        if travelled >= length or travelled + room > length + raster.resolution:
            return math.inf
        travelled += max(room, 0.4 * raster.resolution)
