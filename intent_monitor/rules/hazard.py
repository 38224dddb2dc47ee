"""A scene's rules as a hazard."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, in_parallel, inner, kernel
from intent_monitor.logic.safety import UNKNOWN
from intent_monitor.planning.tables import Tables
from intent_monitor.profile import IS_PERSON, KINDS
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.contacts import set_due
from intent_monitor.risk.fleet import Fleet, Others
from intent_monitor.risk.hazard import Findings, Hazard, Risks, add_risk, set_happened
from intent_monitor.rules.capacity import Capacity, check_capacity
from intent_monitor.rules.case import (
    AREA,
    BROKEN,
    CLEAR,
    FORESEEN,
    RULE,
    STATE,
    Case,
    Frame,
    Rulebook,
    Scratch,
)
from intent_monitor.rules.deadline import Deadline, check_deadline, time_left
from intent_monitor.rules.distance import Distance, check_distance
from intent_monitor.rules.formula import SafetyFormula, check_formula
from intent_monitor.rules.one_way import OneWay, check_one_way
from intent_monitor.rules.paths import box_around, lay_out, letter_at, notice
from intent_monitor.rules.prepared import Prepared
from intent_monitor.rules.speed import SpeedLimit, check_speed
from intent_monitor.rules.speed_mask import SpeedMask
from intent_monitor.rules.stay import StayLimit, check_stay
from intent_monitor.safety.course import last_moment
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
_UNSHOWN = 0.45
"""What a risk counts for towards an alert, unless the agent's course breaks the rule within the
`notice` too. At the default threshold that keeps an alert up, and raises none."""
_AT_ONCE = 1e-3  # s


class _Rows(NamedTuple):
    """The agents that one call judges. All else is known of them by slot."""

    slots: Array
    offsets: Array
    step: float
    reach: float
    """Metres by which `offsets` may lie beyond the agent's own forecast."""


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
        slots, (_, moments, _, particles) = batch.slots, batch.offsets.shape
        book, others = self._book._replace(states=self._states.data), self._fleet.others
        table, counts = findings = Findings.blank(len(slots), len(self._rules))
        named = np.array([self._named.get(self._slots.names[slot], 0) for slot in slots.tolist()])
        _locate(slots, named, self._binds, book, others)

        def judge(start: int, stop: int) -> None:
            rows = _Rows(slots[start:stop], batch.offsets[start:stop], batch.step, 0.0)
            found = Findings(table[start:stop], counts[start:stop])
            _judge(rows, book, (others, self._raster), Scratch.of(moments, particles), found)

        in_parallel(judge, len(slots))
        return Risks(RULE_VIOLATION, self._names, findings, self._names)

    def lower_gaps(self, slot: int, body: Array, poses: Array, gaps: Array) -> None:
        """Bar each pose to which a move at once would break a rule with `stop`."""
        if not self._book.rules["stop"].any():
            return
        others, scratch = self._fleet.others, Scratch.of(2, len(poses))
        moves = np.zeros((1, 2, 2, len(poses)), np.float32)
        moves[0, 1] = (poses[:, :2] - others.origins[slot]).T
        rows = _Rows(np.array([slot]), moves, _AT_ONCE, float(abs(moves).max()))
        standing = others._replace(offsets=np.empty((len(others.until), 2, 2, 0), np.float32))
        book, found = (
            self._book._replace(states=self._states.data),
            Findings.blank(1, len(self._rules)),
        )
        _judge(rows, book, (standing, self._raster), scratch, found)
        gaps[scratch.barred[:-1]] = -math.inf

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
    rules, edges = np.zeros(len(prepared), RULE), [np.empty((0, 4))]
    areas: list[tuple[float, ...]] = []
    tables: list[Array] = []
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
def _locate(slots: Array, named: Array, binds: Array, book: Rulebook, others: Others) -> None:
    """Note which rules bind each agent, and their regions that hold it. Others read that."""
    for row, slot in enumerate(slots):
        now = others.motion[slot]
        for n in range(len(book.rules)):
            state = book.states[slot, n]
            state.bound = binds[named[row], others.bodies[slot].kind, n]
            state.letter = letter_at(book, book.rules[n], now.pose_x, now.pose_y)
            state.entered = min(state.entered, now.t) if state.letter else math.inf


@kernel
def _judge(
    rows: _Rows, book: Rulebook, world: tuple[Others, Raster], scratch: Scratch, findings: Findings
) -> None:
    others = world[0]
    for row, slot in enumerate(rows.slots):
        now = others.motion[slot]
        frame = Frame(now.t, (now.pose_x, now.pose_y), rows.step)
        lay_out(others, slot, rows.offsets[row], frame, scratch.paths)
        x0, y0, x1, y1 = box_around(others, slot, rows.step * len(scratch.paths))
        box = x0 - rows.reach, y0 - rows.reach, x1 + rows.reach, y1 + rows.reach
        for n in range(len(book.rules)):
            rule, state = book.rules[n], book.states[slot, n]
            if not state.bound:
                continue
            case = Case(rule, state, now, now.t > state.t, slot, n, frame, box)
            verdict, state.t = _check(case, book, world, scratch), now.t
            if verdict == CLEAR:
                continue
            risk, stops = (
                add_risk(findings, row, n),
                rule.stop and others.bodies[slot].kind != IS_PERSON,
            )
            if verdict == FORESEEN:
                # A stop would only bring about an overstay or a missed deadline.
                stops = stops and rule.kind != _STAY and rule.kind != _DEADLINE
                _weigh(case, scratch, risk)
                if stops:
                    _decide_stop(case, others, scratch, risk)
            else:
                set_happened(risk, now)
                risk.advisory = not (stops and verdict == BROKEN)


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
def _weigh(case: Case, scratch: Scratch, risk: np.record) -> None:
    """Turn the marks into a risk. Each path's first mark is left in `scratch.counts[0]`."""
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
        late, ahead = case.rule.kind == _DEADLINE, (first[-1] - 1) * case.frame.step
        shown = ahead >= 0 and (late or ahead <= notice(now))
        risk.probability = count / (len(first) - 1)
        risk.conflict = risk.probability * (1.0 if shown else _UNSHOWN)
        risk.time = time_left(case) if late else (steps / count - 0.5) * case.frame.step
    risk.advisory = 1


@inner
def _decide_stop(case: Case, others: Others, scratch: Scratch, risk: np.record) -> None:
    """As for a wall, the course alone says whether the stop can wait."""
    course, first = others.courses[case.slot], scratch.counts[0]
    for i in range(len(first)):
        scratch.barred[i] |= first[i] > 0
    seconds = (first[-1] - 1) * case.frame.step
    if course.speed and 0 <= seconds <= last_moment(course, others.bodies[case.slot], course.speed):
        set_due(risk, course, seconds)
