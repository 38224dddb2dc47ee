"""The chain of docs/nav2.md, with the supervisor last before a simulated base."""

import cmath
import math
import signal
import time

import numpy as np
import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid

from intent_monitor.msg import Event, RegionArray
from intent_monitor.ros.qos import qos
from support.commands import speed, start_supervisor, supervisor_status, velocity
from support.files import write_scene
from support.ros import transform
from support.scenes import ROOT
from support.site import circle

PARAMETERS = ("--params-file", ROOT / "config/nav2.yaml")
IN_SERIES = ("-r", "cmd_vel_nav:=cmd_vel", "-r", "cmd_vel:=cmd_vel_safe")
PIT = {"name": "pit", "polygon": [[7, 4], [9, 4], [9, 8], [7, 8]], "restricted": True}
EDGE = 7 - 0.22
BRAKING = 1.5


class Robot:
    """A controller that insists, and a base that keeps its last command for good."""

    def __init__(self, probe, kind):
        self.probe, self._kind = probe, kind
        self.position, self.yaw, self.speed, self.furthest = 4.5 + 6j, 0.0, 0.0, 0.0
        self.seen = True
        self._time, self._commands = time.time(), probe.listen(kind, "cmd_vel_safe")

    def drive(self, ahead, turn, until):
        self.probe.wait(until, 60, meanwhile=lambda: self._step(ahead, turn))

    def is_halted(self, cause):
        return self.speed == 0 and cause in supervisor_status(self.probe).message

    def state(self):
        return {pair.key: pair.value for pair in supervisor_status(self.probe).values}.get("state")

    def _step(self, ahead, turn):
        before, self._time = self._time, time.time()
        dt, last = min(self._time - before, 0.1), self._commands[-1] if self._commands else Twist()
        twist = getattr(last, "twist", last)
        self.speed += np.clip(twist.linear.x - self.speed, -BRAKING * dt, BRAKING * dt)
        self.yaw += twist.angular.z * dt
        self.position += cmath.rect(self.speed * dt, self.yaw)
        self.furthest = max(self.furthest, self.position.real)
        x, y, half = self.position.real, self.position.imag, cmath.rect(1, self.yaw / 2)
        if self.seen:
            self.probe.send(
                "/tf", transform(self._time, "map", "base_link", x, y, (half.imag, half.real))
            )
        self.probe.send("cmd_vel", velocity(self._kind, ahead, turn))


@pytest.fixture
def chain(probe, tmp_path):
    def start(kind):
        supervisor = start_supervisor(probe, *PARAMETERS, *IN_SERIES)
        probe.start(*PARAMETERS, scene=write_scene(tmp_path, regions=[PIT]))
        robot = Robot(probe, kind)
        robot.supervisor = supervisor
        return robot

    return start


def test_it_slows_stops_short_stays_there_and_is_released_when_the_region_goes(chain):
    robot, masks = chain(Twist), []
    probe, events = robot.probe, robot.probe.listen(Event, "intent_monitor/events")
    topic = "intent_monitor/restricted_mask"
    probe.node.create_subscription(OccupancyGrid, topic, masks.append, qos(1, latched=True))
    robot.drive(0.8, 0, until=lambda: robot.speed == 0.8)
    robot.drive(0.8, 0, until=lambda: robot.speed == 0 and robot.state() == "held")
    reports = len(probe.heard["diagnostics"])
    robot.drive(0.8, 0, until=lambda: len(probe.heard["diagnostics"]) > reports + 4)
    assert 0 < EDGE - robot.furthest < 0.15
    assert any(0.1 <= command.linear.x < 0.6 for command in probe.heard["cmd_vel_safe"])
    assert supervisor_status(probe).message == "OK"
    assert "[ERROR]" not in probe.log
    assert ("cut", "pit") in {(event.kind, event.target) for event in events}
    painted = np.reshape(masks[-1].data, (masks[-1].info.height, -1))
    assert set(painted.ravel()) == {-1, 100}
    assert (painted == 100).sum() * masks[-1].info.resolution ** 2 == pytest.approx(8)

    probe.heard["cmd_vel_safe"].clear()
    probe.send("regions", RegionArray(regions=[circle("pit", restricted=False)]), latched=True)
    robot.drive(0.8, 0, until=lambda: robot.position.real > 7.2 and max(masks[-1].data) == -1)
    assert sum(0 < speed(command) < 0.8 for command in probe.heard["cmd_vel_safe"]) >= 2  # no jump


def test_it_sends_zeros_and_says_why_when_its_robot_is_not_seen(chain, tmp_path):
    robot = chain(Twist)
    probe = robot.probe

    def turns():
        robot.drive(0, 0.5, until=lambda: robot.state() == "free" and last_turn() == 0.5)

    def halts(cause, turn=0.5):
        robot.drive(0, turn, until=lambda: robot.is_halted(cause) and last_turn() == 0)

    def last_turn():
        return probe.heard["cmd_vel_safe"][-1].angular.z

    turns()
    halts("not finite", math.nan)
    turns()
    probe.process.send_signal(signal.SIGSTOP)
    try:
        halts("the monitor is silent")
    finally:
        probe.process.send_signal(signal.SIGCONT)
    turns()
    arguments = probe.ros_arguments({"autostart": True, "scene": tmp_path / "scene.yaml"})
    twin = probe.spawn("-m", "intent_monitor", "node", *arguments, *PARAMETERS)
    halts("two monitors")
    twin.terminate()
    turns()
    robot.seen = False
    halts("base_link")

    robot.supervisor.terminate()
    robot.supervisor.wait()
    probe.heard["diagnostics"].clear()
    probe.heard["cmd_vel_safe"][:] = [Twist()]
    start_supervisor(probe, *PARAMETERS, *IN_SERIES)
    halts("base_link")
    assert not any(command.angular.z for command in probe.heard["cmd_vel_safe"])


def test_it_backs_away_turns_and_leaves_and_halts_when_the_monitor_is_killed(chain):
    robot = chain(TwistStamped)
    robot.drive(0.8, 0, until=lambda: robot.speed == 0 and robot.state() == "held")
    robot.drive(-0.3, 0, until=lambda: robot.position.real < robot.furthest - 0.2)
    robot.drive(0, 1.5, until=lambda: robot.yaw > 3)
    robot.drive(0.5, 0, until=lambda: robot.state() == "free")
    assert robot.furthest < EDGE

    monitor, robot.probe.process = robot.probe.process, None
    robot.drive(0.5, 0, until=lambda: robot.speed == 0.5)
    monitor.kill()
    killed = robot.position
    robot.drive(0.5, 0, until=lambda: robot.speed == 0)
    assert abs(robot.position - killed) < 1.0
