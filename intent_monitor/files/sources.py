"""Opening a recording of any kind."""

from pathlib import Path

from intent_monitor.base.errors import FileError
from intent_monitor.files.bags.bag import METADATA
from intent_monitor.files.bags.containers import is_bag
from intent_monitor.files.bags.stream import read_bag
from intent_monitor.files.recording import Choice, Recording
from intent_monitor.files.tracks import read_tracks

__all__ = ["Choice", "open_recording"]


def open_recording(path: Path, choice: Choice) -> Recording:
    """Return the stream of a track file, or of what `choice` picks from a bag."""
    if is_bag(path) or path.name == METADATA:
        if choice.columns or choice.encoding:
            raise FileError(f"{path}: this is a bag, so it has no columns or encoding to pick")
        return read_bag(path, choice)
    orders = (choice.plans, choice.commands, choice.missions, *choice.signals.values())
    if any((choice.topics, choice.frames, choice.map_topic, *orders)):
        raise FileError(f"{path}: this is not a bag, so it has no topics or frames to pick")
    if choice.needs_map:
        raise FileError(f"{path}: neither the scene nor this file has a map")
    return read_tracks(path, choice)
