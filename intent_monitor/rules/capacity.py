"""A greatest number of agents in a region."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.base.names import is_pattern
from intent_monitor.risk.fleet import TrackArrays
from intent_monitor.rules.case import CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import (
    box_around,
    broken_in_place,
    is_near,
    lay_out,
    letter_at,
    mark_letters,
)
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.safety.traffic import BERTH, IDLE, stopping_distance
from intent_monitor.scene.rule import RegionRule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.regions import Region


@dataclass(frozen=True, kw_only=True)
class Capacity(RegionRule):
    """Broken by an agent in the region while `max_agents` that came before it are there too.

    Only the agents that the rule binds are counted.
    """

    max_agents: float = quantity("agents", 1, 10_000)

    def parameters(self) -> dict[str, float]:
        return {"limit": self.max_agents}

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        """It holds for those whom `find_barred` names."""
        return [self._restriction(regions[self.region])]

    def _validate(self) -> None:
        if self.max_agents % 1:
            raise SceneError(f"max_agents must be a whole number, not {self.max_agents:g}")
        is_open = self.kinds or any(map(is_pattern, self.agents))
        if not is_open and 0 < len(set(self.agents)) <= self.max_agents:
            raise SceneError(
                f"it can never be broken: it counts only {', '.join(self.agents)}, and allows "
                f"{self.max_agents:g}"
            )

    def _duty(self) -> str:
        return f"keep out of {self.region} while it holds {self.max_agents:g} of them"


@inner
def claim_place(
    book: Rulebook, rule: np.record, state: np.record, track: np.record, body: np.record
) -> None:
    """Let an agent that is about to enter join the queue, so that two do not enter at once."""
    ahead = stopping_distance(body, math.hypot(track.vx, track.vy)) + 2 * BERTH
    x, y = track.x + ahead * math.cos(track.heading), track.y + ahead * math.sin(track.heading)
    keen = track.t - max(track.driven, state.waited) < IDLE and not math.isnan(x)
    wants = state.letter or (keen and letter_at(book, rule, x, y))
    state.claimed = min(state.claimed, track.t) if wants else math.inf


@kernel
def find_barred(
    slots: Array, states: Array, rule: int, limit: float, tracks: Array, out: Array
) -> None:
    """Write whether the region is full for each agent: so many are in it or queue before it."""
    for row, slot in enumerate(slots):
        mine, now, before = states[slot, rule], tracks[slot].t, 0
        for n, other in enumerate(states[:, rule]):
            if other.bound and other.claimed < math.inf and now <= tracks[n].until:
                before += (other.entered, other.claimed, n) < (mine.entered, mine.claimed, slot)
        out[row] = before >= limit
        if out[row]:
            mine.waited = now


@inner
def check_capacity(case: Case, book: Rulebook, scratch: Scratch, others: TrackArrays) -> int:
    """See `rules.case`. A path breaks the rule by entering while the others' fill the region."""
    rule, now, mine = case.rule, case.now, (case.state.entered, case.slot)
    if not is_near(book, rule, case.box):
        return CLEAR
    marks, counts, rivals = scratch.marks, scratch.counts, 0
    counts[:] = 0
    for slot in range(len(others.until)):
        state = book.states[slot, case.number]
        if slot == case.slot or now.t > others.until[slot] or not state.bound:
            continue
        if case.state.letter:
            rivals += (state.entered, slot) < mine
        elif is_near(book, rule, box_around(others, slot, case.frame.step * len(marks))):
            lay_out(others, slot, others.offsets[slot], case.frame, scratch.theirs)
            mark_letters(case, book, scratch.theirs, scratch.their_marks)
            rivals += 1
            for k in range(len(marks)):
                for i in range(marks.shape[1]):
                    counts[k, i] += scratch.their_marks[k, i]
    if rivals < rule.limit:
        return CLEAR
    if case.state.letter:
        return broken_in_place(case, book)
    mark_letters(case, book, scratch.paths, marks)
    marks[0] = 0
    for k in range(len(marks) - 1, 0, -1):
        for i in range(marks.shape[1]):
            marks[k, i] = (marks[k, i] > marks[k - 1, i]) & (counts[k, i] >= rule.limit)
    return FORESEEN
