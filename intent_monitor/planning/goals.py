"""What each automaton layer and hypothesis means for each region."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, kernel
from intent_monitor.logic.formulas import Hypothesis
from intent_monitor.logic.machine import Machine
from intent_monitor.world.regions import Region


class Goals(NamedTuple):
    """Regions are numbered as in `Tables.regions`."""

    advances: Array
    """(layers, regions): the layer that entering the region moves on to, or 0 if none."""
    visits: Array
    """(hypotheses, regions): whether the hypothesis must enter the region."""
    avoids: Array
    """(hypotheses, regions): whether it must never enter the region."""
    compliant: Array
    """Whether each layer keeps out of every restricted region."""
    restricted: Array
    """Whether each letter holds a restricted region."""
    place: Array
    """The smallest open region in each letter, or -1."""


def find_goals(
    regions: Sequence[Region],
    hypotheses: Sequence[Hypothesis],
    machine: Machine,
    letters: Sequence[frozenset[str]],
) -> Goals:
    """Relate the machine of `hypotheses` to `regions`."""
    number = {region.name: n for n, region in enumerate(regions)}

    def table(sets: Sequence[frozenset[str]]) -> Array:
        found = np.zeros((len(sets), len(regions)), np.bool_)
        for row, names in zip(found, sets, strict=True):
            row[[number[name] for name in names]] = True
        return found

    holds = table(letters)
    mentions = table([frozenset().union(*hypothesis.atoms) for hypothesis in hypotheses])
    step = machine.layer_step
    # A region advances a layer if one of its letters moves it, and every hypothesis that shares
    # the layer names the region: one that merely overlaps the goal does not count.
    named = np.ones((len(step), len(regions)), np.bool_)
    np.logical_and.at(named, machine.layer[:-1], mentions[machine.hypothesis])
    moved = np.where((step != step[:, :1]) & ~machine.accepting[:, None], step, 0)
    advances = np.zeros(named.shape, np.int32)
    place = np.full(len(letters), -1, np.int32)
    for n in sorted(range(len(regions)), key=lambda n: -regions[n].shape.area):
        advances[:, n] = named[:, n] * moved[:, holds[:, n]].max(axis=1, initial=0)
        if not regions[n].restricted:
            place[holds[:, n]] = n
    forbidden = np.array([any(regions[number[n]].restricted for n in names) for names in letters])
    return Goals(
        advances=advances,
        visits=table([hypothesis.visits for hypothesis in hypotheses]),
        avoids=table([hypothesis.avoids for hypothesis in hypotheses]),
        compliant=(step[:, forbidden] == 0).all(axis=1) & forbidden.any(),
        restricted=forbidden,
        place=place,
    )


@kernel
def next_goals(onward: Array, centres: Array, x: float, y: float, out: Array) -> None:
    """Write each layer's next goal for an agent at (x, y), or the number of regions for none.

    Of several, it is the one by which the rest of the mission is shortest. See `Tables.onward`.
    """
    for layer in range(len(onward)):
        out[layer], least = len(centres), math.inf
        for goal in range(len(centres)):
            if onward[layer, goal] < least:
                way = math.hypot(centres[goal, 0] - x, centres[goal, 1] - y) + onward[layer, goal]
                if way < least:
                    out[layer], least = goal, way
