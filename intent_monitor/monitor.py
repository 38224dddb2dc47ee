"""The monitor: poses in; intents, forecasts, risks and alerts out. It has no clock."""

from __future__ import annotations

import math
import weakref
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.errors import TooLargeError
from intent_monitor.inference.model import Agents, Model
from intent_monitor.inference.motion.tracks import Tracks
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables, build_tables
from intent_monitor.poses import Report, many_poses, one_pose
from intent_monitor.presence import LastSeen, Presence, presence_after
from intent_monitor.profile import Profile
from intent_monitor.result import Outcome, Result
from intent_monitor.roster import Agent, Roster
from intent_monitor.safety.alerts import Alert, alarming
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.blindness import MapEdge, UnknownSignals
from intent_monitor.safety.body import BODY, IS_PERSON, body_of
from intent_monitor.safety.encounters import AGENT_COLLISION, Encounters
from intent_monitor.safety.fleet import Fleet
from intent_monitor.safety.hazard import Hazard
from intent_monitor.safety.walls import Walls
from intent_monitor.safety.zones import Zones
from intent_monitor.scene import Scene
from intent_monitor.settings import Settings
from intent_monitor.signals import Signals
from intent_monitor.slots import Slots
from intent_monitor.world.frames import REWIND

MAX_AGENTS = 5000
_SAME_TIME = 1e-6  # s


class Status(NamedTuple):
    """An agent between two poses."""

    presence: Presence
    alerts: tuple[Alert, ...] = ()
    """Those of its last result that still hold."""


