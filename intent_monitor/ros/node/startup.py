"""The scene that the parameters name, and getting ready for it before the node exists."""

import os
from dataclasses import replace

from rclpy.node import Node

from intent_monitor.base.errors import MonitorError
from intent_monitor.files.memory import load_memory
from intent_monitor.files.output import user_path
from intent_monitor.files.scene import load_scene
from intent_monitor.interfaces.generator import standard_message
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.scene.description import Scene
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.startup.compilation import compiling
from intent_monitor.startup.warmup import warm_up

NODE_NAME = "intent_monitor"


def read_scene(parameters: Parameters) -> Scene:
    """Return the scene file's scene, with the settings and the memory that parameters give."""
    scene = load_scene(path) if (path := parameters.get("scene")) else Scene()
    if named := parameters.get("memory"):
        file = user_path(named)
        known = load_memory(file, scene.map) if file.exists() else scene.memory
        scene = replace(scene, memory=replace(known or SiteMemory(), file=file))
    return replace(scene, settings=parameters.over(scene.settings))


def hold_participant() -> Node:
    """Return a hidden node, which keeps the DDS participant alive until the real one exists.

    A participant ends with its last node, and Fast DDS can crash if that is during discovery.
    """
    quiet = {"start_parameter_services": False, "enable_rosout": False}
    return Node(f"_starting_{os.getpid()}", use_global_arguments=False, **quiet)


def prepare() -> Scene | None:
    """Load the kernels and messages that the node will need, and return its scene if that is valid.

    A lifecycle manager waits for the node's services without limit, but for a transition only 5 s.
    So all slow work comes first, and a node without services reads the parameters for it.
    """
    reader = Node(NODE_NAME, start_parameter_services=False, enable_rosout=False)
    try:
        scene = read_scene(Parameters(reader))
    except MonitorError:  # configuring reports it
        scene = None
    finally:
        reader.destroy_node()
    with compiling():
        warm_up(scene)
    for package in ("tf2_msgs", "map_msgs"):
        standard_message(package)
    return scene
