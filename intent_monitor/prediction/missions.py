"""What each agent was told to do, how far it has come, and whether it still does it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.base.thresholds import MISSED_POSES
from intent_monitor.logic.automaton import REJECT
from intent_monitor.logic.formulas import listed
from intent_monitor.logic.words import Word, state_after, word_to
from intent_monitor.planning.goals import next_goals
from intent_monitor.planning.lanes import cost_along, lane_cosines
from intent_monitor.prediction.deviation import Deviation, Evidence, cell_cosines
from intent_monitor.prediction.inertial.field import CostField
from intent_monitor.prediction.model import Agents, OnLanes
from intent_monitor.prediction.plan import Plan
from intent_monitor.scene.tables import Tables
from intent_monitor.world.raster import cell_at

PLAN = "plan"
"""The name of the mission of a robot that has only a plan."""
_KEPT = 64  # missions whose tables are kept for the next agent
_RECORDED = ("name", "ltl", "complete", "broken")
_PACE_MEMORY = 10.0  # m over which an agent's speed is taken
_SAME_END = 1.0  # m within which two plans have one end, and a robot has reached it


class Mission(NamedTuple):
    """An agent's mission, and how it stands."""

    name: str
    """As it was assigned: a formula, or the name of one. For a plan alone, `plan`."""
    ltl: str
    progress: float = 0.0
    """From 0 to 1: the way behind it, as a share of that and the shortest way still to go."""
    visited: tuple[str, ...] = ()
    """The goals that it has reached, in order."""
    next: str | None = None
    """The goal that comes next."""
    time: float = math.inf
    """Seconds to the end at its usual speed, without stays. Infinite until it has moved."""
    complete: bool = False
    broken: bool = False
    """Whether it has done what the formula forbids."""
    deviation: float = 0.0
    """The probability that it is no longer doing it."""
    instead: str = ""
    """What it seems to do then, in words."""


class _Step(NamedTuple):
    """One agent's latest move."""

    now: np.record
    cell: int
    link: int
    along: float

    @property
    def seconds(self) -> float:
        """Those under way. Of a gap in its poses, nothing is known."""
        now = self.now
        return float(now.moving * now.dt) if now.dt <= MISSED_POSES * now.interval else 0.0

    @property
    def metres(self) -> float:
        return self.seconds * math.hypot(self.now.vx, self.now.vy)

    @property
    def heading(self) -> complex:
        velocity = complex(self.now.vx, self.now.vy)
        return velocity / (abs(velocity) or 1)


class _Guide:
    """Tables, as a compass."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.field = tables, CostField.of(tables)

    def cosines(self, step: _Step, layers: Array) -> Array:
        """Return what share of the step is progress for each layer: on the lanes, or else cells."""
        by_layer = np.full((1, len(self.field.accepting)), np.nan)
        if self.tables.network:
            lane_cosines(self.tables.network, np.array([step.link]), by_layer)
        cell_cosines(self.field, step.cell, step.heading, layers, out := by_layer[0, layers])
        return np.asarray(out)

    def metres_left(self, step: _Step, layer: int) -> float:
        """Return a layer's cost-to-go."""
        network = self.tables.network if step.link >= 0 else None
        metres = cost_along(network, step.link, step.along, layer) if network else math.inf
        if metres < math.inf:
            return metres
        return float(self.tables.cost[step.cell, layer] * self.tables.cells.size)


@dataclass
class _Run:
    """One agent's go at one mission."""

    mission: Mission
    guide: _Guide | None = None
    state: int = 0
    word: Word = ()
    """One that leads to that state."""
    metres: float = 0.0
    cell: int | None = None
    """The last that its automaton has read."""
    owed: int = 0
    """The layer before a goal that it has only passed through, on its way to the node there."""
    end: complex = 0j
    """That of a plan."""
    evidence: Evidence | None = None
    pace: Array = field(default_factory=lambda: np.zeros(2))
    """Fading sums of its metres, and of its seconds under way."""

    def seconds(self, metres: float) -> float:
        return float(metres * self.pace[1] / self.pace[0]) if self.pace[0] else math.inf


