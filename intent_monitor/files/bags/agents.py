"""Which of a bag's topics and frames are agents, and what they are called."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from intent_monitor.base.errors import FileError, suggestion
from intent_monitor.base.names import without_patterns
from intent_monitor.files.bags.bag import Bag
from intent_monitor.files.bags.decoding import decode
from intent_monitor.files.recording import Choice
from intent_monitor.tracking.adapters import TRACKER_TYPES
from intent_monitor.tracking.messages import POSE_TYPES, read_transforms
from intent_monitor.tracking.mounts import BASE_FRAMES, mount_of, robot_of
from intent_monitor.world.frames import FrameTree, enclosing, frame_name, namespace_of

TF, _ODOMETRY = "tf2_msgs/msg/TFMessage", "nav_msgs/msg/Odometry"
_COMMANDS = ("goal_pose", "initialpose", "goal", "goal_update", "current_goal")  # Nav2's and RViz's
# Most PoseArrays are not a tracker's, but AMCL's particles or a list of waypoints.
_TRACKER_NAME = re.compile("people|person|pedestrian|human|detect|track", re.IGNORECASE)
_OTHER_LIST = re.compile("particle|waypoint|goal|path|plan|traj", re.IGNORECASE)
_log = logging.getLogger(__name__)


class Source(NamedTuple):
    """A pose topic, a tracker's topic or a TF frame."""

    name: str
    namespace: str
    """That of its TF tree."""
    topic: str = ""
    frame: str = ""
    robot: str = ""
    """Which of several on an odometry topic."""

    @property
    def place(self) -> str:
        """The namespace that the agent's other topics are in."""
        if self.robot:
            return f"/{self.robot}"
        return namespace_of(self.topic or f"{self.namespace}/{self.frame}".replace("//", "/"))


def find_sources(bag: Bag, choice: Choice) -> list[Source]:
    """Return the sources that `choice` names, or else those that the bag leaves no doubt about."""
    trackers = [
        topic
        for topic in bag.topics(*TRACKER_TYPES)
        if not bag.kinds[topic].endswith("/PoseArray") or _TRACKER_NAME.search(topic)
    ]
    sources = [*_asked_topics(bag, choice), *_asked_frames(bag, choice)]
    if not sources:
        sources = [*_robots(bag, trackers), *(_of_topic(bag, topic) for topic in trackers)]
    if not sources:
        raise _nothing_found(bag)
    for topic in sorted(set(bag.topics(*TRACKER_TYPES)) - {source.topic for source in sources}):
        if topic in trackers or not _OTHER_LIST.search(topic):
            _log.warning("%s: %s is not read; --topic picks it as a tracker", bag.path, topic)
    sources = [part for source in sources for part in _by_robot(bag, source, sources)]
    sources = [_named(bag, source, sources, choice) for source in dict.fromkeys(sources)]
    if len({source.name for source in sources}) < len(sources):
        raise FileError(f"{bag.path}: two topics or frames were given the same name")
    return sources


def _by_robot(bag: Bag, source: Source, sources: list[Source]) -> list[Source]:
    """Return a source for each robot on an odometry topic, or for the one that it is named for."""
    robots = _robots_on(bag, source.topic) if bag.kinds.get(source.topic) == _ODOMETRY else []
    if len(robots) < 2:
        return [source]
    if source.name in robots:
        return [source._replace(robot=source.name)]
    asked = {other.name for other in sources if other.topic == source.topic}
    return [Source(r, source.namespace, source.topic, robot=r) for r in robots if r not in asked]


def _robots_on(bag: Bag, topic: str) -> list[str]:
    """Return the robots that a topic's child frames belong to."""
    children, mounts = set(), FrameTree()
    for message in bag.stored(lambda c: c.topic == topic or c.topic.endswith("tf_static")):
        with suppress(FileError, AttributeError):
            if message.channel.topic == topic:
                children.add(frame_name(decode(message).child_frame_id))
            else:
                read_transforms(decode(message), mounts, None)
    return sorted({robot_of(mount_of(child, mounts)[0]) for child in children})


def _trees(bag: Bag) -> set[str]:
    return {namespace_of(topic) for topic in bag.topics(TF)}


