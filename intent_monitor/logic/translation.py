"""LTL over the atoms p0, p1, ... to an `Automaton`.

The automata of the usual shapes were made by Spot, and are stored. Only others need Spot itself.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from intent_monitor.base.errors import FormulaError
from intent_monitor.logic.automaton import Automaton, Edge

STORE = Path(__file__).with_name("automata.npz")
"""Written by scripts/store_automata.py."""
MAX_GOALS = 9
"""Of a stored shape. The pattern `subsets` has too many states with more regions than this."""
_RULES = ("!p0 W p1", "G(p0 -> p1)", "G(p0 -> !p1)", "G !(p0 & p1)", "G !(p0 | p1)", "!p0 U p1")
_BOUNDS = re.compile(r"(?!(?<=X)\[!\])\[[^][]*\]?")  # but `X[!]` is the strong next
_STRAY = re.compile(r"[.\0\ud800-\udfff]")  # Spot takes a dot for an atom, and cannot read the rest


class NeedsSpotError(FormulaError):
    """A formula is of no stored shape, and Spot is not installed."""


def stored_shapes() -> Iterator[str]:
    """Yield the formulas that need no Spot: goals in any order or in turn, and a few rules."""
    yield from ("true", "G !p0", *_RULES)
    for count in range(1, MAX_GOALS + 1):
        in_turn = f"F p{count - 1}"
        for goal in reversed(range(count - 1)):
            in_turn = f"F(p{goal} & {in_turn})"
        for goals in dict.fromkeys([" & ".join(f"F p{n}" for n in range(count)), in_turn]):
            yield from (goals, f"{goals} & G !p{count}")


def shape_of(ltl: str) -> str:
    """Return the name under which a formula's automaton is stored."""
    return "".join(ltl.split())


@lru_cache(maxsize=4096)
def translate(ltl: str) -> Automaton:
    """Return the minimal automaton of `ltl`, or raise `FormulaError` with the reason."""
    if bounds := _BOUNDS.search(ltl):
        raise FormulaError(
            f"the bounds {bounds[0]:.20} would count poses or cells, not seconds. For a time "
            "limit, write a rule with `after`, `reach` and `within`, or one with `max_stay`"
        )
    if stray := _STRAY.search(ltl):
        raise FormulaError(f"syntax error: unexpected {stray[0]!r}")
    automaton: Automaton = _stored(shape_of(ltl)) or _spot().translate(ltl)
    return automaton


def in_words(ltl: str, atoms: Sequence[str]) -> str:
    """Return a formula in English, given what each atom says. Without Spot, return nothing."""
    try:
        return str(_spot().in_words(ltl, atoms))
    except NeedsSpotError:
        return ""


def _stored(shape: str) -> Automaton | None:
    with np.load(STORE) as store:
        if f"edges {shape}" not in store:
            return None
        safety, *accepting = store[f"flags {shape}"].tolist()
        edges = tuple(Edge(*edge) for edge in store[f"edges {shape}"].T.tolist())
    return Automaton(tuple(accepting), edges, safety)


def _spot() -> Any:
    try:
        return import_module("intent_monitor.logic.through_spot")
    except ImportError as error:
        raise NeedsSpotError(
            f"a formula of this shape needs Spot ({error}). On x86-64, run `pip install spottl`; "
            "elsewhere `conda install -c conda-forge spot`. Shapes such as `F a & F b` and "
            "`F(a & F b) & G !c` work without it"
        ) from None
