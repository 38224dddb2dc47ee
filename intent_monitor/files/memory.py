"""Memory files: NumPy archives of plain numbers."""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from intent_monitor.base.errors import FileError
from intent_monitor.base.kernels import Array
from intent_monitor.files.output import replacing
from intent_monitor.files.text import file_errors
from intent_monitor.scene.memory import CAPACITY, SHARPNESS, SiteMemory
from intent_monitor.scene.signature import MAX_POINTS, MapSignature
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import KINDS
from intent_monitor.world.regions import MAX_COORDINATE

VERSION = 1
MAX_BYTES = 2**23
"""No file of this version is larger, packed or unpacked."""
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    MemoryError,
    OSError,
    RuntimeError,
    ValueError,
)


def load_memory(path: Path, world: OccupancyMap | None = None) -> SiteMemory:
    """Read a memory. Raises `FileError` if it is damaged, newer, or not made for `world`."""
    with file_errors(path), path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                memory = _read(archive, path, world)
        except FileError:
            raise
        except _UNREADABLE as error:
            raise FileError(f"{path}: damaged, or not a memory file ({error})") from None
    if world and (reason := memory.signature.mismatch(world)):
        raise FileError(f"{path}: {reason}")
    return memory


def save_memory(path: Path, memory: SiteMemory) -> None:
    """Write a memory whole or not at all. A file that `load_memory` refuses is left as it is."""
    with file_errors(path):
        exists = path.exists()
    if exists:
        try:
            load_memory(path, memory.map)
        except FileError as error:
            raise FileError(f"{error}; it was not overwritten") from None
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(
            file,
            version=VERSION,
            points=memory.points,
            lengths=memory.lengths.astype(np.int32),
            kinds=memory.kinds.astype(np.int8),
            walls=memory.signature.walls,
            floor=memory.signature.floor,
            sharpness=float(memory.sharpness),
        )


def _read(archive: zipfile.ZipFile, path: Path, world: OccupancyMap | None) -> SiteMemory:
    version = int(_array(archive, "version", np.integer, 0))
    if version > VERSION:
        raise FileError(
            f"{path}: its format, version {version}, is newer than version {VERSION}, which this "
            "release reads: upgrade intent_monitor"
        )
    if version < 1:
        raise ValueError(f"there is no version {version}")
    points = _points(archive, "points", CAPACITY)
    lengths = _array(archive, "lengths", np.integer, 1).astype(np.int64)
    kinds = _array(archive, "kinds", np.integer, 1).astype(np.int64)
    if lengths.sum() != len(points) or not ((lengths > 0) & (lengths <= CAPACITY)).all():
        raise ValueError("`lengths` does not fit `points`")
    if len(kinds) != len(lengths) or not np.isin(kinds, range(len(KINDS))).all():
        raise ValueError("`kinds` does not give a kind for each track")
    signature = MapSignature(*(_points(archive, name, MAX_POINTS) for name in MapSignature._fields))
    return SiteMemory(points, lengths, kinds, signature, world, path, _sharpness(archive))


def _sharpness(archive: zipfile.ZipFile) -> float:
    if "sharpness.npy" not in archive.namelist():
        return 1.0
    sharpness, (least, most) = float(_array(archive, "sharpness", np.floating, 0)), SHARPNESS
    if not least <= sharpness <= most:
        raise ValueError(f"`sharpness` must be from {least:g} to {most:g}")
    return sharpness


def _points(archive: zipfile.ZipFile, name: str, most: int) -> Array:
    points = _array(archive, name, np.floating, 2)
    if points.shape[1] != 2 or len(points) > most or not (abs(points) < MAX_COORDINATE).all():
        raise ValueError(f"`{name}` must be at most {most:,} finite points")
    return np.ascontiguousarray(points, float)


def _array(archive: zipfile.ZipFile, name: str, kind: type, dimensions: int) -> Array:
    member = f"{name}.npy"
    if member not in archive.namelist():
        raise ValueError(f"it has no `{name}`")
    if archive.getinfo(member).file_size > MAX_BYTES:
        raise ValueError(f"`{name}` is too large")
    archive.read(member)  # checks the CRC, before a damaged header is believed
    with archive.open(member) as file:
        array: Array = np.lib.format.read_array(file, allow_pickle=False)
    if array.ndim != dimensions or not np.issubdtype(array.dtype, kind):
        raise ValueError(f"`{name}` has the wrong shape or type")
    return array
