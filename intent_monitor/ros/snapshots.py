"""The limit's `Surroundings` as messages, and back. What is large and rarely changes goes apart."""

import zlib
from array import array
from typing import Any

import numpy as np

from intent_monitor import msg
from intent_monitor.base.kernels import Array
from intent_monitor.safety.restrictions import RESTRICTION
from intent_monitor.safety.surroundings import Surroundings, World
from intent_monitor.safety.traffic import TRACK
from intent_monitor.world.body import BODY
from intent_monitor.world.cells import clearances
from intent_monitor.world.raster import Raster

LAYOUT = zlib.crc32(repr([kind.descr for kind in (TRACK, BODY, RESTRICTION)]).encode())


def to_geometry(raster: Raster, edges: Array) -> Any:
    """Return an `intent_monitor/Geometry`."""
    walls = zlib.compress(np.packbits(raster.clearance < 0).tobytes(), 1)
    height, width = raster.clearance.shape
    place = np.array([width, height, *raster[2:]])
    return msg.Geometry(
        checksum=zlib.crc32(walls + place.tobytes() + edges.tobytes()),
        width=width,
        height=height,
        resolution=raster.resolution,
        origin=place[3:],
        walls=array("B", walls),
        edges=array("d", edges.tobytes()),
    )


def raster_of(geometry: Any) -> Raster:
    """Return the walls of a `Geometry`. That takes seconds for a large map."""
    shape, bits = (geometry.height, geometry.width), zlib.decompress(geometry.walls)
    walls = np.unpackbits(np.frombuffer(bits, np.uint8), count=shape[0] * shape[1]).reshape(shape)
    clearance, no_cells = clearances(walls > 0, geometry.resolution), np.zeros(shape, np.int32)
    return Raster(clearance, no_cells, geometry.resolution, *geometry.origin.tolist())


def fill(message: Any, around: Surroundings) -> None:
    """Write surroundings into an `intent_monitor/Surroundings`."""
    world, message.names, message.timeout = around.world, around.names, min(around.timeout, 1e9)
    message.kinds = [kind for kind, _ in around.labels]
    message.targets = [target for _, target in around.labels]
    message.tracks, message.bodies = _packed(world.tracks), _packed(world.bodies)
    message.restrictions = _packed(world.restrictions)


def surroundings_of(message: Any, raster: Raster, edges: Array) -> Surroundings:
    """Return what `fill` wrote."""
    agents, labels = len(message.names), list(zip(message.kinds, message.targets, strict=True))
    tracks = _unpacked(message.tracks, TRACK, agents)
    bodies = _unpacked(message.bodies, BODY, agents)
    restrictions = _unpacked(message.restrictions, RESTRICTION, len(labels))
    world = World(raster, tracks, bodies, restrictions, edges)
    return Surroundings(world, message.names, labels, message.timeout)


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
