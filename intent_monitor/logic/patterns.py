"""The hypotheses of a scene: patterns filled with regions, and hand-written formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

from intent_monitor.base.errors import SceneError, TooLargeError, suggestion
from intent_monitor.logic.formulas import Formula, Hypothesis, listed, quoted
from intent_monitor.logic.translation import translate
from intent_monitor.world.regions import Region

NO_INTENT = "no known intent"
MAX_STATES = 50_000
"""Automaton states over all hypotheses."""


class _Names(NamedTuple):
    """Region names by role. Keepout areas are only ever avoided, so they are not `named`."""

    named: tuple[str, ...]
    every: tuple[str, ...]
    restricted: tuple[str, ...]

    @property
    def open(self) -> list[str]:
        return [name for name in self.named if name not in self.restricted]


def _visit(name: str, goals: Sequence[str], avoided: Sequence[str]) -> Hypothesis:
    """Return `F g1 & F g2 & ... & G !(a1 | a2 | ...)`."""
    atoms = [frozenset([goal]) for goal in goals]
    shape = [f"F p{n}" for n in range(len(goals))]
    ltl = [f"F {quoted(goal)}" for goal in goals] + [f"G !{quoted(other)}" for other in avoided]
    words = [f"goes to {listed(goals)}"] if goals else []
    if avoided:
        shape.append(f"G !p{len(atoms)}")
        atoms.append(frozenset(avoided))
        words.append(f"keeps out of {listed(avoided)}")
    automaton = translate(" & ".join(shape))
    return Hypothesis(name, " & ".join(ltl), ", and ".join(words), automaton, tuple(atoms))


def _avoid(names: _Names) -> Iterator[Hypothesis]:
    return (_visit(f"avoid {a}", [], [a]) for a in names.every)


def _reach(names: _Names) -> Iterator[Hypothesis]:
    return (_visit(f"reach {a}", [a], []) for a in names.named)


def _sequence(names: _Names) -> Iterator[Hypothesis]:
    for a, b in permutations(names.named, 2):
        yield Hypothesis(
            f"reach {a} then {b}",
            f"F({quoted(a)} & F {quoted(b)})",
            f"goes to {a}, then to {b}",
            translate("F(p0 & F p1)"),
            (frozenset([a]), frozenset([b])),
        )


def _reach_avoid(names: _Names) -> Iterator[Hypothesis]:
    for a in names.named:
        yield from (_visit(f"reach {a}, avoid {b}", [a], [b]) for b in names.every if b != a)


def _subsets(names: _Names) -> Iterator[Hypothesis]:
    if not names.named:
        return
    for count in range(len(names.named) + 1):
        for goals in combinations(names.named, count):
            avoided = [name for name in names.named if name not in goals]
            parts = (("reach", goals), ("avoid", avoided))
            name = ", ".join(f"{verb} {' + '.join(chosen)}" for verb, chosen in parts if chosen)
            yield _visit(name, goals, avoided)


def _comply(names: _Names) -> Iterator[Hypothesis]:
    for a in names.open if names.restricted else []:
        yield _visit(f"reach {a}, keep out", [a], names.restricted)


class _Pattern(NamedTuple):
    fill: Callable[[_Names], Iterator[Hypothesis]]
    states: Callable[[int, int], int]
    """At most how many automaton states it makes, given the named and all regions."""


PATTERNS = {
    "avoid": _Pattern(_avoid, lambda named, every: every),
    "reach": _Pattern(_reach, lambda named, every: 2 * named),
    "sequence": _Pattern(_sequence, lambda named, every: 3 * named * (named - 1)),
    "reach_avoid": _Pattern(_reach_avoid, lambda named, every: 2 * named * (every - 1)),
    "subsets": _Pattern(_subsets, lambda named, every: 3 ** min(named, 99)),
    "comply": _Pattern(_comply, lambda named, every: 2 * named),
}


@dataclass(frozen=True)
class Intents:
    """Which hypotheses to weigh."""

    patterns: tuple[str, ...] = ("reach", "comply")
    formulas: tuple[Formula, ...] = ()

    def __post_init__(self) -> None:
        for pattern in self.patterns:
            if pattern not in PATTERNS:
                raise SceneError(f"unknown pattern {pattern!r}{suggestion(pattern, PATTERNS)}")
        for name, count in Counter([NO_INTENT, *(f.name for f in self.formulas)]).items():
            if count > 1:
                raise SceneError(f"duplicate formula name {name!r}")

    def hypotheses(self, regions: Sequence[Region], *, catch_all: bool) -> tuple[Hypothesis, ...]:
        """Fill the patterns with `regions` and translate the formulas.

        `NO_INTENT`, the formula `true`, comes last if `catch_all` or if there is nothing else.
        """
        names = _Names(
            tuple(region.name for region in regions if not region.painted),
            tuple(region.name for region in regions),
            tuple(region.name for region in regions if region.restricted),
        )
        return _hypotheses(self, names, catch_all)


@lru_cache(maxsize=8)
def _hypotheses(intents: Intents, names: _Names, catch_all: bool) -> tuple[Hypothesis, ...]:
    sizes = {p: PATTERNS[p].states(len(names.named), len(names.every)) for p in intents.patterns}
    if sum(sizes.values()) > MAX_STATES:
        worst = max(sizes, key=sizes.__getitem__)
        raise TooLargeError(
            f"the pattern `{worst}` over {len(names.named)} regions needs {sizes[worst]:,} "
            f"automaton states, and the limit for all patterns is {MAX_STATES:,}: use fewer "
            "regions, or the pattern `reach` with formulas for the missions that occur"
        )
    found: dict[str, Hypothesis] = {}
    filled = (hypothesis for pattern in sizes for hypothesis in PATTERNS[pattern].fill(names))
    for hypothesis in (*filled, *(formula.hypothesis(names.every) for formula in intents.formulas)):
        # Two patterns can make the same hypothesis, which then counts once.
        twin = found.setdefault(hypothesis.name, hypothesis)
        if twin.ltl != hypothesis.ltl:
            raise SceneError(f"duplicate hypothesis name {twin.name!r}: rename a region or formula")
        found[hypothesis.name] = hypothesis
    if catch_all or not found:
        found[NO_INTENT] = Hypothesis(NO_INTENT, "true", "goes anywhere", translate("true"), ())
    return tuple(found.values())
