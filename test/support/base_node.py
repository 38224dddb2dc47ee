"""A process that is a robot's base, with inertia and dead time, and its localiser.

It follows `cmd_vel`, and jumps to each `initialpose`. `odom` is the truth. TF is `latency` late,
and comes every `tf_period` seconds, or else with each step.
Its scanner sees nothing, so Nav2's collision monitor never saves it.
"""

import math
import time
from collections import deque

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from intent_monitor.offline.evaluation.loop import PERIOD, TICK, Base
from intent_monitor.ros.conversions import to_time
from intent_monitor.ros.qos import qos
from support.ros import transform

TIMEOUT = 0.5  # s without a command, after which it brakes


class BaseNode:
    """With a `pace`, it keeps a simulated clock that runs at that share of the real one."""

    def __init__(self, node):
        self._latency, self._tf_period, self._pace, stamped = (
            node.declare_parameter(*each).value
            for each in (("latency", 0.0), ("tf_period", 0.0), ("pace", 0.0), ("stamped", False))
        )
        self._started, self._base, self._late = time.time(), Base(0j), deque()
        self._t = self._commanded = self._tf_due = self._clock(self._started)
        self._odom = node.create_publisher(Odometry, "odom", 100)
        self._tf = node.create_publisher(TFMessage, "tf", 100)
        self._scan = node.create_publisher(LaserScan, "scan", 1)
        self._ticks = node.create_publisher(Clock, "/clock", 1) if self._pace else None
        fixed = node.create_publisher(TFMessage, "tf_static", qos(1, latched=True))
        fixed.publish(transform(0, "map", "odom", 0, 0))
        node.create_subscription(TwistStamped if stamped else Twist, "cmd_vel", self._obey, 100)
        node.create_subscription(PoseStamped, "initialpose", self._jump, 1)
        node.create_timer(PERIOD, self._step)

    def _clock(self, real):
        return 100 + (real - self._started) * self._pace if self._pace else real

    def _obey(self, message, info):
        twist, self._commanded = (
            getattr(message, "twist", message),
            self._clock(info["received_timestamp"] / 1e9),
        )
        self._base.command(self._commanded, twist.linear.x, twist.linear.y, twist.angular.z)

    def _jump(self, message):
        place, turn = message.pose.position, message.pose.orientation
        self._base = Base(complex(place.x, place.y), 2 * math.atan2(turn.z, turn.w))

    def _step(self):
        base, now = self._base, self._clock(time.time())
        if now > self._commanded + TIMEOUT:
            base.command(now, 0.0, 0.0, 0.0)
        while self._t + TICK <= now:
            base.move(self._t)
            self._t += TICK
        if self._ticks:
            self._ticks.publish(Clock(clock=to_time(self._t)))
        if not base.at:  # it has not been placed yet
            return
        x, y, turn = base.at.real, base.at.imag, (math.sin(base.yaw / 2), math.cos(base.yaw / 2))
        odom = Odometry(header=Header(stamp=to_time(self._t), frame_id="odom"))
        pose, twist = odom.pose.pose, odom.twist.twist
        pose.position.x, pose.position.y, (pose.orientation.z, pose.orientation.w) = x, y, turn
        twist.linear.x, twist.angular.z = base.velocity.real, base.turn
        self._odom.publish(odom)
        if self._t >= self._tf_due:
            self._tf_due = max(self._tf_due + self._tf_period, self._t)
            self._late.append((self._t, transform(self._t, "odom", "base_link", x, y, turn)))
        while self._late and self._late[0][0] + self._latency <= self._t + TICK:
            self._tf.publish(self._late.popleft()[1])
        if self._t % 0.5 < 2 * PERIOD:
            self._scan.publish(
                LaserScan(header=Header(stamp=odom.header.stamp, frame_id="base_link"))
            )


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("base")
    BaseNode(node)
    rclpy.spin(node)
