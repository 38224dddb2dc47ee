"""The node's `State`, kept in step with its file and with the other nodes of a shared site."""

import json
import os
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from std_msgs.msg import String

from intent_monitor.base.errors import FileError
from intent_monitor.files.output import user_path
from intent_monitor.files.state import FAULTS, MALFORMED, State, StateFile
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos

Restore = Callable[[str, str, Any], None]
"""Takes a record's section, its name, and its value or None."""
_RETRY = 1.0  # s between two tries at a file that cannot be written
_PEERS = 100  # messages that may wait, one from each other node


class StateStore:
    """Writes on a thread of its own, so that a slow disk delays no stop."""

    def __init__(self, resources: Resources, parameters: Parameters) -> None:
        self._resources, self._file = resources, _state_file(resources, parameters)
        self.state = self._file.read() if self._file else State()
        kept = Counter(key[0] for key, entry in self.state.entries.items() if entry.value)
        if self._file and kept:
            counts = ", ".join(f"{name} ({count})" for name, count in kept.items())
            resources.log.info(f"Going on from {self._file.path}: {counts}")
        self._saved = self._shared = dict(self.state.entries)
        self._restorers: dict[str, tuple[Restore, Callable[[], None]]] = {}
        self._writing: Future[State] | None = None
        self._trouble, self._next_try = "", 0.0
        self._writer = resources.enter_context(ThreadPoolExecutor(1, "state"))
        resources.callback(self._close)
        self._publisher = None
        if parameters.get("area"):  # its neighbours may run on other computers
            topic = f"{parameters.get('shared_namespace').rstrip('/')}/state"
            self._publisher, self._shared = resources.publisher(String, topic, 1, latched=True), {}
            resources.subscribe(String, topic, self._hear, qos(_PEERS, latched=True))

    def follow(
        self, sections: tuple[str, ...], restore: Restore, then: Callable[[], None] = lambda: None
    ) -> None:
        """Hand `restore` the records of some sections, and later each that another node changes.

        `then` is called after each batch of them.
        """
        for section in sections:
            self._restorers[section] = restore, then
            for name, value in self.state.section(section).items():
                self._restore(section, name, value)
        then()

    def sync(self) -> None:
        """Pass on what has changed, and take in what others have written."""
        entries = self.state.entries
        if self._publisher and self._resources.active and entries != self._shared:
            self._shared = dict(entries)
            self._publisher.publish(String(data=json.dumps(self.state.plain())))
        if self._writing and self._writing.done():
            self._finish(self._writing)
        if self._file and not self._writing and time.monotonic() >= self._next_try:
            if entries != self._saved:
                self._writing = self._writer.submit(self._file.exchange, State(entries.items()))
            elif self._file.has_changed:
                self._writing = self._writer.submit(self._file.read)

    def notes(self) -> Iterator[str]:
        """Yield why the state would not outlast a restart."""
        yield from filter(None, [self._trouble])

    def _finish(self, writing: Future[State]) -> None:
        self._writing = None
        try:
            stored = writing.result()
        except FileError as error:
            self._next_try = time.monotonic() + _RETRY
            if not self._trouble:
                self._trouble = f"regions and latches will not outlast a restart: {error}"
                self._resources.log.error(f"{self._trouble}; set `latch_file`")
        else:
            self._merge(stored)
            self.state.prune()
            stored.prune()
            self._saved, self._trouble = stored.entries, ""

    def _hear(self, message: Any) -> None:
        try:
            state = State.parse(json.loads(message.data))
        except MALFORMED as error:
            self._resources.reject("state", error)
        else:
            is_shared = self.state.entries == self._shared
            self._merge(state)
            self._shared = dict(self.state.entries) if is_shared else self._shared

    def _merge(self, other: State) -> None:
        news = [each for each in self.state.merge(other) if each[0] in self._restorers]
        for each in news:
            self._restore(*each)
        for then in {self._restorers[section][1] for section, _, _ in news}:
            then()

    def _restore(self, section: str, name: str, value: Any) -> None:
        try:
            self._restorers[section][0](section, name, value)
        except MALFORMED as error:
            self.state.set(section, name, None)
            self.state.set(FAULTS, name, f"the stored record of {name!r} is not valid ({error})")

    def _close(self) -> None:
        if self._file and self.state.entries != self._saved:
            self._restorers.clear()
            self._finish(
                self._writer.submit(self._file.exchange, State(self.state.entries.items()))
            )


def _state_file(resources: Resources, parameters: Parameters) -> StateFile | None:
    """Return the file, unless it is a device such as /dev/null.

    The default goes by where robots listen, and so stays the same when the node is renamed.
    """
    node, scene, named = resources.node, parameters.get("scene"), parameters.get("latch_file")
    site = os.path.realpath(scene) if scene else f"topic {resources.resolve('map')}"
    if named:
        path = user_path(named)
        return (
            None
            if path.is_char_device()
            else StateFile(path, site, node.get_fully_qualified_name())
        )
    folder = user_path(os.environ.get("ROS_HOME") or "~/.ros") / "intent_monitor"
    domain = node.context.get_domain_id()
    shared = resources.resolve(parameters.get("shared_namespace").rstrip("/") or "intent_monitor")
    path = folder / f"{_dotted(shared)}.{domain}.state.json"
    # Release 0.1 kept the latches in one file for each node's name.
    prefix = _dotted(f"{node.get_namespace()}/x").removesuffix("x")
    latches = re.compile(rf"{re.escape(prefix)}\w+\.{domain}\.latches\.json")
    older = [each for each in folder.glob("*.latches.json") if latches.fullmatch(each.name)]
    return StateFile(path, site, node.get_fully_qualified_name(), older)


def _dotted(name: str) -> str:
    return ".".join(filter(None, name.split("/")))
