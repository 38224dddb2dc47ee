"""The supervisor as a process: its types, its topics and its diagnostics."""

import os
import signal
import subprocess
import sys
import time

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from std_msgs.msg import Bool

from intent_monitor.demo import SCENE
from intent_monitor.msg import Event
from support.commands import speed, start_supervisor, supervisor_status, velocity
from support.ros import pose

PRESS_SHOP = 3.0 + 0.25  # the y at which the demo's footprint touches it


class Rig:
    """A monitor and a supervisor, whose robot stands on open floor."""

    def __init__(self, probe, site, given=Twist, taken=Twist):
        self.probe, self.given = probe, given
        self.commands = probe.listen(taken, "cmd_vel")
        self.supervisor = start_supervisor(probe)
        probe.start(scene=site)
        self.passes(0.5)

    def until(self, condition, ask=None):
        def feed():
            self.probe.send("pose", pose(time.time(), 5, 6))
            if ask is not None:
                self.probe.send(
                    "cmd_vel_nav", velocity(self.given, ask), reliable=self.given is Twist
                )

        self.probe.wait(condition, 60, meanwhile=feed)

    def passes(self, wanted):
        """Ask for 0.5 m/s, until five commands in a row are `wanted`."""
        self.commands.clear()
        self.until(lambda: [speed(m) for m in self.commands[-5:]] == [wanted] * 5, ask=0.5)

    def reports(self, level, text):
        def shown():
            status = supervisor_status(self.probe)
            return status.level == level and text in status.message

        self.until(shown, ask=0.0)

    def node(self, name):
        context = self.probe.node.context
        node = rclpy.create_node(name, namespace=self.probe.namespace, context=context)
        self.probe.callback(node.destroy_node)
        return node


@pytest.mark.parametrize(("given", "taken"), [(TwistStamped, TwistStamped), (Twist, TwistStamped)])
def test_it_finds_the_types_and_sends_zero_on_silence(probe, site, given, taken):
    rig = Rig(probe, site, given, taken)
    if given is TwistStamped:
        assert rig.commands[-1].header.frame_id == "base_link"
    probe.process.kill()
    probe.process = None
    probe.wait(lambda: speed(rig.commands[-1]) == 0)  # although no command comes
    probe.wait(lambda: "the monitor is silent" in supervisor_status(probe).message)


def test_a_stop_topic_alone_lets_nothing_pass(probe):
    commands = probe.listen(Twist, "cmd_vel")
    probe.process = start_supervisor(probe)

    def feed():
        probe.send("intent_monitor/stop", Bool(data=False))
        probe.send("cmd_vel_nav", velocity(Twist, 0.5))

    probe.wait(lambda: len(commands) > 60, meanwhile=feed)
    assert not any(map(speed, commands))


def test_no_command_that_waited_out_a_sigstop_is_sent(probe, site):
    rig = Rig(probe, site)
    for _ in range(2):
        rig.supervisor.send_signal(signal.SIGSTOP)
        try:
            beats = len(probe.heard["alerts"])
            rig.until(lambda n=beats: len(probe.heard["alerts"]) > n + 10, ask=0.4)
            asked = time.monotonic()
            rig.until(lambda t=asked: time.monotonic() > t + 1.5)  # the commands grow old
        finally:
            rig.commands.clear()
            probe.heard["diagnostics"].clear()
            rig.supervisor.send_signal(signal.SIGCONT)
        rig.until(lambda: rig.commands and supervisor_status(probe).values)
        assert not any(map(speed, rig.commands))
        rig.passes(0.5)


def test_no_snapshot_that_waited_out_a_sigstop_is_trusted(probe, site):
    rig = Rig(probe, site)
    rig.supervisor.send_signal(signal.SIGSTOP)
    try:
        beats = len(probe.heard["alerts"])
        rig.until(lambda: len(probe.heard["alerts"]) > beats + 10)
        probe.process.send_signal(signal.SIGSTOP)
        frozen = time.monotonic()
        rig.until(lambda: time.monotonic() > frozen + 1.5)  # the snapshots grow old
        rig.commands.clear()
        rig.supervisor.send_signal(signal.SIGCONT)
        rig.until(lambda: len(rig.commands) > 20, ask=0.5)
        assert not any(map(speed, rig.commands))
    finally:
        rig.supervisor.send_signal(signal.SIGCONT)
        probe.process.send_signal(signal.SIGCONT)


