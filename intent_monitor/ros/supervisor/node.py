"""The supervisor's node: the monitor's topics to the `Gate`, and commands through it."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist, Vector3
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from std_msgs.msg import Bool, Header

from intent_monitor.errors import MonitorError, suggestion
from intent_monitor.msg import Alert, AlertArray, Clearance
from intent_monitor.ros.supervisor.gate import HAZARDS, Gate, GateOptions, Notice, Velocity
from intent_monitor.ros.supervisor.hold import Room
from intent_monitor.ros.supervisor.link import CommandLink
from intent_monitor.ros.topics import agent_topic

PARAMETERS: dict[str, tuple[Any, str]] = {
    "agent": (GateOptions.agent, "The robot's name in the monitor."),
    "monitor": ("intent_monitor", "The monitor's node, under whose name its topics are."),
    "timeout": (GateOptions.timeout, "Seconds of silence after which the monitor counts as dead."),
    "slow_for": (list(HAZARDS), 'The kinds of warning that slow the robot; `[""]` for none.'),
}
_PERIOD = 0.1  # s between two zero commands, and between two looks at the wiring
_PAUSE = 0.25  # s without a command, after which a stopped robot is sent zeros


class Supervisor(Node):
    """Passes `cmd_vel_nav` on to `cmd_vel`, as far as the monitor allows."""

    def __init__(self) -> None:
        super().__init__("supervisor")
        agent, monitor = self._parameter("agent"), self._parameter("monitor")
        self._gate = Gate(self._checked(agent))
        self._link = CommandLink(self, self._on_command)
        self._stop, self._own_stop_heard = False, False
        self._commanded, self._errors = -math.inf, set[str]()
        self._own_stop = agent_topic(agent, "stop", monitor)
        clearance = agent_topic(agent, "clearance", monitor)
        try:
            self.create_subscription(Bool, self._own_stop, partial(self._on_stop, True), 10)
            self.create_subscription(Bool, f"{monitor}/stop", partial(self._on_stop, False), 10)
            self.create_subscription(AlertArray, f"{monitor}/alerts", self._on_alerts, 1)
            self.create_subscription(Clearance, clearance, self._on_clearance, 1)
        except InvalidTopicNameException as error:
            raise MonitorError(f"`monitor` and `agent` give no topic: {error}") from None
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while a simulation is paused
        self.create_timer(_PERIOD, self._enforce, clock=steady)
        self.create_timer(1.0, self._diagnose, clock=steady)

    def halt(self) -> None:
        """Send a zero command. A base keeps its last one, so silence would not halt it."""
        self._gate.limit(time.monotonic(), Velocity())
        self._link.send(Twist())

    def _parameter(self, name: str) -> Any:
        default, description = PARAMETERS[name]
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) not in (type(default), int if isinstance(default, float) else None):
            raise MonitorError(f"{name} must be a value like {default!r}, not {value!r}")
        return value

    def _checked(self, agent: str) -> GateOptions:
        timeout, kinds = self._parameter("timeout"), self._parameter("slow_for")
        if not 0 < timeout < math.inf:
            raise MonitorError(f"timeout must be a positive number of seconds, not {timeout}")
        for kind in kinds:
            if kind and kind not in HAZARDS:
                raise MonitorError(f"slow_for: unknown kind {kind!r}{suggestion(kind, HAZARDS)}")
        return GateOptions(agent, timeout, kinds)

    def _on_stop(self, own: bool, message: Any) -> None:
        """The stop of all agents serves only until the robot's own is first heard."""
        self._own_stop_heard |= own
        if own == self._own_stop_heard:
            self._gate.hear_stop(time.monotonic(), message.data)
            if message.data and not self._stop:
                self.halt()
            self._stop = message.data

    def _on_alerts(self, message: Any) -> None:
        notices = (
            Notice(a.agent, a.kind, a.severity == Alert.CRITICAL, a.time_to_violation, a.happened)
            for a in message.alerts
        )
        self._gate.hear_alerts(time.monotonic(), notices)

    def _on_clearance(self, message: Any) -> None:
        room = Room(message.travel.tolist(), message.turn_left, message.turn_right)
        self._gate.hear_room(time.monotonic(), room)

    def _on_command(self, message: Any) -> None:
        twist, self._commanded = getattr(message, "twist", message), time.monotonic()
        asked = Velocity(complex(twist.linear.x, twist.linear.y), twist.angular.z)
        passed = self._gate.limit(self._commanded, asked)
        if passed != asked or self._gate.stopped(self._commanded):
            linear = Vector3(x=passed.linear.real, y=passed.linear.imag)
            twist = Twist(linear=linear, angular=Vector3(z=passed.angular))
        self._link.send(twist, getattr(message, "header", None))

    def _enforce(self) -> None:
        self._link.connect()
        now = time.monotonic()
        if self._gate.halted(now) or (self._gate.stopped(now) and now - self._commanded > _PAUSE):
            self.halt()

    def _diagnose(self) -> None:
        now = time.monotonic()
        errors, warnings = list(self._link.errors()), list(self._warnings(now))
        if self._gate.silent(now):
            errors.append(f"the monitor is silent on {self.resolve_topic_name(self._own_stop)}")
        for error in set(errors) - self._errors:
            self.get_logger().error(error)
        if self._errors and not errors:
            self.get_logger().info(f"Supervising {self._link.input} to {self._link.output}")
        self._errors = set(errors)
        status = DiagnosticStatus(
            name=f"{self.get_fully_qualified_name().lstrip('/')}: commands",
            level=DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK,
            message="; ".join(errors + warnings) or "OK",
            hardware_id="none",
            values=[
                KeyValue(key="state", value=self._gate.state(now)),
                KeyValue(key="speed [%]", value=f"{100 * self._gate.share:.0f}"),
            ],
        )
        if errors:
            status.level = DiagnosticStatus.ERROR
        header = Header(stamp=self.get_clock().now().to_msg())
        self._diagnostics.publish(DiagnosticArray(header=header, status=[status]))

    def _warnings(self, now: float) -> Iterator[str]:
        yield from self._link.warnings()
        if not self._gate.stopped(now) and not self._gate.knows_room:
            yield "no clearance is heard, so the robot may creep on after a stop: check `agent`"
