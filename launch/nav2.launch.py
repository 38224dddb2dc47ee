"""Put the monitor and its supervisor into a Nav2 robot. See docs/nav2.md for Nav2's side."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

HERE = Path(__file__).parent
ARGUMENTS = (
    ("params_file", str(HERE.parent / "config" / "nav2.yaml"), "Parameter file of both nodes"),
    ("namespace", "", "The namespace of Nav2"),
    ("use_sim_time", "false", "Follow /clock"),
    ("cmd_vel_in", "cmd_vel_smoothed", "Where the velocity smoother publishes"),
    ("cmd_vel_out", "cmd_vel_supervised", "The collision monitor's cmd_vel_in_topic"),
)


def supervisor(context: LaunchContext) -> list[Node]:
    """Return the supervisor, in series between the smoother and the collision monitor."""
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    clock = {"use_sim_time": IfCondition(given["use_sim_time"]).evaluate(context)}
    node = Node(
        package="intent_monitor",
        executable="supervisor",
        namespace=given["namespace"],
        parameters=[Path(given["params_file"]).expanduser(), clock],
        remappings=[("cmd_vel_nav", given["cmd_vel_in"]), ("cmd_vel", given["cmd_vel_out"])],
        output="screen",
    )
    return [node]


def generate_launch_description() -> LaunchDescription:
    """The entry point of `ros2 launch`. It also takes the arguments of monitor.launch.py."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    monitor = IncludeLaunchDescription(str(HERE / "monitor.launch.py"))
    return LaunchDescription([*declarations, monitor, OpaqueFunction(function=supervisor)])
