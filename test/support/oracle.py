"""Plain versions of what the kernels compute."""

import math

import networkx as nx
import numpy as np

from intent_monitor.world.cells import MOVES


def step(hypothesis, state, regions):
    """The automaton's next state on reading a set of regions, or None."""
    atoms = sum(1 << n for n, names in enumerate(hypothesis.atoms) if names & regions)
    targets = {
        edge.target
        for edge in hypothesis.automaton.edges
        if edge.source == state and atoms & edge.holds == edge.holds and not atoms & edge.fails
    }
    assert len(targets) <= 1, "the automaton must be deterministic"
    return min(targets, default=None)


def accepts(hypothesis, word):
    state = 0
    for regions in word:
        state = None if state is None else step(hypothesis, state, frozenset(regions))
    return state is not None and hypothesis.automaton.accepting[state]


def moves(free, row, column):
    """Eight neighbours at weights 1 and √2, with no corner cutting."""
    for right, up in MOVES:
        r, c = row + up, column + right
        inside = 0 <= r < free.shape[0] and 0 <= c < free.shape[1]
        if inside and free[r, c] and free[row, c] and free[r, column]:
            yield r * free.shape[1] + c, math.hypot(right, up)


def entry_costs(tables, hypothesis):
    """(cells, states): shortest paths on the explicit product, for maps with one pixel a cell."""
    free = tables.cells.map.data == 0
    regions = [tables.labels.letters[letter] for letter in tables.labels.of_cell]
    states, cells = range(len(hypothesis.automaton)), np.flatnonzero(free).tolist()
    product = nx.DiGraph()
    product.add_node("done")
    for cell in cells:
        for state in states:
            if hypothesis.automaton.accepting[state]:
                product.add_edge((cell, state), "done", weight=0)
            for other, weight in moves(free, *divmod(cell, free.shape[1])):
                if (after := step(hypothesis, state, regions[other])) is not None:
                    product.add_edge((cell, state), (other, after), weight=weight)
    to_go = nx.shortest_path_length(product, target="done", weight="weight")
    costs = np.full((free.size, len(states)), np.inf)
    for cell in cells:
        for state in states:
            costs[cell, state] = to_go.get((cell, step(hypothesis, state, regions[cell])), np.inf)
    return costs


def boltzmann(tables, costs, cell, beta):
    """{neighbour: probability}, from the entry costs of the initial state."""
    free = tables.cells.map.data == 0
    options = {n: w + costs[n, 0] for n, w in moves(free, *divmod(cell, free.shape[1]))}
    options = {n: cost for n, cost in options.items() if cost < math.inf}
    weights = {n: math.exp(-beta * (cost - min(options.values()))) for n, cost in options.items()}
    return {n: weight / sum(weights.values()) for n, weight in weights.items()}
