"""The poses of a bag's agents and trackers, on their way into the map frame."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from intent_monitor.errors import MonitorError, TransformError
from intent_monitor.files.bags.agents import Source
from intent_monitor.files.bags.bag import Bag
from intent_monitor.files.messages import read_pose, read_transforms, seconds
from intent_monitor.files.recording import Choice, Departure, Event, Plan, Pose, Recording
from intent_monitor.files.silences import Silences
from intent_monitor.profile import PERSON, Profile
from intent_monitor.tracking.adapters import TRACKER_TYPES
from intent_monitor.tracking.detections import Crowd
from intent_monitor.tracking.named import NamedAgents
from intent_monitor.tracking.tracker import Tracker
from intent_monitor.world.frames import Forest, frame_name, namespace_of
from intent_monitor.world.locator import Locator, Sighting


class Feeds:
    """A queue for each source. What is lost in them is written into the `recording`."""

    def __init__(
        self, bag: Bag, sources: list[Source], choice: Choice, recording: Recording
    ) -> None:
        self.clock_offset: float | None = None
        """Seconds from the recorder's clock to that of the stamps, once a pose has shown it."""
        self._bag, self._choice, self._recording = bag, choice, recording
        self._sources = {source.name: source for source in sources}
        self._forest, self._named = Forest(), NamedAgents(self._sources)
        self._locators: dict[str, Locator] = {}
        self._trackers: dict[str, Tracker] = {}
        for name, namespace, topic, _ in sources:
            tree = self._forest.tree(namespace)
            if bag.kinds.get(topic) in TRACKER_TYPES:
                kind, level = choice.tracker_kind or PERSON, choice.level
                self._trackers[name] = Tracker(name, tree, self._named, kind=kind, level=level)
            else:
                self._locators[name] = Locator(tree)
        self._followed = [source for source in sources if source.frame]
        self._queued: Counter[str] = Counter()
        self._moved = False
        self._silences = Silences(choice, recording.gaps, expected=self._sources)
        self._unplaced: Counter[str] = Counter()
        self._stale: Counter[str] = Counter()
        self._first_error: dict[str, str] = {}
        self._first_stale: dict[str, str] = {}

    @property
    def all_are_pose_topics(self) -> bool:
        """Whether each message of a source is one pose."""
        return not (self._trackers or self._followed)

    def take_transforms(self, topic: str, message: Any, now: float) -> list[TransformError]:
        """Take in a `TFMessage`, and return the errors of its malformed transforms."""
        tree, self._moved = self._forest.tree(namespace_of(topic)), True
        return read_transforms(message, tree, None if topic.endswith("tf_static") else now)

    def take_poses(self, name: str, message: Any, now: float) -> None:
        """Take in a message of a pose topic or a tracker."""
        stamp = now + (self.clock_offset or 0.0)  # for a message that has none
        if tracker := self._trackers.get(name):
            tracker.add(self._bag.kinds[self._sources[name].topic], message, stamp, now)
        else:
            self._locators[name].add(read_pose(message, stamp, now))
            self._queued[name] += 1

    def plan(self, name: str, message: Any, target: str) -> Plan:
        """Return a `nav_msgs/Path` in the frame `target`."""
        points = [(pose.pose.position.x, pose.pose.position.y, 0.0) for pose in message.poses]
        tree, frame = self._forest.tree(self._sources[name].namespace), message.header.frame_id
        move = tree.lookup(
            frame_name(frame) or target, target, seconds(message.header.stamp), math.inf
        )
        return Plan(name, np.array([move.apply(point)[:2] for point in points]).reshape(-1, 2))

    def drain(self, target: str, now: float) -> Iterator[Event]:
        """Yield what can be placed in the frame `target` by now."""
        if self._moved or now == math.inf:
            self._moved = False
            for source in self._followed:
                locator = self._locators[source.name]
                if locator.follow(source.frame, now) or locator.waiting:
                    yield from self._drain_agent(source.name, target, now)
        for name in list(self._queued):
            yield from self._drain_agent(name, target, now)
        for name, tracker in self._trackers.items():
            for outcome in tracker.drain(target, now):
                if isinstance(outcome, MonitorError):
                    self._lose(name, outcome)
                else:
                    self._heard(name, outcome)
                    yield from _crowd_events(outcome)

    def finish(self, now: float, target: str, skipped: Mapping[str, str]) -> None:
        """Record what was lost. `skipped` says why messages of a topic never got here."""
        unheard = [name for name in self._sources if not self._silences.has_heard(name)]
        for name in unheard:
            if name in self._locators or len(unheard) == len(self._sources):
                source = self._sources[name]
                cause = self._first_error.get(name) or skipped.get(source.topic)
                raise self._bag.error(
                    f"no pose of {source.topic or name} could be placed in the frame {target!r}: "
                    f"{cause or 'no moving transform leads to it'} (--map-frame names another)"
                )
        self._silences.finish(now + (self.clock_offset or 0.0))
        for name, count in self._unplaced.items():
            cause = f"{name} could not be placed; the first time: {self._first_error[name]}"
            self._recording.lost[cause] += count
        for name, count in self._stale.items():
            self._recording.doubts.append(
                f"{name} was placed {count} times by an old transform, which stops the robot in "
                f"the node; the first time: {self._first_stale[name]}"
            )

    def _drain_agent(self, name: str, target: str, now: float) -> Iterator[Pose]:
        for outcome in self._locators[name].drain(target, now):
            self._queued[name] -= 1
            if self._queued[name] <= 0:
                del self._queued[name]
            if isinstance(outcome, MonitorError):
                self._lose(name, outcome)
                continue
            self._heard(name, outcome)
            if self._trackers:
                profile = self._choice.agents.get(name) or Profile()
                self._named.see(name, outcome, profile, self._choice.agent_radius)
            x, y, _ = outcome.point
            yield Pose(
                outcome.stamp, name, x, y, outcome.yaw, None, outcome.twist, outcome.position_sd
            )

    def _lose(self, name: str, error: MonitorError) -> None:
        self._unplaced[name] += 1
        self._first_error.setdefault(name, str(error))

    def _heard(self, name: str, outcome: Sighting | Crowd) -> None:
        self.clock_offset = outcome.stamp - outcome.arrived
        self._silences.hear(name, outcome.stamp)
        if outcome.stale:
            self._stale[name] += 1
            self._first_stale.setdefault(name, outcome.stale)


def _crowd_events(crowd: Crowd) -> Iterator[Event]:
    yield from map(Departure, crowd.left)
    rows = np.column_stack([crowd.stamps, crowd.points, crowd.yaws]).tolist()
    for name, kind, (t, x, y, yaw) in zip(crowd.names, crowd.kinds, rows, strict=True):
        yield Pose(t, name, x, y, None if math.isnan(yaw) else yaw, kind)
