"""Any safety formula over regions and signals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from intent_monitor.base.errors import FormulaError
from intent_monitor.base.kernels import Array, inner
from intent_monitor.logic.automaton import UnsettledError
from intent_monitor.logic.formulas import Parsed, parse
from intent_monitor.logic.safety import safety_table
from intent_monitor.logic.translation import in_words, translate
from intent_monitor.rules.case import CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import broken_in_place, is_near, mark_letters
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.scene.rule import Rule
from intent_monitor.world.cells import Cells
from intent_monitor.world.regions import MAX_COORDINATE, Region

_EVERYWHERE = shapely.box(-MAX_COORDINATE, -MAX_COORDINATE, MAX_COORDINATE, MAX_COORDINATE)
_NOWHERE = shapely.Point(MAX_COORDINATE, MAX_COORDINATE)
_NOT_SAFETY = (
    "it is not a safety formula: it asks for something to come, with no time by which it must. "
    "Write W in place of U, or use `after`, `reach` and `within` for a deadline"
)


@dataclass(frozen=True, kw_only=True)
class SafetyFormula(Rule):
    """Broken at the first pose after which no way of going on could satisfy `ltl`.

    That pose is then forgotten, so that the next offence is seen too. A formula with X counts
    poses and could not go on from there, so it starts again.
    """

    ltl: str
    signal_names: frozenset[str] = frozenset()
    """Any other name in the formula is a region's."""

    @property
    def regions(self) -> tuple[str, ...]:
        return tuple(name for name in self._parsed.names if name not in self.signal_names)

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(name for name in self._parsed.names if name in self.signal_names)

    def prepare(self, regions: Mapping[str, Region], cells: Cells) -> Array:
        """Return its `safety_table`."""
        table = self.table[:, :, list(self._places(regions))]
        steps = table.reshape(len(table), -1)
        reached, lasting = np.arange(len(steps)) == 0, np.ones(len(steps), np.bool_)
        for _ in steps:
            reached[steps[reached].clip(0)] = True
            lasting = ((steps >= 0) & lasting[steps.clip(0)]).any(axis=1)
        if not lasting[0] or (steps[reached] >= 0).all():
            outcome = "broken" if lasting[0] else "kept"
            raise FormulaError(f"it can never be {outcome}, given how its regions overlap")
        return self.table

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        """Return one for each set of places that it can forbid."""
        places, restrictions = self._places(regions), []
        for forbidden in self._forbidden[0]:
            parts = [part for letter, part in places.items() if forbidden[letter]]
            # One that forbids no place still takes its place in the list.
            shape = shapely.union_all(parts) if parts else _NOWHERE
            restrictions.append(self._restriction(Region(self.name, shape)))
        return restrictions

    def in_force(self, states: Array, signals: int) -> Array:
        """Return which of its restrictions holds in each of the formula's `states`."""
        forbidden, which = self._forbidden
        chosen: Array = which[states, signals, None] == np.arange(len(forbidden))
        return chosen

    @cached_property
    def _forbidden(self) -> tuple[Array, Array]:
        """The sets of letters that break it, and the number of the set by state and signals."""
        states, signals, letters = self.table.shape
        sets, which = np.unique(self.table.reshape(-1, letters) < 0, axis=0, return_inverse=True)
        return sets, which.reshape(states, signals)

    def _places(self, regions: Mapping[str, Region]) -> dict[int, shapely.Geometry]:
        """Return where each combination of its regions holds, as `safety_table` numbers them."""
        places = {0: _EVERYWHERE}
        for shape in (regions[name].shape for name in self.regions):
            places = {
                2 * letter + inside: piece.buffer(0)
                for letter, place in places.items()
                for inside, piece in enumerate([place - shape, place & shape])
                if piece.area > 1e-9
            }
        return places

    @cached_property
    def _parsed(self) -> Parsed:
        return parse(self.ltl, ())

    @cached_property
    def table(self) -> Array:
        """Its `safety_table`."""
        names, numbered, _ = self._parsed
        try:
            automaton = translate(numbered)
        except UnsettledError:
            raise FormulaError(_NOT_SAFETY) from None
        if not automaton.safety:
            raise FormulaError(_NOT_SAFETY)
        if automaton.settled_at_once:
            raise FormulaError("it speaks of the first pose alone: write G(...) for every pose")
        atoms = ([names.index(name) for name in some] for some in (self.signals, self.regions))
        return safety_table(automaton, *atoms, restart="X" in numbered)

    def _validate(self) -> None:
        if (self.table >= 0).all():
            raise FormulaError("it can never be broken: it holds whatever happens")

    def _duty(self) -> str:
        names, numbered, ltl = self._parsed
        atoms = [f"{name} on" if name in self.signal_names else f"in {name}" for name in names]
        words = in_words(numbered, atoms)
        return f"keep to this: {words} [{ltl}]" if words else f"keep to this: {ltl}"


@inner
def check_formula(case: Case, book: Rulebook, scratch: Scratch) -> int:
    """See `rules.case`. The signals are taken to stay as they are."""
    rule, state, marks, states = case.rule, case.state, scratch.marks, scratch.counts[0]
    table, size = book.tables[rule.table + rule.signals * rule.columns :], rule.rows * rule.columns
    if case.fresh:
        entry = int(table[state.state * size + state.letter])
        state.state, state.broken = max(entry, ~entry), entry < 0
    if state.broken:
        return broken_in_place(case, book)
    if table[state.state * size] == state.state and not is_near(book, rule, case.box):
        return CLEAR
    mark_letters(case, book, scratch.paths, marks)
    states[:] = state.state
    for k in range(1, len(marks)):
        for i in range(len(states)):
            entry = int(table[np.uint64(states[i] * size + marks[k, i])])
            states[i], marks[k, i] = max(entry, ~entry), entry < 0
    return FORESEEN