def test_each_way_of_ending_or_suspending_it_sends_a_zero(probe, site):
    hangup = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup
    probe.callback(signal.signal, signal.SIGHUP, hangup)
    rig = Rig(probe, site)
    rig.supervisor.send_signal(signal.SIGTSTP)
    try:
        os.waitid(os.P_PID, rig.supervisor.pid, os.WSTOPPED)
        rig.until(lambda: speed(rig.commands[-1]) == 0)
    finally:
        rig.supervisor.send_signal(signal.SIGCONT)
    for number in (signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1):
        rig.passes(0.5)
        rig.supervisor.send_signal(number)
        rig.until(lambda: rig.supervisor.poll() is not None)
        assert rig.supervisor.returncode == 0
        rig.until(lambda: speed(rig.commands[-1]) == 0)
        if number != signal.SIGUSR1:
            rig.supervisor = start_supervisor(probe)


def test_deactivating_the_monitor_halts_the_robot_without_waiting_for_the_timeout(probe, site):
    start_supervisor(probe, "-r", "cmd_vel:=patient", "-r", "__node:=patient", timeout=3600)
    commands, rig = probe.listen(Twist, "patient"), Rig(probe, site)
    stop = probe.stop_of("robot")
    rig.until(lambda: commands and speed(commands[-1]) == 0.5 and stop() is False, ask=0.5)
    assert probe.transition("deactivate")
    rig.until(lambda: speed(commands[-1]) == 0 and stop() and probe.stopped)
    assert probe.transition("activate")
    rig.passes(0.5)


def test_each_way_round_it_is_an_error_and_an_event(probe, site):
    events, rig = probe.listen(Event, "intent_monitor/events"), Rig(probe, site)

    def is_found(topic, text, remove):
        rig.reports(DiagnosticStatus.ERROR, text)
        assert text in probe.log
        subject = "bypass", f"{probe.namespace}/{topic}"
        rig.until(lambda: (*subject, "critical") in {(e.kind, e.target, e.change) for e in events})
        remove()
        rig.reports(DiagnosticStatus.OK, "OK")
        rig.until(lambda: (*subject, "cleared") in {(e.kind, e.target, e.change) for e in events})

    docking, mux, base = map(rig.node, ("docking_server", "mux", "base"))
    mux.create_subscription(Twist, "cmd_vel", print, 1)
    mux.create_subscription(Twist, "joystick", print, 1)
    mux.create_publisher(Twist, "wheels", 1)
    base.create_subscription(Twist, "wheels", print, 1)
    rig.reports(DiagnosticStatus.OK, "OK")
    for topic, text in (
        ("cmd_vel", "cmd_vel has a second publisher"),
        ("wheels", "wheels has a second publisher"),
        ("joystick", "mux also passes on"),
    ):
        publisher = docking.create_publisher(Twist, topic, 1)
        is_found(topic, text, lambda p=publisher: docking.destroy_publisher(p))
    reader = docking.create_subscription(Twist, "cmd_vel_nav", print, 1)
    is_found("cmd_vel_nav", "unsupervised", lambda: docking.destroy_subscription(reader))

    loop = rig.node("collision_monitor")
    loop.create_subscription(Twist, "cmd_vel", print, 1)
    loop.create_publisher(Twist, "cmd_vel_nav", 1)
    rig.reports(DiagnosticStatus.ERROR, "back to")
    rig.passes(0.0)


def test_an_output_that_nobody_takes_is_an_error(probe):
    probe.process = start_supervisor(probe)
    probe.wait(lambda: "cmd_vel has no subscriber" in supervisor_status(probe).message)
    assert supervisor_status(probe).level == DiagnosticStatus.ERROR


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("timeout:=0", "timeout must be a positive number"),
        ("slow_for:=[agent_colision]", "did you mean 'agent_collision'"),
        ("agent:=7", "agent must be a value like 'robot'"),
    ],
)
def test_a_bad_parameter_ends_it_with_the_cause(parameter, cause):
    command = [sys.executable, "-m", "intent_monitor", "supervisor", "--ros-args", "-p", parameter]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (run.returncode, cause in run.stderr) == (2, True), run.stderr


def test_it_stops_the_demos_robot_short_for_good(probe):
    poses = probe.listen(PoseStamped, "pose")
    probe.start(scene=SCENE)
    start_supervisor(probe)
    arguments = probe.ros_arguments({"first_waypoint": 5, "supervised": True})
    probe.spawn("-m", "intent_monitor.ros.demo.robot", *arguments)

    def halted_for_good():  # for 3 s, in which the mission kept asking to go on
        ys = {message.pose.position.y for message in poses[-60:]}
        return len(ys) == 1 and min(ys) < 7 and "held" in str(supervisor_status(probe).values)

    probe.wait(halted_for_good, timeout=90)
    assert poses[-1].pose.position.y > PRESS_SHOP
