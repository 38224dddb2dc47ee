"""The files of one recording, read as one."""

from __future__ import annotations

import logging
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from intent_monitor.base.errors import FileError, suggestion
from intent_monitor.files.bags.containers import read_file
from intent_monitor.files.bags.records import Channel, DamagedError, Message, Wanted
from intent_monitor.files.bags.runs import Runs
from intent_monitor.files.text import file_errors, file_size

METADATA = "metadata.yaml"
_FILE = r"\.(mcap|db3|bag|bag\.active)(\.zstd)?"
_log = logging.getLogger(__name__)


class Bag:
    """A folder or a bare file. It needs no metadata.yaml, since a crash leaves none."""

    def __init__(self, path: Path, kinds: Collection[str]) -> None:
        """Open the bag, and count its messages of the given types."""
        self.path = path.parent if path.name == METADATA else path
        self.damage: dict[Path, str] = {}
        """What is wrong with each file that cannot be read to its end."""
        self.steps: list[float] = []
        with file_errors(self.path):
            self._copies = _copies(self.path)
        for name in _listed(self.path) - self._copies.keys():
            self._damaged(self.path / name, "is listed in metadata.yaml, but missing")
        channels = Counter(m.channel for m in self.stored(lambda channel: channel.kind in kinds))
        self.counts: Counter[str] = Counter()
        self.kinds = {channel.topic: channel.kind for channel in channels}
        for channel, count in channels.items():
            self.counts[channel.topic] += count

    def topics(self, *kinds: str) -> list[str]:
        """Return the topics that have messages of the given types."""
        return sorted(topic for topic, kind in self.kinds.items() if kind in kinds)

    def pick(self, wanted: str, topics: Collection[str], what: str) -> str:
        """Return the one of `topics` that a user named, with or without its leading slash."""
        for topic in topics:
            if topic.lstrip("/") == wanted.lstrip("/"):
                return topic
        raise self.error(f"there is no {what} {wanted!r}{suggestion(wanted, topics)}")

    def error(self, text: str) -> FileError:
        """Return an error about something that the bag lacks, which damage may be the cause of."""
        causes = [
            f"{file} {damage}, and in what can be read " for file, damage in self.damage.items()
        ]
        return FileError(f"{causes[0] if causes else f'{self.path}: '}{text}")

    def stored(self, wanted: Wanted) -> Iterator[Message]:
        """Yield the wanted messages as they are stored, as far as each file can be read."""
        return (message for _, message in self._by_file(wanted))

    def in_order(self, topics: Sequence[str]) -> Iterator[Message]:
        """Yield the messages of `topics` by their time of recording, and each only once.

        Those of one time come in the order of `topics`. Where the recorder's clock stepped back,
        the later times are moved on, and `steps` has by how many seconds.
        """
        ranks = {topic: rank for rank, topic in enumerate(topics)}
        numbers: dict[Channel, int] = {}
        runs = Runs()

        def wanted(channel: Channel) -> bool:
            return channel.topic in ranks and channel.kind == self.kinds[channel.topic]

        def rows() -> Iterator[tuple[int, int, int, bytes]]:
            for file, (channel, logged, data) in self._by_file(wanted):
                number = numbers.setdefault(channel, len(numbers))
                runs.add(file, number, logged)
                yield logged, ranks[channel.topic], number, data

        try:
            with closing(sqlite3.connect("")) as spool:  # it moves to a temporary file if large
                spool.execute("CREATE TABLE messages (logged, rank, channel, data)")
                spool.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows())
                steps = runs.steps()
                self.steps = [nanoseconds / 1e9 for nanoseconds, _ in steps]
                spool.executemany("UPDATE messages SET logged = logged + ? WHERE rowid > ?", steps)
                spool.execute("CREATE INDEX by_time ON messages (logged, rank)")
                channels, last, seen = list(numbers), None, set[bytes]()
                query = "SELECT * FROM messages ORDER BY logged, rank, rowid"
                for logged, rank, number, data in spool.execute(query):
                    if (logged, rank) != last:
                        last, seen = (logged, rank), set()
                    if data not in seen:
                        seen.add(data)
                        yield Message(channels[number], logged, data)
        except sqlite3.Error as error:
            raise FileError(f"{self.path}: it cannot be sorted in TMPDIR: {error}") from None

    def _by_file(self, wanted: Wanted) -> Iterator[tuple[Path, Message]]:
        for copies in self._copies.values():
            for file in copies:
                try:
                    yield from ((file, message) for message in read_file(file, wanted))
                    break
                except DamagedError as error:
                    if file == copies[-1]:
                        self._damaged(file, f"is truncated or damaged ({error})")

    def _damaged(self, file: Path, damage: str) -> None:
        if file not in self.damage:
            self.damage[file] = damage
            _log.warning("%s %s; using what can be read", file, damage)


def _copies(path: Path) -> dict[str, list[Path]]:
    """Return the files in order. Playing a compressed one leaves an unpacked copy beside it."""
    if not path.is_dir():
        file_size(path)
        return {path.name: [path]}
    files = [file for file in path.glob("*") if re.fullmatch(rf"[^.].*{_FILE}", file.name)]
    if not files:
        raise FileError(f"{path}: the folder holds no .mcap, .db3 or .bag file")
    copies = defaultdict(list)
    for file in sorted(files, key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), f.name)):
        copies[file.name.removesuffix(".zstd")].append(file)
    return copies


def _listed(folder: Path) -> set[str]:
    """Return the files that a bag's metadata lists, if it has any."""
    with suppress(OSError):
        text = (folder / METADATA).read_text(encoding="utf-8", errors="replace")
        return {
            m[1] for m in re.finditer(r"(?m)^ *- (?:\S*/)?([\w.-]+\.(mcap|db3))(\.zstd)?$", text)
        }
    return set()
