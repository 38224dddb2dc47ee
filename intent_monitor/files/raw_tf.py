"""`tf2_msgs/TFMessage` from its CDR bytes, decoding only the transforms that are in use.

After a header of four bytes comes a count, and for each transform a stamp, two strings and seven
doubles. Each number is aligned to its size, counted from the end of the header.
"""

import struct
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from intent_monitor.base.errors import TransformError
from intent_monitor.world.frames import FrameTree, Sample, frame_name
from intent_monitor.world.transform import Transform

_HEADER = 4


class _Encoding(NamedTuple):
    length: struct.Struct
    stamp: struct.Struct
    pose: struct.Struct


_ENCODINGS = {
    mark: _Encoding(*(struct.Struct(order + fields) for fields in ("I", "iI", "7d")))
    for mark, order in ((b"\0\0", ">"), (b"\0\1", "<"))
}


class _Undecoded(NamedTuple):
    """One transform's place in a message."""

    data: bytes
    encoding: _Encoding
    start: int
    child: str
    pose_start: int

    def decode(self, now: float | None) -> Sample:
        sec, nanosec = self.encoding.stamp.unpack_from(self.data, self.start)
        [length] = self.encoding.length.unpack_from(self.data, self.start + 8)
        parent = _frame(self.data, self.start + 12, length)
        u, v, h, x, y, z, w = self.encoding.pose.unpack_from(self.data, self.pose_start)
        stamp = None if now is None else sec + nanosec / 1e9 or now
        return parent, self.child, stamp, Transform((u, v, h), (x, y, z, w)), now or 0.0


def read_raw_transforms(data: bytes, tree: FrameTree, now: float | None) -> list[TransformError]:
    """Give `tree` the transforms of a serialised `TFMessage`: as static ones if `now` is None.

    Return the errors of the bad ones, as far as they were decoded.
    """
    errors = []
    try:
        for transform in _split(data):
            try:
                if now is None:
                    tree.add(*transform.decode(now))
                else:
                    tree.offer(transform.child, partial(transform.decode, now))
            except TransformError as error:
                errors.append(error)
    except struct.error:
        errors.append(TransformError("a TF message is cut short, or is not plain CDR"))
    return errors


def _split(data: bytes) -> Iterator[_Undecoded]:
    if (encoding := _ENCODINGS.get(data[:2])) is None:
        raise struct.error
    length_at, end = encoding.length.unpack_from, _HEADER + 4
    for _ in range(length_at(data, _HEADER)[0]):
        start = end
        end += 12 + length_at(data, start + 8)[0]  # the stamp and the parent
        end += -end % 4
        [length] = length_at(data, end)
        child = _frame(data, end + 4, length)
        end += 4 + length
        pose_start = end + (_HEADER - end) % 8
        if (end := pose_start + encoding.pose.size) > len(data):
            raise struct.error
        yield _Undecoded(data, encoding, start, child, pose_start)


def _frame(data: bytes, start: int, length: int) -> str:
    """Read a string, whose `length` counts its closing zero."""
    return frame_name(data[start : start + length - 1].decode(errors="replace"))
