"""A named agent's mission, from its topic."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from std_msgs.msg import String

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.text import printable
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.resources import Resources
from intent_monitor.scene.tables import Tables

_TRANSLATOR = ThreadPoolExecutor(1, "missions")


class MissionInput:
    """A long formula takes a while to translate. That is done aside, so no pose waits for it."""

    def __init__(self, resources: Resources, agent: str, topic: str) -> None:
        self._resources, self._agent, self._topic = resources, agent, topic
        self._text: str | None = None
        """The latest mission, until the monitor has it."""
        self._trial: Future[Tables] | None = None
        self._refused_by: Tables | None = None
        self._is_old = False
        """Whether that was latched before the node started, which may have taken it up then."""
        resources.subscribe_to_state(
            String, topic, self._take, on_old=partial(self._take, old=True)
        )

    def _take(self, message: Any, old: bool = False) -> None:
        self._is_old = old
        if message.data.strip() != self._text:
            self._text, self._trial, self._refused_by = message.data.strip(), None, None

    def apply(self, monitor: Monitor, tables: Tables) -> None:
        """Hand over a mission that is ready. One that is refused ends the last, and is tried
        again when the scene changes, since its regions may yet come."""
        if self._is_old and self._text == monitor._forecaster.missions.name_of(self._agent):
            self._text = None
        if self._text is None or self._refused_by is tables:
            return
        if self._text:
            self._trial = self._trial or _TRANSLATOR.submit(tables.of_mission, self._text)
            if not self._trial.done():
                return
        trial, self._trial = self._trial, None
        try:
            if trial:
                trial.result()
            monitor.assign(self._agent, self._text)
            self._text = None
            self._resources.notes.pop(self._topic, None)
        except MonitorError as error:
            monitor.assign(self._agent, None)
            self._refused_by = tables
            self._resources.reject(self._topic, error)
            note = f"the mission of {self._agent} was refused: {error}"
            self._resources.notes[self._topic] = printable(note)
