"""A real Nav2 robot on a simulated base, set up as docs/nav2.md says."""

import json
import math
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python import get_package_prefix
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs.action import ComputePathToPose, DockRobot, FollowPath
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as Plan
from rclpy.action import ActionClient
from std_msgs.msg import Header

from intent_monitor.msg import Event
from intent_monitor.tracking.messages import seconds
from support.commands import supervisor_status, velocity
from support.ros import START_TIMEOUT, Probe, pose
from support.scenes import DATA, ROOT

TO_SMOOTHER = ("-r", "cmd_vel:=cmd_vel_nav")
SERVERS = (
    ("nav2_map_server", "map_server"),
    ("nav2_map_server", "map_server", "-r", "__node:=mask_server"),
    ("nav2_map_server", "costmap_filter_info_server"),
    ("nav2_planner", "planner_server"),
    ("nav2_controller", "controller_server", *TO_SMOOTHER),
    ("nav2_velocity_smoother", "velocity_smoother", *TO_SMOOTHER),
    ("nav2_collision_monitor", "collision_monitor"),
)
RESTRICTED_LAYER, FORECAST_LAYER = re.findall(
    r"```yaml\n(.*?)```", (ROOT / "docs/nav2.md").read_text(), re.DOTALL
)


def merged(base, changes):
    if not isinstance(base, dict):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def plan_through(*corners):
    legs = [np.linspace(a, b, round(math.dist(a, b) / 0.05)) for a, b in pairwise(corners)]
    return Plan(header=Header(frame_id="map"), poses=[pose(0, *p) for p in np.vstack(legs)])


class Step(NamedTuple):
    t: float
    x: float
    y: float
    yaw: float
    speed: float
    turn: float


