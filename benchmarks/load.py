"""What the node costs as a process: under floods, with a crowd, and to start."""

import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.driver import QUIET, driving, node, node_arguments, peer, processor_time
from benchmarks.measure import Row, ms
from benchmarks.sites import RATE, open_places, traffic, warehouse_scene
from intent_monitor.demo import SCENE
from intent_monitor.interfaces.generator import message_class
from intent_monitor.ros.isolation import child
from intent_monitor.scene.tables import build_tables

SECONDS = 10
CROWDS = (1500, 500, 300)
PER_ROBOT, NEWCOMERS = 20, 40
_IMPORTS = "import sys, rclpy, numpy, numba; print('Active', file=sys.stderr)"


def floods(maps: Path) -> Iterator[Row]:
    """One robot at 20 Hz. The node and a bare one take the same messages at the same time."""
    with driving(maps) as driver:
        for topic in ("/tf", "/clock"):
            with (
                node(driver, use_sim_time=topic == "/clock") as monitor,
                peer("bare", topic) as bare,
                peer("flood", topic),
            ):
                driver.wait(lambda t=topic: driver.node.count_subscribers(t) == 2, 60)
                driver.wait(lambda t=topic: driver.node.count_publishers(t), 60)
                before = np.array([processor_time(monitor), processor_time(bare)])
                driver.circle("pose", 20 * SECONDS, 20)
                ours, theirs = ([processor_time(monitor), processor_time(bare)] - before) / SECONDS
            yield Row(
                f"One robot at 20 Hz, with 1 kHz of `{topic}`",
                f"{ours:.1%} of a core",
                f"a bare node {theirs:.1%}",
                ours / theirs,
                "1 or less",
                ours <= theirs,
            )


def tracked_crowd(maps: Path) -> Iterator[Row]:
    """People on the warehouse, from one tracker topic. A `PoseArray` can name no robots."""
    for crowd in CROWDS:
        yield from _tracked(maps, crowd)


def _tracked(maps: Path, crowd: int) -> Iterator[Row]:
    places = traffic(build_tables(warehouse_scene(maps)), crowd, SECONDS + 2)
    with driving(maps) as driver:
        for name in ("vision_msgs/msg/Detection3DArray", "geometry_msgs/msg/PoseArray"):
            kind, topic = message_class(name), name.rpartition("/")[2]
            messages = list(_tracker_messages(kind, places))
            publisher = driver.node.create_publisher(kind, topic, 10)
            with node(driver, agents="['']", trackers=f"[{topic}]") as monitor:
                driver.wait(publisher.get_subscription_count, 60)
                driver.play(publisher, messages[: 2 * RATE], RATE)  # in which they all appear
                driver.wait(lambda: False, 1.1)  # for the next diagnostics
                before, skipped = processor_time(monitor), int(driver.figures["agents skipped"])
                latencies = driver.play(publisher, messages[2 * RATE :], RATE)
                share = (processor_time(monitor) - before) / SECONDS
                driver.wait(lambda: False, 1.1)
                skipped = int(driver.figures["agents skipped"]) - skipped
            skipped += crowd * (RATE * SECONDS - len(latencies))
            yield Row(
                f"{crowd} agents at {RATE} Hz through the node, as `{topic}`",
                f"{ms(np.median(latencies))} to alerts; {share:.0%} of a core; {skipped} skipped",
                f"real time {ms(1 / RATE)}",
                np.median(latencies) * RATE,
                "none skipped",
                not skipped,
            )


def churn(maps: Path) -> Iterator[Row]:
    """A tracker that never keeps an id, so that the node's memory grows as fast as it can."""
    from std_msgs.msg import Bool

    tables, rng = build_tables(warehouse_scene(maps)), np.random.default_rng(0)
    places = np.array([open_places(tables, NEWCOMERS, rng) for _ in range(4 * SECONDS * RATE)])
    kind, beats = message_class("vision_msgs/msg/Detection3DArray"), []
    messages = list(_tracker_messages(kind, places, renamed=True))
    with driving(maps) as driver, node(driver, agents="['']", trackers="[people]"):
        publisher = driver.node.create_publisher(kind, "people", 10)
        driver.wait(publisher.get_subscription_count, 60)
        driver.node.create_subscription(
            Bool, "intent_monitor/stop", lambda _: beats.append(time.perf_counter()), 100
        )
        driver.wait(lambda: beats, 10)
        driver.play(publisher, messages, RATE)
    longest, usual = np.diff(beats).max(), np.median(np.diff(beats))
    work = f"The longest wait for a heartbeat, with {NEWCOMERS} new people in each frame"
    yield Row(work, ms(longest), f"usually {ms(usual)}", longest / usual, "500 ms", longest < 0.5)


def _detection(number: int, label: str) -> Any:
    guess = message_class("vision_msgs/ObjectHypothesisWithPose")()
    guess.hypothesis.class_id = label
    return message_class("vision_msgs/Detection3D")(id=str(number), results=[guess])


def _tracker_messages(kind: Any, places: np.ndarray, renamed: bool = False) -> Iterator[bytes]:
    from rclpy.serialization import serialize_message

    message = kind()
    if hasattr(message, "poses"):
        message.poses = poses = [message_class("geometry_msgs/Pose")() for _ in places[0]]
    else:
        message.detections = [
            _detection(n, "person" if (n + 1) % PER_ROBOT or renamed else "robot")
            for n in range(len(places[0]))
        ]
        poses = [each.bbox.center for each in message.detections]
    message.header.frame_id, stamp = "map", message.header.stamp
    for tick, points in enumerate(places.tolist(), start=RATE):
        stamp.sec, stamp.nanosec = divmod(tick * 10**9 // RATE, 10**9)
        for pose, (x, y) in zip(poses, points, strict=True):
            pose.position.x, pose.position.y = x, y
        for n, detection in enumerate(message.detections if renamed else ()):
            detection.id = f"{tick}/{n}"
        yield serialize_message(message)


def start(maps: Path) -> Iterator[Row]:
    """A later start, on the demo's scene. The two take turns."""
    with driving(maps):
        commands = (node_arguments(scene=SCENE), ["-c", _IMPORTS])
        rounds = [[_until_active(command) for command in commands] for _ in range(6)]
    ours, theirs = map(statistics.median, zip(*rounds[1:], strict=True))
    yield Row(
        "From start to active",
        ms(ours),
        f"importing rclpy, NumPy and Numba {ms(theirs)}",
        ours / theirs,
        "2 or less",
        ours <= 2 * theirs,
    )


def _until_active(arguments: list[str]) -> float:
    started = time.perf_counter()
    with child(*arguments, **QUIET | {"stderr": subprocess.PIPE}) as process:
        assert process.stderr and any(b"Active" in line for line in process.stderr)
        return time.perf_counter() - started
