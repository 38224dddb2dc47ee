"""Opening a recording of any kind, and finding the poses and the map in it."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from intent_monitor.errors import FileError
from intent_monitor.files import containers
from intent_monitor.files.bag import GRID, TF, Bag
from intent_monitor.files.bag_stream import Stream
from intent_monitor.files.messages import (
    POSE_TYPES,
)
from intent_monitor.files.recording import Recording
from intent_monitor.files.tracks import read_tracks
from intent_monitor.world.frames import frame_name

_NOT_AGENTS = ("goal_pose", "initialpose", "goal", "goal_update")  # commands, as in Nav2 and RViz
_BASE_FRAMES = ("base_link", "base_footprint")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Choice:
    """What to read from a bag. Whatever is left open is found, if there is only one candidate."""

    topics: Sequence[str] = ()
    frames: Sequence[str] = ()
    needs_map: bool = False
    map_topic: str | None = None
    map_frame: str | None = None


def open_recording(path: Path, choice: Choice) -> Recording:
    """Return the stream of a CSV file, or of what `choice` picks from a bag."""
    if containers.is_bag(path) or path.name == "metadata.yaml":
        return _read_bag(path, choice)
    if choice.topics or choice.frames or choice.map_topic:
        raise FileError(f"{path}: this is not a bag, so it has no topics or frames to pick")
    if choice.needs_map:
        raise FileError(f"{path}: neither the scene nor this file has a map")
    return read_tracks(path)


def _read_bag(path: Path, choice: Choice) -> Recording:
    bag = Bag(path)
    counts: Counter[tuple[str, str]] = Counter()
    for message in bag.messages((*POSE_TYPES, TF, GRID)):
        counts[message.topic, message.kind] += 1
    poses = {topic: count for (topic, kind), count in counts.items() if kind in POSE_TYPES}
    topics = [bag.pick(topic, poses, "pose topic") for topic in choice.topics]
    frames = [frame_name(frame) for frame in choice.frames]
    if not topics and not frames:
        topics, frames = _only_source(bag, counts)
    map_topic = None
    if choice.needs_map or choice.map_topic:
        map_topic = _map_topic(bag, [topic for topic, kind in counts if kind == GRID], choice)
    tf_topics = _tf_topics(bag, [topic for topic, kind in counts if kind == TF], topics)
    stream = Stream(bag, topics, frames, map_topic, choice.map_frame, tf_topics)
    return Recording(stream.events(), None if frames else sum(poses[topic] for topic in topics))


def _only_source(bag: Bag, counts: Counter[tuple[str, str]]) -> tuple[list[str], list[str]]:
    """Return the one pose topic, or failing any, the one base frame."""
    found = {
        topic: f"{topic} ({kind.rpartition('/')[2]}, {count} messages)"
        for (topic, kind), count in sorted(counts.items())
        if kind in POSE_TYPES and topic.rpartition("/")[2] not in _NOT_AGENTS
    }
    if len(found) > 1:
        choices = "".join(f"\n  --topic {line}" for line in found.values())
        raise FileError(f"{bag.path}: there are several pose topics; pick one or more:{choices}")
    if found:
        return list(found), []
    children = {
        frame_name(transform.child_frame_id)
        for message in bag.messages([TF])
        for transform in getattr(bag.decode(message), "transforms", ())
    }
    for base in _BASE_FRAMES:
        if len(bases := [name for name in children if name.rpartition("/")[2] == base]) == 1:
            return [], bases
    options = f"; follow a TF frame with --frame: {', '.join(sorted(children)[:30])}"
    raise FileError(f"{bag.path}: {bag.damage}there is no pose topic{options * bool(children)}")


def _map_topic(bag: Bag, grids: list[str], choice: Choice) -> str:
    if choice.map_topic:
        return bag.pick(choice.map_topic, grids, "map topic")
    found = [topic for topic in grids if topic.endswith("/map")] or grids
    if not found:
        raise FileError(f"{bag.path}: neither the scene nor the bag has a map")
    if len(found) > 1:
        raise FileError(f"{bag.path}: pick a map with --map-topic: {', '.join(found)}")
    return found[0]


def _tf_topics(bag: Bag, found: list[str], poses: list[str]) -> list[str]:
    """Return the TF topics to read. Robots in namespaces have a tree each, with like names."""
    namespaces = {topic.rpartition("/")[0] for topic in found} - {""}
    if len(namespaces) > 1:
        namespaces = {n for n in namespaces if any(pose.startswith(f"{n}/") for pose in poses)}
    if len(namespaces) > 1:
        _log.warning("%s: these robots have a TF tree each; only /tf is read", bag.path)
        namespaces = set()
    return [topic for topic in found if topic.rpartition("/")[0] in {"", *namespaces}]
