"""The monitor: poses in; intents, forecasts, risks and alerts out. It has no clock or thread."""

from __future__ import annotations

import math

from intent_monitor.errors import MonitorError
from intent_monitor.inference.constants import Constants
from intent_monitor.inference.draws import step_count
from intent_monitor.inference.forecast import Forecast, sample_paths
from intent_monitor.inference.grid.model import GridModel
from intent_monitor.inference.inertial.model import InertialModel
from intent_monitor.inference.model import Model
from intent_monitor.inference.motion.track import Track
from intent_monitor.inference.motion.velocity import unknown_styles
from intent_monitor.planning.tables import Tables, build_tables
from intent_monitor.result import Result
from intent_monitor.roster import Agent, Roster
from intent_monitor.safety.alerts import OFF_MAP, Alarm
from intent_monitor.safety.fleet import Fleet, Presence
from intent_monitor.safety.risks import Assessment, Hazards, Risk, commitment
from intent_monitor.scene import Scene
from intent_monitor.settings import Settings
from intent_monitor.world.frames import REWIND
from intent_monitor.world.raster import on_map
from intent_monitor.world.regions import MAX_COORDINATE

_SAME_TIME = 1e-6  # s
_KNOWN_WAY = 1.0  # s between two poses, up to which the agent is taken to have gone straight
_AT_REST = 0.1  # m/s
_RADIUS = Settings.specs()["agent_radius"]


class Monitor:
    """Watches any number of agents in one scene. Use it from one thread at a time."""

    def __init__(self, scene: Scene | Tables) -> None:
        self._agents, self._constants, self._styles = Roster(), Constants(), unknown_styles()
        tables = scene if isinstance(scene, Tables) else build_tables(scene)
        self._model = self._model_on(tables)
        self._tables, self._hazards = tables, Hazards(tables)
        self._fleet = Fleet(self._settings.particles, step_count(self._settings.horizon))

    def set_scene(self, scene: Scene | Tables) -> None:
        """Rebuild the tables now. Agents keep what is still valid of their beliefs.

        If the scene is refused, the monitor stays as it was.
        """
        tables = scene if isinstance(scene, Tables) else self._tables.updated(scene)
        old, new, agents = self._settings, tables.scene.settings, self._agents
        if tables.cost is not self._tables.cost:
            model = self._model_on(tables)
            if new.model == old.model:
                beliefs = model.inherit(self._model, [agent.belief for agent in agents])
            else:
                beliefs = [model.begin() for _ in agents]
            for agent, belief in zip(agents, beliefs, strict=True):
                agent.belief, agent.before, agent.result = belief, None, None
            self._model, self._hazards = model, Hazards(tables)
        if (new.horizon, new.particles) != (old.horizon, old.particles):
            self._fleet = Fleet(new.particles, step_count(new.horizon))
        self._tables = tables

    def update(
        self, agent: str, t: float, x: float, y: float, *, radius: float | None = None
    ) -> Result:
        """Take in a pose: `t` in seconds, and `x` and `y` in metres in the map frame.

        `radius` overrides the setting `agent_radius` for this agent's footprint. A pose that is
        not newer than the agent's last is ignored, and the last result returned; but one that
        is older by over a second starts the agent afresh.
        """
        t, x, y, settings = float(t), float(x), float(y), self._settings
        radius = settings.agent_radius if radius is None else float(radius)
        if not (math.isfinite(t) and abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
            raise MonitorError(f"the pose of {agent!r} is not finite: t={t}, x={x}, y={y}")
        _RADIUS.check("radius", radius)
        known = self._agents.recall(agent, t)
        if known and -REWIND <= t - known.track.t < _SAME_TIME:
            return known.result or self._report(agent, known, radius, 0.0, None)
        for name in self._agents.forget(t, settings.forget_after):
            self._fleet.drop(name)

        dt, came_from = 0.0, None
        if known is None or not 0 < t - known.track.t <= settings.forget_after:
            track = Track(t, x, y, self._styles, self._constants)
            known = Agent(track, self._model.begin(), Alarm(agent), before=known)
        else:
            came_from = known.track.motion.pose
            dt = known.track.follow(t, x, y, self._tables.cells.raster, settings.jump_speed)
        self._agents.keep(agent, known)
        return self._report(agent, known, radius, dt, came_from if 0 < dt <= _KNOWN_WAY else None)

    def _report(
        self, name: str, agent: Agent, radius: float, dt: float,
        came_from: tuple[float, float] | None,
    ) -> Result:  # fmt: skip
        """Run the method on an agent whose track has just moved on by `dt` seconds."""
        track, settings, pose = agent.track, self._settings, agent.track.motion.pose
        self._model.observe(agent.belief, track.motion, dt, settings)
        forecast = self._model.forecast(agent.belief, track.motion, settings)
        risks = self._assess(name, track, radius, came_from or pose, forecast)
        by_target = dict.fromkeys((zone.name for zone in self._hazards.zones), 0.0)
        for risk in risks:
            by_target[risk.target] = max(risk.probability, by_target.get(risk.target, 0.0))
        if not on_map(self._tables.cells.raster, *pose):
            risks.append(Risk(OFF_MAP, "map", 1.0, 0.0, pose, happened=True))
        alerts = agent.alarm.update(track.t, risks, settings)
        posterior = self._model.posterior(agent.belief)
        agent.result = Result(
            name, track.t, pose, forecast, by_target, alerts, self._tables, posterior
        )
        return agent.result

    @property
    def _settings(self) -> Settings:
        return self._tables.scene.settings

    def _model_on(self, tables: Tables) -> Model:
        if tables.scene.settings.model == "grid":
            return GridModel(tables)
        return InertialModel(tables, self._constants)

    def _assess(
        self, name: str, track: Track, radius: float, came_from: tuple[float, float],
        forecast: Forecast,
    ) -> list[Risk]:  # fmt: skip
        points, compliant = sample_paths(forecast)
        motion, dt = track.motion, forecast.horizon / (points.shape[1] - 1)
        me = Presence(name, track.t, radius, motion.pose, motion.velocity, points)
        # Some sources fall silent while an agent rests. One that vanishes in motion has left.
        speed = math.hypot(*me.velocity)
        lasts = min(max(1.0, 2.5 * track.interval), forecast.horizon)
        resting = speed < _AT_REST and track.interval > 0
        extent = self._fleet.put(me, track.t + (self._settings.forget_after if resting else lasts))
        now = Assessment(me, extent, came_from, compliant, commitment(track), dt)
        return list(self._hazards.assess(now, self._fleet.meetings(me, dt)))
