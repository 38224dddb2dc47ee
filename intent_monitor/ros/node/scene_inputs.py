"""The topics that change the scene: the map, its updates, Nav2's masks and the regions."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import ReliabilityPolicy

from intent_monitor.errors import MonitorError, SceneError
from intent_monitor.files.maps import warn_of_yaw
from intent_monitor.files.messages import read_map, read_map_update
from intent_monitor.interfaces.generator import message_class_when_ready, standard_message
from intent_monitor.msg import RegionArray
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos
from intent_monitor.rules.speed_mask import SpeedMask
from intent_monitor.scene import Scene
from intent_monitor.world.frames import frame_name
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

_FILTER_INFOS = ("costmap_filter_info", "keepout_costmap_filter_info", "speed_costmap_filter_info")
_KEEPOUT, _BINARY = 0, 3  # types of filter; those between them are speed limits
_ROUNDING = 0.01  # m by which float32 may move a corner without a warning
_Reader = Callable[[str, Any], Scene]


class SceneInputs:
    """Keeps the newest valid `scene`, and calls `on_change` after each valid message."""

    def __init__(
        self, resources: Resources, scene: Scene, frame: str, on_change: Callable[[], None]
    ) -> None:
        self.scene, self.frame = scene, frame
        self.speed_scale: dict[str, Any] = {}
        """The fields of `SpeedMask` that parameters and Nav2's filter info have given."""
        self._resources, self._on_change = resources, on_change
        self._topics: set[str] = set()
        self._unpublished = {resources.resolve(topic): topic for topic in _FILTER_INFOS}
        self._waiting: dict[str, tuple[_Reader, Any]] = {}
        """By topic, the last message if its frame is not the map's, which may yet change."""
        self._notes: dict[str, str] = {}
        self._logged: dict[str, str] = {}
        self._keepout_topic = ""
        # A region's message has no field for `while`, so it keeps that of its name in the scene.
        self._switches = {region.name: region.active_while for region in scene.regions}
        self._listen(OccupancyGrid, "map", self._map)
        self._listen(OccupancyGrid, "keepout_mask", self._keepout)
        self._listen(OccupancyGrid, "keepout_filter_mask", self._keepout)
        self._listen(OccupancyGrid, "speed_filter_mask", self._speed_mask)
        self._listen(RegionArray, "regions", self._regions)
        updated = partial(self._apply, "map_updates", self._update)
        resources.subscribe(standard_message("map_msgs"), "map_updates", updated, qos(100))

    def connect(self) -> None:
        """Subscribe to filter info once it is published, so that `nav2_msgs` is optional."""
        for full in [*filter(self._resources.node.count_publishers, self._unpublished)]:
            try:
                kind = message_class_when_ready("nav2_msgs/msg/CostmapFilterInfo")
            except MonitorError as error:
                self._notes[self._unpublished[full]] = str(error)
            else:
                self._notes.pop(topic := self._unpublished.pop(full), None)
                self._listen(kind, topic, self._filter_info)

    def notes(self) -> Iterator[str]:
        """Yield what is wrong with each topic."""
        yield from (f"{topic}: {note}" for topic, note in self._notes.items())
        for topic in sorted(self._topics):
            for publisher in self._resources.node.get_publishers_info_by_topic(topic):
                if publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                    yield f"{topic}: it is not heard, since its publisher is not reliable"

    def _listen(self, kind: Any, topic: str, read: _Reader) -> None:
        if (full := self._resources.resolve(topic)) not in self._topics:
            self._topics.add(full)
            self._resources.subscribe_to_state(kind, topic, partial(self._apply, topic, read))

    def _apply(self, topic: str, read: _Reader, message: Any) -> None:
        self._notes.pop(topic, None)
        self._waiting.pop(topic, None)
        frame = frame_name(message.header.frame_id)
        lies_on_map = read in (self._keepout, self._speed_mask, self._regions)
        if lies_on_map and frame not in ("", self.frame):
            self._waiting[topic] = read, message
            self._warn(topic, f"not in force: its frame is {frame!r}, the map's {self.frame!r}")
            return
        try:
            self.scene = read(topic, message)
        except MonitorError as error:
            self._notes[topic] = f"its last message was rejected: {error}"
            self._resources.reject(topic, error)
            return
        for other, waiting in [*self._waiting.items()] if read == self._map else ():
            self._apply(other, *waiting)
        self._on_change()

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

    def _keepout(self, topic: str, message: Any) -> Scene:
        mask = self._grid(topic, message, self.scene.keepout)
        if self._keepout_topic not in ("", topic) and mask != self.scene.keepout:
            self._warn(topic, f"it has replaced the different mask on {self._keepout_topic}")
        self._keepout_topic = topic
        return replace(self.scene, keepout=mask)

    def _speed_mask(self, topic: str, message: Any) -> Scene:
        known = self.scene.speed_mask
        grid = self._grid(topic, message, known.mask if known else None)
        mask = replace(known or SpeedMask(mask=grid), mask=grid, **self.speed_scale)
        return replace(self.scene, speed_mask=mask)

    def _filter_info(self, _: str, info: Any) -> Scene:
        """Listen to the mask that it names, and take a speed mask's scale."""
        if info.type == _KEEPOUT:
            self._listen(OccupancyGrid, info.filter_mask_topic, self._keepout)
        elif info.type < _BINARY:
            self._listen(OccupancyGrid, info.filter_mask_topic, self._speed_mask)
            self.speed_scale |= {key: getattr(info, key) for key in ("type", "base", "multiplier")}
            if known := self.scene.speed_mask:
                return replace(self.scene, speed_mask=replace(known, **self.speed_scale))
        return self.scene

    def _regions(self, topic: str, message: Any) -> Scene:
        regions = [
            replace(_region(each), active_while=self._switches.get(each.name, "") * each.restricted)
            for each in message.regions
        ]
        scene = replace(self.scene, regions=tuple(regions))
        error, name = max(
            ((_rounding(each), each.name) for each in message.regions), default=(0, "")
        )
        if error > _ROUNDING:
            self._warn(
                topic,
                f"corners are float32, which can move an edge of {name!r} by {error:.2f} m; "
                "use a scene file, or a map frame with a nearer origin",
            )
        return scene

    def _warn(self, topic: str, note: str) -> None:
        self._notes[topic] = note
        if note != self._logged.get(topic):
            self._logged[topic] = note
            self._resources.node.get_logger().warning(f"{topic}: {note}")


def _region(message: Any) -> Region:
    name, restricted = message.name, message.restricted
    if corners := [(point.x, point.y) for point in message.polygon.points]:
        return Region.polygon(name, corners, restricted=restricted)
    centre = message.center
    return Region.circle(name, centre.x, centre.y, message.radius, restricted=restricted)


def _rounding(region: Any) -> float:
    """Return the most that a corner can have moved in becoming a float32."""
    largest = max((max(abs(p.x), abs(p.y)) for p in region.polygon.points), default=0.0)
    return float(np.spacing(np.float32(largest))) / 2
