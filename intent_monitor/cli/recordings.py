"""The recordings that a command line names."""

import argparse
import logging
from pathlib import Path

from intent_monitor.base.errors import MonitorError, suggestion
from intent_monitor.files.recording import Choice, Recording
from intent_monitor.files.sources import open_recording
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import placed
from intent_monitor.world.profile import PROFILE_SPECS

_log = logging.getLogger(__name__)


def open_as_asked(path: Path, scene: Scene, arguments: argparse.Namespace) -> Recording:
    """Open a recording by the flags that `replay`, `learn` and `evaluate` share."""
    PROFILE_SPECS["timeout"].check("--pose-timeout", arguments.pose_timeout)
    signals = dict.fromkeys(scene.signals, "")
    for name, _, topic in (text.partition("=") for text in arguments.signal):
        if name not in signals:
            hint = suggestion(name, signals)
            raise MonitorError(f"--signal NAME=TOPIC: the scene uses no signal {name!r}{hint}")
        signals[name] = topic
    choice = Choice(
        topics=arguments.topic,
        frames=arguments.frame,
        needs_map=scene.map is None,
        map_topic=arguments.map_topic,
        map_frame=arguments.map_frame,
        plans=arguments.plan,
        commands=arguments.commands,
        missions=arguments.mission,
        signals=signals,
        tracker_kind=arguments.tracker_kind,
        classes=[rule for text in arguments.classes for rule in text.split(",")],
        reference_points=arguments.reference_points,
        level=arguments.level,
        max_speed=arguments.max_speed,
        columns=arguments.columns,
        encoding=arguments.encoding,
        frame_rate=arguments.frame_rate,
        agents=scene.agents,
        agent_radius=scene.settings.agent_radius,
        map=scene.map and placed(scene.map, scene.settings),
        pose_timeout=arguments.pose_timeout,
    )
    return open_recording(path, choice)


def warn_of_doubts(path: Path, recording: Recording) -> None:
    """Warn of what may be wrong with a recording that has been read, where no summary does."""
    for doubt in recording.doubts:
        _log.warning("%s: %s", path, doubt)
