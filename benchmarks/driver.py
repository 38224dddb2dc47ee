"""The node on the warehouse as a process, and a node that drives it and times its answers."""

import math
import os
import struct
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from benchmarks.sites import warehouse_scene
from intent_monitor.ros.isolation import child, loopback_environment

Process = subprocess.Popen[Any]
QUIET = {"stderr": subprocess.DEVNULL, "cwd": Path(__file__).resolve().parents[1]}


class Driver:
    """`figures` holds the latest value of each key in `/diagnostics`."""

    def __init__(self, scene: Path) -> None:
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import PoseStamped

        from intent_monitor.msg import AlertArray

        self.scene, self.node, self._pose = scene, rclpy.create_node("driver"), PoseStamped()
        self._executor = rclpy.executors.SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._sent: dict[int, float] = {}
        self._times: list[float] = []
        self._ticks = count()
        self.figures: dict[str, str] = {}
        self.answers: list[bytes] = []
        """Those of the last `play`. They are not decoded, which would keep this process busy."""
        self._out = {
            "pose": self.node.create_publisher(PoseStamped, "pose", 10),
            "relay_pose": self.connect(PoseStamped, "relay_pose", "relayed"),
        }
        alerts = "intent_monitor/alerts"
        self.node.create_subscription(AlertArray, alerts, self._on_answer(20), 10, raw=True)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._diagnosed, 1)

    @property
    def builds(self) -> int:
        """How often the node has built its tables."""
        return int(self.figures.get("table builds", 0))

    def connect(self, kind: Any, out: str, back: str) -> Any:
        """Return a publisher on `out`, whose stamped messages are answered on `back`."""
        self.node.create_subscription(kind, back, self._on_answer(4), 10, raw=True)
        return self.node.create_publisher(kind, out, 10)

    def wait(self, condition: Callable[[], object], seconds: float) -> None:
        """Spin until `condition` holds or the time is up."""
        deadline = time.perf_counter() + seconds
        while not condition() and (left := deadline - time.perf_counter()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def circle(self, topic: str, poses: int, rate: float) -> list[float]:
        """Drive a robot in a circle, and return the latency of each pose that was answered."""
        from rclpy.serialization import serialize_message

        def messages(pose: Any = self._pose) -> Iterator[bytes]:
            for _ in range(poses):
                angle, stamp = next(self._ticks) / rate / 2, pose.header.stamp
                stamp.sec, stamp.nanosec = divmod(time.time_ns() // 10**6 * 10**6, 10**9)
                pose.header.frame_id = "map"
                pose.pose.position.x = 7 + 2 * math.cos(angle)
                pose.pose.position.y = 2 * math.sin(angle)
                yield serialize_message(pose)

        return self.play(self._out[topic], messages(), rate)

    def play(self, publisher: Any, messages: Iterable[bytes], rate: float) -> list[float]:
        """Publish stamped messages, and return the latency of each that was answered."""
        self._times, self.answers, due = [], [], time.perf_counter()
        for message in messages:
            self._sent[_millisecond(message, 4)] = time.perf_counter()
            publisher.publish(message)
            due += 1 / rate
            self.wait(lambda: False, due - time.perf_counter())
        self.wait(lambda: not self._sent, 0.5)
        self._sent.clear()
        return self._times

    def _on_answer(self, at: int) -> Callable[[bytes], None]:
        def answered(message: bytes) -> None:
            if sent := self._sent.pop(_millisecond(message, at), None):
                self._times.append(time.perf_counter() - sent)
                self.answers.append(message)

        return answered

    def _diagnosed(self, message: Any) -> None:
        self.figures = {pair.key: pair.value for status in message.status for pair in status.values}


def _millisecond(message: bytes, at: int) -> int:
    """Read the stamp that starts `at` a byte of a serialised message."""
    seconds, nanoseconds = struct.unpack_from("<iI", message, at)
    return round(1e3 * seconds + nanoseconds / 1e6)


@contextmanager
def driving(maps: Path) -> Iterator[Driver]:
    """Start ROS on loopback, and yield a driver whose scene is the warehouse."""
    import rclpy

    regions = [
        {"name": r.name, "circle": [*r.centre, r.margin]} for r in warehouse_scene(maps).regions
    ]
    files = {"map": "warehouse.yaml", "keepout": "warehouse_keepout.yaml"}
    content = {key: str((maps / name).resolve()) for key, name in files.items()}
    os.environ.update(loopback_environment())
    rclpy.init()
    try:
        with tempfile.TemporaryDirectory() as folder:
            scene = Path(folder, "scene.yaml")
            scene.write_text(yaml.safe_dump({**content, "regions": regions}))
            yield Driver(scene)
    finally:
        rclpy.shutdown()


def node_arguments(**parameters: object) -> list[str]:
    """Return the arguments with which Python starts the node."""
    parameters = {"latch_file": os.devnull, **parameters}
    pairs = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    return ["-m", "intent_monitor", "node", "--ros-args", "-p", "autostart:=true", *pairs]


@contextmanager
def node(driver: Driver, **parameters: object) -> Iterator[Process]:
    """Run the node, from when it has its tables."""
    state = driver.scene.with_name(f"state_{time.monotonic_ns()}.json")  # no run meets another's
    arguments = node_arguments(scene=driver.scene, latch_file=state, **parameters)
    with child(*arguments, **QUIET) as process:
        driver.wait(lambda: False, 0.5)  # for the last words of an earlier node
        driver.figures = {}
        driver.wait(lambda: driver.builds, 300)
        yield process


def peer(*arguments: str) -> AbstractContextManager[Process]:
    """Run one of `benchmarks.peers`."""
    return child("-m", "benchmarks.peers", *arguments, **QUIET)


def processor_time(process: Process) -> float:
    """Return the seconds that all threads of a process have run."""
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
