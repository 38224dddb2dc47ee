"""How a track file is laid out: by its header, or as a known tool writes rows without one."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from intent_monitor.files import motive
from intent_monitor.files.columns import Column, Request, find_columns, name_quaternion

NUMBER = re.compile(r"[-+]?(\d+(?P<mark>[.,])?\d*|(?P<bare>[.,])\d+)([eE][-+]?\d+)?")
_DELIMITERS = ",;\t| "
_LEAD_IN = re.compile(r"[#%/]+|\S+:")  # as in `# format: t x y`
_POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]


class Layout(NamedTuple):
    """What is needed to read the rows."""

    delimiter: str
    labels: list[str]
    columns: dict[str, Column]
    start: int
    """The number of lines before the rows."""
    unfold: Callable[[list[str]], Iterable[list[str]]] | None = None
    """For a file with several agents in a row: turns that into a row of `labels` for each."""


class LineError(ValueError):
    """A fault in a line, whose number from 1 is the second argument."""


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Yield the cells of each row. A space as the delimiter stands for any white space."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        yield [cell.strip().strip("\0\x1a\ufeff") for cell in row]


def find_layout(head: Sequence[str], requests: Sequence[Request]) -> Layout | None:
    """Return the layout of a file that starts with the lines `head`, if it can be told."""
    for number, line in enumerate([] if requests else head):
        if motive.opens_export(line):
            return _motive(head[number:], number)
    header = None
    for number, line in enumerate(head, start=1):
        try:
            if not _as_row(line):
                header = _as_header(head, number, requests) or header
            elif header:
                return _fitted(header, head[number - 1 :], requests)
        except (ValueError, csv.Error) as error:
            raise LineError(str(error), number) from None
    if header:
        return header
    for delimiter, cells in filter(None, map(_as_row, head)):
        labels = _known_labels(delimiter, cells) or [""] * len(cells)
        if columns := find_columns(labels, requests):
            return Layout(delimiter, labels, columns, 0)
    return None


def _motive(head: Sequence[str], skipped: int) -> Layout:
    delimiter = max(_DELIMITERS.strip(" "), key=head[0].count)
    try:
        take = motive.Take([_cells(line, delimiter) for line in head])
    except (ValueError, csv.Error) as error:
        raise LineError(str(error), skipped + 1) from None
    units = {"t": 1, "yaw": 1} | dict.fromkeys("xyz", take.per_metre)
    columns = {role: Column(n, units.get(role)) for n, role in enumerate(motive.LABELS)}
    return Layout(delimiter, motive.LABELS, columns, skipped + take.start, take.unfold)


def as_number(cell: str) -> float:
    """Return a cell's number, with either decimal mark, or NaN."""
    plain = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(plain) if NUMBER.fullmatch(plain) else math.nan


def _columns(
    labels: list[str], rows: Sequence[str], delimiter: str, requests: Sequence[Request]
) -> dict[str, Column] | None:
    """Return the columns by their labels, never taking a quaternion for the position."""
    numbers = ([*map(as_number, _cells(row, delimiter))] for row in rows)
    return find_columns(name_quaternion(labels, numbers), requests)


def _cells(line: str, delimiter: str) -> list[str]:
    return next(split([line.strip("\r\n")], delimiter), [])


def _numbers(cells: Iterable[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell.replace("\N{MINUS SIGN}", "-"))) for cell in cells)


def _as_row(line: str) -> tuple[str, list[str]] | None:
    """Return the delimiter and the cells of a line of data: one with a position's two numbers."""
    splits = [(delimiter, _cells(line, delimiter)) for delimiter in ";\t|, "]
    best = max(splits, key=lambda found: _numbers(found[1]))
    return best if _numbers(best[1]) >= 2 and not line.lstrip().startswith("#") else None


def _as_header(head: Sequence[str], number: int, requests: Sequence[Request]) -> Layout | None:
    line = head[number - 1]
    for delimiter in _DELIMITERS:
        joined = re.sub(r"\s+(?=[\[(])", "", line) if delimiter == " " else line  # `x [m]`
        labels = _cells(joined, delimiter)
        if columns := _columns(labels, head[number:], delimiter, requests):
            if labels[0] == "%time":  # `rostopic echo -p` counts nanoseconds
                for role in columns.keys() & {"t", "received"}:
                    columns[role] = columns[role]._replace(per_unit=columns[role].per_unit or 1e9)
            return Layout(delimiter, labels, columns, number)
    return None


def _fitted(header: Layout, rows: Sequence[str], requests: Sequence[Request]) -> Layout:
    """Fit a header that was written as a comment to the first row below it."""
    delimiter, labels, row = header.delimiter, header.labels, rows[0]
    if _numbers(_cells(row, delimiter)) < 2 and (own := _as_row(row)):
        delimiter = own[0]
    width, commented = len(_cells(row, delimiter)), _LEAD_IN.fullmatch(labels[0])
    while len(labels) > width and _LEAD_IN.fullmatch(labels[0]):
        labels = labels[1:]
    if not commented:
        return header._replace(delimiter=delimiter)
    if len(labels) != width or not (columns := _columns(labels, rows, delimiter, requests)):
        raise ValueError(f"{width} values, but the header has {len(labels)}; use --columns")
    return Layout(delimiter, labels, columns, header.start)


def _known_labels(delimiter: str, cells: list[str]) -> list[str] | None:
    """Return the labels of a row of `ros2 topic echo --csv`, of TUM or of EuRoC."""
    width = len(cells)
    if width > 5 and cells[0].isdecimal() and cells[1].isdecimal() and not _numbers(cells[2:3]):
        labels = ["sec", "nanosec", "header_frame_id"]
        if not _numbers(cells[3:4]):
            labels.append("child_frame_id")
        if width == 6:  # a PointStamped
            return [*labels, *_POSE[:3]]
        # What may follow a pose: a covariance; or that, a twist and its covariance. Under
        # `--no-arr`, a covariance is one cell.
        rest = width - len(labels) - len(_POSE)
        return [*labels, *_POSE, *[""] * rest] if rest in (0, 1, 8, 36, 78) else None
    if width not in (8, 17) or _numbers(cells) < width:
        return None
    if abs(math.hypot(*(as_number(cell) for cell in cells[4:8])) - 1) > 0.01:
        return None
    if delimiter == "," and cells[0].isdecimal() and len(cells[0]) > 16:  # EuRoC's nanoseconds
        return ["t_ns", "x", "y", "z", "qw", "qx", "qy", "qz", *[""] * (width - 8)]
    return ["t", *_POSE] if width == 8 else None
