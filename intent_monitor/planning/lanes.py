"""Cost to go over the product of a route graph and the automata.

Edges are cut where a region begins or ends. That leaves *links*, each of which has one letter.

A fleet sends its robots to nodes. So where a region holds a node, a lane that only *passes* through
it is no way to reach it, though it does break a formula that forbids it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from intent_monitor.base.errors import TooLargeError
from intent_monitor.base.kernels import Array, inner, kernel, record
from intent_monitor.logic.machine import Machine
from intent_monitor.world.cells import Cells
from intent_monitor.world.labels import Labels
from intent_monitor.world.lanes import Lanes

LINK = record(
    *("x", "y", "dx", "dy", "length"),  # m from its start, along a unit vector
    *("limit", "share", "slowness"),  # see `Lane`
    integers=("start", "end", "letter", "passes", "back"),  # the link the other way, or -1
)
MAX_MOVES = 30_000_000
"""Links times layers."""
_SHORTEST = 1e-3  # m


class Network(NamedTuple):
    """The links, and what they cost under one machine."""

    links: Array
    """`LINK` records, in the order of their starts."""
    first: Array
    """(nodes + 1): the first link that leaves each node."""
    cost: Array
    """(nodes, layers): the cost-to-go in metres."""
    layer_step: Array
    accepting: Array

    @classmethod
    def over(cls, links: Array, machine: Machine) -> Network:
        """Search backwards from every node at which the next link may end an intent."""
        nodes, layers = max(links["start"].max(), links["end"].max()) + 1, len(machine.accepting)
        if len(links) * layers > MAX_MOVES:
            raise TooLargeError(
                f"{len(links):,} stretches of lane and {layers:,} automaton states are over the "
                f"limit of {MAX_MOVES:,} pairs: use fewer regions or patterns"
            )
        after = machine.layer_step[:, links["letter"]].T
        after = np.where((links["passes"][:, None] > 0) & (after > 0), np.arange(layers), after)
        sources = links["start"][:, None] * layers + np.arange(layers)
        targets = links["end"][:, None] * layers + after
        weights = np.broadcast_to((links["length"] * links["slowness"])[:, None], after.shape)
        ends = machine.accepting[after]
        moves, cost = (after > 0) & ~ends, np.full(nodes * layers, np.inf)
        if ends.any():
            entries = weights[moves], (targets[moves], sources[moves])
            backwards = csr_matrix(entries, shape=(len(cost), len(cost)))
            cost = dijkstra(backwards, indices=np.unique(sources[ends]), min_only=True)
        first = np.searchsorted(links["start"], np.arange(nodes + 1))
        return cls(links, first, cost.reshape(nodes, layers), machine.layer_step, machine.accepting)


def cut(lanes: Lanes, cells: Cells, labels: Labels) -> Array:
    """Return the links of some lanes. The two ways of a lane share their nodes."""
    pairs, pair_of = np.unique(np.sort(lanes.edges, axis=1), axis=0, return_inverse=True)
    points, nodes, letters, pair = _pieces(lanes.points, pairs, cells, labels)
    pair_of, how = pair_of.ravel(), np.array([lane for *_, lane in lanes.graph.edges(data="lane")])
    edge = np.full((len(pairs), 2), -1)  # that runs along each pair, and against it
    edge[pair_of, (lanes.edges[:, 0] > lanes.edges[:, 1]).astype(int)] = np.arange(len(how))
    piece, against = np.nonzero(edge[pair] >= 0)
    order = np.argsort(nodes[piece, against], kind="stable")
    piece, against = piece[order], against[order]

    links, number = np.empty(len(piece), LINK), np.full((len(pair), 2), -1)
    number[piece, against] = np.arange(len(links))
    links["start"], links["end"] = nodes[piece, against], nodes[piece, 1 - against]
    links["letter"], links["back"] = letters[piece], number[piece, 1 - against]
    at_node = (nodes < len(lanes.points)).any(axis=1)
    links["passes"] = (~at_node & np.isin(letters, letters[at_node]))[piece]
    sides = points[piece, 1 - against] - points[piece, against]
    links["length"] = np.linalg.norm(sides, axis=1).clip(_SHORTEST)
    links["x"], links["y"] = points[piece, against].T
    links["dx"], links["dy"] = sides.T / links["length"]
    links["limit"], links["share"], links["slowness"] = how[edge[pair[piece], against]].T
    return links


def _pieces(
    points: Array, pairs: Array, cells: Cells, labels: Labels
) -> tuple[Array, Array, Array, Array]:
    """Cut the line between each pair of points where its letter changes.

    Return each piece's two points, its two nodes, its letter and its pair.
    """
    starts, sides = points[pairs[:, 0]], points[pairs[:, 1]] - points[pairs[:, 0]]
    counts = (2 * np.linalg.norm(sides, axis=1) / cells.size).astype(int) + 1
    pair = np.repeat(np.arange(len(pairs)), counts)
    step, strides = np.arange(len(pair)) - (counts.cumsum() - counts)[pair], sides / counts[:, None]
    letters = labels.of_cell[cells.containing(starts[pair] + (step[:, None] + 0.5) * strides[pair])]
    begins = np.flatnonzero((step == 0) | (np.diff(letters, prepend=-1) != 0))
    pair, step = pair[begins], step[begins]
    is_first, is_last = step == 0, np.append(step[1:] == 0, True)
    first_nodes = np.where(is_first, pairs[pair, 0], len(points) + (~is_first).cumsum() - 1)
    last_nodes = np.where(is_last, pairs[pair, 1], np.roll(first_nodes, -1))
    steps = np.column_stack([step, np.where(is_last, counts[pair], np.roll(step, -1))])
    ends = starts[pair, None] + steps[..., None] * strides[pair, None]
    return ends, np.column_stack([first_nodes, last_nodes]), letters[begins], pair


@inner
def layer_after(network: Network, link: int, layer: int) -> int:
    """Return the layer of one who has driven onto a link."""
    lane = network.links[link]
    after = network.layer_step[layer, lane.letter]
    return int(layer if lane.passes and after > 0 else after)


@kernel
def cost_along(network: Network, link: int, along: float, layer: int) -> float:
    """Return the cost-to-go of one who drives on from so many metres `along` a link."""
    lane, after = network.links[link], layer_after(network, link, layer)
    if network.accepting[after]:
        return 0.0
    return float((lane.length - along) * lane.slowness + network.cost[lane.end, after])


@inner
def leads_there(network: Network, link: int, layer: int) -> bool:
    """Whether a layer has somewhere to go, and the lanes lead there from a link's start."""
    return (
        not network.accepting[layer] and network.cost[network.links[link].start, layer] < math.inf
    )


@kernel
def lane_cosines(network: Network, links: Array, out: Array) -> None:
    """Write for each of `links` and each layer what share of a metre on it is progress.

    That stands in for the cosine to a descent. It is NaN without a link, or a way on the lanes.
    """
    for row, link in enumerate(links):
        for layer in range(out.shape[1]):
            out[row, layer] = math.nan
            if link >= 0 and leads_there(network, link, layer):
                lane = network.links[link]
                waste = cost_along(network, link, 0.0, layer) - network.cost[lane.start, layer]
                out[row, layer] = max(1 - waste / (lane.length * lane.slowness), -1.0)
