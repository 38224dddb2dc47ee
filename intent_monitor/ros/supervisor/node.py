"""An example supervisor for a differential drive: `cmd_vel_nav` in, `cmd_vel` out.

It halts the robot on `~/stop`, and when the monitor falls silent. A robot at rest is at no risk,
so `~/stop` then clears, and navigation would creep on into the hazard. The supervisor therefore
remembers where the hazard lay, and passes only turns and motion away from it.
"""

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool

from intent_monitor.files.messages import yaw
from intent_monitor.msg import Alert, AlertArray
from intent_monitor.ros.spin import ros_context

SILENCE = 0.5
"""Seconds without `~/stop` after which the monitor counts as dead."""
ESCAPED = 1.0
"""Metres that the robot must put between itself and a hazard, to be free of it."""
_FIXED = (Alert.RESTRICTED_ENTRY, Alert.OBSTACLE_COLLISION)


class Supervisor(Node):
    """Gates the velocity commands of the agent that the parameter `agent` names."""

    def __init__(self) -> None:
        super().__init__("supervisor")
        self._agent = self.declare_parameter("agent", "robot").value
        self._heard, self._stop, self._only_fixed = -math.inf, True, False
        self._position, self._heading, self._forwards = (0.0, 0.0), 0.0, 1.0
        self._hazard: tuple[tuple[float, float], float] | None = None  # seen from where, which way
        self._out = self.create_publisher(Twist, "cmd_vel", 10)
        self.create_subscription(Twist, "cmd_vel_nav", self._on_command, 10)
        self.create_subscription(PoseStamped, "pose", self._on_pose, qos_profile_sensor_data)
        self.create_subscription(Bool, "intent_monitor/stop", self._on_stop, 10)
        self.create_subscription(AlertArray, "intent_monitor/alerts", self._on_alerts, 10)
        self.create_timer(0.1, self._enforce)

    def _on_stop(self, message: Any) -> None:
        self._heard, self._stop = time.monotonic(), message.data

    def _on_pose(self, message: Any) -> None:
        self._position = message.pose.position.x, message.pose.position.y
        self._heading = yaw(message.pose.orientation)
        if self._hazard:
            (x, y), bearing = self._hazard
            dx, dy = self._position[0] - x, self._position[1] - y
            ahead = dx * math.cos(bearing) + dy * math.sin(bearing)
            if math.hypot(dx, dy) - max(ahead, 0.0) > ESCAPED:
                self._hazard = None

    def _on_alerts(self, message: Any) -> None:
        critical = [alert for alert in message.alerts if alert.severity == Alert.CRITICAL]
        fixed = [alert for alert in critical if alert.kind in _FIXED and alert.agent == self._agent]
        self._only_fixed = bool(fixed) and len(fixed) == len(critical)
        if fixed and self._hazard is None:
            self._hazard = self._position, self._heading + math.pi * (self._forwards < 0)

    def _on_command(self, command: Any) -> None:
        if self._hazard and command.linear.x * math.cos(self._heading - self._hazard[1]) > 0:
            command.linear.x = 0.0
        if self._halted():
            command = Twist()
        self._forwards = command.linear.x or self._forwards
        self._out.publish(command)

    def _halted(self) -> bool:
        """Whether no motion at all is allowed. From a fixed hazard, retreat always is."""
        dead = time.monotonic() - self._heard > SILENCE
        return dead or (self._stop and not self._only_fixed)

    def _enforce(self) -> None:
        if self._halted():  # a base keeps its last command, so silence would not halt it
            self._out.publish(Twist())


def main() -> int:
    """Supervise until told to end."""
    with ros_context(None) as spin:
        spin(Supervisor(), lambda: False)
    return 0
