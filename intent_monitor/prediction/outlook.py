"""A belief about hypotheses, told region by region."""

from typing import NamedTuple

import numpy as np

from intent_monitor.planning.goals import next_goals
from intent_monitor.prediction.model import Posterior
from intent_monitor.scene.tables import Tables


class Outlook(NamedTuple):
    """Probabilities that an agent's intent..."""

    next: float
    """...has the region as its next goal."""
    visited: float
    """...includes a visit to it, past or to come."""
    avoided: float
    """...forbids it."""


def outlooks(tables: Tables, posterior: Posterior) -> dict[str, Outlook]:
    """Return the outlook of each region, by name."""
    if not tables.regions:
        return {}
    machine, goals, cells = tables.machine, tables.goals, tables.cells
    intents = np.bincount(machine.hypothesis, posterior.states)
    layers = np.bincount(machine.layer[:-1], posterior.states, len(machine.accepting))
    x, y = cells.centres(np.array(posterior.cell))
    next_goals(tables.onward, tables.centres, x, y, goal_of := np.empty(len(layers), np.int64))
    chosen = np.bincount(goal_of, layers, len(tables.regions) + 1)[:-1]
    visited = np.einsum("h,hr->r", intents, goals.visits)
    avoided = np.einsum("h,hr->r", intents, goals.avoids)
    rows = np.column_stack([chosen, visited, avoided]).clip(0, 1).tolist()
    return {region.name: Outlook(*row) for region, row in zip(tables.regions, rows, strict=True)}