class Missions:
    """The missions by agent, which outlast an agent's silence. Each has small tables of its own."""

    def __init__(self, tables: Tables, names: list[str]) -> None:
        self._names = names
        self._runs: dict[str, _Run | None] = {}
        """None stands for a mission that was cleared, though the scene may state one."""
        self._plan_runs: dict[str, _Run] = {}
        self._tables, self._guide = tables, self._guides(tables)
        self._changed: set[str] = set()

    def set_tables(self, tables: Tables) -> None:
        """Follow the scene. A mission that it states anew replaces the agent's."""
        before, self._tables = self._tables, tables
        if tables.cost is not before.cost:
            self._guide = self._guides(tables)
            for run in filter(None, self._runs.values()):
                run.guide, run.cell, run.owed = None, None, 0
        if tables.regions != before.regions:
            for run in filter(None, (*self._runs.values(), *self._plan_runs.values())):
                run.evidence = None
        if tables.scene.missions != before.scene.missions:
            for agent, old in list(self._runs.items()):
                was, now = (each.scene.missions.get(agent) for each in (before, tables))
                if was != now and (now or (old and old.mission.name == was)):
                    del self._runs[agent]
                    self._changed.add(agent)

    def changes(self, *, gradual: bool) -> Iterator[tuple[str, dict[str, Any] | None]]:
        """Yield the agents whose missions have changed since the last call, each with a record.

        If `gradual`, yield all agents, since the way that they have come changes with each pose.
        """
        changed, self._changed = self._changed, set()
        for agent in changed | self._runs.keys() if gradual else changed:
            run, stated = self._runs.get(agent), self._tables.scene.missions.get(agent)
            if run is None:
                yield agent, {"stated": stated, "name": None} if stated else None
                continue
            record = {key: getattr(run.mission, key) for key in _RECORDED}
            record |= {"visited": [*run.mission.visited], "word": [*run.word], "stated": stated}
            yield agent, record | {"metres": round(run.metres, 1)}

    def restore(self, agent: str, record: dict[str, Any]) -> None:
        """Go on from a record of `changes`, unless the scene has stated another mission since."""
        stated = self._tables.scene.missions.get(agent)
        if stated != record["stated"] and (stated or record["name"] == record["stated"]):
            return
        if record["name"] is None:
            self._runs[agent] = None
            return
        mission = Mission(**{key: record[key] for key in _RECORDED})
        mission = mission._replace(visited=tuple(record["visited"]))
        if mission.complete:
            mission = mission._replace(progress=1.0, time=0.0)
        elif mission.broken:
            mission = mission._replace(deviation=1.0, instead="did what it forbids")
        self._runs[agent] = _Run(mission, word=record["word"], metres=record["metres"])

    @staticmethod
    def _guides(tables: Tables) -> Callable[[str | None], _Guide]:
        """Return a function from a mission, or None for the scene's own intents, to its guide."""
        return lru_cache(_KEPT)(partial(_guide_for, tables))

    def name_of(self, agent: str) -> str | None:
        """Return an agent's mission as it was assigned."""
        run = self._runs.get(agent)
        return run.mission.name if run else None

    def assign(self, agent: str, text: str | None) -> None:
        """Replace or clear a mission. One that is under way is not begun again."""
        if text is None:
            self._runs[agent] = None
            self._changed.add(agent)
            return
        run, old = _Run(Mission(text, ""), self._guide(text)), self._runs.get(agent)
        if old and old.mission.name == text and not (old.mission.complete or old.mission.broken):
            return
        run.pace = old.pace if old else run.pace
        self._runs[agent] = run
        self._changed.add(agent)

    def observe(
        self, agents: Agents, plans: Mapping[int, Plan], on_lanes: OnLanes | None
    ) -> dict[int, Mission]:
        """Take in the latest poses. Return the missions by row."""
        found: dict[int, Mission] = {}
        stated = self._tables.scene.missions
        if not (self._runs or stated or self._plan_runs or plans):
            return found
        links = on_lanes.followed if on_lanes else np.full(len(agents.slots), -1)
        for row, slot in enumerate(agents.slots.tolist()):
            name, now = self._names[slot], agents.motion[row]
            if stated and name not in self._runs and name in stated:
                self._runs[name] = _Run(Mission(stated[name], ""))
            run, plan = self._runs.get(name), plans.get(row)
            if run or not plan:
                self._plan_runs.pop(name, None)
            if run or plan:
                cell = cell_at(self._tables.cells.raster, now.x, now.y)
                step = _Step(now, cell, int(links[row]), on_lanes.along[row] if on_lanes else 0.0)
                if run:
                    before = run.state, run.mission.ltl
                    run.mission = found[row] = self._follow(run, step, plan)
                    if (run.state, run.mission.ltl) != before:
                        self._changed.add(name)
                elif plan:
                    found[row] = self._follow_plan(name, step, plan)
        return found

    def _follow(self, run: _Run, step: _Step, plan: Plan | None) -> Mission:
        try:
            guide = run.guide or self._guide(run.mission.name)
        except MonitorError as error:  # the scene has changed
            return run.mission._replace(deviation=1.0, instead=f"cannot be watched: {error}")
        tables, [hypothesis] = guide.tables, guide.tables.hypotheses
        if run.mission.ltl != hypothesis.ltl:
            run.mission, run.state, run.word = Mission(run.mission.name, hypothesis.ltl), 0, ()
        if run.guide is None:
            run.guide, run.state = guide, state_after(hypothesis, run.word)
        _move(run, step)
        if run.mission.complete or run.mission.broken:
            return run.mission
        mission = _read(run, step, tables)
        layer = int(tables.machine.layer[run.state])
        if mission.broken or tables.machine.accepting[layer]:
            return mission

        goals = np.empty(len(tables.onward), np.int64)
        next_goals(tables.onward, tables.centres, step.now.x, step.now.y, goals)
        goal = tables.regions[goals[layer]].name if goals[layer] < len(tables.regions) else None
        if run.owed and _has_arrived(step, run.owed, tables):
            run.owed = 0
        own = np.fmax.reduce(guide.cosines(step, np.array([layer, run.owed or layer])))
        # In a goal it turns as it must, and its planner may know of what the map does not show.
        turning = not set(mission.visited[-1:]).isdisjoint(_regions_at(tables, step.cell))
        if plan and goal in _regions_at(tables, _end(plan, tables)):
            own = np.fmax(own, _progress_on(plan, step))
        mission = mission._replace(next=goal)
        return self._judge(
            run, mission, step, math.nan if turning else own, guide.metres_left(step, layer)
        )

    def _follow_plan(self, name: str, step: _Step, plan: Plan) -> Mission:
        run, end = self._plan_runs.get(name), complex(plan.points[-1])
        if not run or abs(run.end - end) > _SAME_END or (run.mission.complete and run.end != end):
            run = self._plan_runs[name] = _Run(Mission(PLAN, ""))
        run.end, left = end, float(plan.lengths[-1] - plan.progress + abs(plan.offset))
        _move(run, step)
        if run.mission.complete or left < _SAME_END:
            run.mission = Mission(PLAN, "", 1.0, time=0.0, complete=True)
        else:
            goal = min(_regions_at(self._tables, _end(plan, self._tables)), default=None)
            own = _progress_on(plan, step)
            run.mission = self._judge(run, Mission(PLAN, "", next=goal), step, own, left)
        return run.mission

    def _judge(self, run: _Run, mission: Mission, step: _Step, own: float, left: float) -> Mission:
        """Weigh a step of which the share `own` was progress, or of which that is unknown."""
        tables, guide = self._tables, self._guide(None)
        layers = guide.field.goal_layer[0]
        run.evidence = run.evidence or Evidence(len(layers))
        if not math.isnan(own):
            others = guide.cosines(step, layers)
            others[[region.name == mission.next for region in tables.regions]] = math.nan
            run.evidence.add(step.metres, own, others)
        distances = tables.cost[step.cell, layers] * tables.cells.size
        verdict = run.evidence.verdict(distances, on_lanes=step.link >= 0)
        return mission._replace(
            progress=run.metres / (run.metres + left) if left else 0.0,
            time=run.seconds(left),
            deviation=verdict.probability,
            instead=_in_words(verdict, tables),
        )


