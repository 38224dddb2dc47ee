"""The topics that change the scene: the map, its updates, the keepout mask and the regions."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nav_msgs.msg import OccupancyGrid

from intent_monitor.errors import MonitorError, SceneError
from intent_monitor.files.messages import read_map, read_map_update
from intent_monitor.interfaces.generator import standard_message
from intent_monitor.msg import RegionArray
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos
from intent_monitor.scene import Scene
from intent_monitor.world.frames import frame_name
from intent_monitor.world.regions import Region


class SceneInputs:
    """Keeps the newest valid `scene`, and calls `on_change` after each valid message."""

    def __init__(
        self, resources: Resources, scene: Scene, frame: str, on_change: Callable[[], None]
    ) -> None:
        self.scene, self.frame = scene, frame
        self._resources, self._on_change = resources, on_change
        self._listen(OccupancyGrid, "map", self._map, latched=True)
        self._listen(OccupancyGrid, "keepout_mask", self._keepout, latched=True)
        self._listen(RegionArray, "regions", self._regions, latched=True)
        self._listen(standard_message("map_msgs"), "map_updates", self._update, latched=False)

    def _listen(self, kind: Any, topic: str, read: Callable[[Any], Scene], latched: bool) -> None:
        seen: deque[int] = deque(maxlen=16)

        def receive(message: Any, info: dict[str, Any]) -> None:
            sent = info["source_timestamp"]
            if sent and sent in seen:
                return
            seen.append(sent)
            try:
                self.scene = read(message)
            except MonitorError as error:
                self._resources.reject(topic, error)
            else:
                self._on_change()

        # A latched subscription does not match a volatile publisher, and a volatile one misses
        # what was latched. So there is one of each, and a message that both get counts once.
        self._resources.subscribe(kind, topic, receive, qos(1 if latched else 100))
        if latched:
            self._resources.subscribe(kind, topic, receive, qos(1, latched=True))

    def _map(self, message: Any) -> Scene:
        scene = replace(self.scene, map=read_map(message))
        self.frame = frame_name(message.header.frame_id) or self.frame
        return scene

    def _update(self, message: Any) -> Scene:
        if self.scene.map is None:
            raise SceneError("there is no map to update yet")
        return replace(self.scene, map=read_map_update(message, self.scene.map))

    def _keepout(self, message: Any) -> Scene:
        self._check_frame(message)
        return replace(self.scene, keepout=read_map(message))

    def _regions(self, message: Any) -> Scene:
        self._check_frame(message)
        return replace(self.scene, regions=tuple(map(_region, message.regions)))

    def _check_frame(self, message: Any) -> None:
        frame = frame_name(message.header.frame_id)
        if frame not in ("", self.frame):
            raise SceneError(f"it is in the frame {frame!r}, not in the map's, {self.frame!r}")


def _region(message: Any) -> Region:
    name, restricted = message.name, message.restricted
    if corners := [(point.x, point.y) for point in message.polygon.points]:
        return Region.polygon(name, corners, restricted=restricted)
    centre = message.center
    return Region.circle(name, centre.x, centre.y, message.radius, restricted=restricted)
