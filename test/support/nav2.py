"""A real Nav2 robot in the loopback simulator, set up as docs/nav2.md says."""

import json
import math
import os
import re
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import yaml
from action_msgs.msg import GoalStatus
from ament_index_python import get_package_prefix
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import ComputePathToPose, FollowPath
from rclpy.action import ActionClient
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from intent_monitor.files.messages import seconds
from support.commands import supervisor_status
from support.ros import START_TIMEOUT, Probe, pose
from support.scenes import DATA, ROOT

TICK = 0.05
"""The seconds of motion in each of the simulator's steps, however late the step comes."""
TO_SMOOTHER = ("-r", "cmd_vel:=cmd_vel_nav")
SERVERS = (
    ("nav2_map_server", "map_server"),
    ("nav2_map_server", "map_server", "-r", "__node:=mask_server"),
    ("nav2_map_server", "costmap_filter_info_server"),
    ("nav2_planner", "planner_server"),
    ("nav2_controller", "controller_server", *TO_SMOOTHER),
    ("nav2_velocity_smoother", "velocity_smoother", *TO_SMOOTHER),
    ("nav2_collision_monitor", "collision_monitor"),
    ("nav2_loopback_sim", "loopback_simulator"),
)
IN_SERIES, FORECAST_LAYER = re.findall(
    r"```yaml\n(.*?)```", (ROOT / "docs/nav2.md").read_text(), re.DOTALL
)


def merged(base, changes):
    if not isinstance(base, dict):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


class Nav2Robot(Probe):
    """`trail` holds its (x, y, yaw) after each step of the simulator, `stamps` when that was, and
    `stops` each message of its stop topic."""

    def __init__(self, folder, name):
        (folder / name).mkdir()
        super().__init__(folder / name, f"/{name}_{os.getpid()}")
        for subscription in list(self.node.subscriptions):
            if subscription.topic_name != "/diagnostics":  # to keep up on a busy computer
                self.node.destroy_subscription(subscription)
        self.trail, self.stamps, self._origin = [], [], None
        self.stops = self.listen(Bool, "intent_monitor/robot/stop", name="own stop")
        self.node.create_subscription(TFMessage, "tf", self._on_tf, 1000)
        self._planner = ActionClient(self.node, ComputePathToPose, "compute_path_to_pose")
        self._controller = ActionClient(self.node, FollowPath, "follow_path")

    def listen(self, kind, topic, name=None):
        messages = self.heard[name or topic.rpartition("/")[2]]
        self.node.create_subscription(kind, topic, messages.append, 1000)
        return messages

    def start_nav2(self, at, *changes):
        """Start Nav2 with some of the manual's `changes` to its parameters."""
        text = (ROOT / "test/nav2/nav2_params.yaml").read_text()
        text = text.replace("NS/", f"{self.namespace}/").replace("DATA/", f"{DATA}/nav2/")
        parameters = yaml.safe_load(text)
        for change in changes:
            change = change.replace(" /intent_monitor/", f" {self.namespace}/intent_monitor/")
            parameters = merged(parameters, yaml.safe_load(change))
        # JSON is YAML without aliases, which ROS cannot read.
        (self.folder / "nav2.yaml").write_text(json.dumps({self.namespace[1:]: parameters}))
        for server in SERVERS:
            self._run_node(*server)
        self.place(at)
        self._run_node("nav2_lifecycle_manager", "lifecycle_manager")
        self.wait(lambda: "Managed nodes are active" in self.log, START_TIMEOUT)

    def start_monitor(self, **arguments):
        """Start the monitor and the supervisor from their launch file."""
        arguments = [f"{k}:={v}" for k, v in {"namespace": self.namespace, **arguments}.items()]
        self._run("ros2", "launch", "intent_monitor", "nav2.launch.py", *arguments)

    def await_protection(self):
        def ready():
            return (
                self.stops and not self.stops[-1].data and supervisor_status(self).message == "OK"
            )

        self.wait(ready, START_TIMEOUT)
        self.stops.clear()

    def kill_monitor(self):
        started = re.search(r"monitor_node-\d+\]: process started with pid \[(\d+)", self.log)
        os.kill(int(started[1]), signal.SIGKILL)

    def place(self, at):
        message = pose(0, *at, kind=PoseWithCovarianceStamped)
        self.wait(
            lambda: self.trail and math.dist(self.position, at) < 0.01,
            START_TIMEOUT,
            meanwhile=lambda: self.send("initialpose", message),
        )

    @property
    def position(self):
        return self.trail[-1][:2]

    def catch_up(self):
        """Take the steps that have queued up while nobody was spinning, and return their count."""
        now = time.time()
        self.wait(lambda: self.stamps[-1] > now)
        return len(self.trail)

    def pass_time(self, duration, **options):
        target = self.catch_up() + duration / TICK
        self.wait(lambda: len(self.trail) >= target, 30 + 5 * duration, **options)

    def time_under_way(self, since):
        """Return the simulated seconds from its first move after step `since` to its last."""
        moved = [k for k in range(since, self.catch_up()) if self.trail[k] != self.trail[k - 1]]
        return (moved[-1] - moved[0] + 1) * TICK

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
            if following is None or not following.done():
                if planned.status != GoalStatus.STATUS_SUCCEEDED:
                    tries -= 1
                    continue
                path = FollowPath.Goal(path=planned.result.path)
                following = self._begin(self._controller, path, meanwhile)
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

    def _on_tf(self, message):
        for link in message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            point, heading = complex(shift.x, shift.y), complex(turn.w, turn.z) ** 2
            if link.child_frame_id == "odom":
                self._origin = point, heading
            elif self._origin:
                point, heading = (
                    self._origin[0] + self._origin[1] * point,
                    self._origin[1] * heading,
                )
                self.trail.append((point.real, point.imag, math.atan2(heading.imag, heading.real)))
                self.stamps.append(seconds(link.header.stamp))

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
            command, cwd=self.folder, stdout=log, stderr=log, start_new_session=True
        )

        @self.callback
        def end():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
