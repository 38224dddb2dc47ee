"""CSV tracks, as programs and spreadsheets save them."""

import csv
import logging
import math
import re
import unicodedata
from array import array
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import TextIO

import numpy as np

from intent_monitor.errors import FileError
from intent_monitor.files.columns import Header, parse_header
from intent_monitor.files.recording import Pose, Recording
from intent_monitor.files.text import LEGACY, legacy_note, open_text
from intent_monitor.kernels import Array

MAX_BYTES = 2**30
MAX_LINE = 2**16
HEADER_LINES = 100
DEFAULT_AGENT = "robot"
_NUMBER = re.compile(r"[-+]?(\d+(?P<mark>[.,])?\d*|(?P<bare>[.,])\d+)([eE][-+]?\d+)?")
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)([.,]\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)?")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #N/A or #DIV/0!
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none")
_log = logging.getLogger(__name__)


def read_tracks(path: Path) -> Recording:
    """Read a CSV file of times, positions and, optionally, agents. Rows may be in any order."""
    with open_text(path, MAX_BYTES) as file:
        table = _Table(file)
        try:
            table.read()
        except (ValueError, csv.Error) as error:
            raise FileError(f"{path}, line {table.line}: {error}") from None
        if file.encoding == LEGACY and (note := legacy_note(path, list(table.agents))):
            _log.warning(note)
    if table.gaps:
        _log.warning("%s: skipped %d rows without a position, from line %d on", path, *table.gaps)
    if not table.values:
        raise FileError(f"{path}: there are no poses below the header")
    t, number, x, y = np.frombuffer(table.values).reshape(-1, 4).T
    names = list(table.agents)
    by_name = np.argsort(np.argsort(names))[number.astype(int)]
    t = t / (table.per_second or _guess_unit(path, t, by_name))
    order = np.lexsort((by_name, t))
    if twins := int(((np.diff(t[order]) == 0) & (np.diff(by_name[order]) == 0)).sum()):
        _log.warning("%s: %d rows repeat an agent's time; the first of each counts", path, twins)
    poses = (Pose(float(t[n]), names[int(number[n])], float(x[n]), float(y[n])) for n in order)
    return Recording(poses, len(order))


class _Table:
    """The numbers of one file. Its methods raise `ValueError` about the current `line`."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._mark = ""
        self.line = 0
        self.values = array("d")
        self.agents: dict[str, int] = {}
        self.gaps: tuple[int, int] | None = None
        self.per_second: int | None = None

    def read(self) -> None:
        lines = self._lines()
        header = self._header(lines)
        self.per_second = 1 if "nanosec" in header.columns else header.columns["t"].per_unit
        for row in csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True):
            cells = [cell.strip().strip("\0\x1a\ufeff") for cell in row]
            if any(cells) and not _COMMENT.match(cells[0]) and row != header.cells:
                self._add(header, cells)

    def _lines(self) -> Iterator[str]:
        while line := self._file.readline(MAX_LINE):
            self.line += 1
            if len(line) == MAX_LINE:
                raise ValueError(f"the line is over the limit of {MAX_LINE} characters")
            yield line

    def _header(self, lines: Iterator[str]) -> Header:
        for line in lines:
            if header := parse_header(line):
                return header
            if self.line == HEADER_LINES:
                break
        self.line = 1
        raise ValueError(
            f"no header in the first {HEADER_LINES} lines names a time, an x and a y column; "
            "for example: t,agent,x,y"
        )

    def _add(self, header: Header, cells: list[str]) -> None:
        columns = header.columns
        if any(cells[len(header.cells) :]) or len(cells) <= max(columns.values())[0]:
            raise ValueError(f"{len(cells)} values, but the header has {len(header.cells)}")
        text = {role: cells[column.number] for role, column in columns.items()}
        if text["x"].lower() in _MISSING or text["y"].lower() in _MISSING:
            self.gaps = (self.gaps[0] + 1, self.gaps[1]) if self.gaps else (1, self.line)
            return
        t = self._time(text["t"]) + self._number("nanosec", text.get("nanosec", "0")) / 1e9
        x, y = (self._number(axis, text[axis]) / (columns[axis].per_unit or 1) for axis in "xy")
        agent = unicodedata.normalize("NFC", text.get("agent", DEFAULT_AGENT))
        if not agent:
            raise ValueError("the agent's name is missing")
        self.values.extend((t, self.agents.setdefault(agent, len(self.agents)), x, y))

    def _time(self, text: str) -> float:
        if not (match := _ISO.fullmatch(text)):
            return self._number("the time", text, " or an ISO date such as 2026-01-31T08:00:00.5")
        day, clock, fraction, zone = match.groups("")
        zone = "" if zone in ("", "Z", "UTC") else f"{zone[:3]}:{zone[-2:]}"
        moment = datetime.fromisoformat(f"{day}T{clock}{zone}")
        self.per_second = 1
        whole = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
        return whole + float("0" + fraction.replace(",", "."))

    def _number(self, what: str, text: str, alternative: str = "") -> float:
        match = _NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
        if not match or not math.isfinite(value := float(match[0].replace(",", "."))):
            raise ValueError(f"{what} must be a plain number{alternative}, not {text[:40]!r}")
        mark = match["mark"] or match["bare"] or self._mark
        if self._mark not in ("", mark):
            raise ValueError(
                f"{text!r} has {mark!r} where earlier numbers have {self._mark!r}: "
                "use one decimal mark, and no thousands separators"
            )
        self._mark = mark
        return value


def _guess_unit(path: Path, t: Array, agent: Array) -> int:
    """Return the ticks per second of unlabelled times, from their size and spacing."""
    order = np.lexsort((t, agent))
    steps = np.diff(t[order])[np.diff(agent[order]) == 0]
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    size = float(np.abs(t).max())
    if 1e12 <= size < 4e12 and 1 <= step < 1e5:  # since 1970
        return 10**3
    if 1e15 <= size < 4e15 and step < 5e6:
        return 10**6
    if size >= 1e17 or step >= 1e6:
        return 10**9
    if step >= 10 and len(steps) > 1 and (t == np.rint(t)).all():
        raise FileError(
            f"{path}: poses are {step:g} apart in time, which hardly means seconds; name the "
            "column time_s, time_ms, time_us or time_ns"
        )
    return 1
