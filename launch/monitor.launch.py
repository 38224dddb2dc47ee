"""Start the monitor, configure and activate it, and do so again if it ends."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONFIG = Path(__file__).parent.parent / "config"
ARGUMENTS = (
    ("scene", "", "Scene file. If empty, the parameter file's; or else topics alone"),
    ("params_file", str(CONFIG / "monitor.yaml"), "Parameter file"),
    ("namespace", "", "Namespace of the node and its topics"),
    ("namespaced_tf", "true", "Read tf and tf_static within the namespace, as Nav2 does"),
    ("use_sim_time", "false", "Follow /clock"),
    ("autostart", "true", "Configure and activate. Set it false under a lifecycle manager"),
    ("origin_yaw", "", "The setting of that name. If empty, the parameter file's or the scene's"),
    ("rviz", "false", "Start RViz"),
)
_BAD_INPUT = 2  # the exit status of a node that could not start
_RESPAWN_DELAY = 0.5  # s


def is_ours(action: Action) -> bool:
    """Whether it is a node of this package, such as a supervisor that is launched alongside."""
    return isinstance(action, Node) and action.node_package == "intent_monitor"


def fail_on_bad_input(event: ProcessExited, context: LaunchContext) -> None:
    """End the launch with an error, which only an exception does."""
    if event.returncode == _BAD_INPUT and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} could not start: see its error above")


def nodes(context: LaunchContext) -> list[Node]:
    """Return the nodes, once the arguments are known."""

    def flag(name: str) -> bool:
        return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))

    namespace, scene, params_file, origin_yaw = (
        LaunchConfiguration(name).perform(context)
        for name in ("namespace", "scene", "params_file", "origin_yaw")
    )
    if not Path(params_file).expanduser().is_file():  # launch_ros would go on without it
        raise FileNotFoundError(f"params_file: no such file: {params_file}")
    clock = {"use_sim_time": flag("use_sim_time")}
    overrides: dict[str, object] = {"autostart": flag("autostart"), **clock}
    if scene:
        overrides["scene"] = ParameterValue(str(Path(scene).expanduser().resolve()), value_type=str)
    if origin_yaw:
        overrides["origin_yaw"] = origin_yaw
    tf = [("/tf", "tf"), ("/tf_static", "tf_static")] if flag("namespaced_tf") else []
    return [
        Node(
            package="intent_monitor",
            executable="monitor_node",
            name="intent_monitor",
            namespace=namespace,
            parameters=[Path(params_file).expanduser(), overrides],
            remappings=tf,
            output="screen",
            respawn=True,
            respawn_delay=_RESPAWN_DELAY,
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(CONFIG / "monitor.rviz")],
            parameters=[clock],
            remappings=tf,
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    """The entry point of `ros2 launch`."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    guard = RegisterEventHandler(OnProcessExit(target_action=is_ours, on_exit=fail_on_bad_input))
    return LaunchDescription([*declarations, guard, OpaqueFunction(function=nodes)])
