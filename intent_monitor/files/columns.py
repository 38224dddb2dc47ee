"""Which column of a track file holds what, and in which unit.

A label is compared without its case and punctuation, so `Time [ms]` is `time_ms`. ROS tools
write a field's whole path, such as `/odom/pose/pose/position/x`: the stamp and the orientation
are then those of the same message.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from intent_monitor.base.errors import MonitorError, suggestion

_STAMPS = "header_stamp header_stamp_sec header_stamp_secs stamp_sec stamp_secs"
_TIMES = "t time stamp timestamp datetime sec secs seconds"
_FRAMES = "frame frames frame_number frame_num frame_no frame_nr frame_index frame_idx frame_id"
_NAMES = {  # an earlier name wins
    "x": "x pos_x position_x pose_x x_pos px tx p_rs_r_x field_x",
    "y": "y pos_y position_y pose_y y_pos py ty p_rs_r_y translation_y point_y",
    "z": "z pos_z position_z pose_z z_pos pz tz",
    "t": f"{_STAMPS} {_TIMES} {_FRAMES}",
    "received": _TIMES,
    "sec": "header_stamp_sec header_stamp_secs stamp_sec stamp_secs sec secs",
    "nanosec": " ".join(
        path + name
        for path in ("header_stamp_", "stamp_", "")
        for name in ("nanosec", "nsec", "nsecs")
    ),
    "agent": "agent agent_id agent_name track_id track robot robot_id robot_name person_id person "
    "ped_id pedestrian_id vehicle_id vehicle object_id",
    "id": "id",
    "name": "name",
    "child": "child_frame_id",
    "frame": "header_frame_id",
    "kind": "kind class class_name object_class agent_type object_type",
    "floor": "level_name level_id floor floor_name floor_id storey map_id map_name map level",
    "yaw": "yaw orientation_yaw rotation_yaw theta",
    **{f"q{k}": f"q{k} quat_{k} orientation_{k} rotation_{k} q_rs_{k}" for k in "xyzw"},
}
_PATH_ENDS = ("positionx", "translationx", "pointx", "posex", "pose2dx")
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "μs": 1e6, "ns": 1e9}
_METRES = {"m": 1, "metres": 1, "meters": 1, "cm": 100, "mm": 1000}
_RADIANS = {"rad": 1, "radians": 1, "deg": 180 / math.pi, "degrees": 180 / math.pi}
UNITS: dict[str, dict[str, float]] = {
    "t": {**_SECONDS},
    "received": {**_SECONDS},
    "x": {**_METRES},
    "y": {**_METRES},
    "z": {**_METRES},
    "yaw": _RADIANS,
}
_ROLES = ("t", "nanosec", "agent", "x", "y", "yaw", "kind", "floor", "qx", "qy", "qz", "qw")


class Column(NamedTuple):
    """One recognised column."""

    number: int
    per_unit: float | None = None
    """How many of the column's units make a second, a metre or a radian, if the file says."""


class Request(NamedTuple):
    """One column that the user named."""

    role: str
    per_unit: float | None
    column: str
    """Its label, or its number from 1, or nothing to say that there is none."""


def words(label: str) -> list[str]:
    """Return the words of a label."""
    return re.findall(r"[^\W_]+", label.casefold().replace("°", " deg"))


def counts_frames(label: str) -> bool:
    """Whether a column of this label holds the numbers of a camera's frames."""
    return "".join(words(label)) in _FRAMES.replace("_", "").split()


def name_quaternion(labels: Sequence[str], rows: Iterable[Sequence[float]]) -> list[str]:
    """Return the labels, with `x, y, z, w` as `qx, qy, qz, qw` if the `rows` show a quaternion."""
    axes = [re.sub(r"\d+$", "", "".join(words(label))) for label in labels]  # pandas writes `x.1`
    bare = [number for number, axis in enumerate(axes) if axis in ("x", "y", "z", "w")]
    for group in (bare[first : first + 4] for first in reversed(range(len(bare) - 3))):
        if sorted(axes[n] for n in group) == list("wxyz"):
            rows = list(rows)
            norms = [math.hypot(*(row[n] for n in group)) for row in rows if len(row) > group[-1]]
            if 2 * sum(abs(norm - 1) < 0.01 for norm in norms) > sum(norm > 0 for norm in norms):
                return [f"q{axes[n]}" if n in group else label for n, label in enumerate(labels)]
    return list(labels)


