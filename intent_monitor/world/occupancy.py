"""An occupancy grid, with the conventions of `nav_msgs/OccupancyGrid`."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from intent_monitor.base.errors import SceneError, TooLargeError
from intent_monitor.base.kernels import Array
from intent_monitor.world.regions import MAX_COORDINATE, MIN_LENGTH

MAX_PIXELS = 100_000_000
OCCUPIED = 65
"""The lowest value that is an obstacle: the map server's usual `occupied_thresh`."""
LIKELY = 51
"""The lowest value that is more likely occupied than free."""
_FEW = 0.1
_COARSEST = 1e6  # m for each pixel
_log = logging.getLogger(__name__)


def check_pixels(width: int, height: int) -> None:
    """Refuse a map of more than `MAX_PIXELS`."""
    if width * height > MAX_PIXELS:
        raise TooLargeError(
            f"the map has {width} x {height} pixels, over the limit of {MAX_PIXELS:,}: "
            "crop it or lower its resolution"
        )


def check_origin(x: float, y: float) -> None:
    """Refuse an origin so far out that positions on the map would lose their precision."""
    if not (abs(x) <= MAX_COORDINATE and abs(y) <= MAX_COORDINATE):
        raise SceneError(
            f"the map's origin must be finite and within {MAX_COORDINATE:g} m, not ({x:g}, {y:g})"
        )


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """Occupancy from 0 to 100, or -1 for unknown. Row 0 and column 0 lie at the origin."""

    data: Array
    resolution: float
    """Metres per pixel."""
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """x and y in metres, yaw in radians."""

    def __post_init__(self) -> None:
        if self.data.ndim != 2 or self.data.size == 0:
            raise SceneError("the map has no cells")
        check_pixels(self.data.shape[1], self.data.shape[0])
        if not MIN_LENGTH < self.resolution < _COARSEST:
            raise SceneError(
                f"the map's resolution must be positive, between {MIN_LENGTH:g} and "
                f"{_COARSEST:g} m, not {self.resolution:g}"
            )
        x, y, yaw = self.origin
        if math.isnan(yaw):  # the map saver's reading of an orientation that was left all zero
            _log.warning("the map's origin has a yaw that is not a number; taking it as 0")
            yaw = 0.0
        check_origin(x, y)
        if math.isinf(yaw):
            raise SceneError(f"the map's origin must be finite, not {self.origin}")
        # A message carries the resolution as a float32 and the yaw as a quaternion. Rounding
        # makes such a map equal to the file that it came from.
        origin = (x, y, round(math.remainder(yaw, math.tau), 9))
        object.__setattr__(self, "origin", tuple(float(value) for value in origin))
        object.__setattr__(self, "resolution", float(str(np.float32(self.resolution))))
        object.__setattr__(self, "data", np.ascontiguousarray(self.data, dtype=np.int8))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, OccupancyMap)
            and self.aligned_with(other)
            and np.array_equal(self.data, other.data)
        )

    def aligned_with(self, other: OccupancyMap) -> bool:
        """Whether the pixels of both maps cover the same places."""
        mine = (self.data.shape, self.resolution, self.origin)
        return mine == (other.data.shape, other.resolution, other.origin)

    @property
    def size(self) -> tuple[float, float]:
        """Width and height in metres."""
        return self.data.shape[1] * self.resolution, self.data.shape[0] * self.resolution

    @property
    def corners(self) -> Array:
        """(4, 2): in the map frame."""
        return self.to_world(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * self.size)

    @property
    def wall_value(self) -> int:
        """The lowest value of a wall. It is `LIKELY` in a map of probabilities, such as a young
        one of Cartographer's, in which few walls have reached `OCCUPIED`."""
        firm, likely = self._wall_counts
        return LIKELY if firm < _FEW * likely else OCCUPIED

    def wall_doubt(self) -> str | None:
        """Return in words why the walls may not be those that the user sees, if they may not."""
        firm, likely = self._wall_counts
        faint = f"{likely - firm:,} pixels with values from {LIKELY} to {OCCUPIED - 1}"
        if not likely:
            return f"the map has no walls: none of its values is over {self.data.max()}"
        if self.wall_value == LIKELY:
            return f"the map's walls are faint, so its {faint} are taken for walls"
        return f"the map's {faint} are taken for floor" if likely - firm > _FEW * likely else None

    @cached_property
    def _wall_counts(self) -> tuple[int, int]:
        firm, likely = (int(np.count_nonzero(self.data >= value)) for value in (OCCUPIED, LIKELY))
        return firm, likely

    def obstacles(self, unknown: str) -> Array:
        """Return which pixels are obstacles, given the `unknown` setting."""
        return (self.data.view(np.uint8) if unknown == "obstacle" else self.data) >= self.wall_value

    def to_world(self, local: Array) -> Array:
        """Move points (..., 2) from metres along the grid's axes into the map frame."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw), math.sin(yaw)
        u, v = local[..., 0], local[..., 1]
        return np.stack([x + cos * u - sin * v, y + sin * u + cos * v], axis=-1)

    def to_local(self, world: Array) -> Array:
        """The inverse of `to_world`."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw), math.sin(yaw)
        u, v = world[..., 0] - x, world[..., 1] - y
        return np.stack([cos * u + sin * v, cos * v - sin * u], axis=-1)

    def patched(self, column: int, row: int, patch: Array) -> OccupancyMap:
        """Return a copy with `patch` written over it, its first pixel at `column`, `row`."""
        height, width = self.data.shape
        if not (0 <= row <= height - patch.shape[0] and 0 <= column <= width - patch.shape[1]):
            raise SceneError(
                f"a patch of {patch.shape[1]} x {patch.shape[0]} pixels at ({column}, {row}) "
                f"does not fit the map of {width} x {height}"
            )
        data = self.data.copy()
        data[row : row + patch.shape[0], column : column + patch.shape[1]] = patch
        return replace(self, data=data)
