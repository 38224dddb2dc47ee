"""The supervisor's node: commands go through the limit, on the monitor's latest snapshot."""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, Vector3
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from std_msgs.msg import Bool

from intent_monitor import msg
from intent_monitor.base.alert_kinds import BAD_COMMAND, HAZARDS
from intent_monitor.base.errors import MonitorError
from intent_monitor.risk.events import Cuts, Sample
from intent_monitor.ros.events import to_event
from intent_monitor.ros.qos import qos
from intent_monitor.ros.supervisor.courtesy import Courtesy
from intent_monitor.ros.supervisor.link import CommandLink
from intent_monitor.ros.supervisor.parameters import read_options
from intent_monitor.ros.supervisor.status import Status, is_fault
from intent_monitor.ros.supervisor.switch import Switch
from intent_monitor.ros.supervisor.view import MONITOR, View
from intent_monitor.ros.topics import agent_topic
from intent_monitor.safety.base import Command
from intent_monitor.safety.limit import ZERO, Limiter, Verdict, check_command, halt
from intent_monitor.safety.surroundings import Surroundings

_REVIEW = 0.05  # s between two looks at a command that the base still follows
_ZEROS = 0.1  # s between two zero commands during a fault
_WIRING = 0.2  # s between two looks at the topics' other ends
_NEWS = 1.0  # s for which a verdict shows in the diagnostics


class Supervisor(Node):
    """Passes `cmd_vel_nav` on to `cmd_vel`, as far as is safe."""

    def __init__(self) -> None:
        super().__init__("supervisor")
        self._options = agent, _, timeout, slow_for = read_options(self)
        self._view, self._limiter, self._cuts = View(timeout), Limiter(), Cuts()
        self._switch, self._courtesy = Switch(timeout), Courtesy(agent, slow_for, timeout)
        self._link = CommandLink(self, self._on_command)
        self._status = Status(self, self._link)
        self._verdict, self._sent = Verdict(ZERO), -math.inf
        self._has_monitor = False
        """Whether a real monitor has been there, and not only some stop topic."""
        try:
            self._connect()
        except InvalidTopicNameException as error:
            raise MonitorError(f"`monitor` and `agent` give no topic: {error}") from None
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while a simulation is paused
        self.create_timer(_REVIEW, self._review, clock=steady)
        self.create_timer(_WIRING, self._follow_wiring, clock=steady)
        self.create_timer(1.0, self._diagnose, clock=steady)

    def halt(self) -> None:
        """Send a last zero command. A base keeps its last one, so silence would not halt it."""
        self._link.send(Twist())
        self._view.close()

    def _connect(self) -> None:
        agent, monitor, _, slow_for = self._options
        subscribe, latched = self.create_subscription, qos(10, latched=True)
        self._geometry = subscribe(
            msg.Geometry, f"{monitor}/geometry", self._view.hear_geometry, latched
        )
        subscribe(msg.Surroundings, agent_topic(agent, "surroundings", monitor), self._on_view, 1)
        subscribe(Bool, agent_topic(agent, "stop", monitor), partial(self._on_stop, True), 10)
        subscribe(Bool, f"{monitor}/stop", partial(self._on_stop, False), 10)
        if any(slow_for):
            subscribe(msg.AlertArray, f"{monitor}/alerts", self._on_alerts, 1)
        self._events = self.create_publisher(msg.Event, f"{monitor}/supervisor_events", 100)

    def _on_view(self, message: Any) -> None:
        self._has_monitor = True
        self._view.hear(message, time.monotonic(), self._clock_time())

    def _on_stop(self, own: bool, message: Any) -> None:
        self._switch.hear(time.monotonic(), message.data, own)

    def _on_alerts(self, message: Any) -> None:
        self._courtesy.hear(time.monotonic(), message.alerts)

    def _on_command(self, message: Any) -> None:
        twist, t = getattr(message, "twist", message), self._view.time(self._clock_time())
        command = twist.linear.x, twist.linear.y, twist.angular.z
        early = self._courtesy.slowed(time.monotonic(), command)
        others = twist.linear.z, twist.angular.x, twist.angular.y
        verdict = check_command(others) or self._check(t, early.command)
        overall = (
            verdict._replace(share=verdict.share * early.share) if verdict.share < 1 else early
        )
        self._link.send(
            _twist(overall) if overall.share < 1 else twist, getattr(message, "header", None)
        )
        self._limiter.sent(t, early.command, verdict)
        self._verdict, self._sent = overall, time.monotonic()
        self._tell(t, overall)

    def _review(self) -> None:
        """Halt the base on a fault, or once a command that no other has followed is unsafe."""
        held, since = self._verdict.command, time.monotonic() - self._sent
        if since < (_REVIEW if any(held) else _ZEROS):
            return
        t = self._view.time(self._clock_time())
        verdict = self._check(t, held)
        if verdict.share < 1:
            verdict = verdict._replace(command=ZERO, share=0.0)
            self._link.send(Twist())
            self._limiter.sent(t, held, verdict)
            self._verdict, self._sent = verdict, time.monotonic()
        self._tell(t, verdict if any(held) else Verdict(ZERO))

    def _check(self, t: float, command: Command) -> Verdict:
        now, agent = time.monotonic(), self._options.agent
        seen = self._view.surroundings(now)
        if isinstance(seen, Surroundings):
            return self._limiter.check(seen, t, command)
        if seen:
            return seen
        if not self._switch.is_heard(now):
            topic = self.resolve_topic_name(agent_topic(agent, "stop", self._options.monitor))
            return halt(MONITOR, MONITOR, f"the monitor is silent on {topic}")
        if self._has_monitor:
            return halt(MONITOR, MONITOR, f"the monitor says nothing of {agent}: check `agent`")
        return self._switch.check(now, command)

    def _tell(self, t: float, verdict: Verdict) -> None:
        """Pass the start and end of each cut on to the monitor's events."""
        seen, at = self._view.surroundings(time.monotonic()), Sample(t)
        if isinstance(seen, Surroundings) and verdict.share < 1:
            robot = seen.world.tracks[0]
            at = Sample(t, robot.x, robot.y, math.hypot(robot.vx, robot.vy))
        for event in self._cuts.note(self._options.agent, verdict, at) if seen else ():
            self._events.publish(to_event(event))

    def _follow_wiring(self) -> None:
        self._link.connect()
        self._has_monitor = (
            self._has_monitor or self.count_publishers(self._geometry.topic_name) > 0
        )

    def _diagnose(self) -> None:
        verdict = self._check(self._view.time(self._clock_time()), ZERO)
        is_recent = time.monotonic() - self._sent < _NEWS
        if is_recent and not is_fault(verdict) and self._verdict.kind in (*HAZARDS, BAD_COMMAND):
            verdict = self._verdict
        is_switch = not self._has_monitor and self._switch.is_heard(time.monotonic())
        warning = "no clearance is heard, only a stop topic, so the robot may creep on after a stop"
        self._status.publish(verdict, [warning] if is_switch else [])

    def _clock_time(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)


def _twist(verdict: Verdict) -> Any:
    forward, left, turn = verdict.command
    return Twist(linear=Vector3(x=forward, y=left), angular=Vector3(z=turn))
