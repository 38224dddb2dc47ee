"""The limit's `Surroundings` as messages, and back. What is large and rarely changes goes apart."""

import zlib
from array import array
from typing import Any

import numpy as np

from intent_monitor import msg
from intent_monitor.base.kernels import Array
from intent_monitor.safety.limit import Verdict, halt
from intent_monitor.safety.restrictions import RESTRICTION
from intent_monitor.safety.surroundings import Surroundings, World
from intent_monitor.safety.traffic import TRACK
from intent_monitor.world.body import BODY
from intent_monitor.world.raster import Raster

LAYOUT = zlib.crc32(repr([kind.descr for kind in (TRACK, BODY, RESTRICTION)]).encode())
_FEW_EDGES = 256  # an area with more, such as a mask's, goes with the walls
_EDGE_INDICES = ("first", "end", "first_of_core", "end_of_core")


def fault(why: str) -> Verdict:
    """Return the verdict on all commands while the monitor itself is at fault."""
    return halt("monitor", "monitor", why)


class Encoder:
    """Splits a world into a `Geometry` and snapshots.

    A snapshot holds the edges of the small areas within reach, so that a region can come or go
    without a new `Geometry`.
    """

    def __init__(self) -> None:
        self.geometry = msg.Geometry()
        self._raster: Raster | None = None
        self._edges: Array | None = None
        self._starts: dict[int, int] = {}
        """For each large area's first edge in the world, its place in the `Geometry`."""

    def update(self, world: World) -> bool:
        """Take in the whole world, and return whether `geometry` has changed."""
        raster, geometry = world.raster, self.geometry
        if raster is self._raster and world.edges is self._edges:
            return False
        if self._raster is None or raster.clearance is not self._raster.clearance:
            geometry.height, geometry.width = raster.clearance.shape
            geometry.walls = array("B", zlib.compress(np.packbits(raster.clearance < 0, 1).data, 1))
        geometry.resolution, geometry.origin = raster.resolution, np.array(raster[3:], float)
        self._raster, self._edges, self._starts, edges = raster, world.edges, {}, array("d")
        for first, end in world.restrictions[["first", "end_of_core"]].tolist():
            if end - first > _FEW_EDGES:
                self._starts[first] = len(edges) // 4
                edges.frombytes(world.edges[first:end].tobytes())
        place, before = np.array([geometry.width, *raster[2:]]), geometry.checksum
        geometry.edges = edges
        geometry.checksum = zlib.crc32(b"".join([geometry.walls, place.tobytes(), edges]))
        return bool(geometry.checksum != before)

    def fill(self, message: Any, around: Surroundings) -> None:
        """Write surroundings in the latest world into an `intent_monitor/Surroundings`."""
        world, message.names, message.timeout = around.world, around.names, min(around.timeout, 1e9)
        message.kinds = [kind for kind, _ in around.labels]
        message.targets = [target for _, target in around.labels]
        message.tracks, message.bodies = _packed(world.tracks), _packed(world.bodies)
        restrictions, edges, starts = world.restrictions.copy(), array("d"), []
        for first, end in restrictions[["first", "end_of_core"]].tolist():
            if end - first > _FEW_EDGES:
                starts.append(self._starts[first])
            else:
                starts.append((len(self.geometry.edges) + len(edges)) // 4)
                edges.frombytes(world.edges[first:end].tobytes())
        for index in _EDGE_INDICES:
            restrictions[index] += np.array(starts, int) - world.restrictions["first"]
        message.restrictions, message.edges = _packed(restrictions), edges


def walls_of(geometry: Any) -> Array:
    """Return the rows of a `Geometry`'s map, with eight pixels in each byte."""
    return np.frombuffer(zlib.decompress(geometry.walls), np.uint8).reshape(geometry.height, -1)


def surroundings_of(message: Any, geometry: Any, raster: Raster) -> Surroundings:
    """Return what `Encoder.fill` wrote."""
    agents, labels = len(message.names), list(zip(message.kinds, message.targets, strict=True))
    tracks = _unpacked(message.tracks, TRACK, agents)
    bodies = _unpacked(message.bodies, BODY, agents)
    restrictions = _unpacked(message.restrictions, RESTRICTION, len(labels))
    edges = np.concatenate([geometry.edges, message.edges]).reshape(-1, 4)
    world = World(raster, tracks, bodies, restrictions, edges)
    return Surroundings(world, message.names, labels, message.timeout)


def position_of(message: Any) -> tuple[float, float]:
    """Return where a snapshot's robot is."""
    track = _unpacked(message.tracks, TRACK, len(message.names))[0]
    return track["x"], track["y"]


def _packed(records: Array) -> "array[int]":
    """Return which of the records' 8-byte words any of them uses, and then those words.
    Most of a `BODY` is room for corners that it does not have."""
    words = records.view(np.uint64).reshape(len(records), records.itemsize // 8)
    used = words.any(axis=0)
    return array("B", used.tobytes() + words[:, used].tobytes())


def _unpacked(data: "array[int]", kind: np.dtype[Any], count: int) -> Array:
    records, width = np.zeros(count, kind), kind.itemsize // 8
    used = np.frombuffer(data, np.bool_, width)
    words = np.frombuffer(data[width:], np.uint64).reshape(count, np.count_nonzero(used))
    records.view(np.uint64).reshape(count, width)[:, used] = words
    return records
