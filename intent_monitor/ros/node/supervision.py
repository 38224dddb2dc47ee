"""What the node tells each robot's supervisor."""

import secrets
import time
from typing import Any

from intent_monitor import msg
from intent_monitor.base.alert_kinds import HAZARDS, STALE_POSE
from intent_monitor.monitor import Monitor
from intent_monitor.ros import snapshots
from intent_monitor.ros.node.agents import Agent, Agents, is_critical
from intent_monitor.ros.node.resources import Resources, is_heard
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.qos import qos
from intent_monitor.safety.limit import Verdict, halt
from intent_monitor.safety.surroundings import Surroundings

_LEAST_PERIOD = 0.02  # s between two snapshots of one robot


class Supervision:
    """Latches the geometry, and publishes a robot's surroundings whenever a track changes."""

    def __init__(
        self, resources: Resources, site: Site, agents: Agents, shared_namespace: str | None
    ) -> None:
        self._resources, self._site, self._agents = resources, site, agents
        self._source = secrets.randbits(64)
        namespaces = ["~", *filter(None, [shared_namespace])]
        topics = {resources.resolve(f"{space.rstrip('/')}/geometry") for space in namespaces}
        self._geometry_topics = [
            resources.publisher(msg.Geometry, topic, 1, latched=True) for topic in topics
        ]
        self._encoder = snapshots.Encoder()
        self._listeners: dict[str, list[Any]] = {}
        self._told: dict[str, float] = {}
        site.on_install.append(self._attach)
        for topic in {
            resources.resolve(f"{space.rstrip('/')}/clock_offsets") for space in namespaces
        }:
            resources.subscribe(msg.ClockOffset, topic, self._accept_offset, qos(100))

    def beat(self, publishers: dict[str, list[Any]]) -> None:
        """Take each robot's publishers, and tell all supervisors how things stand."""
        heard = {name: [*filter(is_heard, each)] for name, each in publishers.items()}
        self._listeners = {name: each for name, each in heard.items() if each}
        self._told.clear()
        self._publish()

    def halt(self, why: str) -> None:
        """Have each supervisor halt its robot now, and not only once it notices the silence."""
        for robot in filter(None, map(self._agents.get, self._listeners)):
            if robot.owned:
                self._send(robot, self._site.now(), snapshots.fault(why))

    def _attach(self, monitor: Monitor) -> None:
        monitor._on_tracked = self._publish

    def _accept_offset(self, message: Any) -> None:
        robot, seconds = message.agent, message.seconds
        if self._site.intake.unproven_offset(robot, time.monotonic()):
            self._site.intake.accept_offset(robot, seconds)
            self._resources.log.warning(
                f"{robot} answers commands promptly, so its clock is at least {seconds:.1f} s "
                "behind: synchronise it, or state `clock_offset`"
            )

    def _publish(self) -> None:
        now = time.monotonic()
        due = [name for name in self._listeners if now >= self._told.get(name, 0) + _LEAST_PERIOD]
        shared = self._agents.shared_alerts() if due else []
        for robot in filter(None, map(self._agents.get, due)):
            if robot.owned and self._resources.active:
                self._told[robot.name] = now
                self._tell(robot, shared)

    def _tell(self, robot: Agent, shared: list[Any]) -> None:
        offset = self._site.intake.unproven_offset(robot.name, time.monotonic())
        now, found = self._site.now(), self._fault(robot, shared, is_tested=offset > 0)
        if monitor := self._site.monitor:
            if self._encoder.update(monitor._guard.world):
                for publisher in self._geometry_topics:
                    publisher.publish(self._encoder.geometry)
            found = found or monitor._guard.view(robot.name, now, self._pose_timeout(robot))
        self._send(robot, now, found or snapshots.fault("the monitor has no map"), offset)

    def _send(
        self, robot: Agent, now: float, found: Surroundings | Verdict, offset: float = 0.0
    ) -> None:
        message = msg.Surroundings(source=self._source, layout=snapshots.LAYOUT, now=now)
        message.agent, message.geometry = robot.name, self._encoder.geometry.checksum
        if isinstance(found, Verdict):
            message.fault_kind, message.fault_target, message.fault = found[2:]
        else:
            self._encoder.fill(message, found)
            message.offset = offset
        for publisher in self._listeners[robot.name]:
            publisher.publish(message)

    def _fault(self, robot: Agent, shared: list[Any], is_tested: bool) -> Any:
        """Return why the robot is not seen, if it is not. Other robots' faults are theirs.

        If it `is_tested` for whether its poses are late, its supervisor holds it for that.
        """
        critical = [*filter(is_critical, [*shared, *self._agents.alerts.get(robot.name, ())])]
        for alert in critical:
            is_left = is_tested and (alert.agent, alert.kind) == (robot.name, STALE_POSE)
            if alert.kind not in HAZARDS and alert.detail and not is_left:
                return halt(alert.kind, alert.target, alert.detail)
        if robot.result is None or (robot.name in self._agents.stopped and not critical):
            return halt(STALE_POSE, robot.name, f"the monitor has lost sight of {robot.name}")
        return None

    def _pose_timeout(self, robot: Agent) -> float:
        listed = self._site.intake.register.agents.get(robot.name)
        stated = listed.health.timeout if listed else None
        return self._site.options.pose_timeout if stated is None else stated
