"""A deterministic automaton over numbered atoms, free of Spot's types."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from intent_monitor.base.errors import FormulaError

REJECT = -1


class UnsettledError(FormulaError):
    """A formula has no such automaton, because no finite run can settle it."""


class Edge(NamedTuple):
    """A transition, taken when all atoms of the bit set `holds` hold and none of `fails` does."""

    source: int
    target: int
    holds: int
    fails: int


@dataclass(frozen=True, eq=False)
class Automaton:
    """State 0 is initial. A letter that no edge takes leads to the rejecting sink."""

    accepting: tuple[bool, ...]
    """For each state: the guarantee part is met, and the safety part is not broken."""
    edges: tuple[Edge, ...]
    safety: bool
    """Whether it has no guarantee part: every run that keeps out of the sink is good."""

    def __len__(self) -> int:
        return len(self.accepting)

    @cached_property
    def forbidden(self) -> int:
        """The bit set of atoms that no accepted run ever reads."""
        atoms = -1
        for edge in self.edges:
            atoms &= edge.fails
        return atoms

    @cached_property
    def required(self) -> int:
        """The bit set of atoms that every accepted run reads."""
        atoms = range(max(edge.holds for edge in self.edges).bit_length())
        return sum(1 << atom for atom in atoms if not self._accepts_without(atom))

    @property
    def settled_at_once(self) -> bool:
        """Whether the first letter decides, as it does without a temporal operator."""
        return all(e.target and not (e.source and e.holds | e.fails) for e in self.edges)

    def _accepts_without(self, atom: int) -> bool:
        reached, count = {0}, 0
        while count < len(reached):
            count = len(reached)
            reached |= {
                edge.target
                for edge in self.edges
                if edge.source in reached and not edge.holds >> atom & 1
            }
        return any(self.accepting[state] for state in reached)
