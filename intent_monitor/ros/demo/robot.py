"""The demo's simulated robot: its map server, navigation and base, and a tracker of people."""

import math
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped, TransformStamped, Twist
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import Bool, Header, String

from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import Robot, with_door_closed
from intent_monitor.demo.people import People
from intent_monitor.files.maps import load_map
from intent_monitor.interfaces.generator import standard_message
from intent_monitor.ros.conversions import to_grid
from intent_monitor.ros.qos import qos
from intent_monitor.ros.spin import ros_context

_LINGER = 1.0  # s at rest after the mission


class DemoRobot(Node):
    """Waits until the monitor can see it, and then works through its mission.

    Its commands go out on `cmd_vel_nav`, and it obeys `cmd_vel` if a supervisor sends that. The
    last leg bypasses the supervisor, unless `supervised` is set.
    """

    def __init__(self) -> None:
        super().__init__("demo_robot")
        self._robot = Robot.at(self.declare_parameter("first_waypoint", 0).value)
        self._supervised = self.declare_parameter("supervised", False).value
        self._floor = load_map(SCENE.with_name("floor.yaml"))
        self._people = People()
        self._command: tuple[float, float] | None = None
        self._started = self._door_closed = self._by_hand = False
        self._time, self._rested = self.get_clock().now(), 0.0
        self._map = self.create_publisher(OccupancyGrid, "map", qos(1, latched=True))
        self._pose = self.create_publisher(PoseStamped, "pose", 10)
        self._tracker = self.create_publisher(PoseArray, "people", 10)
        self._manual = self.create_publisher(Bool, "by_hand", qos(1, latched=True))
        self._wish = self.create_publisher(Twist, "cmd_vel_nav", 10)
        self.create_subscription(Twist, "cmd_vel", self._obey, 10)
        self.create_subscription(Bool, "intent_monitor/stop", self._await_monitor, 10)
        self.create_timer(0.05, self._step)
        self._map.publish(to_grid(self._floor, Header(frame_id="map")))
        self.create_publisher(String, "mission", qos(1, latched=True)).publish(
            String(data="delivery")
        )
        # RViz warns of a fixed frame that no transform names.
        odom = TransformStamped(header=Header(frame_id="map"), child_frame_id="odom")
        tf = standard_message("tf2_msgs")(transforms=[odom])
        self.create_publisher(type(tf), "tf_static", qos(1, latched=True)).publish(tf)

    def done(self) -> bool:
        """Whether the mission is over."""
        return self._rested > _LINGER

    def _obey(self, twist: Any) -> None:
        self._command = twist.linear.x, twist.angular.z

    def _await_monitor(self, stop: Any) -> None:
        self._started = self._started or not stop.data

    def _step(self) -> None:
        robot, now = self._robot, self.get_clock().now()
        dt, self._time = (now - self._time).nanoseconds / 1e9, now
        robot.drive(*self._velocity(), min(dt, 0.2))
        self._people.step(robot, min(dt, 0.2))
        self._rested += dt * robot.done
        self._publish(Header(stamp=now.to_msg(), frame_id="map"))

    def _velocity(self) -> tuple[float, float]:
        """Ask for what the mission wants, and return what the base gets."""
        wanted, wish = self._robot.steer() if self._started else (0.0, 0.0), Twist()
        wish.linear.x, wish.angular.z = wanted
        self._wish.publish(wish)
        if self._supervised:
            return self._command or (0.0, 0.0)
        if self._robot.by_hand and not self._by_hand:
            self._by_hand = True
            self._manual.publish(Bool(data=True))
        return wanted if self._by_hand else self._command or wanted

    def _publish(self, header: Any) -> None:
        robot, pose = self._robot, PoseStamped(header=header)
        pose.pose.position.x, pose.pose.position.y = robot.x, robot.y
        pose.pose.orientation.z = math.sin(robot.heading / 2)
        pose.pose.orientation.w = math.cos(robot.heading / 2)
        self._pose.publish(pose)
        people = [Pose(position=Point(x=x, y=y)) for x, y in self._people.in_view().values()]
        self._tracker.publish(PoseArray(header=header, poses=people))
        if robot.door_closed and not self._door_closed:
            self._door_closed = True
            self._map.publish(to_grid(with_door_closed(self._floor), header))


def main() -> int:
    """Run the robot until its mission is over."""
    with ros_context(None) as spin:
        robot = DemoRobot()
        spin(robot, robot.done)
    return 0


if __name__ == "__main__":
    main()
