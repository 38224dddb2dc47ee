"""From publishing a pose to receiving its alerts, across processes, on the warehouse."""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.measure import Row, megabytes, ms
from benchmarks.sites import warehouse_scene
from intent_monitor.ros.isolation import child, loopback_environment

RATE, POSES, ROUNDS = 50, 500, 3
_QUIET = {"stderr": subprocess.DEVNULL, "cwd": Path(__file__).resolve().parents[1]}


class Driver:
    """Drives a robot in a circle, and times the answers."""

    def __init__(self) -> None:
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import PoseStamped

        from intent_monitor.msg import AlertArray

        self._node, self._pose = rclpy.create_node("driver"), PoseStamped()
        self._executor = rclpy.executors.SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._out = {
            t: self._node.create_publisher(PoseStamped, t, 10) for t in ("pose", "relay_pose")
        }
        self._sent: dict[tuple[int, int], float] = {}
        self._times: list[float] = []
        self._ticks = count()
        self.builds = 0
        subscribe = self._node.create_subscription
        subscribe(PoseStamped, "relayed", lambda m: self._answered(m.header.stamp), 10)
        subscribe(AlertArray, "intent_monitor/alerts", lambda m: self._answered(m.pose_stamp), 10)
        subscribe(DiagnosticArray, "/diagnostics", self._diagnosed, 1)

    def _answered(self, stamp: Any) -> None:
        if sent := self._sent.pop((stamp.sec, stamp.nanosec // 10**6), None):
            self._times.append(time.perf_counter() - sent)

    def _diagnosed(self, message: Any) -> None:
        self.builds = int(message.status[0].values[0].value)

    def wait(self, condition: Callable[[], object], seconds: float) -> None:
        """Spin until `condition` holds or the time is up."""
        deadline = time.perf_counter() + seconds
        while not condition() and (left := deadline - time.perf_counter()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def measure(self, topic: str, poses: int) -> list[float]:
        """Return the latency of each pose that was answered."""
        self._times, pose = [], self._pose
        for _ in range(poses):
            angle, stamp = next(self._ticks) / RATE / 2, self._node.get_clock().now().to_msg()
            stamp.nanosec = stamp.nanosec // 10**6 * 10**6 + 500_000
            pose.header.stamp, pose.header.frame_id = stamp, "map"
            pose.pose.position.x, pose.pose.position.y = (
                7 + 2 * math.cos(angle),
                2 * math.sin(angle),
            )
            self._sent[stamp.sec, stamp.nanosec // 10**6] = start = time.perf_counter()
            self._out[topic].publish(pose)
            self.wait(lambda: False, start + 1 / RATE - time.perf_counter())
        self.wait(lambda: len(self._times) >= poses, 0.5)
        self._sent.clear()
        return self._times


def _scene_file(maps: Path, folder: Path) -> Path:
    regions = [
        {"name": r.name, "circle": [*r.centre, r.margin]} for r in warehouse_scene(maps).regions
    ]
    files = {"map": "warehouse.yaml", "keepout": "warehouse_keepout.yaml"}
    content = {key: str((maps / name).resolve()) for key, name in files.items()}
    (folder / "scene.yaml").write_text(yaml.safe_dump({**content, "regions": regions}))
    return folder / "scene.yaml"


def latency(maps: Path) -> Iterator[Row]:
    """The relay, the idle node and the rebuilding node take turns."""
    import rclpy

    os.environ.update(loopback_environment())
    rclpy.init()
    driver, relayed, idle, busy = Driver(), [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        scene = _scene_file(maps, Path(scratch))
        parameters = ("--ros-args", "-p", f"scene:={scene}", "-p", "autostart:=true")
        with (
            child("-m", "intent_monitor", "node", *parameters, **_QUIET) as node,
            child("-m", "benchmarks.peers", "relay", **_QUIET),
        ):
            driver.wait(lambda: driver.builds, 300)
            first = driver.measure("pose", 1)
            for _ in range(ROUNDS):
                relayed += driver.measure("relay_pose", POSES)
                idle += driver.measure("pose", POSES)
                with child("-m", "benchmarks.peers", "maps", str(maps.resolve()), **_QUIET):
                    driver.wait(lambda before=driver.builds: driver.builds > before + 1, 60)
                    busy += driver.measure("pose", POSES)
                driver.wait(lambda: False, 2)  # for the last rebuild to end
            peak = megabytes(node.pid, "VmHWM")
    rclpy.shutdown()

    ours, theirs = np.median(idle), np.median(relayed)
    yield Row(
        "Pose to alerts at 50 Hz, median",
        ms(ours),
        f"relay {ms(theirs)}",
        None,
        "within 2 ms",
        ours - theirs <= 2e-3,
    )
    yield Row(
        "The first pose after activation", ms(first[0]), f"median {ms(ours)}", first[0] / ours
    )
    during, calm, lost = (
        np.percentile(busy, 99),
        np.percentile(idle, 99),
        ROUNDS * POSES - len(busy),
    )
    yield Row(
        f"99th percentile during {driver.builds - 1} rebuilds",
        f"{ms(during)}; {lost} of {ROUNDS * POSES} poses dropped",
        f"no rebuild {ms(calm)}",
        during / calm,
        "3 or less; none",
        during <= 3 * calm and not lost,
    )
    yield Row("That node's peak memory", f"{peak:.0f} MB", "", None, "500 MB", peak < 500)