def parse_requests(text: str) -> list[Request]:
    """Read `--columns`: either `t=Zeit,x_mm=3,...`, or each column in order, as `t,_,x,y`."""
    entries = [entry.partition("=") for entry in text.split(",")]
    in_order = "=" not in text
    requests = {role: Request(role, None, "") for role in _ROLES if in_order}
    for number, (label, _, column) in enumerate(entries, start=1):
        label = "agent" if label.strip() in ("id", "name") else label
        matches = [(role, match) for role in _ROLES for match in _matches(role, [label], [""])]
        if matches:
            role, match = matches[0]
            requests[role] = Request(role, match.per_unit, str(number) if in_order else column)
        elif not in_order:
            raise MonitorError(f"--columns: {label!r} is unknown{suggestion(label, _ROLES)}")
    return list(requests.values())


def find_columns(labels: Sequence[str], requests: Sequence[Request]) -> dict[str, Column] | None:
    """Return the columns by role, if there are a time, an x and a y among them.

    Raises `ValueError` if that is ambiguous.
    """
    asked = {request.role: _requested(request, labels) for request in requests}
    if any(request.column and not asked[request.role] for request in requests):
        return None
    x = asked.get("x") or _first("x", labels, [""]) or _path_to_x(labels)
    if x is None:
        return None
    path = words(labels[x.number])
    prefixes = ["".join(path[:n]) for n in reversed(range(len(path) or 1))]
    found = {role: _first(role, labels, prefixes) for role in _NAMES.keys() - asked.keys() - {"x"}}
    if "t" not in asked and found["sec"] and (found | asked)["nanosec"]:
        found["t"] = found["sec"]
    elif "t" in asked and asked["t"] != found["sec"]:
        found["nanosec"] = None
    if "agent" in asked:
        found["id"] = found["name"] = found["child"] = None
    columns = {role: column for role, column in (found | asked | {"x": x}).items() if column}
    columns.pop("sec", None)
    if columns.get("z", x).number == columns.get("y", x).number:
        columns.pop("z", None)
    return columns if {"t", "y"} <= columns.keys() else None


def _requested(request: Request, labels: Sequence[str]) -> Column | None:
    wanted = request.column.strip()
    named = [n for n, label in enumerate(labels) if wanted and words(label) == words(wanted)]
    if wanted.isdecimal() and 0 < int(wanted) <= len(labels):
        named = [int(wanted) - 1]
    if not named:
        return None
    stated = UNITS.get(request.role, {}).get("".join(words(labels[named[0]])[-1:]))
    return Column(named[0], request.per_unit or stated)


def _matches(role: str, labels: Sequence[str], prefixes: Sequence[str]) -> Iterator[Column]:
    """Yield the columns that have the first of the role's names that any has."""
    units: dict[str, float | None] = {"": None, **UNITS.get(role, {})}
    plain = ["".join(words(label)) for label in labels]
    for name in _NAMES[role].replace("_", "").split():
        for prefix in prefixes:
            spelt = {prefix + name + unit: per_unit for unit, per_unit in units.items()}
            if found := [
                Column(n, spelt[label]) for n, label in enumerate(plain) if label in spelt
            ]:
                yield from found
                return


def _first(role: str, labels: Sequence[str], prefixes: Sequence[str]) -> Column | None:
    found = list(_matches(role, labels, prefixes))
    if len(found) > 1 and role in ("t", "x", "y", "agent"):
        raise ValueError(f"more than one column is named {labels[found[0].number]!r}")
    return found[0] if found else None


def _path_to_x(labels: Sequence[str]) -> Column | None:
    found = [n for n, label in enumerate(labels) if "".join(words(label)).endswith(_PATH_ENDS)]
    if len(found) > 1:
        choices = ", ".join(f"--columns x={labels[n]}" for n in found[:20])
        raise ValueError(f"there are several positions; pick one: {choices}")
    return Column(found[0]) if found else None