def _guide_for(tables: Tables, text: str | None) -> _Guide:
    return _Guide(tables if text is None else tables.of_mission(text))


def _move(run: _Run, step: _Step) -> None:
    run.metres += step.metres
    run.pace *= math.exp(-step.metres / _PACE_MEMORY)
    run.pace += step.metres, step.seconds


def _read(run: _Run, step: _Step, tables: Tables) -> Mission:
    """Let a mission's automaton read the way since the last pose."""
    now, machine, mission = step.now, tables.machine, run.mission
    end = complex(now.pose_x, now.pose_y)
    start = complex(now.from_x, now.from_y) if run.cell is not None else end
    way = np.linspace(start, end, int(2 * abs(end - start) / tables.cells.size) + 2).tolist()
    cells = [cell_at(tables.cells.raster, point.real, point.imag) for point in way]
    for cell in cells:
        if cell == run.cell:
            continue
        run.cell = cell
        before, here = machine.layer[run.state], _regions_at(tables, cell)
        run.state = int(machine.step[run.state, tables.labels.of_cell[cell]])
        if run.state == REJECT:
            forbidden = sorted(here & frozenset().union(*tables.hypotheses[0].atoms))
            deed = f"entered {listed(forbidden)}" if forbidden else "did what it forbids"
            return mission._replace(
                next=None, time=math.inf, broken=True, deviation=1.0, instead=deed
            )
        if machine.layer[run.state] != before:
            run.word = word_to(tables.hypotheses[0], run.state)
            goals = [tables.regions[n].name for n in np.flatnonzero(tables.goals.advances[before])]
            mission = mission._replace(visited=(*mission.visited, *(g for g in goals if g in here)))
            run.evidence, run.owed = None, int(before) * _can_be_passed(tables, cell)
        if (
            machine.accepting[machine.layer[run.state]]
            and not tables.hypotheses[0].automaton.safety
        ):
            return Mission(mission.name, mission.ltl, 1.0, mission.visited, time=0.0, complete=True)
    return mission._replace(deviation=0.0, instead="")


