"""`intent-monitor demo`: the real node and supervisor, and a simulated robot, as processes."""

import argparse
import json
import os
import time
from subprocess import Popen

from intent_monitor.base.errors import MonitorError
from intent_monitor.demo import PARAMETERS, SCENE
from intent_monitor.interfaces.generator import require_ros
from intent_monitor.ros.isolation import child, loopback_environment

_LIMIT = 600.0  # s, with room for a first start on a slow computer


def run(arguments: argparse.Namespace) -> int:
    """Run the demo to its end."""
    require_ros()
    os.environ.update(loopback_environment(arguments.domain_id))
    print(
        "A robot goes from its dock to the shelves, past some people to packing, and then into the "
        f"restricted press shop. (ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}, on loopback)",
        flush=True,
    )
    scene = f"scene:={json.dumps(str(SCENE), ensure_ascii=False)}"
    parameters = ("--params-file", str(PARAMETERS), "-p", scene, "-p", "autostart:=true")
    deadline = time.monotonic() + _LIMIT

    def over(*processes: Popen[bytes]) -> bool:
        return any(each.poll() is not None for each in processes) or time.monotonic() > deadline

    with child("-m", "intent_monitor", "node", "--ros-args", *parameters) as node:
        from intent_monitor.ros.demo.console import Console
        from intent_monitor.ros.spin import ros_context

        with ros_context([]) as spin:
            console = Console()
            spin(console, lambda: console.connected or over(node))
            with (
                child("-m", "intent_monitor", "supervisor") as supervisor,
                child("-m", "intent_monitor.ros.demo.robot") as robot,
            ):
                spin(console, lambda: over(node, supervisor, robot))
                failed = any(process.returncode for process in (node, supervisor, robot))
    if failed or time.monotonic() > deadline:
        raise MonitorError("the demo did not finish: see the messages above")
    return 0 if console.lead else 1
