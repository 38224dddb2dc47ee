"""A belief about hypotheses, told region by region."""

from typing import NamedTuple

import numpy as np

from intent_monitor.inference.model import Posterior
from intent_monitor.planning.tables import Tables
from intent_monitor.world.raster import cell_at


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
    # Of several goals, the next is the one from which the rest of the mission is cheapest.
    centres = [region.centre for region in tables.regions]
    there = np.array([cell_at(cells.raster, *centre) for centre in centres])
    way = np.linalg.norm(np.array(centres) - cells.centres(np.array(posterior.cell)), axis=1)
    onward = tables.cost[there, goals.advances].clip(max=1e9)
    detour = np.where(goals.advances > 0, way / cells.size + onward, np.inf)
    chosen = np.bincount(detour.argmin(axis=1), layers * goals.advances.any(axis=1), len(centres))
    visited = np.einsum("h,hr->r", intents, goals.visits)
    avoided = np.einsum("h,hr->r", intents, goals.avoids)
    rows = np.column_stack([chosen, visited, avoided]).clip(0, 1).tolist()
    return {region.name: Outlook(*row) for region, row in zip(tables.regions, rows, strict=True)}
