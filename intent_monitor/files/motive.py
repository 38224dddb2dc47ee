"""OptiTrack Motive's export: a row for each frame, columns for each rigid body, and Y up."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

LABELS = ["t", "agent", "x", "y", "z", "yaw"]
"""Of the rows that `Take.unfold` gives."""
_PER_METRE = {"meters": 1, "centimeters": 100, "millimeters": 1000}


class _Body(NamedTuple):
    """The numbers of a rigid body's columns, by axis."""

    position: dict[str, int]
    rotation: dict[str, int]


def opens_export(line: str) -> bool:
    """Whether a line is the first that Motive writes."""
    return "Format Version" in line or "Length Units" in line


class Take:
    """One export. Markers and bones are left out. Raises `ValueError`."""

    def __init__(self, head: Sequence[list[str]]) -> None:
        """Read the header from the cells of the first lines."""
        facts = dict(zip(head[0][::2], head[0][1::2], strict=False))
        unit = facts.get("Length Units", "")
        if unit.lower() not in _PER_METRE:
            raise ValueError(f"Motive's Length Units are {unit!r}; export in meters")
        if facts.get("Coordinate Space", "Global") != "Global":
            raise ValueError("Motive's Coordinate Space is not Global; export world coordinates")
        self.per_metre = _PER_METRE[unit.lower()]
        self._order = facts.get("Rotation Type", "XYZ")
        rows = [(number, row) for number, row in enumerate(head, start=1) if any(row)]
        last = next((n for n, (_, row) in enumerate(rows) if row[0] == "Frame"), 0)
        self.start = rows[last][0]
        """The number of lines before the frames."""
        self._bodies = _bodies([row for _, row in rows[1 : last + 1]])
        if not self._bodies:
            raise ValueError(
                "this export of Motive has no rigid body; to follow a marker, name its columns, "
                "as in --columns t=2,x_mm=3,y_mm=5"
            )

    def unfold(self, cells: list[str]) -> Iterator[list[str]]:
        """Yield a row of `LABELS` for each body. The map's x is Motive's X, and its y is -Z."""
        for name, (position, rotation) in self._bodies.items():
            if len(cells) <= max(*position.values(), *rotation.values()):
                yield [*cells[1:2], name]  # cut short
                continue
            x, y, z = (cells[position[axis]] for axis in "XYZ")
            yaw = self._yaw({axis: cells[number] for axis, number in rotation.items()})
            yield [cells[1], name, x, _negated(z), y, yaw]

    def _yaw(self, rotation: dict[str, str]) -> str:
        """Return where the body's X axis points, in radians."""
        try:
            values = {axis: float(text.replace(",", ".")) for axis, text in rotation.items()}
            if "W" in values:
                turn = Rotation.from_quat([values[axis] for axis in "XYZW"])
            else:
                angles = np.radians([values[axis] for axis in self._order])
                turn = Rotation.from_euler(self._order, angles)
        except (KeyError, ValueError):
            return "nan" if any(rotation.values()) else ""
        x, _, z = turn.apply([1, 0, 0])
        return repr(math.atan2(-z, x))


def _bodies(header: list[list[str]]) -> dict[str, _Body]:
    """Return the rigid bodies, from the rows of types, names, ids, quantities and axes."""
    bodies: dict[str, _Body] = defaultdict(lambda: _Body({}, {}))
    if len(header) < 4:
        return {}
    columns = zip(header[0], header[1], header[-2], header[-1], strict=False)
    for number, (kind, name, quantity, axis) in enumerate(columns):
        if kind == "Rigid Body" and quantity == "Position":
            bodies[name].position[axis] = number
        if kind == "Rigid Body" and quantity == "Rotation":
            bodies[name].rotation[axis] = number
    return {name: body for name, body in bodies.items() if body.position.keys() == set("XYZ")}


def _negated(number: str) -> str:
    if number.startswith(("-", "\N{MINUS SIGN}")):
        return number[1:]
    return number and "-" + number.lstrip("+")
