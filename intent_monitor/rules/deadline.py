"""A response with a deadline: after a signal, reach a region in time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array, inner
from intent_monitor.base.thresholds import SAME_TIME
from intent_monitor.logic.formulas import Formula, quoted
from intent_monitor.logic.machine import combine
from intent_monitor.logic.safety import FALSE, TRUE, UNKNOWN
from intent_monitor.planning.sweep import Slowness, solve
from intent_monitor.rules.case import BROKEN, CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import mark_letters, notice, spread
from intent_monitor.rules.speed import measured_speed
from intent_monitor.scene.rule import Rule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.labels import label
from intent_monitor.world.raster import Raster, cell_at
from intent_monitor.world.regions import Region

_SPREAD = 0.1  # of the way that an agent could go: how well that and the table are known
_TRESPASS = (
    20  # times as slow: a restricted cell is not shut, so that an agent in one has a way out
)


@dataclass(frozen=True, kw_only=True)
class Deadline(Rule):
    """Broken when `within` seconds pass after the signal turns true with no pose in the region."""

    after: str
    reach: str
    within: float = quantity("s", 0.1, 86400)
    speed: float = quantity("m/s", 0.01, 30, default=1.0)
    """What an agent is taken to be capable of, unless it was seen to go faster."""
    can_stop = False

    @property
    def regions(self) -> tuple[str, ...]:
        return (self.reach,)

    @property
    def signals(self) -> tuple[str, ...]:
        return (self.after,)

    def prepare(self, regions: Mapping[str, Region], cells: Cells) -> Array:
        """Return the metres from each cell to the region, round walls and restricted regions."""
        if self.after in regions:
            raise SceneError(f"after must name a signal, and {self.after!r} is a region")
        closed = [r for r in regions.values() if r.restricted and not r.active_while]
        if any(region.shape.covers(regions[self.reach].shape) for region in closed):
            raise SceneError(f"it can never be kept: all of {self.reach!r} is restricted")
        goal, zones = label(cells, [regions[self.reach]], 0.0), label(cells, closed, 0.0)
        reach = Formula(self.name, f"F {quoted(self.reach)}").hypothesis(self.regions)
        machine = combine((reach,), goal.letters)
        base = np.where(zones.of_cell > 0, _TRESPASS, 1).astype(np.float32)
        slowness = Slowness(base, base, np.zeros(len(machine.accepting), np.float32))
        cost = solve(cells, goal.of_cell, machine, slowness)
        # Less one cell, as neither the agent nor the region's edge is at a cell's centre.
        metres: Array = (cost[:-1, machine.layer[machine.initial[0]]] - 1) * np.float32(cells.size)
        return metres

    def parameters(self) -> dict[str, float]:
        return {"limit": self.within, "speed": self.speed}

    def _validate(self) -> None:
        if not self.after.strip():
            raise SceneError("after must name a signal")

    def _duty(self) -> str:
        return f"reach {self.reach} within {self.within:g} s each time that {self.after} turns true"


@inner
def check_deadline(case: Case, book: Rulebook, scratch: Scratch, raster: Raster) -> int:
    """See `rules.case`.

    A path breaks the rule if it is not in the region by the deadline. While that is further
    off than the `notice`, it does if the shortest way is too long even at the agent's best speed.
    """
    rule, state, now, marks = case.rule, case.state, case.now, scratch.marks
    if case.fresh:
        _follow_signal(rule, state, now.t)
        left = time_left(case)
        state.broken = left < -SAME_TIME or (left < SAME_TIME and not state.letter)
        state.began = math.inf if state.letter else state.began
        state.speed = max(state.speed, measured_speed(now))
    if state.broken:
        return BROKEN
    left, last = time_left(case), len(marks) - 1
    way = book.tables[rule.table + cell_at(raster, now.pose_x, now.pose_y)]
    reach, steps = max(rule.speed, state.speed) * left, left / case.frame.step
    near = steps <= last and left <= notice(now)
    if left == math.inf or (not near and way < reach * (1 - _SPREAD)):
        return CLEAR
    mark_letters(case, book, scratch.paths, marks)
    end = min(math.ceil(steps), last)
    for i in range(marks.shape[1]):
        late = near or way > reach * (1 + _SPREAD * spread(i, marks.shape[1]))
        for k in range(1, len(marks)):
            late &= not (k <= end and marks[k, i])
            marks[k, i] = 0
        marks[end, i] = late
    return FORESEEN


@inner
def time_left(case: Case) -> float:
    """Return the seconds until the deadline; infinite if none runs."""
    return float(case.state.began + case.rule.limit - case.now.t)


@inner
def _follow_signal(rule: np.record, state: np.record, t: float) -> None:
    """Start or end the deadline. One that runs is not put off by a second call."""
    first, void = state.t == -math.inf, state.assumed or state.broken
    if rule.rises != state.rises and (rule.signals == TRUE or not first):
        if void or state.began == math.inf:
            state.began = t if first else min(max(rule.rose, state.t), t)
        state.assumed = False
    elif rule.signals == UNKNOWN and state.signals != UNKNOWN and state.began == math.inf:
        state.began, state.assumed = t, True
    elif rule.signals == FALSE and void:
        state.began, state.assumed = math.inf, False
    state.signals, state.rises = rule.signals, rule.rises
