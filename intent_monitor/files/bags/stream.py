"""A bag's messages as events, through the same TF lookup and tracking as in the node."""

from __future__ import annotations

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from intent_monitor.base.errors import MonitorError
from intent_monitor.files.bags.bag import Bag
from intent_monitor.files.bags.decoding import decode
from intent_monitor.files.bags.feeds import Feeds
from intent_monitor.files.bags.grids import Grids
from intent_monitor.files.bags.records import Message
from intent_monitor.files.bags.selection import KINDS, REGIONS, TWISTS, select
from intent_monitor.files.recording import Assignment, Choice, Command, Event, Recording, Signal

_Reader = Callable[[Any], Iterable[Event]]
_log = logging.getLogger(__name__)


def read_bag(path: Path, choice: Choice) -> Recording:
    """Return the events of what `choice` picks from a bag."""
    return _Stream(Bag(path, KINDS), choice).recording


class _Stream:
    def __init__(self, bag: Bag, choice: Choice) -> None:
        picked = select(bag, choice)
        self.recording = Recording(self._events())
        self._bag, self._choice, self._grids = bag, choice, Grids(choice)
        self._feeds = feeds = Feeds(bag, picked.sources, choice, self.recording)
        self._now = 0.0
        """Seconds, on the recorder's clock."""
        self._signals: list[Signal] = []
        """Those that came before any pose, and so before the poses' clock was known."""
        self._skipped: Counter[str] = Counter()
        self._first_cause: dict[str, str] = {}
        # Of messages with one time, those that a pose depends on come first.
        readers: list[tuple[str, _Reader]] = [
            *((topic, self._grids.take_map) for topic in picked.maps),
            *self._grids.mask_readers(bag, picked.namespaces),
            *((topic, partial(self._transforms, topic)) for topic in picked.tf),
            *((topic, partial(self._signal, name)) for name, topic in picked.signals.items()),
            *((topic, partial(self._plan, name)) for name, topic in picked.plans.items()),
            *((topic, partial(self._mission, name)) for name, topic in picked.missions.items()),
            *((topic, partial(self._footprint, name)) for name, topic in picked.footprints.items()),
            *((s.topic, partial(self._poses, s.name)) for s in picked.sources if s.topic),
            *((topic, partial(self._command, name)) for name, topic in picked.commands.items()),
        ]
        self._readers: dict[str, list[_Reader]] = defaultdict(list)
        for topic, reader in readers:
            self._readers[topic].append(reader)
        self.recording.assumed += [
            f"the commands of {name} are those on {topic}; --commands picks others"
            for name, topic in picked.commands.items()
        ]
        unread = [topic for topic in bag.topics(*TWISTS) if topic not in self._readers]
        if unread and not choice.commands and len(picked.commands) < len(feeds.agents):
            self.recording.assumed.append(
                f"the velocities on {', '.join(unread[:10])} were not judged as commands; "
                "--commands NAME=TOPIC gives them to a robot"
            )
        self._pose_topics = {source.topic for source in picked.sources}
        if feeds.all_are_pose_topics:
            self.recording.poses = sum(bag.counts[topic] for topic in self._pose_topics)

    def _events(self) -> Iterator[Event]:
        for message in self._bag.in_order(list(self._readers)):
            self._now = message.logged / 1e9
            yield from self._take(message)
            if not self._choice.map:
                self._feeds.intake.map = self._grids.map
            yield from self._drain(self._now)
        yield from self._drain(math.inf)
        self._feeds.finish(self._now, self._grids.frame, self._first_cause)
        self._sum_up()

    def _take(self, message: Message) -> Iterator[Event]:
        topic = message.channel.topic
        try:
            decoded = decode(message)
            for reader in self._readers[topic]:
                yield from reader(decoded)
        except MonitorError as error:
            self._skip(topic, error)
        except AttributeError as error:
            self._skip(topic, f"this version of {message.channel.kind} has no {error.name!r}")

    def _drain(self, now: float) -> Iterator[Event]:
        placed = list(self._feeds.drain(self._grids.frame, now))
        if self._signals and self._feeds.has_begun:
            clocks = self._feeds.intake.clocks
            yield from (signal._replace(t=clocks.now(signal.t)) for signal in self._signals)
            self._signals.clear()
        yield from placed

    def _skip(self, topic: str, cause: object) -> None:
        self._skipped[topic] += 1
        self._first_cause.setdefault(topic, str(cause))

    def _transforms(self, topic: str, message: Any) -> Iterable[Event]:
        if errors := self._feeds.take_transforms(topic, message, self._now):
            self._skip(topic, errors[0])
        return ()

    def _signal(self, name: str, message: Any) -> Iterable[Event]:
        self._signals.append(Signal(self._now, name, bool(message.data)))
        return ()

    def _plan(self, name: str, message: Any) -> Iterable[Event]:
        return [self._feeds.plan(name, message, self._grids.frame)]

    def _command(self, name: str, message: Any) -> Iterable[Event]:
        twist = getattr(message, "twist", message)
        parts = float(twist.linear.x), float(twist.linear.y), float(twist.angular.z)
        return [Command(self._feeds.intake.clocks.now(self._now), name, parts)]

    def _mission(self, name: str, message: Any) -> Iterable[Event]:
        return [Assignment(name, str(message.data))]

    def _footprint(self, name: str, message: Any) -> Iterable[Event]:
        self._feeds.agents[name].take_footprint(message)
        return ()

    def _poses(self, name: str, message: Any) -> Iterable[Event]:
        self._feeds.take_poses(name, message, self._now)
        return ()

    def _sum_up(self) -> None:
        doubts = self.recording.doubts
        doubts += [f"{file.name} {damage}" for file, damage in self._bag.damage.items()]
        doubts += self._grids.doubts()
        for topic in self._bag.topics(REGIONS):
            doubts.append(f"the regions on {topic} are not read; list them in the scene")
        for seconds in self._bag.steps:
            text = f"the recorder's clock stepped back {seconds:.1f} s; later times are moved on"
            self.recording.assumed.append(text)
        for topic, count in self._skipped.items():
            cause = self._first_cause[topic]
            part = "" if topic in self._pose_topics else "all or part of "
            _log.warning("skipped %s%d messages of %s; the first: %s", part, count, topic, cause)
            if topic in self._pose_topics:
                self.recording.lost[f"{topic} had messages of no use; the first: {cause}"] += count
