"""What the supervisor knows of its robot's surroundings, or why it knows nothing."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.ros import snapshots
from intent_monitor.safety.limit import Limiter, Verdict, halt
from intent_monitor.safety.restrictions import Restrictions
from intent_monitor.safety.surroundings import Surroundings, World
from intent_monitor.safety.traffic import TRACK
from intent_monitor.world.body import BODY
from intent_monitor.world.raster import Raster

MONITOR = "monitor"
"""The kind and target of a fault of the monitor itself."""
_GEOMETRIES = 16  # that are remembered: each monitor of a shared site may have its own


class _Heard(NamedTuple):
    first: float
    last: float


class View:
    """`steady` times are of a steady clock. `clock` is the node's, which may be simulated."""

    def __init__(self, timeout: float) -> None:
        self._timeout, self._builder = timeout, ThreadPoolExecutor(1, "walls")
        self._geometries: dict[int, tuple[Any, Array]] = {}
        self._raster: Raster | None = None
        self._walls: object = None
        """Those of the raster, or of the one that is being built."""
        self._building: Future[Raster] | None = None
        self._sources: dict[int, _Heard] = {}
        self._latest: Any = None
        self._seen: Surroundings | Verdict = _fault("waiting for the monitor's map")
        self._updated, self._offset = -math.inf, 0.0

    def hear_geometry(self, message: Any) -> None:
        """Take in an `intent_monitor/Geometry`."""
        self._geometries.pop(message.checksum, None)
        self._geometries[message.checksum] = message, np.array(message.edges).reshape(-1, 4)
        if len(self._geometries) > _GEOMETRIES:
            del self._geometries[next(iter(self._geometries))]

    def hear(self, message: Any, steady: float, clock: float) -> None:
        """Take in an `intent_monitor/Surroundings`."""
        # A monitor whose time stands still must not stop ours, by which the pose grows old.
        if not self._latest or message.now != self._latest.now:
            self._offset = message.now - clock
        self._latest, live = message, steady - 2 * self._timeout
        self._sources = {key: heard for key, heard in self._sources.items() if heard.last > live}
        first = self._sources[message.source].first if message.source in self._sources else steady
        self._sources[message.source] = _Heard(first, steady)
        if seen := self._read(message):
            self._seen, self._updated = seen, steady

    def time(self, clock: float) -> float:
        """Return the time on the clock of the poses."""
        return clock + self._offset

    def surroundings(self, steady: float) -> Surroundings | Verdict | None:
        """Return what is seen, or why the robot must stand, or None if the monitor is silent."""
        heard = self._sources.values()
        if all(steady - each.last > self._timeout for each in heard):
            return None
        if (
            len(heard) > 1
            and min(h.last for h in heard) - max(h.first for h in heard) > self._timeout
        ):
            return _fault("two monitors of one name speak of this robot")
        if steady - self._updated > self._timeout:
            return _fault("waiting for the monitor's map")
        return self._seen

    def close(self) -> None:
        """End the thread that builds the walls."""
        self._builder.shutdown(wait=False, cancel_futures=True)

    def _read(self, message: Any) -> Surroundings | Verdict | None:
        """Return what a message says, or None if its geometry is not there yet."""
        if message.layout != snapshots.LAYOUT:
            return _fault("the monitor is of another version than this supervisor")
        geometry, edges = self._geometries.get(message.geometry, (None, None))
        if geometry:
            self._follow_walls(geometry)
        if message.fault:
            return halt(message.fault_kind, message.fault_target, message.fault)
        if edges is None or self._raster is None:
            return None
        return snapshots.surroundings_of(message, self._raster, edges)

    def _follow_walls(self, geometry: Any) -> None:
        """Take up a raster that is ready, and begin the next. Until then the old walls serve."""
        if self._building and self._building.done():
            self._raster, self._building = self._building.result(), None
        walls = geometry.walls, geometry.width, geometry.resolution, geometry.origin.tolist()
        if not self._building and walls != self._walls:
            self._walls, self._building = walls, self._builder.submit(_build, geometry)


def _fault(why: str) -> Verdict:
    return halt(MONITOR, MONITOR, why)


def _build(geometry: Any) -> Raster:
    """Return the walls, once the limit's kernels are loaded, so that no command waits for those."""
    raster, track, body = snapshots.raster_of(geometry), np.zeros(1, TRACK), np.zeros(1, BODY)
    room = Raster(
        np.ones((9, 9), np.float32), np.zeros((9, 9), np.int32), 1.0, -4.0, -4.0, 1.0, 0.0
    )
    body["braking"] = body["acceleration"] = body["angular_braking"] = 1.0
    world = World(room, track, body, *Restrictions.of([]))
    Limiter().check(Surroundings(world, [""], [], 1.0), 0.0, (0.1, 0.0, 0.0))
    return raster
