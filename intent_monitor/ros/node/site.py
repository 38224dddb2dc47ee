"""The scene as it now stands, and the `Monitor` that runs on its latest good tables."""

import math
import os
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import shapely
from std_msgs.msg import Header

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array
from intent_monitor.base.text import printable
from intent_monitor.monitor import Monitor
from intent_monitor.msg import Alert
from intent_monitor.result import Result, reach_of
from intent_monitor.ros.conversions import to_time
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.live_regions import SECTIONS, LiveRegions
from intent_monitor.ros.node.options import NodeSettings
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.scene_inputs import SceneInputs
from intent_monitor.ros.node.state_store import StateStore
from intent_monitor.ros.node.table_builder import Outcome, TableBuilder, applicable, set_aside
from intent_monitor.ros.node.unbuilt import Unbuilt
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, placed
from intent_monitor.tracking.intake import Intake
from intent_monitor.world.area import Area, margin, onto_map
from intent_monitor.world.frames import frame_name
from intent_monitor.world.regions import Region

_MOST_REFUSALS = 20  # that are reported at once


class Site:
    """Rebuilds the tables on another thread whenever a topic or a setting changes the scene.

    No robot may drive meanwhile as if the change had not come: see `Unbuilt`.
    """

    def __init__(
        self,
        resources: Resources,
        parameters: Parameters,
        scene: Scene,
        intake: Intake,
        store: StateStore,
    ) -> None:
        self.intake, self._clock = intake, resources.now
        self._parameters, self._node, self._log = parameters, resources.node, resources.log
        scene = replace(scene, settings=parameters.over(scene.settings))
        # Refuse bad formulas and patterns now, although the map may come later.
        applicable(replace(scene, keepout=None)).intents.hypotheses(scene.regions, catch_all=True)
        self.options = parameters.over(NodeSettings())
        self.area: Area | None = parameters.get("area")
        self.monitor: Monitor | None = None
        self.tables: Tables | None = None
        """The latest good ones. These two are None until there is a map."""
        self.on_install: list[Callable[[Monitor], None]] = []
        """Each is called with the monitor when that is made."""
        self._outcome, self._map_topic = Outcome(None), resources.resolve("map")
        self._unbuilt = Unbuilt(resources, self._restrict)
        self._builder = TableBuilder(resources.trigger(self._adopt))
        resources.callback(self._builder.close)
        frame = frame_name(parameters.get("map_frame"))
        file = f"{socket.gethostname()}:{os.path.realpath(parameters.get('scene'))}"
        regions = LiveRegions(scene, file, store.state)
        self.inputs = SceneInputs(resources, regions, store.state, frame, self._rebuild)
        if max_speed := parameters.get("speed_mask_max_speed"):
            self.inputs.speed_scale["max_speed"] = max_speed
        store.follow(SECTIONS, regions.restore, self.inputs.regions_changed)

    @property
    def scene(self) -> Scene:
        """The newest, which the tables may lag behind."""
        return self.inputs.scene

    @property
    def frame(self) -> str:
        """The map's."""
        return self.inputs.frame

    @property
    def left_out(self) -> Mapping[str, str]:
        """The temporary regions that the tables could not take, and why."""
        return self._outcome.left_out

    @property
    def reach(self) -> float:
        """The metres that an agent can go within the horizon."""
        return self.options.top_speed * self.scene.settings.horizon

    def header(self, t: float | None = None) -> Any:
        """Return the header of a message about the monitor's time `t`, or else about now."""
        stamp = self._node.get_clock().now().to_msg() if t is None else to_time(self.stamp(t))
        return Header(stamp=stamp, frame_id=self.frame)

    def tick(self) -> None:
        """Let the intake know what the node's clock shows."""
        self.intake.clocks.tick(self._clock(), time.monotonic())

    def now(self) -> float:
        """Return the time on the monitor's timeline, which is that of the poses."""
        self.tick()
        return self.intake.clocks.now(time.monotonic())

    def stamp(self, t: float) -> float:
        """Return a time of the monitor as a stamp that other nodes can use."""
        return self.intake.clocks.stamp(t)

    def await_tables(self) -> None:
        """Give the first build a little time, and raise `SceneError` if it has failed."""
        self._builder.wait()
        if self._builder.outcome.error:
            raise SceneError(self._builder.outcome.error)
        self._adopt()

    def settings_changed(self) -> None:
        """Take up new parameter values."""
        self.options = self._parameters.over(NodeSettings())
        self.inputs.scene = replace(self.scene, settings=self._parameters.over(self.scene.settings))
        self._install()
        self._rebuild()

    def refile(self, filed: Scene, tables: Tables | None) -> None:
        """Go by another scene file, whose `tables` need not be built again."""
        self._builder.prepared = tables
        self.inputs.refile(filed)

    def share(self, points: Array) -> tuple[list[bool], list[bool]]:
        """Return which agents at `points` this node watches, and which it owns."""
        if self.area is None or self.tables is None:
            return [True] * len(points), [True] * len(points)
        points = onto_map(points, self.tables.cells.map)
        width = margin(self.options.top_speed, self.scene.settings.horizon)
        return self.area.watches(points, width).tolist(), self.area.owns(points).tolist()

    def faults(self) -> list[Any]:
        """Return the alerts about the map and the tables."""
        faults, topic = [], self._map_topic
        if error := self._outcome.error:
            blind = self._outcome.lacks_barriers or bool(self._unbuilt.lacking)
            faults.append(fault(Alert.REBUILD_FAILED, "map", error, blind=blind))
        elif lacking := ", ".join(self._unbuilt.lacking):
            detail = f"{lacking} is not in force until its regions are there and the tables built"
            faults.append(fault(Alert.NO_MAP, "map", detail))
        faults += self._refusals
        for source, cause in self.inputs.refused.items():
            faults.append(fault(Alert.REBUILD_FAILED, source, cause))
        for mask in self.inputs.awaited:
            detail = f"the keepout mask on {mask} has not come again; to go on, call ~/acknowledge"
            faults.append(fault(Alert.NO_MAP, mask, detail))
        if self.monitor is None:
            faults.append(fault(Alert.NO_MAP, topic, f"no usable map in the scene or on {topic}"))
        return faults

    def new_wall_near(self, result: Result) -> Any:
        """Return an alert if a robot could reach a wall that the tables do not have yet."""
        metres = self._unbuilt.distance_to_new_wall(result.position)
        if metres < math.inf and metres < reach_of(result):
            detail = "a new wall is near, and the tables are being rebuilt"
            return fault(Alert.NO_MAP, self._map_topic, detail, agent=result.agent)
        return None

    def notes(self) -> Iterator[str]:
        """Yield what is not watched as the user may think."""
        yield from self.inputs.notes()
        if silent := self.absent(lost=False):
            yield f"silent, and an obstacle until seen or sent to ~/remove_agent: {silent}"
        for region in self.inputs.temporary:
            if why := self.left_out.get(region.name):
                state = "in force, but in no intent" if region.restricted else "not in force"
                yield f"the region {region.name!r} is {state}: {why}"
        if self.tables:
            yield from set_aside(self.scene, self.tables.scene)
            floor = shapely.MultiPoint(self.tables.cells.map.corners).convex_hull
            regions = [region for region in self.scene.regions if region.restricted]
            if astray := [region.name for region in regions if not floor.intersects(region.shape)]:
                yield printable(f"these restricted regions lie off the map: {', '.join(astray)}")

    def absent(self, *, lost: bool) -> str:
        """Return the silent agents that stay obstacles, or else those who are lost, in words."""
        absent = self.monitor._agents.absent(self.now(), lost=lost) if self.monitor else {}
        return printable(", ".join(f"{n} ({x:.1f}, {y:.1f})" for n, (x, y) in absent.items()))

    def figures(self) -> dict[str, object]:
        """Return what `/diagnostics` shows."""
        tables = self.tables
        return {
            "table builds": self._builder.builds,
            "last build [s]": f"{self._outcome.seconds:.3f}",
            "hypotheses": len(tables.hypotheses) if tables else 0,
            "rules": len(tables.scene.rules) + bool(tables.scene.speed_mask) if tables else 0,
            "memory [MiB]": f"{tables.nbytes / 2**20 if tables else 0:.1f}",
        }

    def _rebuild(self) -> None:
        intake, scene = self.intake, self.scene
        intake.profiles, intake.map = scene.agents, scene.map and placed(scene.map, scene.settings)
        intake.agent_radius = scene.settings.agent_radius
        intake.pose_timeout = self.options.pose_timeout
        self._refusals = [*self._refused_regions()]
        self._restrict()
        if self.scene.map is not None:
            self._builder.submit(self.scene, self.inputs.temporary)

    def _refused_regions(self) -> Iterator[Any]:
        """Yield their alerts, those that stop robots first."""
        refusals = sorted(self.inputs.regions.refusals(), key=lambda item: not item[1].restricted)
        for name, (why, restricted) in refusals[:_MOST_REFUSALS]:
            detail = f"the region {name!r} is not in force: {why}"
            yield fault(Alert.REBUILD_FAILED, name, detail, blind=restricted)

    def _adopt(self) -> None:
        """Take over the worker's latest outcome."""
        old, new, logger = self._outcome, self._builder.outcome, self._log
        self._outcome = new
        for name in [name for name in new.left_out if name not in old.left_out][:_MOST_REFUSALS]:
            logger.warning(f"The region {name!r} is left out of the intents: {new.left_out[name]}")
        if new.error and new.error != old.error:
            logger.error(f"The tables could not be rebuilt: {new.error}")
        if new.tables and (old.tables is None or new.tables.regions != old.tables.regions):
            regions, hypotheses = len(new.tables.regions), len(new.tables.hypotheses)
            logger.info(f"Watching {regions} regions with {hypotheses} hypotheses")
            for note in set_aside(self.scene, new.tables.scene):
                logger.warning(note)
        self._install()

    def _restricted(self, built: Tables) -> tuple[Region, ...]:
        """Return the newest restricted regions."""
        self._unbuilt.follow(self.scene, built)
        return tuple(each for each in self.scene.regions if each.restricted) + self._unbuilt.areas

    def _restrict(self) -> None:
        built = self._outcome.tables
        if built and self.tables and self._restricted(built) != self.tables.restricted:
            self._install()

    def _install(self) -> None:
        """Give the monitor the latest tables, with the latest thresholds and restrictions."""
        if built := self._outcome.tables:
            retuned = built.retuned(self.scene.settings)
            self.tables = replace(retuned, restricted=self._restricted(built))
            if self.monitor:
                self.monitor.set_scene(self.tables)
            else:
                self.monitor = Monitor(self.tables)
                for attach in self.on_install:
                    attach(self.monitor)