def _can_be_passed(tables: Tables, cell: int) -> bool:
    """Whether a lane crosses a cell's regions without meeting their node."""
    if not tables.network:
        return False
    links = tables.network.links
    return bool(links["passes"][links["letter"] == tables.labels.of_cell[cell]].any())


def _has_arrived(step: _Step, layer: int, tables: Tables) -> bool:
    """Whether an agent rests in the goal of a layer, or is at its node."""
    if tables.machine.layer_step[layer, tables.labels.of_cell[step.cell]] == layer:
        return False
    if not tables.network or step.link < 0 or step.now.moving < 0.5:
        return True
    lane = tables.network.links[step.link]
    return not lane["passes"] and tables.machine.layer_step[layer, lane["letter"]] != layer


def _regions_at(tables: Tables, cell: int) -> frozenset[str]:
    return tables.labels.letters[int(tables.labels.of_cell[cell])]


def _progress_on(plan: Plan, step: _Step) -> float:
    """Return what share of a step leads along a plan, or back to it."""
    return 1.0 if plan.probability > 0.5 else (plan.way_back * step.heading.conjugate()).real


def _end(plan: Plan, tables: Tables) -> int:
    return cell_at(tables.cells.raster, plan.points[-1].real, plan.points[-1].imag)


def _in_words(verdict: Deviation, tables: Tables) -> str:
    if verdict.probability < 0.01:
        return ""
    if verdict.goal < 0:
        return "seems to go to no known goal"
    return f"seems to go to {tables.regions[verdict.goal].name}"
