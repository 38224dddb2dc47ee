"""A longest stay in a region."""

import math
from dataclasses import dataclass

from intent_monitor.base.kernels import inner
from intent_monitor.base.thresholds import SAME_TIME
from intent_monitor.rules.case import CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import broken_in_place, is_near, mark_letters
from intent_monitor.scene.rule import RegionRule, quantity


@dataclass(frozen=True, kw_only=True)
class StayLimit(RegionRule):
    """Broken at each pose in the region more than `max_stay` after the first of that visit."""

    max_stay: float = quantity("s", 0.1, 86400)
    can_stop = False

    def parameters(self) -> dict[str, float]:
        return {"limit": self.max_stay}

    def _duty(self) -> str:
        return f"leave {self.region} within {self.max_stay:g} s of entering it"


@inner
def check_stay(case: Case, book: Rulebook, scratch: Scratch) -> int:
    """See `rules.case`."""
    marks, entered, limit = scratch.marks, scratch.values, case.rule.limit + SAME_TIME
    stayed = case.now.t - case.state.entered  # minus infinity outside
    if stayed > limit:
        return broken_in_place(case, book)
    horizon = case.frame.step * (len(marks) - 1)
    if max(stayed, 0.0) + horizon <= limit or not is_near(book, case.rule, case.box):
        return CLEAR
    mark_letters(case, book, scratch.paths, marks)
    entered[:] = -stayed
    for k in range(1, len(marks)):
        t = k * case.frame.step
        for i in range(len(entered)):
            entered[i] = min(entered[i], t) if marks[k, i] else math.inf
            marks[k, i] = t - entered[i] > limit
    return FORESEEN
