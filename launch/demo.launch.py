"""Run the monitor and its supervisor on a simulated robot, on loopback, to the mission's end."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from intent_monitor.demo import PARAMETERS, SCENE
from intent_monitor.ros.isolation import loopback_environment


def generate_launch_description() -> LaunchDescription:
    """The entry point of `ros2 launch`."""
    loopback = loopback_environment()
    supervised = LaunchConfiguration("supervised")
    return LaunchDescription(
        [
            DeclareLaunchArgument("rviz", default_value="false", description="Start RViz"),
            DeclareLaunchArgument(
                "supervised",
                default_value="false",
                description="Keep the supervisor in charge to the end, so that it stops the robot. "
                "End it with Ctrl-C",
            ),
            DeclareLaunchArgument(
                "domain_id",
                default_value=loopback.pop("ROS_DOMAIN_ID"),
                description="A ROS_DOMAIN_ID that no robot uses",
            ),
            SetEnvironmentVariable("ROS_DOMAIN_ID", LaunchConfiguration("domain_id")),
            *(SetEnvironmentVariable(name, value) for name, value in loopback.items()),
            IncludeLaunchDescription(
                str(Path(__file__).with_name("monitor.launch.py")),
                launch_arguments={"scene": str(SCENE), "params_file": str(PARAMETERS)}.items(),
            ),
            Node(package="intent_monitor", executable="demo_console", output="screen"),
            Node(
                package="intent_monitor", executable="supervisor", respawn=True, respawn_delay=0.1
            ),
            Node(
                package="intent_monitor",
                executable="demo_robot",
                parameters=[{"supervised": supervised}],
                on_exit=Shutdown(reason="the mission is over"),
            ),
        ]
    )
