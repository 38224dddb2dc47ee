"""The parameters that only the node has, declared once. This module needs no ROS."""

from dataclasses import dataclass
from typing import Any

from intent_monitor.settings import Declared, setting
from intent_monitor.world.locator import HOLD

NODE_PARAMETERS: dict[str, tuple[Any, str]] = {
    "scene": ("", "Path of a scene file. Without one, the map and regions come from topics."),
    "autostart": (False, "Configure and activate at start, with no lifecycle manager."),
    "agents": (["robot"], "Names of the agents to watch."),
    "map_frame": ("map", "Frame of the scene file, until a map message names one."),
}
AGENT_PARAMETERS: dict[str, tuple[Any, str]] = {
    "topic": (
        "pose",
        "The agent's poses: `PoseStamped`, `PoseWithCovarianceStamped` or `Odometry`.",
    ),
    "frame": ("", "A TF frame to follow instead of the topic."),
    "radius": (None, "The agent's own `agent_radius`."),
    "timeout": (None, "The agent's own `pose_timeout`."),
}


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
        HOLD, "How far out of date a transform may be.", unit="s", bounds=(0, 60), live=True
    )
    heartbeat_rate: float = setting(
        10.0, "Least rate of `~/stop` and `~/alerts`.", unit="Hz", bounds=(1, 100), live=True
    )
    display_rate: float = setting(
        4.0,
        "Rate of `~/predicted_occupancy` and `~/markers`.",
        unit="Hz",
        bounds=(0.1, 30),
        live=True,
    )
