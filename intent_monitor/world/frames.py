"""A TF tree without ROS, for the node and for bags alike."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

from intent_monitor.errors import TransformError

HISTORY = 10.0
"""Seconds of each moving transform that are kept."""
MAX_SAMPLES = 2000
MAX_FRAMES = 2000
REWIND = 1.0
"""Seconds: a stamp this far behind its source's latest means that time has started again."""

Vector = tuple[float, float, float]


class Transform(NamedTuple):
    """The pose of a child frame in its parent: metres, and a unit quaternion (x, y, z, w)."""

    shift: Vector
    turn: tuple[float, ...]

    def to_parent(self, point: Vector) -> Vector:
        """Move a point from the child frame into the parent's."""
        x, y, z = _rotated(point, *self.turn)
        return x + self.shift[0], y + self.shift[1], z + self.shift[2]

    def to_child(self, point: Vector) -> Vector:
        """The inverse of `to_parent`."""
        (x, y, z), (u, v, w) = point, self.shift
        i, j, k, real = self.turn
        return _rotated((x - u, y - v, z - w), i, j, k, -real)

    def towards(self, other: Transform, share: float) -> Transform:
        """Interpolate, turning the short way round."""
        x, y, z = (a + share * (b - a) for a, b in zip(self.shift, other.shift, strict=True))
        pairs = list(zip(self.turn, other.turn, strict=True))
        cosine = sum(a * b for a, b in pairs)
        angle = max(math.acos(min(abs(cosine), 1.0)), 1e-6)
        mine = math.sin((1 - share) * angle) / math.sin(angle)
        theirs = math.copysign(math.sin(share * angle) / math.sin(angle), cosine)
        return Transform((x, y, z), tuple(mine * a + theirs * b for a, b in pairs))


def _rotated(point: Vector, x: float, y: float, z: float, w: float) -> Vector:
    a, b, c = point
    i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i


def frame_name(name: str) -> str:
    """Return a frame's name without the leading slash that ROS 1 allowed."""
    return name.lstrip("/")


@dataclass
class _Link:
    parent: str
    static: bool
    stamps: list[float] = field(default_factory=list)
    transforms: list[Transform] = field(default_factory=list)


class FrameTree:
    """The recent history of each frame in its parent."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, parent: str, child: str, stamp: float | None, transform: Transform) -> None:
        """Store a transform. One without a `stamp` is static."""
        norm = math.hypot(*transform.turn)
        if not (math.isfinite(sum(transform.shift)) and 0.9 < norm < 1.1) or parent == child:
            raise TransformError(f"the transform from {parent!r} to {child!r} is malformed")
        link = self._links.pop(child, None)
        if (
            link is None
            or stamp is None
            or (link.parent, link.static) != (parent, False)
            or stamp < link.stamps[-1] - REWIND
        ):
            link = _Link(parent, static=stamp is None)
        self._links[child] = link
        at = bisect_left(link.stamps, stamp or 0.0)
        end = at + (link.stamps[at : at + 1] == [stamp])
        link.stamps[at:end] = [stamp or 0.0]
        link.transforms[at:end] = [transform._replace(turn=tuple(q / norm for q in transform.turn))]
        recent = bisect_left(link.stamps, link.stamps[-1] - HISTORY) - 1
        old = max(recent, len(link.stamps) - MAX_SAMPLES, 0)
        del link.stamps[:old], link.transforms[:old]
        if len(self._links) > MAX_FRAMES:  # trackers name a new frame for each person
            del self._links[next((n for n, k in self._links.items() if not k.static), child)]

    def moved_at(self, frame: str) -> float | None:
        """Return the latest stamp of the nearest moving link above `frame`, if there is one."""
        links = (self._links[name] for name in self._ancestry(frame)[:-1])
        return next((link.stamps[-1] for link in links if not link.static), None)

    def locate(self, point: Vector, frame: str, target: str, stamp: float, hold: float) -> Vector:
        """Move a point from `frame` into `target`, as both were at `stamp`.

        A transform holds for `hold` seconds beyond its known history.
        """
        up, down = self._ancestry(frame), self._ancestry(target)
        if up[-1] != down[-1]:
            raise TransformError(f"no transform connects {frame!r} to {target!r}")
        shared = set(up) & set(down)
        for name in up:
            if name not in shared:
                point = self._at(name, stamp, hold).to_parent(point)
        for name in reversed(down):
            if name not in shared:
                point = self._at(name, stamp, hold).to_child(point)
        return point

    def _ancestry(self, frame: str) -> list[str]:
        names = [frame]
        while (link := self._links.get(names[-1])) and link.parent not in names:
            names.append(link.parent)
        return names

    def _at(self, child: str, stamp: float, hold: float) -> Transform:
        link = self._links[child]
        first, last = link.stamps[0], link.stamps[-1]
        if not link.static and not first - hold <= stamp <= last + hold:
            raise TransformError(
                f"the transform from {link.parent!r} to {child!r} is known from {first:.2f} to "
                f"{last:.2f} s, not at {stamp:.2f} s"
            )
        if link.static or stamp >= last:
            return link.transforms[-1]
        if stamp <= first:
            return link.transforms[0]
        at = bisect_left(link.stamps, stamp)
        share = (stamp - link.stamps[at - 1]) / (link.stamps[at] - link.stamps[at - 1])
        return link.transforms[at - 1].towards(link.transforms[at], share)
