"""The supervisor's node: commands go through the limit, on the monitor's latest snapshot."""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, Vector3
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from intent_monitor import msg
from intent_monitor.base.alert_kinds import BAD_COMMAND, HAZARDS
from intent_monitor.base.errors import MonitorError
from intent_monitor.risk.events import CRITICAL, Cause, Conditions, Cuts, Sample, Subject
from intent_monitor.ros.events import to_event
from intent_monitor.ros.qos import qos
from intent_monitor.ros.snapshots import fault
from intent_monitor.ros.supervisor.ages import Ages
from intent_monitor.ros.supervisor.bypasses import bypasses
from intent_monitor.ros.supervisor.courtesy import Courtesy
from intent_monitor.ros.supervisor.link import CommandLink
from intent_monitor.ros.supervisor.parameters import read_options
from intent_monitor.ros.supervisor.status import Status, is_fault
from intent_monitor.ros.supervisor.view import View
from intent_monitor.ros.topics import agent_topic
from intent_monitor.safety.base import Command
from intent_monitor.safety.limit import ZERO, Limiter, Verdict, check_command, halt
from intent_monitor.safety.response import ResponseTest
from intent_monitor.safety.surroundings import Surroundings

_REVIEW = 0.05  # s between two looks at a command that the base still follows
_ZEROS = 0.1  # s between two zero commands during a fault
_WIRING = 0.2  # s between two looks at the topics' other ends
_NEWS = 1.0  # s for which a verdict shows in the diagnostics
_BYPASS = "bypass"  # the kind of event


