"""The poses of a bag's agents and trackers, through the same intake as in the node."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from intent_monitor.base.errors import MonitorError, TransformError
from intent_monitor.files.bags.agents import Source
from intent_monitor.files.bags.bag import Bag
from intent_monitor.files.recording import Choice, Departure, Event, Plan, Pose, Recording
from intent_monitor.files.silences import Silences
from intent_monitor.tracking.adapters import TRACKER_TYPES
from intent_monitor.tracking.classes import Classes
from intent_monitor.tracking.detections import Crowd
from intent_monitor.tracking.health import Level
from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.messages import read_transforms, seconds
from intent_monitor.tracking.options import Similarity, TrackerOptions
from intent_monitor.tracking.pose_feed import PoseFeed
from intent_monitor.tracking.tracker import Tracker
from intent_monitor.world.frames import Forest, frame_name, namespace_of
from intent_monitor.world.profile import PERSON, ROBOT


class Feeds:
    """A feed for each source. What is lost or mended in them is written into the `recording`."""

    def __init__(
        self, bag: Bag, sources: list[Source], choice: Choice, recording: Recording
    ) -> None:
        self._bag, self._recording, self._forest = bag, recording, Forest()
        self._sources = {source.name: source for source in sources}
        listing = {s.name for s in sources if bag.kinds.get(s.topic) in TRACKER_TYPES}
        self.intake = intake = Intake(self._sources.keys() - listing)
        intake.profiles, intake.map = choice.agents, choice.map
        intake.agent_radius, intake.pose_timeout = choice.agent_radius, choice.pose_timeout
        classes = Classes(choice.classes, choice.tracker_kind or PERSON)
        options = TrackerOptions(classes, choice.level, Similarity.fitted(choice.reference_points))
        self.agents: dict[str, PoseFeed] = {}
        self._trackers: dict[str, Tracker] = {}
        for name, namespace, topic, frame, robot in sources:
            tree = self._forest.tree(namespace)
            health = intake.health(topic or frame, intake.profile(name).timeout)
            if name in listing:
                self._trackers[name] = Tracker(name, intake, health, tree, options)
            else:
                self.agents[name] = PoseFeed(name, intake, health, tree, robot)
        self._followed = [source for source in sources if source.frame]
        self._moved, self.has_begun = False, False
        self._silences = Silences(choice, recording.gaps, expected=self._sources)
        self._unplaced: Counter[str] = Counter()
        self._first_error: dict[str, str] = {}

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
        if tracker := self._trackers.get(name):
            tracker.take(self._bag.kinds[self._sources[name].topic], message, now)
        else:
            self.agents[name].take(message, now)

    def plan(self, name: str, message: Any, target: str) -> Plan:
        """Return a `nav_msgs/Path` in the frame `target`."""
        points = [(pose.pose.position.x, pose.pose.position.y, 0.0) for pose in message.poses]
        tree, frame = self._forest.tree(self._sources[name].namespace), message.header.frame_id
        move = tree.lookup(
            frame_name(frame) or target, target, seconds(message.header.stamp), math.inf
        )
        return Plan(name, np.array([move.apply(point)[:2] for point in points]).reshape(-1, 2))

    def drain(self, target: str, now: float) -> Iterator[Event]:
        """Yield what can be placed in the frame `target` by now, which is infinite at the end."""
        for source in self._followed if self._moved and now < math.inf else ():
            self.agents[source.name].follow(source.frame, now)
        self._moved = False
        for feed in self.agents.values():
            if feed.waiting:
                yield from self._poses(feed, target, now)
        for name, tracker in self._trackers.items():
            for outcome in tracker.crowds(target, now):
                if isinstance(outcome, MonitorError):
                    self._lose(name, outcome)
                    continue
                self._heard(name, outcome.t, tracker.health.frozen)
                if outcome.source and (outcome.names or self._silences.has_heard(outcome.source)):
                    self._silences.hear(outcome.source, outcome.t, ROBOT)
                yield from _crowd_events(outcome)

    def finish(self, now: float, target: str, skipped: Mapping[str, str]) -> None:
        """Record what was lost. `skipped` says why messages of a topic never got here."""
        unheard = [name for name in self._sources if not self._silences.has_heard(name)]
        for name in unheard:
            if name in self.agents or len(unheard) == len(self._sources):
                source = self._sources[name]
                cause = self._first_error.get(name) or skipped.get(source.topic)
                raise self._bag.error(
                    f"no pose of {source.topic or name} could be placed in the frame {target!r}: "
                    f"{cause or 'no moving transform leads to it'} (--map-frame names another)"
                )
        self._silences.finish(self.intake.clocks.now(now))
        recording = self._recording
        whole = {gap[:2] for gap in recording.gaps if gap.source in self._trackers}
        recording.gaps[:] = [  # a fleet is silent with its topic
            gap for gap in recording.gaps if gap.source in self._sources or gap[:2] not in whole
        ]
        for name, count in self._unplaced.items():
            cause = f"{name} could not be placed; the first time: {self._first_error[name]}"
            recording.lost[cause] += count
        feeds: list[PoseFeed | Tracker] = [*self.agents.values(), *self._trackers.values()]
        for feed in feeds:
            if feed.dropped:
                recording.lost[f"the stamp on {feed.health.label} did not advance"] += feed.dropped
            for text, _, level in feed.health.remarks.values():
                (recording.doubts if level is Level.DOUBT else recording.assumed).append(text)

    def _poses(self, feed: PoseFeed, target: str, now: float) -> Iterator[Pose]:
        for pose in feed.poses(target, now):
            if isinstance(pose, MonitorError):
                self._lose(feed.name, pose)
                continue
            self._heard(feed.name, pose.t, feed.health.frozen)
            (x, y, _), sd = pose.point, pose.position_sd
            yield Pose(pose.t, feed.name, x, y, pose.yaw, None, pose.twist, sd, feed.body)

    def _lose(self, name: str, error: MonitorError) -> None:
        self._unplaced[name] += 1
        self._first_error.setdefault(name, str(error))

    def _heard(self, name: str, t: float, frozen: bool) -> None:
        self.has_begun = True
        if not frozen:
            self._silences.hear(name, t)


def _crowd_events(crowd: Crowd) -> Iterator[Event]:
    yield from map(Departure, crowd.left)
    yield from (Departure(name, double=True) for name in crowd.doubles)
    rows = np.column_stack([crowd.times, crowd.points, crowd.yaws]).tolist()
    for name, kind, body, (t, x, y, yaw) in zip(
        crowd.names, crowd.kinds, crowd.bodies, rows, strict=True
    ):
        yield Pose(t, name, x, y, None if math.isnan(yaw) else yaw, kind, body=body)
