"""The monitor: poses in; intents, forecasts, risks and alerts out. It has no clock.

Poses are served in *batches*, by `Monitor._serve`:

1. The filter turns each pose into motion. The `Guard` needs no more, to limit a robot's commands.
2. The `Forecaster` updates the belief over intents, and draws *particles*: possible futures.
3. Each `Hazard` counts the particles that meet it. That is its risk, which may raise a warning.
4. Each robot's present course is swept to rest. If that meets something, the alert is critical.

An agent holds a *slot*, which is its row in every array of state. A *row* is its place in a batch.
"""

from __future__ import annotations

import math
import numbers
import weakref
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.agents.checkpoint import Checkpoint
from intent_monitor.agents.journal import Journal
from intent_monitor.agents.roster import Agent, Roster, Status
from intent_monitor.base.alert_kinds import AGENT_COLLISION, LATCHED, STALE_POSE
from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.base.settings import Settings
from intent_monitor.base.signals import Signals
from intent_monitor.base.slots import MAX_AGENTS, Slots
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.prediction.forecaster import Forecaster
from intent_monitor.prediction.model import Agents
from intent_monitor.result import Outcome, Result
from intent_monitor.risk.alerts import Risk, alarming
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.blindness import MapEdge, UnknownSignals
from intent_monitor.risk.bystanders import approached, find_bystanders
from intent_monitor.risk.critical import reasons_to_stop
from intent_monitor.risk.encounters import Encounters
from intent_monitor.risk.events import Event
from intent_monitor.risk.fleet import Fleet
from intent_monitor.risk.hazard import Hazard
from intent_monitor.risk.missions import deviations
from intent_monitor.risk.walls import Walls
from intent_monitor.risk.zones import Zones
from intent_monitor.rules.hazard import Rules
from intent_monitor.safety.clearance import Clearance, clearance
from intent_monitor.safety.course import Courses
from intent_monitor.safety.guard import Guard
from intent_monitor.scene.description import Scene
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.tracking.poses import (
    Report,
    check_name,
    finite,
    many_poses,
    number,
    one_pose,
    velocity,
)
from intent_monitor.world.profile import IS_OBJECT, PASSIVE, Profile

__all__ = ["MAX_AGENTS", "Monitor", "Status"]
CROWD = 100
"""Agents in a batch, from which it pays to sort them by place, and to look for bystanders."""
_STRIP = 4.0  # m: a crowd is sorted strip by strip


