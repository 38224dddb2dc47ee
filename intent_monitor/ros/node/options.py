"""The parameters that only the node has, declared once. This module needs no ROS."""

from dataclasses import dataclass
from typing import Any

from intent_monitor.base.settings import Declared, setting
from intent_monitor.world.locator import HOLD

Declarations = dict[str, tuple[Any, str]]
"""Each parameter's default and description. Empty text stands for "not set", because
`ros2 param dump` writes a parameter without a value in a form that cannot be read back."""

NODE_PARAMETERS: Declarations = {
    "scene": ("", "Path of a scene file. Without one, the map and regions come from topics."),
    "autostart": (False, "Configure and activate at start, with no lifecycle manager."),
    "agents": (["robot"], "Names of the agents that have a topic or a frame of their own."),
    "trackers": ([], "Names of the trackers, each of which reports many agents on one topic."),
    "signals": ([], "Names of signals to read, besides those that the scene file uses."),
    "map_frame": ("map", "Frame of the scene file, until a map message names one."),
    "memory": ("", "A memory file to go on from and save to, in place of the scene file's."),
    "event_log": ("", "A file to which each event is added, as a line of JSON."),
    "speed_mask_max_speed": (
        0.0,
        "The m/s that 100% stands for in a speed mask from a topic. 0: the scene file's, or 0.5.",
    ),
    "latch_file": (
        "",
        "The state file, in which latches and more outlast a restart. If unset, under `ROS_HOME`.",
    ),
    "area": ("", "The part of the site that this node owns: `[x0, y0, x1, y1]`, or a polygon."),
    "shared_namespace": (
        "intent_monitor",
        "Where nodes with an `area` also publish the topics of the robots that they own.",
    ),
}
AGENT_PARAMETERS: Declarations = {
    "topic": (
        "pose",
        "The agent's poses: `PoseStamped`, `PoseWithCovarianceStamped` or `Odometry`.",
    ),
    "frame": ("", "A TF frame to follow instead of the topic."),
    "child_frame": ("", "Picks one of several robots on an `Odometry` topic, as `r1/base_link`."),
    "namespace": (
        "",
        "Where its `tf` is. If unset, its topic's namespace, or for a frame its name.",
    ),
    "plan": ("", "A `nav_msgs/Path` topic with its route, such as Nav2's `plan`."),
    "mission": ("", "A `std_msgs/String` topic with its mission: a formula, or the name of one."),
    "kind": ("", "`robot` or `person`. If unset, all its hazards count."),
    "radius": ("", "The agent's own `agent_radius`."),
    "footprint": ("", "A polygon in place of the radius, as Nav2's text `[[x, y], ...]`."),
    "footprint_topic": (
        "",
        "Its footprint as it changes. If unset, its `local_costmap/published_footprint`.",
    ),
    "height": ("", "How tall it is, in metres. If unset, nothing passes over it."),
    "braking": ("", "How hard it brakes after a stop, in m/s²."),
    "acceleration": ("", "The most that it gains speed at, in m/s²."),
    "angular_braking": ("", "How hard it stops a turn, in rad/s²."),
    "latch": ("", "Whether it stays stopped after it has struck someone, until acknowledged."),
    "reaction": ("", "Seconds from a stop until it brakes."),
    "timeout": ("", "The agent's own `pose_timeout`."),
    "clock_offset": ("", "Seconds by which its clock is known to be behind the node's."),
}
TRACKER_PARAMETERS: Declarations = {
    "topic": ("", "The tracker's topic. If unset, its name."),
    "namespace": ("", "Where its `tf` is. If unset, its topic's namespace."),
    "kind": ("person", "What its agents are, unless their class says: `robot` or `person`."),
    "classes": ("", "What classes are, as `15=person, 3=robot, box=object, *=ignore`."),
    "reference_points": (
        "",
        "Places in a `FleetState` and on the map, as text: `[[rmf_x, rmf_y, map_x, map_y], ...]`.",
    ),
    "level": ("", "The level of a `FleetState` that the map shows. If unset, the first one heard."),
    "timeout": ("", "The tracker's own `pose_timeout`."),
    "clock_offset": ("", "Seconds by which its clock is known to be behind the node's."),
}
SIGNAL_PARAMETERS: Declarations = {
    "topic": ("", "The signal's `std_msgs/Bool` topic. If unset, its name."),
    "timeout": (
        "",
        "Seconds of silence after which it is unknown. If unset, its own rate decides.",
    ),
}
MEMBER_PARAMETERS = {
    "agents": AGENT_PARAMETERS,
    "trackers": TRACKER_PARAMETERS,
    "signals": SIGNAL_PARAMETERS,
}
"""For each list of names, the parameters `<name>.<key>` that its members have."""


@dataclass(frozen=True)
class NodeSettings(Declared):
    """The settings that a scene file does not hold."""

    pose_timeout: float = setting(
        1.0,
        "An agent unseen for this long sets `~/stop`. 0: only once its topic has no publisher.",
        unit="s",
        bounds=(0, 3600),
        live=True,
    )
    transform_timeout: float = setting(
        HOLD,
        "How far out of date a transform may be. One that has stopped arriving gets a quarter.",
        unit="s",
        bounds=(0, 60),
        live=True,
    )
    heartbeat_rate: float = setting(
        10.0, "Least rate of `~/stop` and `~/alerts`.", unit="Hz", bounds=(1, 100), live=True
    )
    display_rate: float = setting(
        4.0,
        "Rate of the predicted occupancy, paths and costmaps, and of `~/markers`.",
        unit="Hz",
        bounds=(0.1, 30),
        live=True,
    )
    memory_save_period: float = setting(
        60.0,
        "Time between two saves of the memory file. 0: it is never written.",
        unit="s",
        bounds=(0, 86400),
        live=True,
    )
    event_log_size: float = setting(
        16.0,
        "Size at which the event log is rotated. Nine older files are kept.",
        unit="MiB",
        bounds=(0.001, 1024),
        live=True,
    )
    top_speed: float = setting(
        2.0,
        "The fastest that agents go. It sizes an `area`'s margin, and who is near in an overload.",
        unit="m/s",
        bounds=(0.1, 50),
        live=True,
    )
