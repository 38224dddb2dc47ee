"""All hypotheses' automata as one table over the letters that a map has.

A *state* belongs to one hypothesis. States with the same future, such as `F(a & F b)` after `a`
and `F b` at its start, share one *layer* of the cost table.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import networkx as nx
import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.logic.automaton import REJECT
from intent_monitor.logic.formulas import Hypothesis


@dataclass(frozen=True, eq=False)
class Machine:
    """The states of every hypothesis, and the layers that they share."""

    initial: Array
    """Each hypothesis's initial state."""
    hypothesis: Array
    """Each state's hypothesis."""
    step: Array
    """(states, letters): the next state, or `REJECT`."""
    layer: Array
    """Each state's layer. Layer 0 is the sink, and `layer[REJECT]` is 0 too."""
    layer_step: Array
    """(layers, letters): the next layer."""
    accepting: Array
    """Whether each layer accepts."""
    levels: tuple[tuple[int, int], ...]
    """Ranges of layers, each of which leads only to itself and to earlier ranges."""


@lru_cache(maxsize=4)
def combine(hypotheses: tuple[Hypothesis, ...], letters: tuple[frozenset[str], ...]) -> Machine:
    """Return the machine of `hypotheses` over `letters`."""
    sizes = [len(hypothesis.automaton) for hypothesis in hypotheses]
    initial = np.cumsum([0, *sizes[:-1]], dtype=np.int32)
    step = np.full((sum(sizes) + 1, len(letters)), REJECT, np.int32)  # the last row is the sink
    for first, hypothesis in zip(initial, hypotheses, strict=True):
        readings: dict[int, list[int]] = {}
        for n, letter in enumerate(letters):
            atoms = sum(1 << k for k, names in enumerate(hypothesis.atoms) if names & letter)
            readings.setdefault(atoms, []).append(n)
        for source, target, holds, fails in hypothesis.automaton.edges:
            for atoms, columns in readings.items():
                if atoms & holds == holds and not atoms & fails:
                    step[first + source, columns] = first + target
    accepting = np.array([a for h in hypotheses for a in h.automaton.accepting] + [False])

    group = _equivalent_states(step, accepting)
    _, member = np.unique(group, return_index=True)
    levels = _levels(group[step[member]], sink=group[REJECT])
    order = np.concatenate(levels)
    layer = np.argsort(order).astype(np.int32)[group]
    ends = np.cumsum([len(level) for level in levels]).tolist()
    return Machine(
        initial=initial,
        hypothesis=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        step=step[:-1],
        layer=layer,
        layer_step=layer[step[member[order]]],
        accepting=accepting[member[order]],
        levels=tuple(zip([0, *ends], ends, strict=False)),
    )


def _equivalent_states(step: Array, accepting: Array) -> Array:
    """Number the states so that those which accept the same words agree (Moore's algorithm)."""
    group, count = accepting.astype(np.int32), 0
    while True:
        seen: dict[bytes, int] = {}
        futures = np.column_stack([group, group[step]])
        group = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in futures], np.int32)
        if len(seen) == count:
            return group
        count = len(seen)


def _levels(step: Array, sink: int) -> list[list[int]]:
    """Group the states so that no group leads to a later one. The sink comes first."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(step)))
    graph.add_edges_from((to, at) for at, row in enumerate(step.tolist()) for to in {*row, sink})
    components = nx.condensation(graph)
    return [
        sorted(
            state for component in generation for state in components.nodes[component]["members"]
        )
        for generation in nx.topological_generations(components)
    ]
