"""An automaton's state as a word that leads to it.

State numbers depend on the version of the translator. A word keeps its meaning, so it is stored.
"""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import networkx as nx

from intent_monitor.logic.formulas import Hypothesis

_Letter = TypeVar("_Letter")
Word = Sequence[Sequence[str]]
"""For each step, the names that hold."""


def shortest_word(edges: Iterable[tuple[int, int, _Letter]], state: int) -> list[_Letter]:
    """Return letters that lead from state 0 to `state`. Of parallel `edges`, the first counts."""
    letters: dict[tuple[int, int], _Letter] = {}
    for source, target, letter in edges:
        letters.setdefault((source, target), letter)
    path = nx.shortest_path(nx.DiGraph([(0, 0), *letters]), 0, state)
    return [letters[edge] for edge in nx.utils.pairwise(path)]


def word_to(hypothesis: Hypothesis, state: int) -> Word:
    """Return the regions that an agent can enter to bring a hypothesis to `state`."""
    edges = ((edge.source, edge.target, edge.holds) for edge in hypothesis.automaton.edges)
    return [
        [min(names) for n, names in enumerate(hypothesis.atoms) if holds >> n & 1]
        for holds in shortest_word(edges, state)
    ]


def state_after(hypothesis: Hypothesis, word: Word) -> int:
    """Return the state to which a word brings a hypothesis. A letter that it rejects is skipped."""
    state = 0
    for letter in word:
        atoms = sum(1 << n for n, names in enumerate(hypothesis.atoms) if names & set(letter))
        for source, target, holds, fails in hypothesis.automaton.edges:
            if source == state and atoms & holds == holds and not atoms & fails:
                state = target
                break
    return state
