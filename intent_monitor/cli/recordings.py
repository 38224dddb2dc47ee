"""The recordings that a command line names."""

import argparse
from pathlib import Path

from intent_monitor.files.recording import Recording
from intent_monitor.files.sources import Choice, open_recording
from intent_monitor.scene import Scene


def open_as_asked(path: Path, scene: Scene, arguments: argparse.Namespace) -> Recording:
    """Open a recording by the flags that `replay`, `learn` and `evaluate` share."""
    choice = Choice(
        topics=arguments.topic,
        frames=arguments.frame,
        needs_map=scene.map is None,
        map_topic=arguments.map_topic,
        map_frame=arguments.map_frame,
    )
    return open_recording(path, choice)
