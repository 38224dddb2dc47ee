"""A scene's rules as a hazard."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from intent_monitor.base.alert_kinds import RULE_VIOLATION
from intent_monitor.base.kernels import Array, in_parallel, inner, kernel
from intent_monitor.base.signals import Signals
from intent_monitor.base.slots import Slots
from intent_monitor.logic.safety import UNKNOWN
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.bindings import Bindings
from intent_monitor.risk.fleet import Fleet, TrackArrays
from intent_monitor.risk.hazard import Hazard, Risks, RiskTable, add_risk, set_happened
from intent_monitor.rules import history
from intent_monitor.rules.capacity import Capacity, check_capacity, claim_place, find_barred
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
from intent_monitor.rules.speed import SpeedLimit, check_speed
from intent_monitor.rules.speed_near import SpeedNear, check_speed_near
from intent_monitor.rules.stay import StayLimit, check_stay
from intent_monitor.scene.keep_out import KeepOut
from intent_monitor.scene.prepared_rules import Prepared
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.scene.tables import Tables
from intent_monitor.world.profile import IS_PERSON
from intent_monitor.world.raster import Raster

_FORMULA, _SPEED, _STAY, _CAPACITY, _ONE_WAY, _DISTANCE, _DEADLINE, _SPEED_NEAR = range(8)
_KINDS = {
    SafetyFormula: _FORMULA,
    SpeedLimit: _SPEED,
    SpeedMask: _SPEED,
    StayLimit: _STAY,
    Capacity: _CAPACITY,
    OneWay: _ONE_WAY,
    Distance: _DISTANCE,
    Deadline: _DEADLINE,
    SpeedNear: _SPEED_NEAR,
}
_UNSHOWN = 0.45
"""What a risk counts for towards an alert, unless the agent's course breaks the rule within the
`notice` too. At the default threshold that keeps an alert up, and raises none."""


class _Rows(NamedTuple):
    """The agents that one call judges. All else is known of them by slot."""

    slots: Array
    offsets: Array
    step: float


class Rules(Hazard):
    """See `Hazard`. A rule that the `old` tables had too keeps what it knows of each agent."""

    def __init__(
        self, tables: Tables, slots: Slots, fleet: Fleet, signals: Signals, old: Rules | None = None
    ) -> None:
        watched = [prepared for prepared in tables.rules if not isinstance(prepared.rule, KeepOut)]
        self._rules = [prepared.rule for prepared in watched]
        self.restrictions = [each for prepared in watched for each in prepared.restrictions]
        self._owners = [n for n, prepared in enumerate(watched) for _ in prepared.restrictions]
        self._names = [rule.name for rule in self._rules]
        self._fleet, self._signals = fleet, signals
        self._raster, self._book = tables.cells.raster, _pack(watched)
        self._needed = [*{name: None for rule in self._rules for name in rule.signals}]
        self._heard: object = None
        self._bindings = Bindings(self._rules, fleet.traffic)
        blank = np.zeros(len(self._rules), STATE)
        blank["t"] = blank["waited"] = -math.inf
        blank["entered"] = blank["claimed"] = blank["began"] = math.inf
        self._states = slots.column(blank, lasting=True)
        self._recorded = slots.column(np.zeros_like(blank))
        for n, rule in enumerate(self._rules):
            if old and rule in old._rules:
                self._states.data[:, n] = old._states.data[:, old._rules.index(rule)]

    def assess(self, batch: Batch) -> Risks:
        self._listen()
        slots, (_, moments, _, particles) = batch.slots, batch.offsets.shape
        book, others = self._book._replace(states=self._states.data), self._fleet.others
        table, counts = risk_table = RiskTable.blank(len(slots), len(self._rules))
        _locate(slots, self._bindings.of(slots), book, others, self._fleet.traffic.tracks.data)

        def judge(start: int, stop: int) -> None:
            rows = _Rows(slots[start:stop], batch.offsets[start:stop], batch.step)
            found = RiskTable(table[start:stop], counts[start:stop])
            _judge(rows, book, (others, self._raster), Scratch.of(moments, particles), found)

        in_parallel(judge, len(slots))
        return Risks(RULE_VIOLATION, self._names, risk_table, self._names)

    def binding(self, slots: Array) -> Array:
        binds: Array = self._bindings.of(slots)[:, self._owners]
        states, tracks = self._states.data, self._fleet.traffic.tracks.data
        self._listen()
        for n in dict.fromkeys(self._owners):
            rule, first = self._rules[n], self._owners.index(n)
            if isinstance(rule, SafetyFormula):
                chosen = rule.in_force(states["state"][slots, n], self._book.rules[n].signals)
                binds[:, first : first + chosen.shape[1]] &= chosen
            elif isinstance(rule, Capacity):
                barred = np.empty(len(slots), np.bool_)
                find_barred(slots, states, n, rule.max_agents, tracks, barred)
                binds[:, first] &= barred
        return binds

    def changes(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each slot whose histories have changed since the last call, with those by rule."""
        states, recorded = self._states.data, self._recorded.data
        changed = (states[history.FIELDS] != recorded[history.FIELDS]) & (states["t"] > -math.inf)
        for slot in np.flatnonzero(changed.any(axis=1)).tolist():
            recorded[slot] = states[slot]
            yield slot, self.histories(slot)

    def histories(self, slot: int) -> dict[str, Any]:
        """Return what each rule remembers of an agent, by the rule's name."""
        found = map(history.history_of, self._rules, self._states.data[slot])
        return {name: each for name, each in zip(self._names, found, strict=True) if each}

    def restore(self, slot: int, histories: dict[str, Any], now: float) -> None:
        """Go on from an agent's histories, and take those that were used out of them."""
        self._listen()
        states = self._states.data[slot]
        for rule, record, state in zip(self._rules, self._book.rules, states, strict=True):
            if rule.name in histories:
                history.restore(rule, histories.pop(rule.name), state, now, record.rises)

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


