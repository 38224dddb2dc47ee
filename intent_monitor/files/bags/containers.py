"""The messages in one file of a bag, whatever its storage format.

A recorder that was killed leaves no index, and the usual readers then refuse the whole file. The
ROS 2 formats need none here: they yield what is there, and then raise `DamagedError`.
"""

import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import zstandard
from rosbags import rosbag1

from intent_monitor.files.bags import mcap
from intent_monitor.files.bags.records import Channel, DamagedError, Message, Wanted
from intent_monitor.files.text import file_errors

ZSTD = b"\x28\xb5\x2f\xfd"
_SQLITE, _ROS1 = b"SQLite format 3\0", b"#ROSBAG V"
_OLD_NAMES = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's folder or file, going by its content too."""
    with suppress(OSError):
        if path.is_dir() or path.suffix.lower() in (".mcap", ".db3", ".bag", ".zstd"):
            return True
        if path.is_file():  # opening a pipe would wait for its writer
            with path.open("rb") as file:
                return file.read(16).startswith((mcap.MAGIC, _SQLITE, _ROS1, ZSTD))
    return False


def read_file(path: Path, wanted: Wanted) -> Iterator[Message]:
    """Yield the wanted messages of one file, in the order in which they are stored."""
    readers = {mcap.MAGIC: mcap.read_mcap, _SQLITE: _sqlite, _ROS1: _ros1, ZSTD: _zstd}
    with file_errors(path):
        with path.open("rb") as file:
            start = file.read(16)
        for magic, reader in readers.items():
            if start.startswith(magic):
                yield from reader(path, wanted)
                return
    raise DamagedError(
        "it is cut short" if len(start) < 16 else "it is no MCAP, SQLite or ROS 1 bag"
    )


def _zstd(path: Path, wanted: Wanted) -> Iterator[Message]:
    damage = None
    with path.open("rb") as file, tempfile.NamedTemporaryFile() as plain:
        try:
            zstandard.ZstdDecompressor().copy_stream(file, plain)
        except zstandard.ZstdError as error:
            damage = DamagedError(error)
        plain.flush()
        yield from read_file(Path(plain.name), wanted)
    if damage:
        raise damage


def _sqlite(path: Path, wanted: Wanted) -> Iterator[Message]:
    with path.open("rb") as file:
        page_size, pages = struct.unpack(">16xH10xI", file.read(32).ljust(32))
    size, page_size = path.stat().st_size, page_size if page_size > 1 else 2**16
    if path.with_name(f"{path.name}-wal").exists():
        yield from _rows(path, "mode=ro", wanted)
    elif size >= page_size * pages:
        yield from _rows(path, "immutable=1", wanted)  # which needs no right to write beside it
    else:
        # SQLite would fill the last page with zeros, and so make up poses.
        with tempfile.NamedTemporaryFile() as whole_pages, suppress(DamagedError):
            shutil.copyfile(path, whole_pages.name)
            whole_pages.truncate(size - size % page_size)
            yield from _rows(Path(whole_pages.name), "immutable=1", wanted)
        raise DamagedError("it is cut short")


def _rows(path: Path, mode: str, wanted: Wanted) -> Iterator[Message]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # or a short file would not open
            channels = {n: channel for n, channel in _topics(database) if wanted(channel)}
            query = (
                "SELECT topic_id, timestamp, data FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(channels))}) ORDER BY id"
            )
            for number, logged, data in database.execute(query, list(channels)):
                if not (isinstance(logged, int) and isinstance(data, bytes) and number in channels):
                    raise DamagedError("a row is corrupt")
                yield Message(channels[number], logged, data)
    except (sqlite3.Error, UnicodeError) as error:
        raise DamagedError(error) from None


def _topics(database: sqlite3.Connection) -> Iterator[tuple[int, Channel]]:
    definitions = {}
    with suppress(sqlite3.Error):  # bags before Iron have none
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    for number, name, kind in database.execute("SELECT id, name, type FROM topics").fetchall():
        if isinstance(name, str) and isinstance(kind, str):
            yield number, Channel(name, kind, str(definitions.get(kind, "")))


def _ros1(path: Path, wanted: Wanted) -> Iterator[Message]:
    try:
        with rosbag1.Reader(path) as reader:
            channels = {
                c.id: Channel(c.topic, _OLD_NAMES.get(c.msgtype, c.msgtype), c.msgdef.data, True)
                for c in reader.connections
            }
            chosen = [c for c in reader.connections if wanted(channels[c.id])]
            for connection, logged, data in reader.messages(chosen) if chosen else ():
                yield Message(channels[connection.id], logged, data)
    except PermissionError:
        raise
    except Exception as error:  # rosbags checks the format by assertions, lookups and unpacking
        raise DamagedError(f"{error}; `rosbag reindex` may mend it") from None
