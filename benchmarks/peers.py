"""The other processes of the node's benchmarks: `python -m benchmarks.peers NAME [ARGUMENT]`."""

import math
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import rclpy
from geometry_msgs.msg import Pose, PoseArray, PoseStamped, TransformStamped, TwistStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from intent_monitor.interfaces.generator import standard_message
from intent_monitor.ros.qos import qos

MAP_PERIOD = 0.25  # s: less than a rebuild takes
FLOODS = {"/clock": Clock, "/tf": standard_message("tf2_msgs")}


def relay(node: Node) -> None:
    """Send each pose back, and do nothing else."""
    out = node.create_publisher(PoseStamped, "relayed", qos(10))
    node.create_subscription(PoseStamped, "relay_pose", out.publish, qos(8, reliable=False))


def command_relay(node: Node) -> None:
    """The same for each velocity command."""
    out = node.create_publisher(TwistStamped, "relayed_command", 10)
    node.create_subscription(TwistStamped, "relay_command", out.publish, qos(1))


def crowd(node: Node, folder: str, people: str) -> None:
    """Publish a robot that drives in a circle, and people who walk the warehouse."""
    from benchmarks.sites import RATE, traffic, warehouse_scene
    from intent_monitor.scene.tables import build_tables

    places = traffic(build_tables(warehouse_scene(Path(folder))), int(people), 300)
    robot = PoseStamped(header=Header(frame_id="map"))
    tracker = PoseArray(header=robot.header, poses=[Pose() for _ in places[0]])
    to_pose = node.create_publisher(PoseStamped, "pose", 10)
    to_people, start = node.create_publisher(PoseArray, "people", 10), time.time()

    def publish() -> None:
        robot.header.stamp, t = node.get_clock().now().to_msg(), time.time() - start
        position, orientation = robot.pose.position, robot.pose.orientation
        position.x, position.y = 7 + 2 * math.sin(t / 2), -2 * math.cos(t / 2)
        orientation.z, orientation.w = math.sin(t / 4), math.cos(t / 4)
        for pose, point in zip(tracker.poses, places[round(RATE * t)].tolist(), strict=True):
            pose.position.x, pose.position.y = point
        to_pose.publish(robot)
        to_people.publish(tracker)

    node.create_timer(1 / RATE, publish)


def maps(node: Node, folder: str) -> None:
    """Publish ever new versions of the warehouse."""
    from benchmarks.sites import changed
    from intent_monitor.files.maps import load_map
    from intent_monitor.ros.conversions import to_grid

    world, numbers = load_map(Path(folder, "warehouse.yaml")), count()
    out = node.create_publisher(OccupancyGrid, "map", qos(1, latched=True))
    header = Header(frame_id="map")
    node.create_timer(
        MAP_PERIOD, lambda: out.publish(to_grid(changed(world, next(numbers)), header))
    )


def flood(node: Node, topic: str) -> None:
    """Publish 1 kHz on `/clock`, or on `/tf` with a frame that no pose needs."""
    message = FLOODS[topic]()
    if topic == "/tf":
        message.transforms = [
            TransformStamped(header=Header(frame_id="arm"), child_frame_id="hand")
        ]
    stamp = message.clock if topic == "/clock" else message.transforms[0].header.stamp
    out, due = node.create_publisher(FLOODS[topic], topic, qos(100)), time.monotonic()
    while node.context.ok():
        stamp.sec, stamp.nanosec = divmod(time.time_ns(), 10**9)
        out.publish(message)
        due += 0.001
        time.sleep(max(due - time.monotonic(), 0))


def bare(node: Node, topic: str) -> None:
    """Take the poses and a flood, and do nothing with them."""
    node.create_subscription(PoseStamped, "pose", lambda _: None, qos(8, reliable=False))
    node.create_subscription(FLOODS[topic], topic, lambda _: None, qos(100, reliable=False))


if __name__ == "__main__":
    rclpy.init()
    peer = Node(sys.argv[1])
    roles = {role.__name__: role for role in (relay, command_relay, crowd, maps, flood, bare)}
    roles[sys.argv[1]](peer, *sys.argv[2:])
    with suppress(ExternalShutdownException):
        rclpy.spin(peer)
