"""A bag's map and masks, which may come in any order."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from intent_monitor.base.errors import MonitorError
from intent_monitor.files.bags.bag import Bag
from intent_monitor.files.bags.decoding import decode
from intent_monitor.files.masks import FILTER_INFO, USUAL_TOPICS, Masks, role_of
from intent_monitor.files.recording import Choice, Event, Mask, MaskRole
from intent_monitor.tracking.messages import read_map, read_map_update
from intent_monitor.world.frames import enclosing, frame_name, namespace_of
from intent_monitor.world.occupancy import OccupancyMap

_GRID = "nav_msgs/msg/OccupancyGrid"
_Reader = Callable[[Any], Iterator[Event]]


class Grids:
    """Turns grid messages into events. A mask waits until its frame is known to be the map's."""

    def __init__(self, choice: Choice) -> None:
        self.frame = frame_name(choice.map_frame or "map")
        """The map's."""
        self._frame_is_fixed = bool(choice.map_frame)
        self.map: OccupancyMap | None = None
        self._masks = Masks()
        self._waiting: dict[tuple[str, str], OccupancyMap] = {}
        """The masks that are not in use, by their topic and frame."""
        self._unrecorded: dict[str, MaskRole] = {}
        """The masks that a filter names, but the bag lacks."""
        self._max_speed = {"max_speed": choice.max_speed} if choice.max_speed else {}

    def mask_readers(self, bag: Bag, namespaces: Collection[str]) -> list[tuple[str, _Reader]]:
        """Return the topics of masks and filters, with their readers.

        Those in the agents' `namespaces` are taken, or else any.
        """

        def nearest(topics: list[str]) -> list[str]:
            return [topic for topic in topics if namespace_of(topic) in namespaces] or topics

        grids, readers = bag.topics(_GRID), list[tuple[str, _Reader]]()
        for role in ("keepout", "speed_mask"):
            for topic in nearest([t for t in grids if USUAL_TOPICS.get(_leaf(t)) == role]):
                self._masks.expect(topic, role)
        for topic in nearest(bag.topics(FILTER_INFO)):
            if info := _first_info(bag, topic):
                mask = _named_mask(info.filter_mask_topic, topic, grids)
                self._masks.describe(mask, info)
                readers.append((topic, partial(self._take_info, mask)))
                if mask not in grids and (lacking := role_of(info)):
                    self._unrecorded[mask] = lacking
        masks = [topic for topic in grids if self._masks.role(topic)]
        return [*readers, *((topic, partial(self._take_mask, topic)) for topic in masks)]

    def take_map(self, message: Any) -> Iterator[Event]:
        """Take in an `OccupancyGrid` or an `OccupancyGridUpdate`."""
        if hasattr(message, "info"):
            self.map = read_map(message)
            if not self._frame_is_fixed:
                self.frame = frame_name(message.header.frame_id) or self.frame
        elif self.map:
            self.map = read_map_update(message, self.map)
        if self.map:
            yield from self._place_masks()
            yield self.map

    def doubts(self) -> Iterator[str]:
        """Yield in words each mask that was not used."""
        for topic, frame in self._waiting:
            yield (
                f"{topic}: the mask in the frame {frame!r} was not used, as the map's frame is "
                f"{self.frame!r} (--map-frame names another)"
            )
        for topic, role in self._unrecorded.items():
            if not [*self._in_force(role)]:  # or else it was remapped
                yield f"a costmap filter names the mask {topic}, which was not recorded"
        yield from self._masks.doubts()

    def _take_mask(self, topic: str, message: Any) -> Iterator[Event]:
        self._waiting[topic, frame_name(message.header.frame_id)] = read_map(message)
        yield from self._place_masks()

    def _take_info(self, mask: str, info: Any) -> Iterator[Event]:
        self._masks.describe(mask, info)
        if role_of(info) == "speed_mask":
            yield from self._in_force("speed_mask")

    def _place_masks(self) -> Iterator[Mask]:
        for topic, frame in [key for key in self._waiting if key[1] in ("", self.frame)]:
            self._masks.take(topic, self._waiting.pop((topic, frame)))
            yield from self._in_force(self._masks.role(topic))

    def _in_force(self, role: MaskRole | None) -> Iterator[Mask]:
        if role == "keepout" and (grid := self._masks.keepout()):
            yield Mask(role, grid, {})
        if role == "speed_mask" and (grid := self._masks.speed()):
            yield Mask(role, grid, self._max_speed | self._masks.speed_scale())


def _leaf(topic: str) -> str:
    return topic.rpartition("/")[2]


def _first_info(bag: Bag, topic: str) -> Any:
    for message in bag.stored(lambda channel: channel.topic == topic):
        with suppress(MonitorError):
            return decode(message)
    return None


def _named_mask(name: str, info_topic: str, grids: list[str]) -> str:
    """Return the topic that a filter's info means. Nav2 resolves a relative name in the
    namespace of the costmap, or in the one around it, by its version."""
    near = [f"{around.rstrip('/')}/{name}" for around in enclosing(namespace_of(info_topic))]
    anywhere = [topic for topic in grids if topic.endswith("/" + name.lstrip("/"))]
    return next((topic for topic in (name, *near, *anywhere) if topic in grids), name)
