"""A tracker: many agents on one topic, served in the order of their urgency."""

import math
import time
from typing import Any

import numpy as np

from intent_monitor.base.errors import MonitorError, TransformError
from intent_monitor.base.kernels import Array
from intent_monitor.monitor import Monitor
from intent_monitor.result import Result
from intent_monitor.ros.node.decoding import decode, type_name
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.inbox import Received
from intent_monitor.ros.node.jobs import Steps
from intent_monitor.ros.node.source import Context, Source
from intent_monitor.ros.node.wiring import SourceOptions
from intent_monitor.tracking.adapters import TRACKER_TYPES
from intent_monitor.tracking.detections import Crowd
from intent_monitor.tracking.health import OVERLOAD
from intent_monitor.tracking.tracker import Tracker
from intent_monitor.tracking.triage import BatchSizer, by_urgency, near
from intent_monitor.world.profile import PASSIVE

_NAMES_IN_ALERT = 10


class TrackerSource(Source):
    """One of the parameter `trackers`."""

    def __init__(self, context: Context, options: SourceOptions) -> None:
        super().__init__(context, options, TRACKER_TYPES, lossless=True)
        intake = context.site.intake
        self._tracker = Tracker(self.name, intake, self.health, self._tree, options.tracker)
        self._sizer, self._listed, self._refusal = BatchSizer(), 0, ""
        self._skipped: list[str] = []
        self._skips = 0
        self._skipped_until = -math.inf
        context.agents.shared_faults.append(self.faults)

    def faults(self) -> list[Any]:
        """Return the alerts that concern all agents."""
        now, label = time.monotonic(), self.health.label
        found = self._tracker.faults(now, self._disconnected)
        faults = [fault(*self._blamed(each, now)) for each in found]
        if self._refusal:
            faults.append(fault(OVERLOAD, label, self._refusal))
        if skipped := self._lately_skipped:
            names = ", ".join(skipped[:_NAMES_IN_ALERT])
            if len(skipped) > _NAMES_IN_ALERT:
                names += " ..."
            detail = f"{len(skipped)} of {self._listed} agents were skipped: {names}"
            faults.append(fault(OVERLOAD, label, detail, blind=False))
        return faults

    def alerts(self) -> list[Any]:
        intake, now = self._context.site.intake, time.monotonic()
        found = filter(None, (intake.fault(name, now) for name in self._tracker.robots))
        own = [fault(f.kind, f.target, f"{f.target}: {f.detail}") for f in found]
        return [*self.faults(), *own[:_NAMES_IN_ALERT]]

    def figures(self) -> dict[str, object]:
        return super().figures() | {
            "agents": self._listed,
            "agents skipped": self._skips,
            "skipped lately": " ".join(self._lately_skipped),
        }

    @property
    def _lately_skipped(self) -> list[str]:
        return self._skipped if time.monotonic() < self._skipped_until else []

    @property
    def _overtaken(self) -> bool:
        return bool(self._inbox and self._inbox.overdue)

    def _add(self, received: Received) -> None:
        message = decode(received.data, received.kind)
        self._tracker.take(type_name(received.kind), message, received.arrived)

    def _serve_ready(self, monitor: Monitor, now: float) -> Steps:
        context, crowds = self._context, []
        site = context.site
        for outcome in self._tracker.crowds(site.frame, now, site.options.transform_timeout):
            if isinstance(outcome, Crowd):
                crowds.append(outcome)
            elif isinstance(outcome, TransformError):
                self._throughput.lose(outcome)
            else:
                self._reject(outcome)
        if not crowds:
            return
        newest = max(crowds, key=lambda crowd: crowd.t)
        self._listed, refusal = len({n for crowd in crowds for n in crowd.names}), ""
        results: list[Result] = []
        for crowd in crowds:
            yield
            try:
                yield from self._serve(monitor, crowd, results)
            except MonitorError as error:  # there are too many agents
                self._refusal = refusal = str(error)
        self._refusal = refusal  # only now, or robots would drive while the next one is served
        self._announce(site.stamp(newest.t), newest.arrived)
        for result in results if context.outputs.wants_details else ():
            yield
            if self._overtaken:
                break
            context.outputs.detail(result)

    def _serve(self, monitor: Monitor, crowd: Crowd, results: list[Result]) -> Steps:
        """Serve a crowd in batches, until the next message cannot wait. Add to `results`."""
        context = self._context
        context.signals.apply(monitor, crowd.t, crowd.arrived)
        rows = self._admit(crowd)
        if len(rows) > self._sizer.size:
            rows = rows[self._order(crowd, rows)]
        while len(rows):
            started, batch, rest = time.monotonic(), *np.split(rows, [self._sizer.size])
            results += self._update(monitor, crowd, batch)
            self._sizer.learn(len(batch), time.monotonic() - started)
            if len(rows := rest):
                context.outputs.announce_stops()
                yield
                if self._overtaken:
                    self._skip(crowd, rows)
                    return

    def _admit(self, crowd: Crowd) -> Array:
        """Note who has come and gone, and return the rows of those whom this node watches."""
        agents = self._context.agents
        watched, owned = self._context.site.share(crowd.points)
        for name in crowd.left:
            agents.lose_sight_of(name)
        for name in crowd.doubles:
            agents.remove(name)
        for name, kind, seen, own in zip(crowd.names, crowd.kinds, watched, owned, strict=True):
            if seen:
                agent = agents.get(name) or agents.add(name, kind in PASSIVE)
                agent.person, agent.owned = kind in PASSIVE, own
            else:
                agents.hand_over(name)
        return np.flatnonzero(watched)

    def _update(self, monitor: Monitor, crowd: Crowd, rows: Array) -> list[Result]:
        """Serve one batch, and return the news of the agents that this node owns."""
        agents, picked, news = self._context.agents, rows.tolist(), []
        for result in monitor.update_many(
            crowd.times[rows],
            [crowd.names[row] for row in picked],
            crowd.points[rows],
            yaws=crowd.yaws[rows],
            kinds=[crowd.kinds[row] for row in picked],
            bodies=[crowd.bodies[row] for row in picked],
        ):
            if (agent := agents.get(result.agent)) and agents.served(agent, result) and agent.owned:
                news.append(result)
        return news

    def _order(self, crowd: Crowd, rows: Array) -> Array:
        agents = self._context.agents
        is_robot = np.array([crowd.kinds[row] not in PASSIVE for row in rows])
        robots = np.vstack([crowd.points[rows[is_robot]], agents.robot_positions()[1]])
        served = np.array([getattr(agents.get(crowd.names[row]), "served", 0.0) for row in rows])
        return by_urgency(crowd.points[rows], is_robot, served, robots, self._context.site.reach)

    def _skip(self, crowd: Crowd, rows: Array) -> None:
        """Leave out the rest of a crowd, and stop the robots among them or near them."""
        agents = self._context.agents
        self._skipped = [crowd.names[row] for row in rows]
        self._skips += len(rows)
        self._skipped_until = agents.hold(self._skipped, "there was no time to serve it")
        names, positions = agents.robot_positions()
        unsafe = near(positions, crowd.points[rows], self._context.site.reach)
        blinded = {name for name, flag in zip(names, unsafe, strict=True) if flag}
        agents.hold(blinded - set(self._skipped), "there was no time to serve an agent near it")
