"""The walls of the monitor's latest map, as the limit reads them."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.ros import snapshots
from intent_monitor.safety.limit import Limiter, Verdict
from intent_monitor.safety.restrictions import Restrictions
from intent_monitor.safety.surroundings import Surroundings, World
from intent_monitor.safety.traffic import TRACK
from intent_monitor.world.body import BODY
from intent_monitor.world.cells import clearances
from intent_monitor.world.raster import Raster, to_pixels

_WINDOW = 200  # pixels to each side of the robot


class Walls:
    """The clearances of a large map take seconds, so another thread works them out.

    The previous map must not serve meanwhile, as it may lack a wall. A window round the robot is
    worked out at once instead, and all beyond it counts as a wall.
    """

    def __init__(self) -> None:
        self._builder = ThreadPoolExecutor(1, "walls")
        self._kernels: Future[Verdict] | None = None
        self._whole: Future[Raster] | None = None
        self._map: object = None
        self._window: Raster | None = None

    def is_ready(self) -> bool:
        """Whether the limit's kernels are loaded. The first call begins that."""
        self._kernels = self._kernels or self._builder.submit(_load_kernels)
        return self._kernels.done() and bool(self._kernels.result())

    def raster(self, geometry: Any, snapshot: Any) -> Raster:
        """Return the walls of a `Geometry`, for the robot of a snapshot."""
        shown = geometry.walls, geometry.width, geometry.resolution, geometry.origin.tolist()
        if self._whole is None or shown != self._map:
            if self._whole:
                self._whole.cancel()
            walls = snapshots.walls_of(geometry)
            self._map, self._window = shown, _around(geometry, walls, snapshot)
            self._whole = self._builder.submit(_all, geometry, walls)
        if self._window is None or self._whole.done():
            self._window = None
            return self._whole.result()
        return self._window

    def close(self) -> None:
        """End the thread."""
        self._builder.shutdown(wait=False, cancel_futures=True)


def _raster(geometry: Any, clearance: Array) -> Raster:
    no_cells = np.zeros(clearance.shape, np.int32)
    return Raster(clearance, no_cells, geometry.resolution, *geometry.origin.tolist())


def _all(geometry: Any, walls: Array) -> Raster:
    occupied = np.unpackbits(walls, axis=1, count=geometry.width).view(np.bool_)
    return _raster(geometry, clearances(occupied, geometry.resolution))


def _around(geometry: Any, walls: Array, snapshot: Any) -> Raster:
    # The pages of these zeros are never touched outside the window, so its cost is bounded.
    raster = _raster(geometry, np.zeros((geometry.height, geometry.width), np.float32))
    u, v = map(int, to_pixels(raster, *snapshots.position_of(snapshot)))
    rows, columns = (slice(max(at - _WINDOW, 0), max(at + _WINDOW, 0)) for at in (v, u))
    occupied = np.unpackbits(walls[rows], axis=1, count=geometry.width)[:, columns] > 0
    if occupied.size:  # close the window on each side where the map goes on
        occupied[0] |= rows.start > 0
        occupied[-1] |= rows.stop < geometry.height
        occupied[:, 0] |= columns.start > 0
        occupied[:, -1] |= columns.stop < geometry.width
        raster.clearance[rows, columns] = clearances(occupied, geometry.resolution)
    return raster


def _load_kernels() -> Verdict:
    """Run the limit once, so that no command waits for its kernels."""
    track, body, occupied = np.zeros(1, TRACK), np.zeros(1, BODY), np.eye(1, 81).reshape(9, 9) > 0
    room = Raster(clearances(occupied, 1.0), np.zeros((9, 9), np.int32), 1.0, -4.0, -4.0, 1.0, 0.0)
    body["braking"] = body["acceleration"] = body["angular_braking"] = 1.0
    world = World(room, track, body, *Restrictions.of([]))
    return Limiter().check(Surroundings(world, [""], [], 1.0), 0.0, (0.1, 0.0, 0.0))
