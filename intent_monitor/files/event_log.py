"""The event log: one JSON object a line, in a file that is rotated."""

import json
import math
import os
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from typing import Any

from intent_monitor.base.errors import FileError
from intent_monitor.files.output import replacing
from intent_monitor.files.text import open_text
from intent_monitor.risk.events import CHANGES, Event, Sample

KEPT = 9
"""How many older files stay, as `NAME.1`, the newest, to `NAME.9`."""
MAX_BYTES = 2**30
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
    """Appends to a log. A kill or a full disk cuts at most the line that is being written."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        """Raise `FileError` if `path` is something else than an event log."""
        self.path, self.max_bytes = path, max_bytes
        start = b""
        with suppress(OSError):  # writing reports that
            if path.is_file():
                with path.open("rb") as file:
                    start = file.read(6).lstrip(b"\0")  # a power cut may leave zeros
        if path.is_dir() or not b'{"id":'.startswith(start):
            raise FileError(f"{path}: this is no event log; choose another name")

    def append(self, events: list[Event]) -> None:
        """Write `events` to the disk, and remove them from the list. Raises `OSError`, and then
        leaves in the list those that were not written."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        while events:
            if self.path.is_file() and self.path.stat().st_size >= self.max_bytes:
                self._rotate()
            with self.path.open("a+b", buffering=0) as file:
                self._fill(file.fileno(), events)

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

    def _rotate(self) -> None:
        final = self.path.resolve()
        names = [final, *(Path(f"{final}.{number}") for number in range(1, KEPT + 1))]
        for newer, older in reversed([*pairwise(names)]):
            if newer.exists():
                newer.replace(older)


def read_events(paths: Iterable[Path], skipped: Counter[Path]) -> Iterator[Event]:
    """Yield the events of some files, and count their other lines."""
    for path in paths:
        count = 0
        with open_text(path, MAX_BYTES) as file:
            for line in filter(str.strip, file):
                try:
                    event = _parse(json.loads(line.strip("\0")))
                except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
                    skipped[path] += 1
                else:
                    count += 1
                    yield event
        if not count and skipped[path] > 1:
            raise FileError(f"{path}: this is no event log; a recording is for `replay`")


def with_older(logs: Iterable[Path]) -> list[Path]:
    """Return some logs, each after the files that it was rotated to."""
    parts = []
    for named in logs:
        log = named.resolve() if named.is_symlink() else named
        older = (Path(f"{log}.{number}") for number in range(KEPT, 0, -1))
        parts += [*filter(Path.is_file, older), log]
    return list(dict.fromkeys(parts))


def _parse(record: dict[str, Any]) -> Event:
    if record["change"] not in CHANGES or (time := _figure(record["time"])) is None:
        raise ValueError
    values: dict[str, Any] = {name: _figure(record.get(name)) for name in _FIGURES}
    values |= {"agent": "", "target": ""}
    values |= {name: str(record[name]) for name in _TEXTS if record.get(name) is not None}
    trace = tuple(
        Sample(float(sample[0]), *map(_figure, sample[1:7])) for sample in record.get("trace", ())
    )
    return Event(time=time, trace=trace, **values)


def _figure(value: Any) -> float | None:
    return None if value is None or not math.isfinite(number := float(value)) else number


def _rounded(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else round(value, 3)
