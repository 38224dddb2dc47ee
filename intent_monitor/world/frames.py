"""TF trees without ROS, for the node and for bags alike."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from intent_monitor.base.errors import TransformError
from intent_monitor.world.link import Link
from intent_monitor.world.transform import ORIGIN, Transform, Vector, normalised

MAX_FRAMES = 2000
"""The longest unheard is dropped past this, as some trackers name a new frame for each person."""
_MAX_DEFERRED = 100  # samples of each frame

Sample = tuple[str, str, float | None, Transform, float]
"""The arguments of `FrameTree.add`."""


def frame_name(name: str) -> str:
    """Return a frame's name without the leading slash that ROS 1 allowed."""
    return name.lstrip("/")


def namespace_of(topic: str) -> str:
    """Return `/r1` for `/r1/odom`, and `/` for `/odom`."""
    return "/" + topic.strip("/").rpartition("/")[0]


def enclosing(namespace: str) -> list[str]:
    """Return a namespace and those around it, the nearest first: `/r1/base`, `/r1`, `/`."""
    namespace = "/" + namespace.strip("/")
    return [namespace] if namespace == "/" else [namespace, *enclosing(namespace_of(namespace))]


class FrameTree:
    """The frames of one `tf` topic. Those that it lacks are looked for in the `outer` trees."""

    def __init__(self, outer: Sequence[FrameTree] = ()) -> None:
        self._outer = outer
        self._links: dict[str, Link] = {}
        self._deferred: dict[str, deque[Callable[[], Sample]]] = {}
        self._looked_up: set[str] = set()

    def add(
        self,
        parent: str,
        child: str,
        stamp: float | None,
        transform: Transform,
        received: float = math.nan,
    ) -> None:
        """Store a transform. One without a `stamp` is static."""
        rotation = normalised(transform.rotation)
        finite = math.isfinite(sum(transform.translation))
        if rotation is None or not (finite and parent and child) or parent == child:
            raise TransformError(f"the transform from {parent!r} to {child!r} is malformed")
        transform = Transform(transform.translation, rotation)
        link = self._links.pop(child, None)
        if link is None or stamp is None or link.static or link.parent != parent:
            link = Link(parent, child, stamp, transform)
        else:
            link.add(stamp, transform)
        link.heard, link.lead, self._links[child] = received, link.latest - received, link
        if len(self._links) > MAX_FRAMES:
            del self._links[next((n for n, k in self._links.items() if not k.static), child)]

    def offer(self, child: str, decode: Callable[[], Sample]) -> None:
        """Add what `decode` returns, but only once a lookup has passed through `child`."""
        if child in self._looked_up:
            self.add(*decode())
            return
        samples = self._deferred.pop(child, None) or deque(maxlen=_MAX_DEFERRED)
        samples.append(decode)
        self._deferred[child] = samples
        if len(self._deferred) > MAX_FRAMES:
            del self._deferred[next(iter(self._deferred))]

    def mover(self, frame: str) -> Link | None:
        """Return the nearest moving link above `frame`, if there is one."""
        if (own := self._links.get(frame)) and not own.static and frame in self._looked_up:
            return own  # asked of each followed frame after each message, so kept quick
        return next((link for link in self._ancestry(frame) if not link.static), None)

    def moved_at(self, frame: str) -> float | None:
        """Return the latest stamp of a frame's `mover`."""
        return link.latest if (link := self.mover(frame)) else None

    def parents(self, frame: str) -> list[str]:
        """Return the frames above one, the nearest first."""
        return [link.parent for link in self._ancestry(frame)]

    def lookup(
        self,
        frame: str,
        target: str,
        stamp: float,
        hold: float = 0.0,
        near: Vector = ORIGIN,
        stamps: Mapping[Link, float] | None = None,
    ) -> Transform:
        """Return the transform from `frame` into `target`, as both were at `stamp`.

        Each link holds for `hold` seconds beyond its history. `near` is where in `frame` the
        transform will be used: a small turn of `odom` is a jump for a robot far from its origin.
        `stamps` has that moment for the links that are on another clock.
        """
        up, down = self._path(frame, target)
        total, stamps = Transform(), stamps or {}
        for link in up:
            total = link.at(stamps.get(link, stamp), hold, total.apply(near)).compose(total)
        for link in reversed(down):
            total = link.at(stamps.get(link, stamp), hold, ORIGIN).inverse().compose(total)
        return total

    def moving_links(self, frame: str, target: str) -> list[Link]:
        """Return the links between two frames that are not static."""
        up, down = self._path(frame, target)
        return [link for link in up + down if not link.static]

    def _path(self, frame: str, target: str) -> tuple[list[Link], list[Link]]:
        """Return the links from each of two frames up to their common ancestor."""
        if frame == target:
            return [], []
        up, down = self._ancestry(frame), self._ancestry(target)
        if (up[-1].parent if up else frame) != (down[-1].parent if down else target):
            raise TransformError(f"no transform connects {frame!r} to {target!r}")
        while up and down and up[-1] is down[-1]:
            del up[-1], down[-1]
        return up, down

    def _ancestry(self, frame: str) -> list[Link]:
        links, passed = [], {frame}
        while (link := self._link(frame)) and link.parent not in passed:
            links.append(link)
            passed.add(frame := link.parent)
        return links

    def _link(self, child: str) -> Link | None:
        trees = (self, *self._outer)
        for depth, tree in enumerate(trees):
            if link := tree._own_link(child):
                # An outer tree with like names is another robot's, and so is its `odom`.
                foreign = not link.static and any(map(tree._shares_frames, trees[:depth]))
                return None if foreign else link
        return None

    def _own_link(self, child: str) -> Link | None:
        if child not in self._looked_up:
            if len(self._looked_up) > MAX_FRAMES:
                self._looked_up.clear()
            self._looked_up.add(child)
            for decode in self._deferred.pop(child, ()):
                with suppress(TransformError):
                    self.add(*decode())
        return self._links.get(child)

    def _shares_frames(self, other: FrameTree) -> bool:
        theirs = (*other._links, *other._deferred)
        return any(name in self._links or name in self._deferred for name in theirs)


class Forest:
    """A tree for each namespace, as Nav2 gives each robot its own `tf` with like frame names."""

    def __init__(self) -> None:
        self._trees: dict[str, FrameTree] = {}

    def tree(self, namespace: str) -> FrameTree:
        """Return the tree of `<namespace>/tf`, which falls back on those of outer namespaces."""
        namespace, *outer = enclosing(namespace)
        if namespace not in self._trees:
            self._trees[namespace] = FrameTree([self.tree(name) for name in outer])
        return self._trees[namespace]