class Nav2Robot(Probe):
    """`trail` holds each true `Step` since it was placed, and `events` the monitor's.

    `base` holds parameters of support/base_node.py.
    """

    def __init__(self, folder, name, **base):
        (folder / name).mkdir()
        super().__init__(folder / name, f"/{name}_{os.getpid()}")
        for subscription in list(self.node.subscriptions):
            if subscription.topic_name != "/diagnostics":  # to keep up on a busy computer
                self.node.destroy_subscription(subscription)
        self.trail, self._base = [], base
        self.kind = TwistStamped if base.get("stamped") else Twist
        self.events = self.listen(Event, "intent_monitor/events")
        self.node.create_subscription(Odometry, "odom", self._on_odom, 1000)
        self._planner = ActionClient(self.node, ComputePathToPose, "compute_path_to_pose")
        self._controller = ActionClient(self.node, FollowPath, "follow_path")

    def start_base(self, at, listens_on="cmd_vel"):
        arguments = [*self.ros_arguments(self._base), "-r", f"cmd_vel:={listens_on}"]
        self._run(sys.executable, "-m", "support.base_node", *arguments)
        self.place(at)

    def start_nav2(self, *changes):
        """Start Nav2 with some `changes` to its parameters, such as the manual's."""
        text = (ROOT / "test/nav2/nav2_params.yaml").read_text()
        text = text.replace("NS/", f"{self.namespace}/").replace("DATA/", f"{DATA}/nav2/")
        parameters = yaml.safe_load(text)
        for change in changes:
            change = change.replace(" /intent_monitor/", f" {self.namespace}/intent_monitor/")
            parameters = merged(parameters, yaml.safe_load(change))
        common = {
            "use_sim_time": "pace" in self._base,
            "enable_stamped_cmd_vel": self.kind is TwistStamped,
        }
        # JSON is YAML without aliases, which ROS cannot read.
        content = {self.namespace[1:]: parameters, "/**": {"ros__parameters": common}}
        (self.folder / "nav2.yaml").write_text(json.dumps(content))
        for server in SERVERS:
            self._run_node(*server)
        self._run_node("nav2_lifecycle_manager", "lifecycle_manager")
        self.wait(lambda: "Managed nodes are active" in self.log, START_TIMEOUT)

    def start_docking(self):
        self._run_node("opennav_docking", "opennav_docking")
        manager = "-r", "__node:=docking_manager", "-p", "node_names:=[docking_server]"
        options = "-p", "autostart:=true", "-p", "bond_timeout:=0.0"
        self._run_node("nav2_lifecycle_manager", "lifecycle_manager", *manager, *options)
        self.wait(lambda: self.log.count("Managed nodes are active") == 2, START_TIMEOUT)

    def dock(self, at):
        """Have the docking server drive straight to a dock, and return the future of its result."""
        request = DockRobot.Goal(use_dock_id=False, dock_pose=pose(0, *at), dock_type="simple")
        request.navigate_to_staging_pose = False
        return self._begin(ActionClient(self.node, DockRobot, "dock_robot"), request, None)

    def start_monitor(self, parameters=None, **arguments):
        """Launch the monitor and the supervisor, with changes to the monitor's `parameters`."""
        if parameters:
            shipped = yaml.safe_load((ROOT / "config/nav2.yaml").read_text())
            changed = merged(shipped, {"/**/intent_monitor": {"ros__parameters": parameters}})
            arguments["params_file"] = self.folder / "monitor.yaml"
            arguments["params_file"].write_text(yaml.safe_dump(changed))
        arguments |= {"namespace": self.namespace, "use_sim_time": "pace" in self._base}
        words = [f"{name}:={value}" for name, value in arguments.items()]
        self._run("ros2", "launch", "intent_monitor", "nav2.launch.py", *words)

    def await_protection(self, meanwhile=None):
        self.heard["diagnostics"].clear()
        self.wait(lambda: supervisor_status(self).message == "OK", START_TIMEOUT, meanwhile)

    def kill(self, executable):
        *_, pid = re.findall(rf"{executable}-\d+\]: process started with pid \[(\d+)", self.log)
        os.kill(int(pid), signal.SIGKILL)

    def place(self, at):
        """Carry it to (x, y) or (x, y, yaw)."""
        message, yaw = pose(0, *at[:2]), sum(at[2:])
        message.pose.orientation.z, message.pose.orientation.w = (
            math.sin(yaw / 2),
            math.cos(yaw / 2),
        )
        self.wait(
            lambda: self.trail and math.dist(self.position, at[:2]) < 1e-6,
            START_TIMEOUT,
            meanwhile=lambda: self.send("initialpose", message),
        )
        del self.trail[:-1]

    @property
    def position(self):
        return self.trail[-1].x, self.trail[-1].y

    @property
    def rests(self):
        return not (self.trail[-1].speed or self.trail[-1].turn)

    def pass_time(self, duration, **options):
        end = self.trail[-1].t + duration
        self.wait(lambda: self.trail[-1].t >= end, 30 + 5 * duration, **options)

    def push(self, ahead, turn, duration, topic="cmd_vel_nav", meanwhile=lambda: None):
        """Hold a joystick."""
        command = velocity(self.kind, ahead, turn)
        self.pass_time(duration, meanwhile=lambda: (self.send(topic, command), meanwhile()))

    def follow(self, plan, meanwhile=None):
        """Give the controller a plan, and return the future of its result."""
        return self._begin(self._controller, FollowPath.Goal(path=plan), meanwhile)

    def go_to(self, goal, *, period=1.0, tries=1, until=lambda: False, meanwhile=None):
        """Plan every `period` seconds and follow, as Nav2's behaviour tree does.

        Return whether the robot arrived. It gives up after `tries` failures, and `until` leaves
        it driving.
        """
        request = ComputePathToPose.Goal(goal=pose(0, *goal))
        following = None
        while tries and not until():
            due = time.monotonic() + period
            planned = self._result(self._begin(self._planner, request, meanwhile), meanwhile)
            if planned.status != GoalStatus.STATUS_SUCCEEDED:
                tries -= 1
                self.pass_time(period, meanwhile=meanwhile)
                continue
            if following is None or not following.done():
                following = self.follow(planned.result.path, meanwhile)
            self.wait(
                lambda f=following, due=due: f.done() or until() or time.monotonic() > due,
                period + 30,
                meanwhile,
            )
            if following.done():
                if following.result().status == GoalStatus.STATUS_SUCCEEDED:
                    return True
                tries, following = tries - 1, None
        return False

    def _begin(self, client, request, meanwhile):
        self.wait(client.server_is_ready)
        handle = self._result(client.send_goal_async(request), meanwhile)
        assert handle.accepted, self.log
        return handle.get_result_async()

    def _result(self, future, meanwhile):
        self.wait(future.done, meanwhile=meanwhile)
        return future.result()

    def _on_odom(self, message):
        place, turn, twist = (
            message.pose.pose.position,
            message.pose.pose.orientation,
            message.twist.twist,
        )
        t, yaw = seconds(message.header.stamp), 2 * math.atan2(turn.z, turn.w)
        self.trail.append(Step(t, place.x, place.y, yaw, twist.linear.x, twist.angular.z))

    def _run_node(self, package, executable, *extra):
        tf = ("-r", "/tf:=tf", "-r", "/tf_static:=tf_static")
        self._run(
            Path(get_package_prefix(package), "lib", package, executable),
            *self.ros_arguments({}),
            *("--params-file", self.folder / "nav2.yaml", *tf, *extra),
        )

    def _run(self, *command):
        log = self.enter_context((self.folder / "log").open("a"))
        process = subprocess.Popen(
            command, cwd=ROOT / "test", stdout=log, stderr=log, start_new_session=True
        )

        @self.callback
        def end():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
