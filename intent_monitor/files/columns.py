"""The header of a track file: its delimiter, and which column holds what in which unit."""

import csv
import re
from typing import NamedTuple

_NAMES = {
    "t": ("t", "time", "stamp", "timestamp", "time_stamp", "datetime", "sec", "secs", "seconds"),
    "nanosec": ("nanosec", "nsec", "nsecs"),
    "agent": ("agent", "agent_id", "track_id", "track", "robot", "robot_id", "person_id",
              "person", "ped_id", "id", "name"),
    "x": ("x", "pos_x", "position_x", "pose_x", "x_pos", "px"),
    "y": ("y", "pos_y", "position_y", "pose_y", "y_pos", "py"),
}  # fmt: skip
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 10**3, "us": 10**6, "μs": 10**6, "ns": 10**9}
_METRES = {"m": 1, "metres": 1, "meters": 1, "cm": 100, "mm": 1000}
_UNITS = {"t": _SECONDS, "x": _METRES, "y": _METRES}


class Column(NamedTuple):
    """One recognised column."""

    number: int
    per_unit: int | None
    """How many of the column's units make a second or a metre, if the header says."""


class Header(NamedTuple):
    """A line that names at least a time, an x and a y column."""

    delimiter: str
    cells: list[str]
    columns: dict[str, Column]


def parse_header(line: str) -> Header | None:
    """Return the header that `line` is, if it is one. Raises `ValueError` if it is ambiguous."""
    for delimiter in ",;\t| ":
        cells = next(
            csv.reader([line.strip("\r\n")], delimiter=delimiter, skipinitialspace=True), []
        )
        labels = [re.sub(r"[\W_]+", "_", cell.casefold()).strip("_") for cell in cells]
        columns = {role: column for role in _NAMES if (column := _find(role, labels))}
        if {"t", "x", "y"} <= columns.keys():
            return Header(delimiter, cells, columns)
    return None


def _find(role: str, labels: list[str]) -> Column | None:
    for name in _NAMES[role]:  # the earlier name wins, so `agent` beats a row's `id`
        found = [
            Column(n, per_unit)
            for n, label in enumerate(labels)
            for suffix, per_unit in (("", None), *_UNITS.get(role, {}).items())
            if label.replace("_", "") == name.replace("_", "") + suffix
        ]
        if len(found) > 1:
            raise ValueError(f"more than one column is named {name!r}")
        if found:
            return found[0]
    return None