class Supervisor(Node):
    """Passes `cmd_vel_nav` on to `cmd_vel`, as far as is safe."""

    def __init__(self) -> None:
        super().__init__("supervisor")
        self._options = agent, _, timeout, slow_for = read_options(self)
        self._view, self._limiter, self._cuts = View(agent, timeout), Limiter(), Cuts()
        self._courtesy, self._bypasses = Courtesy(agent, slow_for, timeout), Conditions()
        self._command_ages, self._snapshot_ages = Ages(), Ages()
        self._link = CommandLink(self, self._on_command)
        self._status = Status(self, self._link)
        self._verdict, self._sent = Verdict(ZERO), -math.inf
        self._test: ResponseTest | None = None
        """Set while the robot's poses seem late."""
        try:
            self._connect()
        except InvalidTopicNameException as error:
            raise MonitorError(f"`monitor` and `agent` give no topic: {error}") from None
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while a simulation is paused
        self.create_timer(_REVIEW, self._review, clock=steady)
        self.create_timer(_WIRING, self._follow_wiring, clock=steady)
        self.create_timer(1.0, self._diagnose, clock=steady)

    def halt(self) -> None:
        """Send a zero before falling silent. A base keeps its last command."""
        self._send_zero(self._time(), Verdict(ZERO))

    def close(self) -> None:
        """Halt the base for good."""
        self.halt()
        self._link.flush()
        self._view.close()

    def _connect(self) -> None:
        agent, monitor, _, slow_for = self._options
        subscribe, latched = self.create_subscription, qos(10, latched=True)
        self._geometry = subscribe(
            msg.Geometry, f"{monitor}/geometry", self._view.hear_geometry, latched
        )
        self._snapshots = subscribe(
            msg.Surroundings, agent_topic(agent, "surroundings", monitor), self._on_snapshot, 1
        )
        if any(slow_for):
            subscribe(msg.AlertArray, f"{monitor}/alerts", self._on_alerts, 1)
        self._events = self.create_publisher(msg.Event, f"{monitor}/supervisor_events", 100)
        self._offsets = self.create_publisher(msg.ClockOffset, f"{monitor}/clock_offsets", 1)

    def _on_snapshot(self, message: Any, info: Any) -> None:
        steady, clock = time.monotonic(), self._clock_time()
        age = _age(self._snapshot_ages, info)
        self._view.hear(message, steady - age, clock - age)
        self._test = (self._test or ResponseTest(clock)) if message.offset else None
        if self._test and (
            proven := self._test.observe(
                self._view.surroundings(steady), clock - age, message.offset
            )
        ):
            self._offsets.publish(msg.ClockOffset(agent=self._options.agent, seconds=proven))

    def _on_alerts(self, message: Any) -> None:
        self._courtesy.hear(time.monotonic(), message.alerts)

    def _on_command(self, message: Any, info: Any) -> None:
        issued = time.monotonic() - _age(self._command_ages, info)
        twist, t = getattr(message, "twist", message), self._time()
        command = twist.linear.x, twist.linear.y, twist.angular.z
        early = self._courtesy.slowed(time.monotonic(), command)
        others = twist.linear.z, twist.angular.x, twist.angular.y
        verdict = check_command(others) or self._check(t, early.command)
        # This comes last, since the process may have been stopped during the check too.
        if (age := time.monotonic() - issued) > self._options.timeout and not is_fault(verdict):
            verdict = halt(BAD_COMMAND, "command", f"a command was {age:.1f} s old")
        overall = (
            verdict._replace(share=verdict.share * early.share) if verdict.share < 1 else early
        )
        # A base may ignore a zero that bears the stamp of an old command.
        header = None if is_fault(verdict) else getattr(message, "header", None)
        self._link.send(_twist(overall) if overall.share < 1 else twist, header)
        self._limiter.sent(t, early.command, verdict)
        self._verdict, self._sent = overall, time.monotonic()
        self._tell(t, overall)

    def _review(self) -> None:
        """Halt the base on a fault, or once a command that no other has followed is unsafe."""
        held, since = self._verdict.command, time.monotonic() - self._sent
        if since < (_REVIEW if any(held) else _ZEROS):
            return
        t = self._time()
        verdict = self._check(t, held)
        if verdict.share < 1:
            verdict = verdict._replace(command=ZERO, share=0.0)
            self._send_zero(t, verdict)
        self._tell(t, verdict if any(held) else Verdict(ZERO))

    def _send_zero(self, t: float, verdict: Verdict) -> None:
        self._link.send(Twist())
        self._limiter.sent(t, self._verdict.command, verdict)
        self._verdict, self._sent = verdict, time.monotonic()

    def _check(self, t: float, command: Command) -> Verdict:
        if self._link.loop:
            return halt(BAD_COMMAND, "command", self._link.loop)
        seen = self._view.surroundings(time.monotonic())
        if isinstance(seen, Surroundings):
            limit = partial(self._limiter.check, seen, t)
            return (
                self._test.check(self._clock_time(), command, limit)
                if self._test
                else limit(command)
            )
        if seen:
            return seen
        topic = self._snapshots.topic_name
        if self.count_publishers(self._geometry.topic_name) > self.count_publishers(topic) == 0:
            return fault(f"the monitor says nothing of {self._options.agent}: check `agent`")
        return fault(f"the monitor is silent on {topic}")

    def _tell(self, t: float, verdict: Verdict) -> None:
        """Pass the start and end of each cut on to the monitor's events."""
        seen, at = self._view.surroundings(time.monotonic()), Sample(t)
        if isinstance(seen, Surroundings) and verdict.share < 1:
            robot = seen.world.tracks[0]
            at = Sample(t, robot.x, robot.y, math.hypot(robot.vx, robot.vy))
        for event in self._cuts.note(self._options.agent, verdict, at) if seen else ():
            self._events.publish(to_event(event))

    def _follow_wiring(self) -> None:
        # A base that has just been found may still follow a command of a killed supervisor.
        if self._link.connect() and not any(self._verdict.command):
            self._link.send(Twist())

    def _diagnose(self) -> None:
        t, agent = self._time(), self._options.agent
        verdict = self._check(t, ZERO)
        is_recent = time.monotonic() - self._sent < _NEWS
        if is_recent and not is_fault(verdict) and self._verdict.kind in (*HAZARDS, BAD_COMMAND):
            verdict = self._verdict
        found = dict(bypasses(self, self._link.input, self._link.output))
        self._status.publish(verdict, list(found.values()))
        # An event would be lost if the monitor did not hear it, so it waits until then.
        if self._view.surroundings(time.monotonic()) and self._events.get_subscription_count():
            causes = {
                Subject(agent, _BYPASS, topic): (Cause(CRITICAL, why), Sample(t))
                for topic, why in found.items()
            }
            for event in self._bypasses.update(t, causes):
                self._events.publish(to_event(event))

    def _time(self) -> float:
        """Return the time on the clock of the poses."""
        return self._view.time(self._clock_time())

    def _clock_time(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)


def _age(ages: Ages, info: Any) -> float:
    return ages.of(info["source_timestamp"] / 1e9, time.time())


def _twist(verdict: Verdict) -> Any:
    forward, left, turn = verdict.command
    return Twist(linear=Vector3(x=forward, y=left), angular=Vector3(z=turn))