class Monitor:
    """Watches up to `MAX_AGENTS` agents in one scene. Use it from one thread at a time."""

    def __init__(self, scene: Scene | Tables) -> None:
        _check_scene(scene)
        self._tables = scene if isinstance(scene, Tables) else build_tables(scene)
        self._slots, self._signals = Slots(), Signals()
        self._forecaster = Forecaster(self._tables, self._slots)
        self._fleet = Fleet(self._slots, self._settings)
        self._traffic = self._fleet.traffic
        self._courses = Courses(self._slots, self._traffic)
        self._guard = Guard(self._slots, self._traffic, self._slot_of)
        self._on_tracked: Callable[[], None] = lambda: None
        self._agents = Roster(self._slots, self._fleet, self._tables.scene)
        self._journal = Journal(self._agents, self._fleet, self._tables)
        missions = self._forecaster.missions
        self._checkpoint = Checkpoint(self._slots, self._agents, self._fleet, missions)
        self._rules: Rules | None = None
        self._has_bystanders = False
        self._set_hazards()

    def set_scene(self, scene: Scene | Tables) -> None:
        """Rebuild the tables now. Agents keep what is still valid of their beliefs.

        If the scene is refused, the monitor stays as it was.
        """
        _check_scene(scene)
        before, old = self._tables, self._settings
        tables = scene if isinstance(scene, Tables) else before.updated(scene)
        self._catch_up(np.flatnonzero(self._fleet.others.top_speeds))
        self._tables, new = tables, tables.scene.settings
        if (new.horizon, new.particles) != (old.horizon, old.particles):
            self._fleet.resize(new)
        if tables.cost is not before.cost or tables.restricted != before.restricted:
            self._set_hazards()
            for agent in self._agents:
                agent.result = lambda: None
        self._forecaster.set_tables(self._tables)
        self._agents.set_scene(self._tables.scene)
        self._journal.set_tables(self._tables)

    def update(
        self,
        agent: str,
        t: float,
        x: float,
        y: float,
        *,
        radius: float | None = None,
        yaw: float | None = None,
        kind: str | None = None,
        twist: tuple[float, float, float] | None = None,
        position_sd: float | None = None,
        body: Profile | None = None,
    ) -> Result:
        """Take in a pose: `t` in seconds, `x` and `y` in metres and `yaw` in the map frame.

        `radius` and `kind` override the scene's; a kind is remembered. `twist` is odometry's
        (forward, left, yaw rate), and `position_sd` the pose's standard deviation in metres.
        `body` is a measured size, which takes the place of the scene's.
        A pose that is not newer than the agent's last is ignored, and the last result returned;
        but one that is older by over a second starts the agent afresh.
        """
        report = one_pose(agent, (t, x, y, yaw, position_sd), twist, kind, radius, body)
        return self._take(report)[0]

    def update_many(
        self,
        t: ArrayLike,
        names: Sequence[str],
        points: ArrayLike,
        *,
        yaws: ArrayLike | None = None,
        kinds: Sequence[str | None] | None = None,
        twists: ArrayLike | None = None,
        position_sds: ArrayLike | None = None,
        bodies: Sequence[Profile | None] | None = None,
    ) -> list[Result]:
        """Take in the `points` (n, 2) of several agents at one time, and return their results.

        Each is judged against the others' new poses. `t` may be a time for each, if those are
        close together. NaN stands for no yaw, no twist or no standard deviation. `bodies`
        are measured sizes, which take the place of the scene's.
        """
        extras = {"yaws": yaws, "twists": twists, "position_sds": position_sds}
        return self._take(many_poses(t, names, points, kinds, bodies, **extras))

    def limit(self, agent: str, t: float, command: Sequence[float]) -> tuple[float, float, float]:
        """Return what may pass of a robot's (forward, left, turn) at time `t`, in m/s and rad/s.

        It is the largest share after which a full stop is still safe, and zeros if the robot is
        not seen. Send it to the base: the monitor counts on knowing every command under way.
        """
        check_name(agent)
        verdict = self._guard.limit(agent, t := finite("t", t), velocity(command))
        self._journal.cut(agent, t, verdict)
        return verdict.command

    def _watch(self, agent: str, t: float, command: tuple[float, float, float]) -> None:
        """Put on record what `limit` would have made of a command that was sent whole."""
        self._journal.cut(agent, t, self._guard.watch(agent, t, command))

    def acknowledge(self, agent: str) -> None:
        """End a robot's latched stop, if it has one."""
        check_name(agent)
        self._journal.acknowledge(agent)
        struck, known = self._guard.latches.pop(agent, None), self._agents.get(agent)
        if struck and known:
            known.alarm.drop(LATCHED, struck)
            known.alerts = tuple(alert for alert in known.alerts if alert.kind != LATCHED)

    def signal(self, name: str, t: float, value: bool | None) -> None:
        """Set a signal from time `t` on. None says that it is unknown again."""
        check_name(name)
        t = finite("t", t)
        if value is not None and not isinstance(value, numbers.Real | np.bool_):
            raise MonitorError(f"the signal {name!r} must be True, False or None, not {value!r}")
        self._signals[name] = self._signals[name].after(t, None if value is None else bool(value))

    def set_plan(self, agent: str, points: ArrayLike | None) -> None:
        """Take the path (n, 2) that an agent's planner means it to follow. None clears it."""
        check_name(agent)
        self._forecaster.plans.set(agent, points)

    def assign(self, agent: str, mission: str | None) -> None:
        """Give an agent a mission: a formula, or the name of one in the scene. None clears it.

        It may come before the agent's first pose. If it is refused, the agent keeps its last.
        """
        check_name(agent)
        if mission is not None and not isinstance(mission, str):
            raise MonitorError(f"a mission must be text or None, not {mission!r:.80}")
        self._forecaster.missions.assign(agent, (mission or "").strip() or None)

    def remove(self, agent: str) -> None:
        """Forget an agent that has left, and the others' alerts about it."""
        check_name(agent)
        self._journal.leave(agent)
        self._agents.remove(agent)
        self._guard.forget(agent)
        self._forecaster.plans.set(agent, None)
        for other in self._agents:
            if other.alerts:
                other.alarm.drop(AGENT_COLLISION, agent)

    def _dismiss(self, agent: str) -> None:
        """Remove an agent that may come back, and keep what the rules remember of it till then."""
        if (slot := self._slot_of(agent)) is not None:
            self._checkpoint.set_aside(agent, slot)
        self.remove(agent)

    def _lose(self, agent: str) -> None:
        """Take in that a tracker has dropped one of its ids. It has left, or else is hidden."""
        if not self._agents.may_be_hidden(agent):
            self.remove(agent)

    def status(self, agent: str, silence: float) -> Status:
        """Return what has become of an agent whose last pose came `silence` seconds ago."""
        check_name(agent)
        return self._agents.status(agent, number("silence", silence))

    def clearance(self, agent: str) -> Clearance | None:
        """Return the room around an agent at its last pose, or None if its heading is unknown."""
        check_name(agent)
        around = self._guard.surroundings(agent)
        return clearance(around) if around else None

    def events(self) -> list[Event]:
        """Return each change of an alert or of the scene since the last call, the oldest first."""
        return self._journal.read()

    def memory(self) -> SiteMemory | None:
        """Return the scene's memory with all that was learnt since, or None if it has none."""
        return self._forecaster.memory.snapshot() if self._forecaster.memory else None

    @property
    def _settings(self) -> Settings:
        return self._tables.scene.settings

    def _slot_of(self, name: str) -> int | None:
        agent = self._agents.get(name)
        return agent.slot if agent and agent.t > -math.inf else None

    def _set_hazards(self) -> None:
        tables, signals, old = self._tables, self._signals, self._rules
        self._rules = self._checkpoint.rules = (
            Rules(tables, self._slots, self._fleet, signals, old) if tables.rules else None
        )
        self._zones = Zones(tables, self._traffic, signals)
        self._hazards: list[Hazard] = [
            Walls(tables.cells.raster),
            self._zones,
            Encounters(self._fleet),
            *filter(None, [self._rules]),
            MapEdge(tables.cells.raster),
            UnknownSignals(tables.scene.signals, signals),
        ]
        bounding = [hazard for hazard in self._hazards if hazard.restrictions]

        def binding(slots: Array) -> Array:
            blank = np.empty((len(slots), 0), np.bool_)
            return np.concatenate([blank, *(hazard.binding(slots) for hazard in bounding)], axis=1)

        restrictions = [each for hazard in bounding for each in hazard.restrictions]
        self._guard.set_site(tables.cells.raster, restrictions, binding)

    def _take(self, report: Report) -> list[Result]:
        """Serve the poses that are newer than their agents' last, and return a result for each."""
        if not report.names:
            return []
        for name in self._agents.review(report.t):
            self.remove(name)
        agents, newer = self._agents.admit(report)
        if len(agents) == len(newer) < CROWD:
            return self._serve(agents, report.poses)
        # Neighbours read the same parts of the tables, and each other: serve them in a row.
        poses = report.poses[newer]
        order = np.lexsort((poses["x"], poses["y"] // _STRIP))
        newer = np.take(newer, order).tolist()
        served = self._serve([agents[row] for row in newer], poses[order])
        results = dict(zip(newer, served, strict=True))
        return [results.get(row) or self._last_result(agent) for row, agent in enumerate(agents)]

    def _last_result(self, agent: Agent) -> Result:
        """Return it if someone still holds it, or else judge the agent where it stands."""
        return agent.result() or self._serve([agent], None)[0]

    def _serve(self, agents: list[Agent], poses: Array | None) -> list[Result]:
        """Run the method on a batch. Without `poses`, the agents are judged where they stand."""
        if not agents:
            return []
        slots = np.array([agent.slot for agent in agents])
        bodies = self._agents.bodies.data.take(slots)
        self._checkpoint.resume(agents)
        motion = self._forecaster.follow(slots, poses)
        self._traffic.put(slots, motion, self._settings)
        self._on_tracked()  # a supervisor hears of them now, and waits for no forecast
        rows = Agents.of(slots, motion, bodies)
        prediction = self._forecaster.predict(rows)
        batch = Batch.of(rows, bodies, self._courses.of(slots, motion), prediction.forecasts)
        self._forecast_what_matters(batch, prediction.forecasts)
        risks = [hazard.assess(batch) for hazard in self._hazards]
        return self._conclude(agents, Outcome(self._tables, batch, prediction, risks))

    def _forecast_what_matters(self, batch: Batch, forecasts: Forecasts) -> None:
        """Store the particles of all but the *bystanders*: people who can meet nothing in time."""
        fleet, rows = self._fleet, np.arange(len(batch.slots))
        fleet.put(batch, self._settings)
        if len(rows) >= CROWD and not self._rules:
            raster = self._tables.cells.raster
            rows = rows[~find_bystanders(batch, raster, self._zones.boxes)]
            self._has_bystanders |= len(rows) < len(batch.slots)
        fleet.put_particles(batch, forecasts, rows)
        if self._has_bystanders:
            slots = approached(fleet.others, batch.slots, batch.step)
            fleet.put_particles(batch, forecasts, np.flatnonzero(np.isin(batch.slots, slots)))
            self._catch_up(np.setdiff1d(slots, batch.slots))

    def _catch_up(self, slots: Array) -> None:
        """Give the fleet the particles of some bystanders of earlier batches."""
        if len(slots):
            others = self._fleet.others
            agents = Agents.of(slots, others.motion[slots], others.bodies[slots])
            forecasts = self._forecaster.forecast_again(agents)
            batch = Batch.of(agents, others.bodies[slots], others.courses[slots], forecasts)
            self._fleet.put_particles(batch, forecasts, np.arange(len(slots)))

    def _conclude(self, agents: list[Agent], outcome: Outcome) -> list[Result]:
        """Update the agents' alerts, and return their results."""
        settings, motion, results = self._settings, outcome.batch.motion, []
        positions = list(zip(motion["pose_x"].tolist(), motion["pose_y"].tolist(), strict=True))
        causes = self._causes(agents, outcome, positions)
        for row, agent in enumerate(agents):
            if agent.alerts or row in causes:
                agent.alerts = agent.alarm.update(agent.t, causes.get(row, ()), settings)
            result = Result(agent.name, agent.t, positions[row], agent.alerts, outcome, row)
            agent.result = weakref.ref(result)
            results.append(result)
        self._journal.take(results)
        return results

    def _causes(
        self, agents: list[Agent], outcome: Outcome, positions: list[tuple[float, float]]
    ) -> dict[int, list[Risk]]:
        """Return by row all that raises an alert, or keeps one up."""
        settings, batch, risks = self._settings, outcome.batch, outcome.risks
        alerted = np.array([bool(agent.alerts) for agent in agents])
        causes = alarming(risks, alerted, settings)
        stops = reasons_to_stop(self._guard, self._slots.names, batch, risks, settings)
        for row, risk in chain(stops, deviations(outcome.prediction.missions, batch.motion)):
            causes.setdefault(row, []).append(risk)
        for row in np.flatnonzero(batch.bodies["kind"] == IS_OBJECT).tolist():
            causes.pop(row, None)
        # A robot cannot be compared with an agent on another clock, so it is blind to that one.
        for row, agent in enumerate(agents):
            stranger = self._agents.skew.stranger(agent.t)
            if stranger is not None and agent.profile and agent.profile.kind not in PASSIVE:
                blind = Risk(STALE_POSE, stranger, 1.0, 1.0, 0.0, positions[row])
                causes.setdefault(row, []).append(blind._replace(happened=True, stop=True))
        return causes


def _check_scene(scene: object) -> None:
    if not isinstance(scene, Scene | Tables):
        raise MonitorError(f"a monitor needs a scene, as load_scene(path) gives, not {scene!r:.80}")
