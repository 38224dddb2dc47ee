"""A speed limit in a region."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from intent_monitor.base.kernels import Array, inner
from intent_monitor.rules.case import BROKEN, CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import is_near, mark_letters, spread, step_length
from intent_monitor.safety.restrictions import SPEED_TOLERANCE, Restriction
from intent_monitor.scene.rule import RegionRule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.regions import Region

_SPREAD = 0.1  # of its speed, by which an agent that means to hold it may yet differ
_SLOWED = 0.8  # of the limit: a path that is slower than this has braked


@dataclass(frozen=True, kw_only=True)
class SpeedLimit(RegionRule):
    """Broken in the region while the agent is faster than `max_speed`, as at the pose before."""

    max_speed: float = quantity("m/s", 0.01, 30)

    def parameters(self) -> dict[str, float]:
        return {"limit": self.max_speed}

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        return [self._restriction(regions[self.region], max_speed=self.max_speed)]

    def _duty(self) -> str:
        return f"go no faster than {self.max_speed:g} m/s in {self.region}"


@inner
def measured_speed(now: np.record) -> float:
    """Return the m/s at which an agent surely goes.

    The filter's speed overshoots after a change and the last step's is noisy, so both must agree.
    """
    speed, moved = (
        math.hypot(now.vx, now.vy),
        math.hypot(now.pose_x - now.from_x, now.pose_y - now.from_y),
    )
    return min(speed, moved / now.dt) if moved else speed * (now.dt > 1)


@inner
def check_speed(case: Case, book: Rulebook, scratch: Scratch) -> int:
    """See `rules.case`. This serves a `SpeedMask` too.

    A path says where the agent goes and whether it brakes; how fast it goes is as measured now.
    """
    rule, state, now, paths, marks = case.rule, case.state, case.now, scratch.paths, scratch.marks
    masked, speed = rule.resolution > 0, math.hypot(now.vx, now.vy)
    here = rule.limit if state.letter else math.inf
    here = _mask_limit(rule, book.tables, now.pose_x, now.pose_y) if masked else here
    if case.fresh:
        before, state.speed = state.speed, measured_speed(now)
        state.broken = min(before, state.speed) > here * SPEED_TOLERANCE  # one pose may be off
    if state.broken:
        return BROKEN
    if speed * (1 + _SPREAD) <= rule.limit * SPEED_TOLERANCE:
        return CLEAR
    if not (masked or is_near(book, rule, case.box)):
        return CLEAR
    mark_letters(case, book, paths, marks)
    for i in range(marks.shape[1]):
        scratch.values[i] = speed * (1 + _SPREAD * spread(i, marks.shape[1])) / SPEED_TOLERANCE
    for k in range(1, len(marks)):
        for i in range(marks.shape[1]):
            limit = rule.limit if marks[k, i] else math.inf
            if masked:
                x, y = now.pose_x + paths[k, 0, i], now.pose_y + paths[k, 1, i]
                limit = _mask_limit(rule, book.tables, x, y)
            if i == marks.shape[1] - 1 and limit >= here:  # its course keeps that, as measured
                limit = math.inf
            marks[k, i] = (
                scratch.values[i] > limit
                and step_length(paths, k, i) > _SLOWED * limit * case.frame.step
            )
    return FORESEEN


@inner
def _mask_limit(rule: np.record, tables: Array, x: float, y: float) -> float:
    dx, dy = (x - rule.x) / rule.resolution, (y - rule.y) / rule.resolution
    column, row = rule.cos * dx + rule.sin * dy, rule.cos * dy - rule.sin * dx
    if 0 <= row < rule.rows and 0 <= column < rule.columns:
        return float(tables[rule.table + int(row) * rule.columns + int(column)])
    return math.inf
