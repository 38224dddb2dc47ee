"""The node as a process, started with a parameter file of the release."""

import os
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

    def call(self, kind, name, **request):
        client = self.node.create_client(interface(kind), f"/intent_monitor/{name}")
        self.wait(client.service_is_ready)
        future = client.call_async(interface(kind).Request(**request))
        self.wait(future.done)
        return future.result()


@pytest.fixture(scope="module")
def peer(released):
    with ExitStack() as stack:
        environment = stack.enter_context(pytest.MonkeyPatch.context())
        environment.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        environment.setenv("ROS_DOMAIN_ID", str(40 + os.getpid() % 20))
        environment.setenv("ROS_STATIC_PEERS", "")
        environment.setenv("ROS_DISCOVERY_SERVER", "")
        command = [sys.executable, "-m", "intent_monitor", "node", "--ros-args"]
        command += ["--params-file", released / "parameters.yaml"]
        command += ["-p", f"scene:={released / 'scene.yaml'}"]
        process = stack.enter_context(subprocess.Popen(command))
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
    peer.wait(lambda: listed(peer.node.get_publisher_names_and_types_by_node) >= OUTPUTS.items())


def test_the_parameters(peer, released):
    [section] = yaml.safe_load((released / "parameters.yaml").read_text()).values()
    given = section["ros__parameters"]
    for agent in given["agents"]:
        given |= {f"{agent}.{key}": value for key, value in given.pop(agent).items()}
    values = peer.call("rcl_interfaces/srv/GetParameters", "get_parameters", names=[*given]).values
    to_python = import_module("rclpy.parameter").parameter_value_to_python
    assert dict(zip(given, map(to_python, values), strict=True)) == given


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
