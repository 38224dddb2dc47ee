"""The topics that change the scene: the map, its updates, Nav2's masks and the regions."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import ReliabilityPolicy

from intent_monitor.base.errors import MonitorError, SceneError
from intent_monitor.files.maps import warn_of_yaw
from intent_monitor.files.masks import FILTER_INFO, USUAL_TOPICS, Masks, role_of
from intent_monitor.interfaces.generator import message_class_when_ready, standard_message
from intent_monitor.msg import RegionArray
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos
from intent_monitor.ros.regions import from_region, rounding
from intent_monitor.scene.description import Scene
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.tracking.messages import read_map, read_map_update
from intent_monitor.world.frames import enclosing, frame_name, namespace_of
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

_FILTER_INFOS = ("costmap_filter_info", "keepout_costmap_filter_info", "speed_costmap_filter_info")
_SEARCH_PERIOD = 1.0  # s between two looks for filters with other names
_ROUNDING = 0.01  # m by which float32 may move a corner without a warning
_Reader = Callable[[str, Any], Scene]


class SceneInputs:
    """Keeps the newest valid `scene`, and calls `on_change` after each valid message."""

    def __init__(
        self, resources: Resources, scene: Scene, frame: str, on_change: Callable[[], None]
    ) -> None:
        self.scene, self.frame = scene, frame
        self._filed = scene
        """As the scene file has it."""
        self.temporary: dict[str, Region] = {}
        """The regions that stand beside those of the file or of the topic."""
        self.speed_scale: dict[str, Any] = {}
        """The fields of `SpeedMask` that parameters have given."""
        self._resources, self._on_change = resources, on_change
        self._topics: set[str] = set()
        self._masks, self._searched = Masks(), 0.0
        self._waiting: dict[str, tuple[_Reader, Any]] = {}
        """By topic, the last message if its frame is not the map's, which may yet change."""
        self.refused: dict[str, str] = {}
        """By topic: why its last map or keepout mask is not in force."""
        self._notes: dict[str, str] = {}
        self._logged: dict[str, str] = {}
        self._listen(OccupancyGrid, "map", self._map)
        for topic, role in USUAL_TOPICS.items():
            self._masks.expect(resources.resolve(topic), role)
            self._listen(OccupancyGrid, topic, self._mask)
        self._listen(RegionArray, "regions", self._regions)
        updated = partial(self._apply, "map_updates", self._update)
        resources.subscribe(standard_message("map_msgs"), "map_updates", updated, qos(100))

    def connect(self) -> None:
        """Subscribe to filter info once it is published, so that `nav2_msgs` is optional."""
        if time.monotonic() - self._searched < _SEARCH_PERIOD:
            return
        self._searched = time.monotonic()
        for topic in self._filter_topics() - self._topics:
            try:
                kind = message_class_when_ready(FILTER_INFO)
            except MonitorError as error:
                self._notes[topic] = str(error)
            else:
                self._notes.pop(topic, None)
                self._listen(kind, topic, self._filter_info)

    def set_temporary(self, regions: dict[str, Region]) -> None:
        """Replace the temporary regions."""
        lasting = [region for region in self.scene.regions if region.name not in self.temporary]
        self.temporary = regions
        self._adopt(self._with_regions(self.scene, lasting))

    def keep(self, regions: Iterable[Region]) -> None:
        """Take in that some temporary regions are now the scene file's."""
        for region in regions:
            self._filed = replace(self._filed, regions=(*self._filed.regions, region))
            self.temporary.pop(region.name, None)

    def with_file(self, filed: Scene) -> Scene:
        """Return the scene as it would be with another file. Maps and masks of topics stay."""
        world = filed.map if self.scene.map is self._filed.map else self.scene.map
        if self.scene.map and not world:
            raise SceneError("the scene has no map any more")
        return self._masked(self._with_regions(replace(filed, map=world), filed.regions), filed)

    def refile(self, filed: Scene) -> None:
        """Go by another scene file."""
        scene, self._filed = self.with_file(filed), filed
        self._notes.pop("regions", None)
        self._adopt(scene)

    def notes(self) -> Iterator[str]:
        """Yield what is wrong with each topic."""
        yield from (f"{topic}: {note}" for topic, note in self._notes.items())
        yield from self._masks.doubts()
        restricted = {region.name for region in self.scene.regions if region.restricted}
        filed = [region.name for region in self._filed.regions if region.restricted]
        if dropped := [name for name in filed if name not in restricted]:
            yield f"regions: it has dropped the scene file's restricted {', '.join(dropped)}"
        if self.scene.map and (doubt := self.scene.map.wall_doubt()):
            yield doubt
        for topic in sorted(self._topics):
            for publisher in self._resources.node.get_publishers_info_by_topic(topic):
                if publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                    yield f"{topic}: it is not heard, since its publisher is not reliable"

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
            self._topics.add(full)
            self._resources.subscribe_to_state(kind, topic, partial(self._apply, topic, read))

    def _apply(self, topic: str, read: _Reader, message: Any) -> None:
        self._notes.pop(topic, None)
        self._waiting.pop(topic, None)
        self.refused.pop(topic, None)
        frame = frame_name(message.header.frame_id)
        lies_on_map = read in (self._mask, self._regions)
        if lies_on_map and frame not in ("", self.frame):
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
        self.temporary = {
            name: region
            for name, region in self.temporary.items()
            if any(region is each for each in scene.regions)
        }
        self._on_change()

    def _with_regions(self, scene: Scene, regions: Sequence[Region]) -> Scene:
        """Return `scene` with `regions`, and the temporary ones and stations of other names."""
        names = {region.name for region in regions}
        stations = {each.name: each for each in (scene.lanes.stations() if scene.lanes else ())}
        beside = [each for name, each in (stations | self.temporary).items() if name not in names]
        return replace(scene, regions=(*regions, *beside))

    def _refuse(self, topic: str, read: _Reader) -> None:
        if read == self._map or self._masks.role(self._resources.resolve(topic)) == "keepout":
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
        self._masks.take(full, self._grid(topic, message, self._masks.grid(full)))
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
        return replace(scene, keepout=keepout, speed_mask=speed)

    def _regions(self, topic: str, message: Any) -> Scene:
        # A region's message has no field for `while`, so it keeps that of its name in the scene.
        switches = {region.name: region.active_while for region in self._filed.regions}
        regions = [
            replace(from_region(each), active_while=switches.get(each.name, "") * each.restricted)
            for each in message.regions
        ]
        scene = self._with_regions(self.scene, regions)
        restricted = {region.name for region in scene.regions if region.restricted}
        for region in self.scene.regions:
            if region.restricted and region.name not in restricted:
                self._resources.log.warning(
                    f"{topic}: the restricted region {region.name!r} was dropped, as each message "
                    "replaces all regions; ~/add_region adds one"
                )
        error, name = max(
            ((rounding(each), each.name) for each in message.regions), default=(0, "")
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
            self._resources.log.warning(f"{topic}: {note}")
