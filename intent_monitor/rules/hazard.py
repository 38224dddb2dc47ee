"""A scene's rules as a hazard."""

from __future__ import annotations

import math

import numpy as np

from intent_monitor.kernels import Array, in_parallel, inner, kernel
from intent_monitor.logic.safety import UNKNOWN
from intent_monitor.planning.tables import Tables
from intent_monitor.profile import KINDS
from intent_monitor.rules.capacity import Capacity, check_capacity
from intent_monitor.rules.case import (
    AREA,
    BROKEN,
    CLEAR,
    FORESEEN,
    RULE,
    STATE,
    Case,
    Rulebook,
    Scratch,
)
from intent_monitor.rules.deadline import Deadline, check_deadline, time_left
from intent_monitor.rules.distance import Distance, check_distance
from intent_monitor.rules.formula import SafetyFormula, check_formula
from intent_monitor.rules.one_way import OneWay, check_one_way
from intent_monitor.rules.paths import box_around, lay_out, letter_at
from intent_monitor.rules.prepared import Prepared
from intent_monitor.rules.speed import SpeedLimit, check_speed
from intent_monitor.rules.speed_mask import SpeedMask
from intent_monitor.rules.stay import StayLimit, check_stay
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.fleet import Fleet, Others
from intent_monitor.safety.hazard import Findings, Hazard, Risks, add_risk, set_happened
from intent_monitor.signals import Signals
from intent_monitor.slots import Slots
from intent_monitor.world.raster import Raster

RULE_VIOLATION = "rule_violation"
_FORMULA, _SPEED, _STAY, _CAPACITY, _ONE_WAY, _DISTANCE, _DEADLINE = range(7)
_KINDS = {
    SafetyFormula: _FORMULA,
    SpeedLimit: _SPEED,
    SpeedMask: _SPEED,
    StayLimit: _STAY,
    Capacity: _CAPACITY,
    OneWay: _ONE_WAY,
    Distance: _DISTANCE,
    Deadline: _DEADLINE,
}
_MARGIN = 0.1  # m short of a violation at which a robot is to come to rest


class Rules(Hazard):
    """See `Hazard`. A rule that the `old` tables had too keeps what it knows of each agent."""

    def __init__(
        self, tables: Tables, slots: Slots, fleet: Fleet, signals: Signals, old: Rules | None = None
    ) -> None:
        self._rules = [prepared.rule for prepared in tables.rules]
        self._names = [rule.name for rule in self._rules]
        self._slots, self._fleet, self._signals = slots, fleet, signals
        self._raster, self._book = tables.cells.raster, _pack(tables.rules)
        self._needed = [*{name: None for rule in self._rules for name in rule.signals}]
        self._heard: object = None
        named = dict.fromkeys(["", *(agent for rule in self._rules for agent in rule.agents)])
        self._named = {agent: n for n, agent in enumerate(named)}
        self._binds = np.array(
            [[[r.binds(agent, kind) for r in self._rules] for kind in KINDS] for agent in named]
        )
        blank = np.zeros(len(self._rules), STATE)
        blank["t"], blank["entered"], blank["began"] = -math.inf, math.inf, math.inf
        self._states = slots.column(blank)
        for n, rule in enumerate(self._rules):
            if old and rule in old._rules:
                self._states.data[:, n] = old._states.data[:, old._rules.index(rule)]

    def assess(self, batch: Batch) -> Risks:
        self._listen()
        rows, moments, _, particles = batch.offsets.shape
        book, others = self._book._replace(states=self._states.data), self._fleet.others
        findings = Findings.blank(rows, len(self._rules))
        who = np.array([self._named.get(self._slots.names[s], 0) for s in batch.slots.tolist()])
        _locate((batch.slots, batch.motion, batch.bodies), who, self._binds, book)

        def judge(start: int, stop: int) -> None:
            scratch = Scratch.of(moments, particles)
            _judge((start, stop), batch, book, (others, self._raster), scratch, findings)

        in_parallel(judge, rows)
        return Risks(RULE_VIOLATION, self._names, findings, self._names)

    def _listen(self) -> None:
        """Write the signals into the records of the rules that read them, if one has changed."""
        if (heard := [self._signals[name] for name in self._needed]) == self._heard:
            return
        self._heard = heard
        for record, rule in zip(self._book.rules, self._rules, strict=True):
            record.signals = 0
            for name in rule.signals:
                value, record.rises, record.rose = self._signals[name]
                record.signals = 3 * record.signals + (UNKNOWN if value is None else value)


