"""The supervisor as a process: its types, its topics and its diagnostics."""

import subprocess
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from std_msgs.msg import Bool

from intent_monitor.demo import SCENE
from support.commands import speed, start_supervisor, supervisor_status, velocity

PRESS_SHOP = 3.0 + 0.25  # the y at which the demo's footprint touches it


def passes(probe, commands, wanted, kind=Twist, **stops):
    """Ask for 0.5 m/s beside these stop topics, until five commands in a row are `wanted`."""

    def feed():
        for topic, value in stops.items():
            probe.send(f"intent_monitor/{topic.replace('__', '/')}", Bool(data=value))
        probe.send("cmd_vel_nav", velocity(kind, 0.5), reliable=kind is Twist)

    commands.clear()
    probe.wait(lambda: [speed(m) for m in commands[-5:]] == [wanted] * 5, meanwhile=feed)


@pytest.mark.parametrize(
    ("given", "taken"), [(Twist, Twist), (TwistStamped, TwistStamped), (Twist, TwistStamped)]
)
def test_it_finds_the_types_and_sends_zero_on_a_stop_and_on_silence(probe, given, taken):
    commands = probe.listen(taken, "cmd_vel")
    probe.process = start_supervisor(probe)
    passes(probe, commands, 0.0, given)
    passes(probe, commands, 0.5, given, stop=False)
    if given is TwistStamped:
        assert commands[-1].header.frame_id == "base_link"
    passes(probe, commands, 0.0, given, stop=True)
    passes(probe, commands, 0.5, given, stop=False)
    probe.wait(lambda: speed(commands[-1]) == 0)  # although no command comes
    probe.wait(lambda: "the monitor is silent" in supervisor_status(probe).message)


def test_the_robots_own_stop_replaces_that_of_all_agents(probe):
    commands = probe.listen(Twist, "cmd_vel")
    probe.process = start_supervisor(probe, agent="amr-1")
    passes(probe, commands, 0.5, stop=True, amr_1__stop=False)
    passes(probe, commands, 0.0, stop=False, amr_1__stop=True)
    passes(probe, commands, 0.5, amr_1__stop=False)
    passes(probe, commands, 0.0, stop=False)


def test_wiring_that_leaves_the_robot_unprotected_is_an_error(probe):
    def reports(level, text):
        def feed():
            probe.send("intent_monitor/stop", Bool())
            probe.send("cmd_vel_nav", Twist())

        def shown():
            status = supervisor_status(probe)
            return status.level == level and text in status.message

        probe.wait(shown, meanwhile=feed)

    probe.process = start_supervisor(probe)
    reports(DiagnosticStatus.ERROR, "cmd_vel has no subscriber")
    probe.listen(Twist, "cmd_vel")
    reports(DiagnosticStatus.WARN, "no clearance is heard")
    probe.publisher(Twist, "cmd_vel")
    reports(DiagnosticStatus.ERROR, "cmd_vel has a second publisher")
    assert "second publisher" in probe.log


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