class Monitor:
    """Watches up to `MAX_AGENTS` agents in one scene. Use it from one thread at a time."""

    def __init__(self, scene: Scene | Tables) -> None:
        self._tables = scene if isinstance(scene, Tables) else build_tables(scene)
        self._slots, self._signals = Slots(), Signals()
        self._agents, self._tracks = Roster(self._slots), Tracks(self._slots)
        self._bodies = self._slots.column(np.zeros((), BODY))
        self._fleet = Fleet(self._slots, self._settings)
        self._model, self._hazards = self._new_model(), self._new_hazards()

    def set_scene(self, scene: Scene | Tables) -> None:
        """Rebuild the tables now. Agents keep what is still valid of their beliefs.

        If the scene is refused, the monitor stays as it was.
        """
        before, old = self._tables, self._settings
        self._tables = scene if isinstance(scene, Tables) else before.updated(scene)
        new = self._settings
        if (new.horizon, new.particles) != (old.horizon, old.particles):
            self._fleet = Fleet(self._slots, new)
        if self._tables.cost is not before.cost:
            model, self._model = self._model, self._new_model()
            if new.model == old.model:
                self._model.inherit(model)
            self._hazards = self._new_hazards()
            for agent in self._agents:
                agent.result = lambda: None
        for agent in self._agents:
            agent.body = None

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
    ) -> Result:
        """Take in a pose: `t` in seconds, `x` and `y` in metres and `yaw` in the map frame.

        `radius` and `kind` override the scene's; a kind is remembered. `twist` is odometry's
        (forward, left, yaw rate), and `position_sd` the pose's standard deviation in metres.
        A pose that is not newer than the agent's last is ignored, and the last result returned;
        but one that is older by over a second starts the agent afresh.
        """
        values = (t, x, y, yaw, *(twist if twist is not None else (None,) * 3), position_sd)
        return self._take(one_pose(agent, values, kind, radius))[0]

    def update_many(
        self,
        t: float,
        names: Sequence[str],
        points: ArrayLike,
        *,
        yaws: ArrayLike | None = None,
        kinds: Sequence[str | None] | None = None,
    ) -> list[Result]:
        """Take in the `points` (n, 2) of several agents at one time, and return their results.

        Each is judged against the others' new poses. A yaw of NaN is no yaw.
        """
        return self._take(many_poses(t, names, points, yaws, kinds))

    def signal(self, name: str, t: float, value: bool | None) -> None:
        """Set a signal from time `t` on. None says that it is unknown again."""
        self._signals[name] = self._signals[name].after(t, None if value is None else bool(value))

    def remove(self, agent: str) -> None:
        """Forget an agent that has left, and the others' alerts about it."""
        self._agents.remove(agent)
        for other in self._agents:
            if other.alerts:
                other.alarm.drop(AGENT_COLLISION, agent)

    def status(self, agent: str, silence: float) -> Status:
        """Return what has become of an agent whose last pose came `silence` seconds ago."""
        if (known := self._agents.get(agent)) is None:
            return Status(Presence.GONE)
        presence = self._presence(known, silence)
        if presence is Presence.GONE or not known.alerts:
            return Status(presence)
        # A forecast runs out, so that a robot whose poses end when it halts is not held for good.
        alerts = (a for a in known.alerts if a.happened or silence <= self._settings.horizon)
        return Status(presence, tuple(a for a in alerts if self._has_cause(a, known, silence)))

    @property
    def _settings(self) -> Settings:
        return self._tables.scene.settings

    def _new_model(self) -> Model:
        # Imported here, so that only the model in use is loaded.
        if self._settings.model == "grid":
            from intent_monitor.inference.grid.model import GridModel

            return GridModel(self._tables, self._slots)
        from intent_monitor.inference.inertial.model import InertialModel

        return InertialModel(self._tables, self._slots)

    def _new_hazards(self) -> list[Hazard]:
        tables, signals = self._tables, self._signals
        return [
            Walls(tables),
            Zones(tables, signals),
            Encounters(self._fleet),
            MapEdge(tables.cells.raster),
            UnknownSignals(tables.scene.signals, signals),
        ]

    def _presence(self, agent: Agent, silence: float) -> Presence:
        now, body = self._tracks.motion.data[agent.slot], self._bodies.data[agent.slot]
        seen = LastSeen(
            math.hypot(now["vx"], now["vy"]), now["interval"], body["kind"] == IS_PERSON
        )
        return presence_after(silence, seen, self._settings)

    def _has_cause(self, alert: Alert, agent: Agent, silence: float) -> bool:
        """Whether the other agent of an alert is still there, and has not been seen to move off."""
        if alert.kind != AGENT_COLLISION:
            return True
        if (other := self._agents.get(alert.target)) is None:
            return False
        there = (Presence.PRESENT, Presence.RESTING)
        if self._presence(other, agent.t + silence - other.t) not in there:
            return False
        if self._presence(agent, other.t - agent.t) is Presence.PRESENT:
            return True
        return any(own.target == agent.name for own in other.alerts)

    def _take(self, report: Report) -> list[Result]:
        """Sort a report's poses into those that are news and those that are not, and serve both."""
        t, settings, roster = report.t, self._settings, self._agents
        self._make_room(report)
        agents, fresh = [], []
        for row, name in enumerate(report.names):
            agent = roster.recall(name, t)
            if agent is None or not -REWIND <= t - agent.t <= settings.forget_after:
                if agent:
                    self._fleet.hide(agent.slot)
                agent = roster.enrol(name, t)
                fresh.append(row)
            elif t - agent.t >= _SAME_TIME:
                fresh.append(row)
            self._fit_out(agent, report.kinds[row], report.radius)
            agents.append(agent)
        if len(fresh) == len(agents):
            return self._serve(agents, report.poses)
        news = self._serve([agents[row] for row in fresh], report.poses[fresh])
        results = dict(zip(fresh, news, strict=True))
        return [
            results.get(row) or agent.result() or self._serve([agent], None)[0]
            for row, agent in enumerate(agents)
        ]

    def _make_room(self, report: Report) -> None:
        """Forget the agents that are long gone, and refuse more than `MAX_AGENTS`."""
        roster, settings = self._agents, self._settings
        for name in roster.overdue(report.t, settings.forget_after):
            if name not in report.names:
                roster.remove(name)
        if len(roster) + len(report.names) > MAX_AGENTS:
            gone = set(roster.overdue(report.t, settings.horizon, pressed=True)) - set(report.names)
            count = len({agent.name for agent in roster}.union(report.names))
            if count - len(gone) > MAX_AGENTS:
                raise TooLargeError(
                    f"{count - len(gone):,} agents at once are over the limit of {MAX_AGENTS:,}: "
                    "check that the names are those of agents, or share the site among monitors"
                )
            for name in gone if count > MAX_AGENTS else ():
                roster.remove(name)

    def _fit_out(self, agent: Agent, kind: str | None, radius: float | None) -> None:
        """Bring an agent's body up to date with its profile and with what its pose states."""
        if agent.body is None or radius != agent.radius or (kind and kind != agent.kind):
            agent.kind, agent.radius = kind or agent.kind, radius
            profile = Profile(agent.kind, radius).over(self._tables.scene.agents.get(agent.name))
            agent.body = self._bodies.data[agent.slot] = body_of(
                profile, self._settings.agent_radius
            )

    def _serve(self, agents: list[Agent], poses: Array | None) -> list[Result]:
        """Run the method on a batch. Without `poses`, the agents are judged where they stand."""
        if not agents:
            return []
        settings, slots = self._settings, np.array([agent.slot for agent in agents])
        if poses is not None:
            self._tracks.update(slots, poses, self._tables.cells.raster, settings)
            self._agents.saw(agents, float(poses["t"][0]))
        motion, bodies = self._tracks.motion.data[slots], self._bodies.data[slots]
        if poses is None:
            motion["dt"], motion["from_x"], motion["from_y"] = (
                0.0,
                motion["pose_x"],
                motion["pose_y"],
            )
        rows = Agents(slots, motion, bodies["kind"].copy(), bodies["inradius"].copy())
        self._model.observe(rows, settings)
        forecasts = self._model.forecast(rows, settings)
        self._model.review(rows, forecasts)
        batch = Batch.of(rows, bodies, forecasts)
        self._fleet.put(batch, settings)
        risks = [hazard.assess(batch) for hazard in self._hazards]
        outcome = Outcome(
            self._tables, rows, bodies, self._model.posteriors(rows), forecasts, risks
        )
        raised = alarming(risks, np.array([bool(agent.alerts) for agent in agents]), settings)
        places = motion[["pose_x", "pose_y"]].tolist()
        results = []
        for row, agent in enumerate(agents):
            if agent.alerts or row in raised:
                agent.alerts = agent.alarm.update(agent.t, raised.get(row, ()), settings)
            results.append(Result(agent.name, agent.t, places[row], agent.alerts, outcome, row))
            agent.result = weakref.ref(results[-1])
        return results
