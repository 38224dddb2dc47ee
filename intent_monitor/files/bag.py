"""The messages of a rosbag2 recording, without ROS."""

from __future__ import annotations

import logging
import re
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from intent_monitor.errors import FileError, suggestion
from intent_monitor.files import containers
from intent_monitor.files.definitions import STANDARD
from intent_monitor.files.text import file_size

TF, GRID = "tf2_msgs/msg/TFMessage", "nav_msgs/msg/OccupancyGrid"
UPDATE = "map_msgs/msg/OccupancyGridUpdate"
_log = logging.getLogger(__name__)


@cache
def _types() -> Any:
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(STANDARD["map_msgs"]["OccupancyGridUpdate"], UPDATE))
    return store


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        file_size(path)
        return [path]
    files = [f for f in path.glob("*") if re.fullmatch(r"[^.].*\.(mcap|db3)(\.zstd)?", f.name)]
    if not files:
        raise FileError(f"{path}: the folder holds no .mcap or .db3 file")
    return sorted(files, key=lambda f: re.sub(r"\d+", lambda number: number[0].zfill(20), f.name))


class Bag:
    """The files of one recording, in order. It needs no metadata.yaml: a crash leaves none."""

    def __init__(self, path: Path) -> None:
        self.path, self.damage = path, ""
        self.skipped: Counter[str] = Counter()
        self.first_cause: dict[str, str] = {}
        self._files = _files(path.parent if path.name == "metadata.yaml" else path)

    def messages(self, kinds: Collection[str]) -> Iterator[containers.Message]:
        """Yield the messages of the given types, as far as each file can be read."""
        for file in self._files:
            try:
                yield from containers.messages(file, kinds)
            except containers.DamagedError as error:
                if not self.damage:
                    _log.warning(
                        "%s is truncated or damaged (%s); using what can be read", file, error
                    )
                self.damage = "the bag is damaged, and in what can be read "

    def decode(self, message: containers.Message) -> Any:
        """Return the deserialised message, or None if it is corrupt."""
        try:
            data = message.data
            if data.startswith(containers.ZSTD):
                data = zstandard.decompress(data, containers.MAX_RECORD)
            return _types().deserialize_cdr(data, message.kind)
        except (SerdeError, AssertionError, ValueError, struct.error, zstandard.ZstdError):
            self.skip(message.topic, "it cannot be decoded")
            return None

    def skip(self, source: str, cause: object) -> None:
        """Count a message that is of no use."""
        self.skipped[source] += 1
        self.first_cause.setdefault(source, str(cause))

    def pick(self, wanted: str, topics: Collection[str], what: str) -> str:
        """Return the one of `topics` that a user named, with or without its leading slash."""
        for topic in topics:
            if topic.lstrip("/") == wanted.lstrip("/"):
                return topic
        hint = suggestion(wanted, topics)
        raise FileError(f"{self.path}: {self.damage}there is no {what} {wanted!r}{hint}")
