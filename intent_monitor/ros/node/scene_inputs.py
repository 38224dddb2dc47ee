"""The scene as topics change it: the map, its updates and Nav2's masks."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import ReliabilityPolicy

from intent_monitor.base.errors import MonitorError, SceneError
from intent_monitor.files.maps import warn_of_yaw
from intent_monitor.files.masks import FILTER_INFO, USUAL_TOPICS, Masks, role_of
from intent_monitor.files.state import State
from intent_monitor.interfaces.generator import message_class_when_ready, standard_message
from intent_monitor.ros.node.live_regions import LiveRegions
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos
from intent_monitor.scene.description import Scene
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.tracking.messages import read_map, read_map_update
from intent_monitor.world.frames import enclosing, frame_name, namespace_of
from intent_monitor.world.keepout import LETHAL
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

_FILTER_INFOS = ("costmap_filter_info", "keepout_costmap_filter_info", "speed_costmap_filter_info")
_MASKS = "keepout_masks"  # the section of the state file
_SEARCH_PERIOD = 1.0  # s between two looks for filters with other names
_Reader = Callable[[str, Any], Scene]


class SceneInputs:
    """Keeps the newest valid `scene`, and calls `on_change` after each valid message."""

    def __init__(
        self,
        resources: Resources,
        regions: LiveRegions,
        state: State,
        frame: str,
        on_change: Callable[[], None],
    ) -> None:
        self.regions, self.frame = regions, frame
        self.scene, self.temporary = regions.filed, tuple[Region, ...]()
        """Those of its regions that are temporary."""
        self.speed_scale: dict[str, Any] = {}
        """The fields of `SpeedMask` that parameters have given."""
        self._resources, self._on_change = resources, on_change
        self._topics: dict[str, Callable[[Any], None]] = {}
        self._best_effort: set[str] = set()
        self._masks, self._searched = Masks(), 0.0
        self._waiting: dict[str, tuple[_Reader, Any]] = {}
        """By topic, the last message if its frame is not the map's, which may yet change."""
        self.refused: dict[str, str] = {}
        """By topic: why its last map or keepout mask is not in force."""
        self._state = state
        self.awaited = set(state.section(_MASKS))
        """The topics whose keepout masks were in force before the start, and have not come yet."""
        self._notes: dict[str, str] = {}
        self._logged: dict[str, str] = {}
        self._listen(OccupancyGrid, "map", self._map)
        for topic, role in USUAL_TOPICS.items():
            self._masks.expect(resources.resolve(topic), role)
            self._listen(OccupancyGrid, topic, self._mask)
        updated = partial(self._apply, "map_updates", self._update)
        resources.subscribe(standard_message("map_msgs"), "map_updates", updated, qos(100))

    def connect(self) -> None:
        """Subscribe to filter info once it is published, so that `nav2_msgs` is optional."""
        if time.monotonic() - self._searched < _SEARCH_PERIOD:
            return
        self._searched = time.monotonic()
        self._follow_best_effort()
        for topic in self._filter_topics() - self._topics.keys():
            try:
                kind = message_class_when_ready(FILTER_INFO)
            except MonitorError as error:
                self._notes[topic] = str(error)
            else:
                self._notes.pop(topic, None)
                self._listen(kind, topic, self._filter_info)

    def stop_awaiting(self) -> None:
        """Go on without the masks that have not come."""
        while self.awaited:
            self._state.set(_MASKS, self.awaited.pop(), None)

    def regions_changed(self) -> None:
        """Go by what `regions` now has."""
        lasting = self.regions.lasting()
        self.temporary = self.regions.beside(lasting)
        self._adopt(replace(self.scene, regions=lasting + self.temporary))

    def with_file(self, filed: Scene) -> Scene:
        """Return the scene of another file, with the maps and masks of the topics."""
        world = filed.map if self.scene.map is self._filed.map else self.scene.map
        if self.scene.map and not world:
            raise SceneError("the scene has no map any more")
        return self._masked(replace(filed, map=world), filed)

    def refile(self, filed: Scene) -> None:
        """Go by another scene file."""
        self.scene = self.with_file(filed)
        self.regions.refile(filed)
        self.regions_changed()

    def notes(self) -> Iterator[str]:
        """Yield what is wrong with each topic."""
        yield from (f"{topic}: {note}" for topic, note in self._notes.items())
        yield from self._masks.doubts()
        if self.scene.map and (doubt := self.scene.map.wall_doubt()):
            yield doubt

    @property
    def _filed(self) -> Scene:
        return self.regions.filed

    def _follow_best_effort(self) -> None:
        """Hear the maps and masks whose publishers are not reliable, too."""
        for topic in self._topics.keys() - self._best_effort:
            for publisher in self._resources.node.get_publishers_info_by_topic(topic):
                is_grid = publisher.topic_type == "nav_msgs/msg/OccupancyGrid"
                if is_grid and publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                    self._best_effort.add(topic)
                    profile = qos(1, reliable=False)
                    self._resources.subscribe(OccupancyGrid, topic, self._topics[topic], profile)
                    break

    def _filter_topics(self) -> set[str]:
        """Return the filter infos in or around the node's namespace, or remapped to usual names."""
        node = self._resources.node
        around, usual = (
            enclosing(node.get_namespace()),
            [*map(self._resources.resolve, _FILTER_INFOS)],
        )
        return {
            topic
            for topic, kinds in node.get_topic_names_and_types()
            if FILTER_INFO in kinds and (topic in usual or namespace_of(topic) in around)
        }

    def _listen(self, kind: Any, topic: str, read: _Reader) -> None:
        if (full := self._resources.resolve(topic)) not in self._topics:
            self._topics[full] = partial(self._apply, topic, read)
            self._resources.subscribe_to_state(kind, topic, self._topics[full])

    def _apply(self, topic: str, read: _Reader, message: Any) -> None:
        self._notes.pop(topic, None)
        self._waiting.pop(topic, None)
        self.refused.pop(topic, None)
        frame = frame_name(message.header.frame_id)
        if read == self._mask and frame not in ("", self.frame):
            self._waiting[topic] = read, message
            self._warn(topic, f"not in force: its frame is {frame!r}, the map's {self.frame!r}")
            self._refuse(topic, read)
            return
        try:
            scene = read(topic, message)
        except MonitorError as error:
            self._notes[topic] = f"its last message was rejected: {error}"
            self._resources.reject(topic, error)
            self._refuse(topic, read)
            return
        self._adopt(scene)
        for other, waiting in [*self._waiting.items()] if read == self._map else ():
            self._apply(other, *waiting)

    def _adopt(self, scene: Scene) -> None:
        self.scene = scene
        self._on_change()

    def _refuse(self, topic: str, read: _Reader) -> None:
        role, speed = self._masks.role(self._resources.resolve(topic)), self.scene.speed_mask
        if read == self._map or role == "keepout" or (role and speed and speed.stop):
            self.refused[topic] = self._notes[topic]

    def _grid(self, topic: str, message: Any, before: OccupancyMap | None) -> OccupancyMap:
        grid = read_map(message)
        if before is None or grid.origin[2] != before.origin[2]:
            warn_of_yaw(grid, self.scene.settings, f"The grid on {topic}")
        return grid

    def _map(self, topic: str, message: Any) -> Scene:
        scene = replace(self.scene, map=self._grid(topic, message, self.scene.map))
        self.frame = frame_name(message.header.frame_id) or self.frame
        return scene

    def _update(self, _: str, message: Any) -> Scene:
        if self.scene.map is None:
            raise SceneError("there is no map to update yet")
        return replace(self.scene, map=read_map_update(message, self.scene.map))

    def _mask(self, topic: str, message: Any) -> Scene:
        full = self._resources.resolve(topic)
        self._masks.take(full, grid := self._grid(topic, message, self._masks.grid(full)))
        restricts = self._masks.role(full) == "keepout" and grid.data.max() >= LETHAL
        self._state.set(_MASKS, full, bool(restricts) or None)
        self.awaited.discard(full)
        return self._masked(self.scene, self._filed)

    def _filter_info(self, _: str, info: Any) -> Scene:
        """Listen to the mask that it names."""
        self._masks.describe(self._resources.resolve(info.filter_mask_topic), info)
        if role_of(info):
            self._listen(OccupancyGrid, info.filter_mask_topic, self._mask)
        return self._masked(self.scene, self._filed)

    def _masked(self, scene: Scene, filed: Scene) -> Scene:
        """Return `scene` with the topics' masks in place of the scene file's."""
        speed = filed.speed_mask
        scale: dict[str, Any] = self._masks.speed_scale()
        if grid := self._masks.speed():
            speed = replace(speed or SpeedMask(mask=grid), mask=grid, **self.speed_scale)
        speed = speed and replace(speed, **scale)
        keepout = self._masks.keepout() or filed.keepout
        keepout = scene.keepout if keepout == scene.keepout else keepout  # so that it is not new
        return replace(scene, keepout=keepout, speed_mask=speed)

    def _warn(self, topic: str, note: str) -> None:
        self._notes[topic] = note
        if note != self._logged.get(topic):
            self._logged[topic] = note
            self._resources.log.warning(f"{topic}: {note}")
