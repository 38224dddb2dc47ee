"""`intent-monitor demo`: the real node and supervisor, and a simulated robot, as processes."""

import argparse
import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from subprocess import Popen

from intent_monitor.demo import PARAMETERS, SCENE
from intent_monitor.errors import MonitorError
from intent_monitor.interfaces.generator import require_ros
from intent_monitor.ros.isolation import child, loopback_environment

_LIMIT = 600.0  # s, with room for a first start on a slow computer
_PROGRESS_EVERY = 8.0  # s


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

    with (
        _progress() as started,
        child("-m", "intent_monitor", "node", "--ros-args", *parameters) as node,
    ):
        from intent_monitor.ros.demo.console import Console
        from intent_monitor.ros.spin import ros_context

        with ros_context([]) as spin:
            console = Console()
            spin(console, lambda: console.connected or over(node))
            started.set()
            with (
                child("-m", "intent_monitor", "supervisor") as supervisor,
                child("-m", "intent_monitor.ros.demo.robot") as robot,
            ):
                spin(console, lambda: over(node, supervisor, robot))
                failed = any(process.returncode for process in (node, supervisor, robot))
    if failed or time.monotonic() > deadline:
        raise MonitorError("the demo did not finish: see the messages above")
    return 0 if console.lead else 1


@contextmanager
def _progress() -> Iterator[threading.Event]:
    """Say now and then that the demo is still starting, until the event is set."""
    started, since = threading.Event(), time.monotonic()

    def report() -> None:
        while not started.wait(_PROGRESS_EVERY):
            waited = time.monotonic() - since
            print(f"Starting: a first run builds and compiles ({waited:.0f} s)", file=sys.stderr)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield started
    finally:
        started.set()
