"""The poses and maps in a bag."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator

from intent_monitor.errors import FileError, MonitorError, TransformError
from intent_monitor.files import containers
from intent_monitor.files.bag import GRID, TF, UPDATE, Bag
from intent_monitor.files.messages import (
    POSE_TYPES,
    read_map,
    read_map_update,
    read_pose,
    read_transform,
)
from intent_monitor.files.recording import Pose
from intent_monitor.world.frames import FrameTree, frame_name
from intent_monitor.world.locator import Locator
from intent_monitor.world.occupancy import OccupancyMap

_log = logging.getLogger(__name__)


class Stream:
    """Feeds a bag through the same frame lookup as the node uses, on the recorder's clock."""

    def __init__(
        self, bag: Bag, topics: list[str], frames: list[str], map_topic: str | None,
        map_frame: str | None, tf_topics: list[str],
    ) -> None:  # fmt: skip
        self._bag, self._frames, self._map_topic = bag, frames, map_topic
        self._wanted = {*topics, *tf_topics, map_topic, f"{map_topic}_updates"}
        self._chosen_frame = map_frame and frame_name(map_frame)
        self._target = self._chosen_frame or "map"
        self._tree = FrameTree()
        self._locators = {source: Locator(self._tree) for source in (*topics, *frames)}
        self._map: OccupancyMap | None = None
        self._located: set[str] = set()

    def events(self) -> Iterator[Pose | OccupancyMap]:
        """Yield the poses, in the map frame, and the maps."""
        kinds = (*POSE_TYPES, TF, *((GRID, UPDATE) if self._map_topic else ()))
        for message in self._bag.messages(kinds):
            try:
                yield from self._take(message)
            except MonitorError as error:
                self._bag.skip(message.topic, error)
            yield from self._drain(message.logged)
        yield from self._drain(math.inf)
        if lost := [source for source in self._locators if source not in self._located]:
            cause = self._bag.first_cause.get(lost[0], "no moving transform leads to it")
            raise FileError(
                f"{self._bag.path}: no pose of {lost[0]} could be placed in the frame "
                f"{self._target!r}: {cause} (--map-frame names another)"
            )
        for source, count in self._bag.skipped.items():
            cause = self._bag.first_cause[source]
            _log.warning("skipped %d messages of %s; the first because %s", count, source, cause)

    def _take(self, raw: containers.Message) -> Iterator[OccupancyMap]:
        if raw.topic not in self._wanted or (message := self._bag.decode(raw)) is None:
            return
        if raw.kind == TF:
            now = None if raw.topic.endswith("tf_static") else raw.logged
            for transform in message.transforms:
                read_transform(transform, self._tree, now)
        elif raw.kind == GRID:
            self._map = read_map(message)
            self._target = self._chosen_frame or frame_name(message.header.frame_id) or self._target
            yield self._map
        elif raw.kind == UPDATE and self._map:
            self._map = read_map_update(message, self._map)
            yield self._map
        elif raw.kind in POSE_TYPES:
            self._locators[raw.topic].add(read_pose(message, raw.logged, raw.logged))

    def _drain(self, now: float) -> Iterator[Pose]:
        for source, locator in self._locators.items():
            if source in self._frames:
                locator.follow(source, now)
            for outcome in locator.drain(self._target, now):
                if isinstance(outcome, TransformError):
                    self._bag.skip(source, outcome)
                else:
                    self._located.add(source)
                    yield Pose(outcome.stamp, source.lstrip("/"), *outcome.point[:2])