def _of_topic(bag: Bag, topic: str, name: str = "") -> Source:
    trees = _trees(bag)
    around = [namespace for namespace in enclosing(namespace_of(topic)) if namespace in trees]
    return Source(name, around[0] if around else min(trees) if len(trees) == 1 else "/", topic)


def _asked_topics(bag: Bag, choice: Choice) -> Iterator[Source]:
    for name, _, topic in (text.rpartition("=") for text in choice.topics):
        found = bag.pick(topic, bag.topics(*POSE_TYPES, *TRACKER_TYPES), "pose topic")
        yield _of_topic(bag, found, name)


def _asked_frames(bag: Bag, choice: Choice) -> Iterator[Source]:
    """Yield each frame that was asked for, in every tree that has it, or as `r1/base_link`."""
    known = _frames(bag) if choice.frames else []
    for name, _, frame in (text.rpartition("=") for text in choice.frames):
        found = [source for source in known if frame_name(frame) in (source.frame, _path(source))]
        if not found:
            raise bag.error(f"there is no frame {frame!r}{suggestion(frame, map(_path, known))}")
        yield from (source._replace(name=name) for source in found)


def _frames(bag: Bag) -> list[Source]:
    found = set()
    for message in bag.stored(lambda channel: channel.kind == TF):
        with suppress(FileError):
            tree = namespace_of(message.channel.topic)
            found |= {(tree, frame_name(t.child_frame_id)) for t in decode(message).transforms}
    return [Source("", tree, frame=frame) for tree, frame in sorted(found)]


def _path(source: Source) -> str:
    return f"{source.namespace}/{source.frame}".lstrip("/")


def _robots(bag: Bag, trackers: list[str]) -> list[Source]:
    """Return one robot for each TF tree: its only pose topic, or failing any, its base frame."""
    by_tree = defaultdict(list)
    for topic in bag.topics(*POSE_TYPES):
        if topic.rpartition("/")[2] not in _COMMANDS:
            source = _of_topic(bag, topic)
            by_tree[source.namespace].append(source)
    robots = [source for sources in by_tree.values() for source in sources]
    if len(robots) > len(by_tree):
        choices = _choices(bag, sorted(source.topic for source in robots) + trackers)
        raise FileError(f"{bag.path}: there are several pose topics; pick one or more: {choices}")
    moving = {namespace_of(topic) for topic in bag.topics(TF) if not topic.endswith("_static")}
    bare = moving - by_tree.keys() - ({"/"} if robots else set())
    frames = _frames(bag) if bare else []
    for tree in sorted(bare):
        for base in BASE_FRAMES:
            if bases := [
                s for s in frames if (s.namespace, s.frame.split("/")[-1]) == (tree, base)
            ]:
                robots += bases
                break
    return robots


def _choices(bag: Bag, topics: list[str]) -> str:
    return ", ".join(
        f"--topic {topic} ({bag.kinds[topic].rpartition('/')[2]}, {bag.counts[topic]} messages)"
        for topic in topics
    )


def _nothing_found(bag: Bag) -> FileError:
    text = "there is no pose topic"
    if frames := _frames(bag):
        text += f"; follow a TF frame with --frame: {', '.join(map(_path, frames[:30]))}"
    if lists := bag.topics(*TRACKER_TYPES):
        text += f"; if one of these is a tracker's, pick it: {_choices(bag, lists)}"
    return bag.error(text)


def _named(bag: Bag, source: Source, sources: list[Source], choice: Choice) -> Source:
    """Name a source after the scene's agent that it plainly is, or after its topic or frame."""
    if source.name:
        return source
    namesakes = sum(other.frame == source.frame for other in sources) > 1
    name = source.topic.lstrip("/") or (_path(source) if namesakes else source.frame)
    agents = [other for other in sources if bag.kinds.get(other.topic) not in TRACKER_TYPES]
    alone = [other for other in agents if other.place == source.place] == [source]
    listed, place = without_patterns(choice.agents), source.place.lstrip("/")
    if alone and name not in listed:
        if place and place in choice.agents:
            name = place
        elif not place and len(agents) == len(listed) == 1:
            [name] = listed
    return source._replace(name=name)
