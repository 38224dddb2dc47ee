"""The node as a process, started with the scene and the parameter file of each release."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import pytest
import yaml

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed: use scripts/run pytest")

INPUTS = {
    "/map": "nav_msgs/msg/OccupancyGrid",
    "/keepout_mask": "nav_msgs/msg/OccupancyGrid",
    "/map_updates": "map_msgs/msg/OccupancyGridUpdate",
    "/regions": "intent_monitor/msg/RegionArray",
    "/keepout_filter_mask": "nav_msgs/msg/OccupancyGrid",
    "/speed_filter_mask": "nav_msgs/msg/OccupancyGrid",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/tf_static": "tf2_msgs/msg/TFMessage",
}
OUTPUTS = {
    "/intent_monitor/stop": "std_msgs/msg/Bool",
    "/intent_monitor/alerts": "intent_monitor/msg/AlertArray",
    "/intent_monitor/intents": "intent_monitor/msg/IntentArray",
    "/intent_monitor/predicted_occupancy": "nav_msgs/msg/OccupancyGrid",
    "/intent_monitor/markers": "visualization_msgs/msg/MarkerArray",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
LATER_OUTPUTS = {
    "/intent_monitor/robot/stop": "std_msgs/msg/Bool",
    "/intent_monitor/robot/clearance": "intent_monitor/msg/Clearance",
    "/intent_monitor/robot/forecast_costmap": "nav_msgs/msg/OccupancyGrid",
    "/intent_monitor/outlook": "intent_monitor/msg/Outlook",
    "/intent_monitor/predicted_paths": "intent_monitor/msg/PredictedAgentArray",
}
FILES = [("scene.yaml", "parameters.yaml"), ("scene_4e96198.yaml", "parameters_4e96198.yaml")]


def interface(name):
    package, kind, member = name.split("/")
    return getattr(import_module(f"{package}.{kind}"), member)


class Peer:
    """Another program on the robot. `heard` holds each output's messages."""

    def __init__(self, node, executor, process):
        self.node, self._executor, self._process = node, executor, process
        self.heard = {topic.rpartition("/")[2]: [] for topic in OUTPUTS}
        for (topic, kind), messages in zip(OUTPUTS.items(), self.heard.values(), strict=True):
            node.create_subscription(interface(kind), topic, messages.append, 100)

    def wait(self, condition, meanwhile=lambda: None, timeout=60):
        deadline, due = time.monotonic() + timeout, 0
        while not condition():
            assert self._process.poll() is None, "the node ended"
            assert time.monotonic() < deadline, "timed out"
            if time.monotonic() > due:
                due = time.monotonic() + 0.1
                meanwhile()
            self._executor.spin_once(timeout_sec=0.05)

    def call(self, kind, name, node="intent_monitor", **request):
        client = self.node.create_client(interface(kind), f"/{node}/{name}")
        self.wait(client.service_is_ready)
        future = client.call_async(interface(kind).Request(**request))
        self.wait(future.done)
        return future.result()


@pytest.fixture(scope="module", params=FILES, ids=["2f0e4f8", "4e96198"])
def files(request, released):
    return [released / name for name in request.param]


@pytest.fixture(scope="module")
def peer(files, released, tmp_path_factory):
    scene, parameters = files
    home = tmp_path_factory.mktemp("home")
    with ExitStack() as stack:
        environment = stack.enter_context(pytest.MonkeyPatch.context())
        environment.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        environment.setenv("ROS_DOMAIN_ID", str(40 + os.getpid() % 20))
        environment.setenv("ROS_STATIC_PEERS", "")
        environment.setenv("ROS_DISCOVERY_SERVER", "")
        environment.setenv("ROS_HOME", str(home))
        paths = ["-p", f"scene:={scene}"]
        if "4e96198" in scene.name:
            paths += ["-p", f"memory:={shutil.copy(released / 'memory.npz', home)}"]
        for name, more in (("supervisor", []), ("node", paths)):
            command = [sys.executable, "-m", "intent_monitor", name, "--ros-args"]
            process = subprocess.Popen([*command, "--params-file", parameters, *more])
            stack.enter_context(process)
            stack.callback(process.terminate)
        context = rclpy.Context()
        rclpy.init(context=context)
        stack.callback(context.shutdown)
        node = rclpy.create_node("peer", context=context)
        stack.callback(node.destroy_node)
        executor = import_module("rclpy.executors").SingleThreadedExecutor(context=context)
        executor.add_node(node)
        peer = Peer(node, executor, process)
        peer.wait(lambda: peer.heard["stop"], timeout=600)  # a first start compiles
        yield peer


def test_the_messages_import():
    for path in Path(__file__).parent.glob("msg/*.msg"):
        assert interface(f"intent_monitor/msg/{path.stem}")().get_fields_and_field_types()


def test_it_is_an_active_lifecycle_node(peer):
    assert peer.call("lifecycle_msgs/srv/GetState", "get_state").current_state.label == "active"


def test_the_topics(peer):
    def listed(query):
        return {(topic, kind) for topic, kinds in query("intent_monitor", "/") for kind in kinds}

    peer.wait(lambda: "intent_monitor" in peer.node.get_node_names())
    peer.wait(lambda: listed(peer.node.get_subscriber_names_and_types_by_node) >= INPUTS.items())
    outputs = OUTPUTS | LATER_OUTPUTS
    peer.wait(lambda: listed(peer.node.get_publisher_names_and_types_by_node) >= outputs.items())


def test_the_parameters(peer, files):
    to_python = import_module("rclpy.parameter").parameter_value_to_python
    for node, section in yaml.safe_load(files[1].read_text()).items():
        given = section["ros__parameters"]
        for group in [name for name, value in given.items() if isinstance(value, dict)]:
            given |= {f"{group}.{key}": value for key, value in given.pop(group).items()}
        service = "rcl_interfaces/srv/GetParameters", "get_parameters", node.removeprefix("/**/")
        values = [to_python(value) for value in peer.call(*service, names=[*given]).values]
        assert dict(zip(given, values, strict=True)) == given


def test_a_pose_in_a_restricted_region_sets_the_stop(peer):
    pose = interface("geometry_msgs/msg/PoseStamped")()
    pose.header.frame_id, pose.pose.position.x, pose.pose.position.y = "map", 10.0, 2.0
    publisher = peer.node.create_publisher(type(pose), "pose", 10)

    def entered():
        alerts = [alert for message in peer.heard["alerts"][-1:] for alert in message.alerts]
        found = {(a.agent, a.kind, a.target, a.happened, a.severity) for a in alerts}
        return ("robot", "restricted_entry", "press", True, 2) in found

    peer.wait(lambda: entered() and all(peer.heard.values()), lambda: publisher.publish(pose))
    assert peer.heard["stop"][-1].data
    assert "delivery" in [intent.name for intent in peer.heard["intents"][-1].intents]
