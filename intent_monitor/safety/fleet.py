"""The latest forecast of every agent, and the meetings of those near in both place and time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, inner, kernel, record
from intent_monitor.safety.contacts import pack, pair_contacts, tally

MOVING = 0.05
"""m/s: anything slower neither nears nor leaves."""
Box = tuple[float, float, float, float]

_ENTRY = record(
    *("t", "until", "radius", "x", "y", "vx", "vy"),
    *("x0", "y0", "x1", "y1"),  # the box around all its paths
)
_MEETING = record("probability", "time", "x", "y", integers=("slot", "touching", "closing"))


class Presence(NamedTuple):
    """An agent as the others see it."""

    name: str
    t: float
    radius: float
    position: tuple[float, float]
    velocity: tuple[float, float]
    paths: Array


class Meeting(NamedTuple):
    """An agent's possible or actual contact with another."""

    other: str
    probability: float
    time: float
    """Seconds until it, if it comes: the mean."""
    position: tuple[float, float]
    touching: bool
    closing: bool


class Fleet:
    """The agents' paths, in arrays that one kernel searches."""

    def __init__(self, particles: int, steps: int) -> None:
        self._slots: dict[str, int] = {}
        self._names: list[str] = []
        self._entries = np.zeros(1, _ENTRY)
        self._boxes = np.zeros((1, steps + 1, 4))
        self._lanes = np.zeros((1, 2, steps + 1, 2, particles), np.float32)
        self._times = np.empty(particles, np.float32)
        self._heedful = np.zeros(particles, np.bool_)  # no agent is taken to stop for another

    def put(self, agent: Presence, until: float) -> Box:
        """Store an agent's forecast, which counts up to the time `until`. Return its extent."""
        slot = self._slots.setdefault(agent.name, len(self._names))
        if slot == len(self._entries):
            self._entries, self._boxes, self._lanes = (
                np.concatenate([array, array]) for array in self._arrays
            )
        self._names[slot : slot + 1] = [agent.name]
        box = pack(agent.paths, self._lanes[slot], self._boxes[slot])
        self._entries[slot] = (agent.t, until, agent.radius, *agent.position, *agent.velocity, *box)
        return box

    def drop(self, name: str) -> None:
        """Forget an agent, if it is known."""
        if (slot := self._slots.pop(name, None)) is not None:
            last, end = self._names.pop(), len(self._names)
            if slot < end:
                self._names[slot], self._slots[last] = last, slot
                for array in self._arrays:
                    array[slot] = array[end]

    def meetings(self, agent: Presence, dt: float) -> list[Meeting]:
        """Return one for each agent that could meet a stored one. A step of a path lasts `dt`."""
        found = np.empty(len(self._names), _MEETING)
        me = self._slots[agent.name]
        count = _meet(*self._arrays, me, agent.paths, dt, self._times, self._heedful, found)
        return [
            Meeting(self._names[slot], probability, time, (x, y), touching == 1, closing == 1)
            for probability, time, x, y, slot, touching, closing in found[:count].tolist()
        ]

    @property
    def _arrays(self) -> tuple[Array, Array, Array]:
        return self._entries, self._boxes, self._lanes


@kernel
def _meet(
    entries: Array, boxes: Array, lanes: Array, me: int, paths: Array, dt: float, times: Array,
    heedful: Array, found: Array,
) -> int:  # fmt: skip
    count, mine = 0, entries[me]
    for slot in range(len(found)):
        other = entries[slot]
        reach, lag = mine.radius + other.radius, (mine.t - other.t) / dt
        current = slot != me and mine.t <= other.until and lag > 1 - boxes.shape[1]
        if not current or max(
            mine.x0 - other.x1, other.x0 - mine.x1, mine.y0 - other.y1, other.y0 - mine.y1
        ) > reach:  # fmt: skip
            continue
        first, end = _near_steps(boxes[me], boxes[slot], lag, reach)
        if end:
            meeting = found[count]
            meeting.slot, count = slot, count + 1
            _as_they_stand(mine, other, meeting)
            dx, dy = boxes[slot, 0, 0] - boxes[me, 0, 0], boxes[slot, 0, 1] - boxes[me, 0, 1]
            pair_contacts(lanes[me, 0], lanes[slot, 1], dx, dy, lag, reach, first, end, times)
            meeting.probability, step, meeting.x, meeting.y = tally(times, paths, heedful, 0.0)
            meeting.time = step * dt
    return count


@inner
def _near_steps(mine: Array, theirs: Array, lag: float, reach: float) -> tuple[int, int]:
    """Return the first step at which two agents' boxes are in reach, and the end of the last."""
    last = len(mine) - 1
    first, end = last, 0
    for k in range(last):
        a = min(int(max(k + lag, 0.0)), last - 1)
        b, c, near = a + 1, min(a + 2, last), True
        for low in range(2):
            high = low + 2
            below = min(theirs[a, low], theirs[b, low], theirs[c, low])
            above = max(theirs[a, high], theirs[b, high], theirs[c, high])
            near &= below - max(mine[k, high], mine[k + 1, high]) <= reach
            near &= min(mine[k, low], mine[k + 1, low]) - above <= reach
        if near:
            first, end = min(first, k), k + 1
    return first, end


@inner
def _as_they_stand(mine: np.record, other: np.record, meeting: np.record) -> None:
    since = min(mine.t - other.t, 1.0)
    dx, dy = other.x + other.vx * since - mine.x, other.y + other.vy * since - mine.y
    distance = math.sqrt(dx * dx + dy * dy)
    meeting.touching = distance < mine.radius + other.radius
    meeting.closing = (mine.vx - other.vx) * dx + (mine.vy - other.vy) * dy > MOVING * distance
