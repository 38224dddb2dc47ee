"""The latest forecast of every agent, and who is near whom in both place and time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, kernel, record
from intent_monitor.safety.contacts import pack

_ENTRY = record("t", "until", "radius", "x0", "y0", "x1", "y1")


class Presence(NamedTuple):
    """An agent as the others see it."""

    name: str
    t: float
    radius: float
    position: tuple[float, float]
    velocity: tuple[float, float]
    paths: Array
    lanes: Array
    boxes: Array
    """See `contacts.pack` for these two."""

    @classmethod
    def of(
        cls, name: str, t: float, radius: float, position: tuple[float, float],
        velocity: tuple[float, float], paths: Array,
    ) -> Presence:  # fmt: skip
        """Return the presence of an agent with these paths."""
        lanes = np.empty((2, paths.shape[1], 2, len(paths)), np.float32)
        boxes = np.empty((paths.shape[1], 4))
        pack(paths, lanes, boxes)
        return cls(name, t, radius, position, velocity, paths, lanes, boxes)


class Fleet:
    """Presences, with their extents in arrays that a kernel can search."""

    def __init__(self, steps: int) -> None:
        self._slots: dict[str, int] = {}
        self._members: list[Presence] = []
        self._entries = np.zeros(8, _ENTRY)
        self._boxes = np.zeros((8, steps + 1, 4))

    def put(self, presence: Presence, until: float) -> None:
        """Store an agent's forecast, which counts up to the time `until`."""
        slot = self._slots.setdefault(presence.name, len(self._members))
        if slot == len(self._entries):
            self._entries = np.concatenate([self._entries, self._entries])
            self._boxes = np.concatenate([self._boxes, self._boxes])
        self._members[slot : slot + 1] = [presence]
        self._boxes[slot] = presence.boxes
        self._entries[slot] = (presence.t, until, presence.radius, *extent(presence.boxes))

    def drop(self, name: str) -> None:
        """Forget an agent, if it is known."""
        if (slot := self._slots.pop(name, None)) is not None:
            last, end = self._members.pop(), len(self._members)
            if slot < end:
                self._members[slot], self._slots[last.name] = last, slot
                self._entries[slot], self._boxes[slot] = self._entries[end], self._boxes[end]

    def near(self, name: str, dt: float) -> Iterator[tuple[Presence, int, int]]:
        """Yield the agents whose paths, of steps `dt` long, could meet those of agent `name`,
        each with the first step at which they could and the end of the last."""
        found = np.empty((len(self._members), 3), np.int64)
        count = _search(self._entries, self._boxes, self._slots[name], dt, found)
        return ((self._members[slot], first, end) for slot, first, end in found[:count].tolist())


@kernel
def extent(boxes: Array) -> tuple[float, float, float, float]:
    """Return the box around `boxes`."""
    x0, y0, x1, y1 = math.inf, math.inf, -math.inf, -math.inf
    for box in boxes:
        x0, y0, x1, y1 = min(x0, box[0]), min(y0, box[1]), max(x1, box[2]), max(y1, box[3])
    return x0, y0, x1, y1


@kernel
def _search(entries: Array, boxes: Array, me: int, dt: float, found: Array) -> int:
    count, mine, last = 0, entries[me], boxes.shape[1] - 1
    for slot in range(len(found)):
        other = entries[slot]
        reach, lag = mine.radius + other.radius, (mine.t - other.t) / dt
        current = slot != me and mine.t <= other.until and lag > -last
        if not current or max(
            mine.x0 - other.x1, other.x0 - mine.x1, mine.y0 - other.y1, other.y0 - mine.y1
        ) > reach:  # fmt: skip
            continue
        first, end = last, 0
        for k in range(last):
            low = min(int(max(k + lag, 0.0)), last - 1)
            x0, y0, x1, y1 = extent(boxes[me, k : k + 2])
            u0, v0, u1, v1 = extent(boxes[slot, low : low + 3])
            if max(x0 - u1, u0 - x1, y0 - v1, v0 - y1) <= reach:
                first, end = min(first, k), k + 1
        if end:
            found[count, 0], found[count, 1], found[count, 2] = slot, first, end
            count += 1
    return count