def _pack(prepared: list[Prepared]) -> Rulebook:
    """Return the `Rulebook` of no agents."""
    rules, edges = np.zeros(len(prepared), RULE), [np.empty((0, 4))]
    areas: list[tuple[float, ...]] = []
    tables: list[Array] = []
    for record, (rule, regions, table, _) in zip(rules, prepared, strict=True):
        record.kind, record.stop = _KINDS[type(rule)], rule.stop and rule.can_stop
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
def _locate(slots: Array, bound: Array, book: Rulebook, others: TrackArrays, tracks: Array) -> None:
    """Note which rules bind each agent, and their regions that hold it. Other agents read that."""
    for row, slot in enumerate(slots):
        now = others.motion[slot]
        for n in range(len(book.rules)):
            state = book.states[slot, n]
            state.bound = bound[row, n]
            state.letter = letter_at(book, book.rules[n], now.pose_x, now.pose_y)
            state.entered = min(state.entered, now.t) if state.letter else math.inf
            if book.rules[n].kind == _CAPACITY:
                claim_place(book, book.rules[n], state, tracks[slot], others.bodies[slot])


@kernel
def _judge(
    rows: _Rows,
    book: Rulebook,
    world: tuple[TrackArrays, Raster],
    scratch: Scratch,
    risk_table: RiskTable,
) -> None:
    others = world[0]
    for row, slot in enumerate(rows.slots):
        now = others.motion[slot]
        frame = Frame(now.t, (now.pose_x, now.pose_y), rows.step)
        lay_out(others, slot, rows.offsets[row], frame, scratch.paths)
        box = box_around(others, slot, rows.step * len(scratch.paths))
        for n in range(len(book.rules)):
            rule, state = book.rules[n], book.states[slot, n]
            if not state.bound:
                continue
            case = Case(rule, state, now, now.t > state.t, slot, n, frame, box)
            verdict, state.t = _check(case, book, world, scratch), now.t
            if verdict == CLEAR:
                continue
            risk = add_risk(risk_table, row, n)
            if verdict == FORESEEN:
                _weigh(case, scratch, risk)
            else:
                set_happened(risk, now)
                risk.stop = (
                    rule.stop and verdict == BROKEN and others.bodies[slot].kind != IS_PERSON
                )


@inner
def _check(case: Case, book: Rulebook, world: tuple[TrackArrays, Raster], scratch: Scratch) -> int:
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
    if kind == _SPEED_NEAR:
        return check_speed_near(case, scratch, others)
    return check_deadline(case, book, scratch, raster)


@inner
def _weigh(case: Case, scratch: Scratch, risk: np.record) -> None:
    """Turn the marks into a risk."""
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
