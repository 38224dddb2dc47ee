"""A greatest number of agents in a region."""

from dataclasses import dataclass

from intent_monitor.errors import SceneError
from intent_monitor.kernels import inner
from intent_monitor.risk.fleet import Others
from intent_monitor.rules.case import CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import box_around, broken_in_place, is_near, lay_out, mark_letters
from intent_monitor.rules.rule import RegionRule, quantity


@dataclass(frozen=True, kw_only=True)
class Capacity(RegionRule):
    """Broken by an agent in the region while `max_agents` that came before it are there too.

    Only the agents that the rule binds are counted.
    """

    max_agents: float = quantity("agents", 1, 10_000)

    def parameters(self) -> dict[str, float]:
        return {"limit": self.max_agents}

    def _validate(self) -> None:
        if self.max_agents % 1:
            raise SceneError(f"max_agents must be a whole number, not {self.max_agents:g}")
        if not self.kinds and 0 < len(set(self.agents)) <= self.max_agents:
            raise SceneError(
                f"it can never be broken: it counts only {', '.join(self.agents)}, and allows "
                f"{self.max_agents:g}"
            )

    def _duty(self) -> str:
        return f"keep out of {self.region} while it holds {self.max_agents:g} of them"


@inner
def check_capacity(case: Case, book: Rulebook, scratch: Scratch, others: Others) -> int:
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
