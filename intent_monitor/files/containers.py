"""The raw messages in rosbag2's files, read front to back.

A recorder that was killed leaves no index, and the usual readers then refuse the whole file.
These need none: they yield what is there, and raise `DamagedError` where it ends.
"""

import io
import sqlite3
import struct
import tempfile
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame
import zstandard

from intent_monitor.errors import FileError

MAX_RECORD = 2**30
_MCAP, _SQLITE, ZSTD = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15


class DamagedError(Exception):
    """A file is cut short or corrupt from here on."""


class Message(NamedTuple):
    """One message, still serialised."""

    topic: str
    kind: str
    logged: float
    """When the recorder received it, in seconds."""
    data: bytes


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's folder or file, going by its content first."""
    if path.is_dir() or path.suffix.lower() in (".mcap", ".db3", ".bag"):
        return True
    with suppress(OSError), path.open("rb") as file:
        return file.read(16).startswith((_MCAP, _SQLITE, ZSTD))
    return False


def messages(path: Path, kinds: Collection[str]) -> Iterator[Message]:
    """Yield the messages of the given types in one MCAP or SQLite file, which may be zstd's."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
            if start.startswith(_MCAP):
                file.seek(len(_MCAP))
                yield from _Mcap(kinds).read(file, chunk=False)
            elif start.startswith(_SQLITE):
                yield from _sqlite(path, kinds)
            elif start.startswith(ZSTD):
                file.seek(0)
                with tempfile.NamedTemporaryFile() as plain:
                    zstandard.ZstdDecompressor().copy_stream(file, plain)
                    plain.flush()
                    yield from messages(Path(plain.name), kinds)
            elif start.startswith(b"#ROSBAG"):
                raise FileError(f"{path}: this is a ROS 1 bag; convert it with rosbags-convert")
            else:
                raise FileError(f"{path}: this is neither an MCAP nor an SQLite bag")
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from None
    except (struct.error, sqlite3.Error, zstandard.ZstdError, RuntimeError, UnicodeError) as error:
        raise DamagedError(str(error)) from None


def _sqlite(path: Path, kinds: Collection[str]) -> Iterator[Message]:
    # Reading a journal needs the right to write beside it, which `immutable` does without.
    journal = path.with_name(f"{path.name}-wal").exists()
    address = f"{path.resolve().as_uri()}?{'mode=ro' if journal else 'immutable=1'}"
    with closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # or a short file would not open at all
        rows = database.execute("SELECT id, name, type FROM topics")
        topics = {
            number: (name, kind)
            for number, name, kind in rows
            if isinstance(name, str) and kind in kinds
        }
        query = (
            "SELECT topic_id, timestamp, data FROM messages "
            f"WHERE topic_id IN ({','.join('?' * len(topics))}) ORDER BY id"
        )
        for number, logged, data in database.execute(query, list(topics)):
            if not (isinstance(logged, int) and isinstance(data, bytes) and number in topics):
                raise DamagedError("a row is corrupt")
            yield Message(*topics[number], logged / 1e9, data)


class _Mcap:
    """See https://mcap.dev/spec."""

    def __init__(self, kinds: Collection[str]) -> None:
        self._kinds = kinds
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}

    def read(self, stream: BinaryIO, chunk: bool) -> Iterator[Message]:
        while head := stream.read(9):
            opcode, size = struct.unpack("<BQ", head) if len(head) == 9 else (0, 0)
            if size > MAX_RECORD:
                raise DamagedError(f"a record is over the limit of {MAX_RECORD >> 20} MiB")
            body = stream.read(size)
            if opcode == _CHUNK and not chunk:  # even a part of one holds messages
                yield from self.read(_unpacked(body), chunk=True)
            if not opcode or len(body) < size:
                raise DamagedError("it is cut short")
            number = int.from_bytes(body[:2], "little")
            if opcode == _DATA_END:
                return
            if opcode == _SCHEMA:
                self._schemas[number] = _string(body, 2)
            elif opcode == _CHANNEL:
                kind = self._schemas.get(struct.unpack_from("<H", body, 2)[0], "")
                if kind in self._kinds:
                    self._channels[number] = _string(body, 4), kind
            elif opcode == _MESSAGE and number in self._channels:
                logged = struct.unpack_from("<Q", body, 6)[0] / 1e9
                yield Message(*self._channels[number], logged, body[22:])
        if not chunk:
            raise DamagedError("it is cut short")


def _string(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + struct.unpack_from("<I", body, at)[0]].decode()


def _unpacked(chunk: bytes) -> BinaryIO:
    compression = _string(chunk, 28)
    data = chunk[40 + len(compression) :]
    stream: Any
    if compression == "zstd":
        stream = io.BufferedReader(zstandard.ZstdDecompressor().stream_reader(data))  # type: ignore[type-var,unused-ignore]
    elif compression == "lz4":
        stream = io.BytesIO(lz4.frame.LZ4FrameDecompressor().decompress(data, MAX_RECORD))
    elif not compression:
        stream = io.BytesIO(data)
    else:
        raise DamagedError(f"its compression {compression[:20]!r} is unknown")
    return stream  # type: ignore[no-any-return]
