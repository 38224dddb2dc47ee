"""MCAP files, read front to back. See https://mcap.dev/spec.

The `mcap` library drops the chunk in which a file was cut, which for a short recording is all of
it, and it misreads records with trailing fields inside a chunk.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame
import zstandard
from rosbags.typesys.msg import normalize_msgtype

from intent_monitor.files.bags.records import MAX_RECORD, Channel, DamagedError, Message, Wanted

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_CORRUPT = (DamagedError, struct.error, zstandard.ZstdError, RuntimeError, UnicodeError)


def read_mcap(path: Path, wanted: Wanted) -> Iterator[Message]:
    """Yield the wanted messages. A corrupt chunk costs only its own."""
    channels, damage = _Channels(wanted), ""
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        for opcode, body, whole in _records(file):
            try:
                if opcode == _CHUNK:  # even a part of one holds messages
                    yield from channels.take_all(_unpacked(body))
                elif whole and (message := channels.take(opcode, body)):
                    yield message
            except _CORRUPT as error:
                damage = damage or (f"a record is corrupt: {error}" if whole else "")
            if opcode in (_DATA_END, _FOOTER):
                break
        else:
            damage = damage or "it is cut short"
    if damage:
        raise DamagedError(damage)


class _Channels:
    """The schemas and channels that have been declared so far."""

    def __init__(self, wanted: Wanted) -> None:
        self._wanted = wanted
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, Channel] = {}

    def take_all(self, chunk: bytes) -> Iterator[Message]:
        for opcode, body, whole in _records(io.BytesIO(chunk)):
            if not whole:
                raise DamagedError("it ends too soon")
            if message := self.take(opcode, body):
                yield message

    def take(self, opcode: int, body: bytes) -> Message | None:
        number = int.from_bytes(body[:2], "little")
        if opcode == _MESSAGE and (channel := self._channels.get(number)):
            return Message(channel, struct.unpack_from("<q", body, 6)[0], body[22:])
        if opcode == _SCHEMA:
            name, _, definition = _strings(body, 2, 3)
            self._schemas[number] = normalize_msgtype(name) if "/" in name else name, definition
        elif opcode == _CHANNEL:
            topic, encoding = _strings(body, 4, 2)
            schema = self._schemas.get(struct.unpack_from("<H", body, 2)[0], ("", ""))
            if self._wanted(channel := Channel(topic, *schema, ros1=encoding == "ros1")):
                self._channels[number] = channel
        return None


def _records(stream: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    """Yield each record's opcode, its body, and whether all of that is there."""
    while head := stream.read(9):
        opcode, size = struct.unpack("<BQ", head) if len(head) == 9 else (0, 0)
        if not opcode or size > MAX_RECORD:
            yield 0, b"", False
            return
        body = stream.read(size)
        yield opcode, body, len(body) == size


def _strings(body: bytes, at: int, count: int) -> Iterator[str]:
    for _ in range(count):
        start = at + 4
        at = start + struct.unpack_from("<I", body, at)[0]
        yield body[start:at].decode(errors="replace")


def _unpacked(chunk: bytes) -> bytes:
    size, checksum, length = struct.unpack_from("<QII", chunk, 16)
    compression = chunk[32 : 32 + length].decode()
    (packed,) = struct.unpack_from("<Q", chunk, 32 + length)
    data = chunk[40 + length : 40 + length + packed]
    whole, size = len(data) == packed, min(size, MAX_RECORD)
    if compression == "zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True).read(size)
    elif compression == "lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, size)
    elif compression:
        raise DamagedError(f"its compression {compression[:20]!r} is unknown")
    if whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise DamagedError("its checksum or its size is wrong")
    return data
