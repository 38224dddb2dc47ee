"""`intent-monitor demo`: the real node and a simulated robot, as separate processes."""

import argparse
import json
import os
import time

from intent_monitor.demo import SCENE
from intent_monitor.errors import MonitorError
from intent_monitor.interfaces.generator import require_ros
from intent_monitor.ros.isolation import child, loopback_environment

_LIMIT = 600.0  # s, with room for a first start on a slow computer


def run(arguments: argparse.Namespace) -> int:
    """Run the demo to its end."""
    require_ros()
    os.environ.update(loopback_environment(arguments.domain_id))
    from intent_monitor.ros.demo.console import Console
    from intent_monitor.ros.spin import ros_context

    print(
        "A robot goes from its dock to the shelves, on to packing, and then into the restricted "
        f"press shop. (ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}, on loopback)",
        flush=True,
    )
    parameters = (
        "-p",
        f"scene:={json.dumps(str(SCENE), ensure_ascii=False)}",
        "-p",
        "autostart:=true",
    )
    deadline = time.monotonic() + _LIMIT
    with (
        child("-m", "intent_monitor", "node", "--ros-args", *parameters) as node,
        child("-m", "intent_monitor.ros.demo.robot") as robot,
        ros_context([]) as spin,
    ):
        console = Console()
        spin(console, lambda: {node.poll(), robot.poll()} != {None} or time.monotonic() > deadline)
        if node.returncode or robot.returncode or time.monotonic() > deadline:
            raise MonitorError("the demo did not finish: see the messages above")
    return 0 if console.lead else 1
