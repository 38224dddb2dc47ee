"""A configured node at work: inputs to the `Monitor`, and its results to the topics."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Bool, Header
from visualization_msgs.msg import MarkerArray

from intent_monitor.errors import SceneError
from intent_monitor.files.scene import load_scene
from intent_monitor.monitor import Monitor
from intent_monitor.msg import Alert, AlertArray, IntentArray
from intent_monitor.planning.tables import Tables
from intent_monitor.ros.conversions import (
    predicted_occupancy,
    to_alert,
    to_grid,
    to_intents,
    to_time,
)
from intent_monitor.ros.node.health import OTHER_CLOCK, AgentHealth, fault, status
from intent_monitor.ros.node.markers import Markers
from intent_monitor.ros.node.options import NodeSettings
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.pose_inputs import Feed, PoseInputs
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.scene_inputs import SceneInputs
from intent_monitor.ros.node.table_builder import Outcome, TableBuilder, applicable
from intent_monitor.scene import Scene
from intent_monitor.world.frames import frame_name
from intent_monitor.world.locator import Sighting


class Pipeline:
    """Everything between configure and cleanup. It runs on the executor's one thread."""

    def __init__(self, resources: Resources, parameters: Parameters) -> None:
        self._resources, self._parameters, self._node = resources, parameters, resources.node
        scene = load_scene(path) if (path := parameters.get("scene")) else Scene()
        scene = replace(scene, settings=parameters.over(scene.settings))
        # Refuse bad formulas and patterns now, although the map may come later.
        applicable(replace(scene, keepout=None)).intents.hypotheses(scene.regions, catch_all=True)
        self._options = parameters.over(NodeSettings())
        self._monitor: Monitor | None = None
        self._outcome, self._markers = Outcome(None), Markers(None)
        self._pose_stamp, self._stopped = 0.0, False

        self._alerts = resources.publisher(AlertArray, "~/alerts", 10)
        self._stop = resources.publisher(Bool, "~/stop", 10)
        self._intents = resources.publisher(IntentArray, "~/intents", 100)
        self._occupancy = resources.publisher(OccupancyGrid, "~/predicted_occupancy", 1)
        self._drawing = resources.publisher(MarkerArray, "~/markers", 1)
        self._diagnostics = resources.publisher(DiagnosticArray, "/diagnostics", 10)

        self._builder = TableBuilder(resources.trigger(self._adopt))
        resources.callback(self._builder.close)
        frame = frame_name(parameters.get("map_frame"))
        self._inputs = SceneInputs(resources, scene, frame, self._rebuild)
        sources = parameters.agents()
        self._poses = PoseInputs(resources, sources, lambda: self._inputs.frame, self._serve)
        self._agents = {feed.source.name: AgentHealth(feed) for feed in self._poses.feeds}
        self._heartbeat = resources.timer(1 / self._options.heartbeat_rate, self._beat)
        self._display = resources.timer(1 / self._options.display_rate, self._draw)
        resources.timer(1.0, self._diagnose)

        self.settings_changed()
        self._builder.wait()
        if self._builder.outcome.error:
            raise SceneError(self._builder.outcome.error)
        self._adopt()

    def settings_changed(self) -> None:
        """Take up new parameter values."""
        scene, self._options = self._inputs.scene, self._parameters.over(NodeSettings())
        self._inputs.scene = replace(scene, settings=self._parameters.over(scene.settings))
        self._heartbeat.timer_period_ns = round(1e9 / self._options.heartbeat_rate)
        self._display.timer_period_ns = round(1e9 / self._options.display_rate)
        self._poses.transform_timeout = self._options.transform_timeout
        self._install()
        self._rebuild()

    def _rebuild(self) -> None:
        if self._inputs.scene.map is not None:
            self._builder.submit(self._inputs.scene)

    def _adopt(self) -> None:
        """Take over the worker's latest outcome."""
        old, new = self._outcome, self._builder.outcome
        self._outcome = new
        if new.error and new.error != old.error:
            self._node.get_logger().error(f"The tables could not be rebuilt: {new.error}")
        if new.tables and (old.tables is None or new.tables.regions != old.tables.regions):
            self._markers = Markers(new.tables)
            regions, hypotheses = len(new.tables.regions), len(new.tables.hypotheses)
            self._node.get_logger().info(f"Watching {regions} regions with {hypotheses} hypotheses")
            if note := self._set_aside(new.tables):
                self._node.get_logger().warning(note)
        self._install()

    def _install(self) -> None:
        """Give the monitor the latest tables, with the latest thresholds."""
        if self._outcome.tables:
            tables = self._outcome.tables.retuned(self._inputs.scene.settings)
            if self._monitor:
                self._monitor.set_scene(tables)
            else:
                self._monitor = Monitor(tables)

    def _serve(self, feed: Feed, pose: Sighting) -> None:
        tables, agent = self._outcome.tables, self._agents[feed.source.name]
        if self._monitor is None or tables is None:
            return
        x, y, _ = pose.point
        result = self._monitor.update(feed.source.name, pose.stamp, x, y, radius=feed.source.radius)
        if result.t == agent.stamp:
            agent.ignored += 1
            return
        agent.result, agent.alerts = result, [to_alert(alert) for alert in result.alerts]
        agent.stamp, agent.served, agent.ignored = result.t, time.monotonic(), 0
        agent.stamp_age, self._pose_stamp = self._resources.now() - pose.stamp, pose.stamp
        self._announce(periodic=False)
        agent.record(pose.arrived)
        if _heard(self._intents):
            self._intents.publish(to_intents(result, tables, self._inputs.frame))

    def _beat(self) -> None:
        self._announce(periodic=True)

    def _announce(self, periodic: bool) -> None:
        alerts = self._in_force()
        stop = any(alert.severity == Alert.CRITICAL for alert in alerts)
        if periodic or stop != self._stopped:
            self._stopped = stop
            self._stop.publish(Bool(data=stop))
        self._alerts.publish(
            AlertArray(header=self._header(), pose_stamp=to_time(self._pose_stamp), alerts=alerts)
        )

    def _in_force(self) -> list[Any]:
        alerts, error, now = [], self._outcome.error, time.monotonic()
        if error:
            alerts.append(fault(Alert.REBUILD_FAILED, "map", error, blind=self._monitor is None))
        if not self._agents:
            alerts.append(fault(Alert.STALE_POSE, "agents", "the parameter `agents` is empty"))
        if self._monitor is None:
            topic = self._node.resolve_topic_name("map")
            return [
                *alerts,
                fault(Alert.NO_MAP, topic, f"no usable map in the scene or on {topic}"),
            ]
        timeout, horizon = self._options.pose_timeout, self._inputs.scene.settings.horizon
        for agent in self._agents.values():
            alerts += agent.in_force(now, timeout, horizon)
        return sorted(alerts, key=lambda alert: -alert.severity)

    def _draw(self) -> None:
        tables, header = self._outcome.tables, self._header()
        since = time.monotonic() - self._inputs.scene.settings.horizon
        for agent in self._agents.values():
            agent.result = agent.result if agent.served > since else None
        results = [agent.result for agent in self._agents.values() if agent.result]
        if tables and _heard(self._occupancy):
            self._occupancy.publish(to_grid(predicted_occupancy(results, tables), header))
        if _heard(self._drawing):
            lifetime = 1 + 2 / self._options.display_rate
            self._drawing.publish(self._markers.draw(header, results, self._in_force(), lifetime))

    def _diagnose(self) -> None:
        name, tables = self._node.get_fully_qualified_name().lstrip("/"), self._outcome.tables
        alerts, now = self._in_force(), time.monotonic()
        figures = {
            "table builds": self._builder.builds,
            "last build [s]": f"{self._outcome.seconds:.3f}",
            "hypotheses": len(tables.hypotheses) if tables else 0,
            "memory [MiB]": f"{tables.nbytes / 2**20 if tables else 0:.1f}",
            **{f"rejected on {topic}": n for topic, n in self._resources.rejected.items()},
        }
        general = [alert for alert in alerts if not alert.agent]
        report = [
            status(f"{name}: map", general, self._set_aside(tables) if tables else "", figures)
        ]
        for agent, health in self._agents.items():
            own = [alert for alert in alerts if alert.agent == agent]
            foreign = abs(health.stamp_age) >= OTHER_CLOCK
            note = "its stamps are not on the node's clock: check use_sim_time" * foreign
            report.append(status(f"{name}: agent {agent}", own, note, health.figures(now)))
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=report))

    def _set_aside(self, tables: Tables) -> str:
        used = tables.scene.intents.formulas
        names = [f.name for f in self._inputs.scene.intents.formulas if f not in used]
        return f"Formulas that name an unknown region are set aside: {names}" if names else ""

    def _header(self) -> Any:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._inputs.frame)


def _heard(publisher: Any) -> bool:
    return bool(publisher.is_activated and publisher.get_subscription_count())
