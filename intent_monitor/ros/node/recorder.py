"""The node's stream of events: the monitor's, the node's own faults, and the supervisors' cuts."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from intent_monitor import msg
from intent_monitor.files.event_log import EventLog
from intent_monitor.files.output import user_path
from intent_monitor.risk.events import (
    CLEARED,
    CRITICAL,
    EVENT_LOG,
    RAISED,
    SCENE,
    WARNING,
    WATCH,
    Cause,
    Conditions,
    Event,
    Sample,
    Story,
    Subject,
)
from intent_monitor.ros.events import from_event, to_event
from intent_monitor.ros.node.agents import Agents, is_critical
from intent_monitor.ros.node.event_writer import EventWriter
from intent_monitor.ros.node.health import is_fault
from intent_monitor.ros.node.parameters import Parameters
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.qos import qos

_PERIOD = 0.05  # s
_DEPTH = 1000


class Recorder:
    """Publishes the events and has them written, on a timer of its own, and so after the stops."""

    def __init__(
        self, resources: Resources, parameters: Parameters, site: Site, agents: Agents
    ) -> None:
        self._resources, self._site, self._agents = resources, site, agents
        self._path = parameters.get("event_log")
        self._file = EventLog(user_path(self._path), self._size) if self._path else None
        self._writer = EventWriter(resources.log, self._file)
        resources.callback(self._writer.close)
        self._publisher = resources.publisher(msg.Event, "~/events", _DEPTH, latched=True)
        spaces = ["~", *([parameters.get("shared_namespace").rstrip("/")] if site.area else [])]
        for topic in {resources.resolve(f"{space}/supervisor_events") for space in spaces}:
            resources.subscribe(msg.Event, topic, self._pass_on, qos(_DEPTH))
        resources.timer(_PERIOD, self._poll)
        self._faults = Conditions()
        self._watch = Story(Subject("", WATCH, ""), 0.0)
        self._announce = False
        """Whether the node has become active, and has yet to say so."""

    def activate(self) -> None:
        """Put on record that the node watches from now on."""
        node = self._resources.node.get_fully_qualified_name()
        self._watch, self._announce = Story(Subject("", WATCH, node), self._resources.now()), True

    def deactivate(self) -> None:
        """Put on record what is left, and that the node watches no longer."""
        self._poll()
        why, now = "The monitor was shut down or deactivated.", self._resources.now()
        self._send([self._watch.event(CLEARED, why, Sample(now))])

    def notes(self) -> Iterator[str]:
        """Yield what is wrong with the file."""
        if trouble := self._trouble():
            yield trouble
        if self._writer.lost:
            yield f"{self._writer.lost} events never reached {self._path}"

    @property
    def _size(self) -> int:
        return round(self._site.options.event_log_size * 2**20)

    def _poll(self) -> None:
        if self._file:
            self._file.max_bytes = self._size
        if self._announce:
            self._announce, start = False, Sample(self._watch.start)
            self._send([self._watch.event(RAISED, "The monitor began to watch.", start)])
        if self._resources.active:
            now = self._resources.now()
            self._send([*self._from_monitor(now), *self._faults.update(now, self._causes(now))])

    def _pass_on(self, message: Any) -> None:
        robot = self._agents.get(message.agent)
        if robot.owned if robot else not self._site.area:
            self._send([from_event(message)])

    def _send(self, events: list[Event]) -> None:
        if events:
            self._writer.write(events)
        for event in events if self._resources.node.context.ok() else ():
            self._publisher.publish(to_event(event))

    def _from_monitor(self, now: float) -> Iterator[Event]:
        if (monitor := self._site.monitor) is None:
            return
        for agent in filter(None, map(self._agents.get, list(monitor._journal.alerted))):
            monitor._journal.expire(agent.name, time.monotonic() - agent.served)
        for event in monitor.events():
            if event.kind == SCENE:  # the monitor's time stands still between poses
                yield replace(event, id=Story(Subject("", SCENE, event.target), now).id, time=now)
            elif (known := self._agents.get(event.agent)) is None or known.owned:
                yield replace(event, time=self._site.stamp(event.time))

    def _causes(self, now: float) -> dict[Subject, tuple[Cause, Sample]]:
        """Return the faults that the monitor does not know of."""
        causes = {}
        for alert in self._agents.in_force(self._agents.shared_alerts()):
            if is_fault(alert):
                why = f"{alert.agent}: {alert.detail}" if alert.agent else alert.detail
                cause = Cause(CRITICAL if is_critical(alert) else WARNING, why)
                subject = Subject(alert.agent, alert.kind, alert.target)
                causes[subject] = cause, self._last_seen(alert.agent, now)
        if trouble := self._trouble():
            causes[Subject("", EVENT_LOG, self._path)] = Cause(WARNING, trouble), Sample(now)
        return causes

    def _last_seen(self, name: str, now: float) -> Sample:
        agent = self._agents.get(name)
        return Sample(now, *agent.result.position) if agent and agent.result else Sample(now)

    def _trouble(self) -> str:
        trouble = self._writer.trouble
        return trouble and f"the event log {self._path} cannot be written: {trouble}"
