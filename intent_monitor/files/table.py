"""The cells of a track file as numbers and names, column by column."""

import csv
import math
import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from itertools import chain, islice
from typing import TextIO

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.files.columns import UNITS, Request, words
from intent_monitor.files.layout import NUMBER, Layout, LineError, as_number, find_layout, split

MAX_LINE = 2**16
HEADER_LINES = 100
_LARGEST = 1e20  # more than the nanoseconds since 1970
_NAMED = ("agent", "id", "name", "child", "frame", "kind", "floor")
_NEEDED = ("t", "nanosec", "agent", "x", "y")
_DAY = r"\d{4}[-/]\d\d[-/]\d\d"
_ISO = re.compile(rf"({_DAY})[T ](\d\d:\d\d(?::\d\d)?)([.,]\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)?")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #N/A or #DIV/0!
_DIGITS = re.compile(r"\W*\d")
_NO_TIME = re.compile(r"\D*|#.*")
_MISSING = re.compile(r"|-?nan|-?inf|n/?a|null|none|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)


class Table:
    """The usable rows of one file. Reading raises `LineError`."""

    def __init__(self, file: TextIO, requests: Sequence[Request]) -> None:
        self.per_unit: dict[str, float | None] = {}
        """For each role that the file has: its unit, if the file says."""
        self.labels: dict[str, str] = {}
        """For each role that the file has: its column's."""
        self.spare: dict[str, int] = {}
        """Where no column is known to name agents: the numbers of those that could, by role."""
        self.garbled: Counter[str] = Counter()
        """How many cells of each optional number hold something else."""
        self.lost: Counter[str] = Counter()
        """The poses that were skipped, by cause."""
        self.first_line: dict[str, int] = {}
        """Where each cause of a skipped row first occurs."""
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._names: dict[str, dict[str, int]] = {role: {} for role in _NAMED}
        self._line, self._text, self._mark = 0, "", ""
        lines = _lines(file)
        head = list(islice(lines, HEADER_LINES))
        if not (layout := find_layout(head, requests)):
            asked = "has the columns of --columns, with" if requests else "names"
            raise LineError(
                f"no header in the first {HEADER_LINES} lines {asked} a time, an x and a y column; "
                "add one such as t,agent,x,y, or say which is which: --columns t=1,x=2,y=3",
                1,
            )
        self._line = layout.start
        if "agent" not in {*layout.columns, *(request.role for request in requests)}:
            self._watch_spare_columns(layout)
        self._read(layout, self._counted(chain(head[layout.start :], lines)))

    def __len__(self) -> int:
        return len(self._values["t"])

    def numbers(self, role: str) -> Array:
        """Return a column in the file's own unit. What is missing is NaN."""
        return np.frombuffer(self._values[role])

    def names(self, role: str) -> tuple[list[str], Array]:
        """Return the distinct texts of a column, and which of them each row has."""
        return list(self._names[role]), self.numbers(role).astype(int)

    def _watch_spare_columns(self, layout: Layout) -> None:
        used = {column.number for column in layout.columns.values()}
        for number, label in enumerate(layout.labels):
            if label and number not in used:
                role = f"column {number + 1}"
                self.spare[role], self.labels[role], self._names[role] = number, label, {}

    def _counted(self, lines: Iterator[str]) -> Iterator[str]:
        for self._text in lines:
            self._line += 1
            yield self._text

    def _read(self, layout: Layout, lines: Iterator[str]) -> None:
        columns, width = layout.columns, len(layout.labels)
        self.per_unit = {role: column.per_unit for role, column in columns.items()}
        places = {role: column.number for role, column in columns.items()}
        self.labels |= {role: layout.labels[number] for role, number in places.items()}
        needed = max(places[role] for role in _NEEDED if role in places) + 1
        fewest = width  # of the cells in any row so far
        # PlotJuggler gives each topic's messages rows of their own, empty for the other topics.
        sparse = layout.labels[0] == "__time"
        try:
            rows = filter(any, split(lines, layout.delimiter))
            for cells in chain.from_iterable(map(layout.unfold, rows)) if layout.unfold else rows:
                if _COMMENT.match(cells[0]):
                    cells = [] if self else _units_in(cells, places)
                if not any(cells) or cells == layout.labels:
                    continue
                count, padded = len(cells), cells + [""] * (width - len(cells))
                text = {role: padded[number] for role, number in places.items()}
                if sparse and not text["x"] + text["y"]:
                    continue
                if not _DIGITS.match(text["t"]) and not _DIGITS.match(text["x"] + text["y"]):
                    self._take_words(text)
                elif count < fewest and not self._text.endswith("\n"):
                    self._skip("the last row is cut short")
                elif count < needed or any(cells[width:]):
                    raise ValueError(f"{count} values, but the header has {width}")
                elif _MISSING.fullmatch(text["x"]) or _MISSING.fullmatch(text["y"]):
                    self._skip("the row has no position")
                elif _NO_TIME.fullmatch(text["t"]):
                    self._skip("the row has no time")
                else:
                    self._add(text)
                    self._add_spare(padded)
                    fewest = min(fewest, count)
        except LineError:
            raise
        except (ValueError, csv.Error) as error:
            raise LineError(str(error), self._line) from None

    def _skip(self, cause: str) -> None:
        self.lost[cause] += 1
        self.first_line.setdefault(cause, self._line)

    def _take_words(self, text: dict[str, str]) -> None:
        """Skip a row without numbers. If it is the first, it may state the columns' units."""
        stated = {role: "".join(words(text[role])) for role in UNITS.keys() & text.keys()}
        known = {role: UNITS[role][unit] for role, unit in stated.items() if unit in UNITS[role]}
        if known and not self:
            for role in "txy":
                if stated[role] and role not in known:
                    raise ValueError(f"the unit {text[role]!r} is not one of {list(UNITS[role])}")
            self.per_unit |= {role: self.per_unit[role] or unit for role, unit in known.items()}
        self.first_line.setdefault("it holds units" if known else "it holds no numbers", self._line)

    def _add(self, text: dict[str, str]) -> None:
        for role, cell in text.items():
            value: float
            if role in _NAMED:
                if not cell and role == "agent":
                    raise ValueError("the agent's name is missing")
                value = self._name(role, cell)
            elif role == "t":
                value = self._time(cell)
            elif role in _NEEDED:
                value = self._number(role, cell)
            elif not abs(value := as_number(cell)) < _LARGEST:
                self.garbled[role] += bool(cell)
                value = math.nan
            self._values[role].append(value)

    def _add_spare(self, cells: list[str]) -> None:
        for role, number in [*self.spare.items()]:
            if as_number(cells[number]) % 1 > 0:  # a measurement, not a name
                del self.spare[role]
            else:
                self._values[role].append(self._name(role, cells[number]))

    def _name(self, role: str, cell: str) -> int:
        names = self._names[role]
        text = unicodedata.normalize("NFKC" if role == "kind" else "NFC", cell)  # full-width too
        return names.setdefault(text, len(names))

    def _time(self, text: str) -> float:
        if not (match := _ISO.fullmatch(text)):
            return self._number("the time", text, " or an ISO date such as 2026-01-31T08:00:00.5")
        day, clock, fraction, zone = match.groups("")
        zone = "" if zone in ("", "Z", "UTC") else f"{zone[:3]}:{zone[-2:]}"
        moment = datetime.fromisoformat(f"{day.replace('/', '-')}T{clock}{zone}")
        self.per_unit["t"] = 1
        whole = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
        return whole + float("0" + fraction.replace(",", "."))

    def _number(self, what: str, text: str, alternative: str = "") -> float:
        match = NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
        if not match or not math.isfinite(value := float(match[0].replace(",", "."))):
            raise ValueError(f"{what} must be a plain number{alternative}, not {text[:40]!r}")
        if abs(value) > _LARGEST:
            raise ValueError(f"{what} is too large: {text[:40]!r}")
        mark = match["mark"] or match["bare"] or self._mark
        if self._mark not in ("", mark):
            raise ValueError(
                f"{text!r} has {mark!r} where earlier numbers have {self._mark!r}: "
                "use one decimal mark, and no thousands separators"
            )
        self._mark = mark
        return value


def _units_in(comment: list[str], places: dict[str, int]) -> list[str]:
    """Return the cells of a comment such as `# s mm mm`, or none if it is another."""
    cells = comment[1:] if comment[0] == "#" else comment
    stated = ("".join(words(cell)) for cell in cells[places["x"] :][:1])
    return cells if UNITS["x"].keys() & stated else []


def _lines(file: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), start=1):
        if len(line) == MAX_LINE:
            raise LineError(f"the line is over the limit of {MAX_LINE} characters", number)
        yield line
