"""The event log: one JSON object a line, in UTF-8, in a file that is rotated."""

import codecs
import fcntl
import json
import math
import os
import re
import shutil
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from typing import Any

from intent_monitor.base.errors import FileError
from intent_monitor.files.output import replacing, sync
from intent_monitor.files.text import file_errors, file_size
from intent_monitor.risk.events import CHANGES, RAISED, WATCH, Event, Sample

KEPT = 9
"""How many older files stay, as `NAME.1`, the newest, to `NAME.9`."""
MAX_BYTES = 2**30
_START = b'{"id":'
_BREAK = re.compile(rb"\0+|(?=" + re.escape(_START) + rb")")
"""Where a whole event may begin or end within a damaged line."""
_TEXTS = [field.name for field in fields(Event) if field.type == "str"]
_FIGURES = [field.name for field in fields(Event) if field.type == "float | None"]


def to_line(event: Event) -> bytes:
    """Return an event's line. Its figures are rounded to three decimals."""
    record = {field.name: getattr(event, field.name) for field in fields(Event)}
    record |= {name: _rounded(record[name]) for name in _FIGURES}
    record["trace"] = [[*map(_rounded, sample)] for sample in event.trace]
    text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="backslashreplace") + b"\n"


def write_events(path: Path, events: Iterable[Event]) -> None:
    """Write a whole log."""
    with replacing(path) as draft, draft.open("wb") as file:
        file.writelines(map(to_line, events))


class EventLog:
    """Appends to a log, which other processes may write too.

    A kill or a full disk cuts at most the line that is being written.
    """

    def __init__(self, path: Path, max_bytes: int) -> None:
        """Raise `FileError` if `path` is something else than an event log."""
        self.path, self.max_bytes = path, max_bytes
        with suppress(OSError):  # writing reports that
            if path.is_dir() or (path.is_file() and not _starts_as_log(path)):
                raise FileError(f"{path}: this is no event log; choose another name")

    def append(self, events: list[Event]) -> None:
        """Write `events` to the disk, and remove them from the list. Raises `OSError` or
        `FileError`, and then leaves in the list those that were not written."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        while events:
            with self.path.open("a+b", buffering=0) as file:
                with suppress(OSError):  # some file systems have no locks
                    fcntl.flock(file, fcntl.LOCK_EX)
                status, final = os.fstat(file.fileno()), self.path.resolve()
                if not (self.path.exists() and os.path.samestat(status, self.path.stat())):
                    continue  # another process rotated it while this one waited for the lock
                if status.st_size and status.st_size >= self.max_bytes:
                    _rotate(final)
                    continue
                self._fill(file.fileno(), events)
                if not status.st_size:
                    sync(final.parent)

    def _fill(self, file: int, events: list[Event]) -> None:
        status, written = os.fstat(file), 0
        size = status.st_size
        try:
            if size and os.pread(file, 1, size - 1) != b"\n":  # a line that was cut short
                os.write(file, b"\n")
            for event in events:
                line = to_line(event)
                size += len(line)
                while line:
                    line = line[os.write(file, line) :]
                written += 1
                if size >= self.max_bytes:
                    break
            if stat.S_ISREG(status.st_mode):
                os.fsync(file)
        finally:
            del events[:written]


def _rotate(log: Path) -> None:
    """Move each file one number up. If a kill interrupts that, the next call finishes it."""
    older = _older_names(log)
    if not (older[0].exists() and older[0].samefile(log)):
        free = next((n for n, name in enumerate(older) if not name.exists()), None)
        if free is None:
            free = KEPT - 1
            with suppress(OSError, FileError):  # a full disk must not prevent the rotation
                _carry_starts(older[-1], older[-2])
        for source, target in reversed([*pairwise(older[: free + 1])]):
            source.replace(target)
        try:
            os.link(log, older[0])  # unlike a move, this leaves the log its name
        except OSError:  # FAT has no links
            log.replace(older[0])
            return
    with replacing(log):
        pass


def _carry_starts(dropped: Path, following: Path) -> None:
    """Put the starts that have no end in `dropped` at the head of the `following` file.

    A kill shows as a start without an end, however long the node ran.
    """
    starts: dict[str, Event] = {}
    with dropped.open("rb") as file:
        for line in (line for line in file if WATCH.encode() in line):
            for event in _events_in(line):
                if event and event.kind == WATCH:
                    starts[event.target] = event
    head = b"".join(to_line(event) for event in starts.values() if event.change == RAISED)
    with following.open("rb") as rest:
        if rest.read(len(head)) != head:
            rest.seek(0)
            with replacing(following) as draft, draft.open("wb") as file:
                file.write(head)
                shutil.copyfileobj(rest, file)


def read_events(paths: Iterable[Path], skipped: Counter[Path]) -> Iterator[Event]:
    """Yield the events of some files, and count their damaged lines."""
    for path in paths:
        file_size(path, MAX_BYTES)
        with file_errors(path), path.open("rb") as file:
            is_log = _starts_as_log(path)
            for line in file:
                found = _events_in(line)
                if None in found or b"\0" in line:
                    skipped[path] += 1
                is_log = is_log or any(found)
                yield from filter(None, found)
        if not is_log and skipped[path]:
            raise FileError(f"{path}: this is no event log in UTF-8; a recording is for `replay`")


def with_older(logs: Iterable[Path]) -> list[Path]:
    """Return some logs, each after the files that it was rotated to, and each file once."""
    parts: dict[tuple[int, int], Path] = {}
    for named in logs:
        with file_errors(named):
            log = Path(os.path.realpath(named)) if named.is_symlink() else named
            found = [*filter(os.path.isfile, [*reversed(_older_names(log)), log])]
            if not found:
                file_size(log)  # which says what is wrong
            for part in found:
                status = part.stat()
                parts.setdefault((status.st_dev, status.st_ino), part)
    return list(parts.values())


def _older_names(log: Path) -> list[Path]:
    return [Path(f"{log}.{number}") for number in range(1, KEPT + 1)]


def _starts_as_log(path: Path) -> bool:
    """Whether a file starts as an event does. That may be cut short, or lost in zeros."""
    with path.open("rb") as file:
        start = file.read(len(_START)).lstrip(b"\0")
    return _START.startswith(start[:1] + re.split(rb"[\0\n]", start[1:])[0])


def _events_in(line: bytes) -> list[Event | None]:
    """Return the events in a line, with None for each part of it that is no event."""
    found: list[Event | None] = []
    for part in filter(bytes.strip, _BREAK.split(line.removeprefix(codecs.BOM_UTF8))):
        try:
            found.append(_parse(json.loads(part.decode())))
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            found.append(None)
    return found


def _parse(record: dict[str, Any]) -> Event:
    if record["change"] not in CHANGES or (time := _figure(record["time"])) is None:
        raise ValueError
    values: dict[str, Any] = {name: _figure(record.get(name)) for name in _FIGURES}
    values |= {"agent": "", "target": ""}
    values |= {name: str(record[name]) for name in _TEXTS if record.get(name) is not None}
    samples = ([*map(_figure, sample[:7])] for sample in record.get("trace", ()))
    trace = tuple(Sample(when, *rest) for when, *rest in samples if when is not None)
    return Event(time=time, trace=trace, **values)


def _figure(value: Any) -> float | None:
    return None if value is None or not math.isfinite(number := float(value)) else number


def _rounded(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else round(value, 3)
