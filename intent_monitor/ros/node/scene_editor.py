"""Changing a site while its robots work: temporary regions, drawing, saving and reloading."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

from intent_monitor.base.errors import MonitorError, SceneError, suggestion
from intent_monitor.files.scene import load_scene
from intent_monitor.files.scene_edit import add_regions
from intent_monitor.msg import RegionArray, TemporaryRegion
from intent_monitor.ros.node.errands import Errand, Errands
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.table_builder import applicable
from intent_monitor.ros.node.wiring import Wiring, read_wiring
from intent_monitor.ros.qos import qos
from intent_monitor.ros.regions import from_region, to_region
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.startup.warmup import warm_up
from intent_monitor.world.frames import frame_name
from intent_monitor.world.regions import Region

_PERIOD = 0.25  # s
_SNAP = 0.3  # m from a drawing's first corner, within which a click closes it
_PAUSE = 60.0  # s without a click, after which a drawing is given up


class SceneEditor:
    """Its times are the node's."""

    def __init__(
        self, resources: Resources, parameters: Parameters, site: Site, wiring: Wiring
    ) -> None:
        self._resources, self._parameters, self._site = resources, parameters, site
        self._inputs, self._wiring = site.inputs, wiring
        self._logger = resources.log
        self._expiries: dict[str, float] = {}
        self.corners: list[tuple[float, float]] = []
        """Of the region that is being drawn."""
        self._clicked = -math.inf
        self._shown: tuple[Region, ...] | None = None
        self._in_force = resources.publisher(RegionArray, "~/regions_in_force", 1, latched=True)
        self._listen(TemporaryRegion, "~/add_region", self._add)
        self._listen(String, "~/remove_region", self._remove)
        self._listen(PointStamped, "clicked_point", self._click)
        errands = Errands(resources)
        errands.offer("~/reload_scene", self._reload)
        errands.offer("~/save_regions", self._save)
        resources.timer(_PERIOD, self._poll)
        resources.callback(self._name_the_unsaved)

    def _listen(self, kind: Any, topic: str, take: Callable[[Any], None]) -> None:
        def receive(message: Any) -> None:
            try:
                take(message)
            except MonitorError as error:
                self._resources.reject(topic, error)

        self._resources.subscribe(kind, topic, receive, qos(100))

    def _poll(self) -> None:
        now, tables = self._resources.now(), self._site.tables
        if expired := [name for name in self._inputs.temporary if self._expiries[name] <= now]:
            self._logger.info(f"Expired: {', '.join(expired)}")
            self._drop(*expired)
        if abs(now - self._clicked) > _PAUSE:
            self.corners.clear()
        if self._resources.active and tables and tables.scene.regions != self._shown:
            self._shown = tables.scene.regions
            regions = [*map(to_region, self._shown)]
            self._in_force.publish(RegionArray(header=self._site.header(), regions=regions))

    def _add(self, message: Any) -> None:
        self._check_frame(message)
        if not message.lifetime >= 0:
            raise SceneError(f"a lifetime must be 0 or more seconds, not {message.lifetime:g}")
        self._put(from_region(message.region), message.lifetime or math.inf)

    def _put(self, region: Region, lifetime: float) -> None:
        if region.name in self._names() - self._inputs.temporary.keys():
            raise SceneError(f"the scene has a region {region.name!r}; choose another name")
        self._expiries[region.name] = self._resources.now() + lifetime
        self._inputs.set_temporary(self._inputs.temporary | {region.name: region})

    def _remove(self, message: Any) -> None:
        if (name := message.data) not in (known := self._inputs.temporary):
            raise SceneError(f"there is no temporary region {name!r}{suggestion(name, known)}")
        self._drop(name)

    def _drop(self, *names: str) -> None:
        kept = {name: r for name, r in self._inputs.temporary.items() if name not in names}
        self._expiries = {name: self._expiries[name] for name in kept}
        self._inputs.set_temporary(kept)

    def _click(self, message: Any) -> None:
        self._check_frame(message)
        point, self._clicked = (message.point.x, message.point.y), self._resources.now()
        if not all(map(math.isfinite, point)):
            raise SceneError("the point is not finite")
        if len(self.corners) < 3 or math.dist(point, self.corners[0]) > _SNAP:
            self.corners.append(point)
            self._logger.info(
                f"Corner {len(self.corners)} of a region; click the first to close it"
            )
            return
        corners = [(round(x, 2), round(y, 2)) for x, y in self.corners]
        self.corners.clear()
        taken = self._names()
        name = next(n for k in range(len(taken) + 1) if (n := f"drawn_{k + 1}") not in taken)
        self._put(Region.polygon(name, corners, restricted=True), math.inf)

    def _save(self) -> Errand:
        path, lasting = self._path(), self._lasting()
        if not lasting:
            return "there is no temporary region without a lifetime"
        yield partial(add_regions, path, lasting)
        self._inputs.keep(lasting)
        return f"added to {path}: {', '.join(region.name for region in lasting)}"

    def _reload(self) -> Errand:
        path, before = self._path(), self._site.scene
        filed = yield partial(load_scene, path)
        try:
            filed = self._as_configured(filed)
            tables = yield partial(_tried, self._inputs.with_file(filed))
        except MonitorError:
            self._parameters.over(before.settings)  # they show the values in force
            raise
        self._site.refile(filed, tables)
        return f"reloaded {path}: {len(filed.regions)} regions and {len(filed.rules)} rules"

    def _as_configured(self, filed: Scene) -> Scene:
        """Return a scene file's scene under the parameters, unless it needs other inputs."""
        wiring = read_wiring(self._parameters, self._resources, filed)
        needs = [f"the signal {name!r}" for name in wiring.signals.keys() - self._wiring.signals]
        for new, old in zip(wiring.agents, self._wiring.agents, strict=True):
            if (new.profile.kind, new.profile.timeout) != (old.profile.kind, old.profile.timeout):
                needs.append(f"the kind or timeout of {new.name!r}")
        if needs:
            raise SceneError(f"to take up {needs[0]}, clean up the node and configure it again")
        return replace(
            filed,
            agents={**filed.agents, **{agent.name: agent.profile for agent in wiring.agents}},
            settings=self._parameters.over(filed.settings),
            memory=self._site.scene.memory,
        )

    def _path(self) -> Path:
        if not (path := self._parameters.get("scene")):
            raise SceneError("the node has no scene file: set the parameter `scene`")
        return Path(path)

    def _names(self) -> set[str]:
        built = self._site.tables.regions if self._site.tables else ()
        painted = [region for region in built if region.painted]
        return {region.name for region in (*self._site.scene.regions, *painted)}

    def _lasting(self) -> list[Region]:
        return [r for name, r in self._inputs.temporary.items() if self._expiries[name] == math.inf]

    def _check_frame(self, message: Any) -> None:
        if (frame := frame_name(message.header.frame_id)) not in ("", self._site.frame):
            raise SceneError(f"its frame is {frame!r}, the map's {self._site.frame!r}")

    def _name_the_unsaved(self) -> None:
        if names := ", ".join(self._inputs.temporary):
            self._logger.warning(f"These temporary regions end with the node: {names}")


def _tried(scene: Scene) -> Tables | None:
    """Return the tables of a scene, or raise why there can be none. A map may yet come."""
    warm_up(scene)
    if scene.map is None:
        applicable(replace(scene, keepout=None)).intents.hypotheses(scene.regions, catch_all=True)
        return None
    return build_tables(applicable(scene))
