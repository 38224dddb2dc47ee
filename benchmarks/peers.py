"""The latency benchmark's other processes: `relay`, and `maps FOLDER`."""

import sys
from itertools import count
from pathlib import Path

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import Header

from intent_monitor.ros.qos import qos
from intent_monitor.ros.spin import ros_context

MAP_PERIOD = 0.25  # s: less than a rebuild takes


def relay(node: Node) -> None:
    """Send each pose back, and do nothing else."""
    out = node.create_publisher(PoseStamped, "relayed", qos(10))
    node.create_subscription(PoseStamped, "relay_pose", out.publish, qos(8, reliable=False))


def maps(node: Node, folder: Path) -> None:
    """Publish ever new versions of the warehouse."""
    from benchmarks.sites import changed
    from intent_monitor.files.maps import load_map
    from intent_monitor.ros.conversions import to_grid

    world, numbers = load_map(folder / "warehouse.yaml"), count()
    out = node.create_publisher(OccupancyGrid, "map", qos(1, latched=True))
    header = Header(frame_id="map")
    node.create_timer(
        MAP_PERIOD, lambda: out.publish(to_grid(changed(world, next(numbers)), header))
    )


if __name__ == "__main__":
    with ros_context([]) as spin:
        peer = Node(sys.argv[1])
        if sys.argv[1] == "relay":
            relay(peer)
        else:
            maps(peer, Path(sys.argv[2]))
        spin(peer, lambda: False)
