"""Put the monitor and its supervisor into a Nav2 robot. See docs/nav2.md for Nav2's side."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

HERE = Path(__file__).parent
ARGUMENTS = (
    ("params_file", str(HERE.parent / "config" / "nav2.yaml"), "Parameter file of both nodes"),
    ("namespace", "", "The namespace of Nav2"),
    ("use_sim_time", "false", "Follow /clock"),
    ("origin_yaw", "ignore", "How to read the yaw of a map's origin. Nav2 ignores it"),
    ("cmd_vel_in", "", "Where the commands come from. If both are empty, cmd_vel"),
    ("cmd_vel_out", "", "Where the base listens. If both are empty, cmd_vel_safe"),
)
_RESPAWN_DELAY = 0.1  # s. It is short, because the base is on its own meanwhile


def command_topics(source: str, output: str) -> tuple[str, str]:
    """Return the supervisor's input and output, from those that were given.

    The default output is not `cmd_vel_supervised`. A collision monitor that was set up to read that
    topic publishes on `cmd_vel`, which would close a loop.
    """
    if source:
        return source, output or "cmd_vel_supervised"
    if output == "cmd_vel":
        return "cmd_vel_smoothed", output
    if output:
        raise ValueError("cmd_vel_out needs cmd_vel_in too, such as cmd_vel_in:=cmd_vel")
    return "cmd_vel", "cmd_vel_safe"


def nodes(context: LaunchContext) -> list[Action]:
    """Return the monitor and the supervisor, which comes last before the base.

    The arguments are checked first: an error would leave a process that has just started running.
    """
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    clock = {"use_sim_time": IfCondition(given["use_sim_time"]).evaluate(context)}
    source, output = command_topics(given["cmd_vel_in"], given["cmd_vel_out"])
    node = Node(
        package="intent_monitor",
        executable="supervisor",
        namespace=given["namespace"],
        parameters=[Path(given["params_file"]).expanduser(), clock],
        remappings=[("cmd_vel_nav", source), ("cmd_vel", output)],
        output="screen",
        respawn=True,
        respawn_delay=_RESPAWN_DELAY,
    )
    return [IncludeLaunchDescription(str(HERE / "monitor.launch.py")), node]


def generate_launch_description() -> LaunchDescription:
    """The entry point of `ros2 launch`. It also takes the arguments of monitor.launch.py."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
