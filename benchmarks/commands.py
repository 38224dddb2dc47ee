"""From publishing a velocity command to receiving it, while the node serves a crowd."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.driver import QUIET, driving, node, peer
from benchmarks.measure import Row, ms
from intent_monitor.ros.isolation import child

AGENTS, RATE, COMMANDS, ROUNDS = 300, 47, 100, 15  # that rate keeps in step with no pose


def commands(maps: Path) -> Iterator[Row]:
    """A robot circles among people who heed nobody. The supervisor and a relay take turns."""
    from geometry_msgs.msg import TwistStamped
    from rclpy.serialization import deserialize_message, serialize_message

    def stamped(count: int) -> Iterator[bytes]:
        command = TwistStamped()
        command.twist.linear.x, command.twist.angular.z = 1.0, 0.5
        for _ in range(count):
            stamp = command.header.stamp
            stamp.sec, stamp.nanosec = divmod(time.time_ns() // 10**6 * 10**6, 10**9)
            yield serialize_message(command)

    def speeds() -> list[float]:
        return [deserialize_message(each, TwistStamped).twist.linear.x for each in driver.answers]

    with (
        driving(maps) as driver,
        node(driver, trackers="[people]"),
        child("-m", "intent_monitor", "supervisor", **QUIET),
        peer("command_relay"),
        peer("crowd", str(maps.resolve()), str(AGENTS - 1)),
    ):
        to_supervisor = driver.connect(TwistStamped, "cmd_vel_nav", "cmd_vel")
        to_relay = driver.connect(TwistStamped, "relay_command", "relayed_command")
        while not any(speeds()):
            driver.play(to_supervisor, stamped(COMMANDS), RATE)
        ours, theirs, passed = [], [], []
        for _ in range(ROUNDS):
            theirs += driver.play(to_relay, stamped(COMMANDS), RATE)
            ours += driver.play(to_supervisor, stamped(COMMANDS), RATE)
            passed += speeds()
    whole, some = np.mean(np.equal(passed, 1.0)), np.mean(np.greater(passed, 0))
    yield Row(
        f"Commands through the supervisor, with {AGENTS} agents in the node",
        f"{len(ours)} of {ROUNDS * COMMANDS} came: {whole:.0%} whole, {some - whole:.0%} slowed",
    )
    for rank in (50, 99):
        took, bare = np.percentile(ours, rank), np.percentile(theirs, rank)
        work, met = f"Their delay, {rank}th percentile", took - bare <= 2e-3
        yield Row(work, ms(took), f"relay {ms(bare)}", took / bare, "within 2 ms", met)