def _pack(prepared: tuple[Prepared, ...]) -> Rulebook:
    """Return the `Rulebook` of no agents."""
    rules, areas, edges, tables = np.zeros(len(prepared), RULE), [], [np.empty((0, 4))], []
    for record, (rule, regions, table) in zip(rules, prepared, strict=True):
        record.kind, record.stop = _KINDS[type(rule)], rule.stop
        record.limited = bool(rule.agents or rule.kinds)
        for field, value in rule.parameters().items():
            record[field] = value
        record.first_area, record.end_area = len(areas), len(areas) + len(regions)
        for region in regions:
            first, (x0, y0, x1, y1) = sum(map(len, edges)), region.shape.bounds
            areas.append((x0, y0, x1, y1, region.margin, first, first + len(region.edges)))
            edges.append(region.edges)
        if table is not None:
            record.table = sum(map(len, tables))
            record.rows, record.columns = np.atleast_2d(table).shape[-2:]
            tables.append(table.ravel())
    flat = np.concatenate([np.empty(0), *tables], dtype=np.float32)
    return Rulebook(rules, np.empty(0), np.array(areas, AREA), np.vstack(edges), flat)


@kernel
def _locate(agents: tuple[Array, Array, Array], who: Array, binds: Array, book: Rulebook) -> None:
    """Note which rules bind each agent, and their regions that hold it. Others read that."""
    slots, motion, bodies = agents
    for row in range(len(slots)):
        now = motion[row]
        for n in range(len(book.rules)):
            state = book.states[slots[row], n]
            state.bound = binds[who[row], bodies[row].kind, n]
            state.letter = letter_at(book, book.rules[n], now.pose_x, now.pose_y)
            state.entered = min(state.entered, now.t) if state.letter else math.inf


@kernel
def _judge(
    rows: tuple[int, int],
    batch: Batch,
    book: Rulebook,
    world: tuple[Others, Raster],
    scratch: Scratch,
    findings: Findings,
) -> None:
    for row in range(rows[0], rows[1]):
        slot, now = batch.slots[row], batch.motion[row]
        lay_out((now, batch.origins[row], batch.offsets[row]), now, batch.step, scratch.paths)
        box = box_around(batch.boxes[row, -1], now, batch.step * len(scratch.paths))
        for n in range(len(book.rules)):
            rule, state = book.rules[n], book.states[slot, n]
            if not state.bound:
                continue
            case = Case(rule, state, now, now.t > state.t, slot, n, batch.step, box)
            verdict, state.t = _check(case, book, world, scratch), now.t
            if verdict == FORESEEN:
                _weigh(case, batch.bodies[row], scratch, add_risk(findings, row, n))
            elif verdict != CLEAR:
                risk = add_risk(findings, row, n)
                set_happened(risk, now)
                risk.advisory = not (rule.stop and verdict == BROKEN)


@inner
def _check(case: Case, book: Rulebook, world: tuple[Others, Raster], scratch: Scratch) -> int:
    kind, (others, raster) = case.rule.kind, world
    if kind == _FORMULA:
        return check_formula(case, book, scratch)
    if kind == _SPEED:
        return check_speed(case, book, scratch)
    if kind == _STAY:
        return check_stay(case, book, scratch)
    if kind == _CAPACITY:
        return check_capacity(case, book, scratch, others)
    if kind == _ONE_WAY:
        return check_one_way(case, book, scratch)
    if kind == _DISTANCE:
        return check_distance(case, scratch, others)
    return check_deadline(case, book, scratch, raster)


@inner
def _weigh(case: Case, body: np.record, scratch: Scratch, risk: np.record) -> None:
    """Turn the marks into a risk: the particles give its figures, and the last path its stop."""
    now, marks, paths, first = case.now, scratch.marks, scratch.paths, scratch.counts[0]
    first[:] = 0
    for k in range(len(marks) - 1, 0, -1):
        for i in range(len(first)):
            first[i] += (k - first[i]) * (marks[k, i] != 0)
    count = steps = x = y = 0.0
    for i in range(len(first) - 1):
        at = first[i]
        if at:
            count, steps, x, y = count + 1, steps + at, x + paths[at, 0, i], y + paths[at, 1, i]
    risk.x, risk.y = now.pose_x + x / max(count, 1.0), now.pose_y + y / max(count, 1.0)
    if count:
        risk.probability = risk.conflict = count / (len(first) - 1)
        late = case.rule.kind == _DEADLINE
        risk.time = time_left(case) if late else (steps / count - 0.5) * case.step
    # A stop would only bring about an overstay or a missed deadline.
    if case.rule.stop and first[-1] and case.rule.kind not in (_STAY, _DEADLINE):
        speed, ahead = math.hypot(now.vx, now.vy), (first[-1] - 1) * case.step
        delay = body.reaction + now.interval
        risk.due = speed * ahead <= speed * delay + speed**2 / (2 * body.braking) + _MARGIN
        risk.time = min(risk.time, ahead + case.step / 2)
    risk.advisory = not risk.due
