"""The `grid` model: the paper's, to the letter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from intent_monitor.inference import chain
from intent_monitor.inference.carry import shared_hypotheses
from intent_monitor.inference.draws import draws, step_count
from intent_monitor.inference.forecast import Forecast, Paths, between
from intent_monitor.inference.model import Posterior
from intent_monitor.inference.velocity import VelocityFilter
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.settings import Settings
from intent_monitor.world.cells import MOVES
from intent_monitor.world.raster import cell_at

MAX_STEPS = 60
_MAX_ENTRIES = 2**25  # of the window's policy, which limits the steps if hypotheses are many


@dataclass
class Belief:
    """What is believed of one agent."""

    posterior: Array
    cell: int = -1
    """Where it was last seen; -1 if the next pose is not a move."""


@dataclass(frozen=True, eq=False)
class GridForecast(Forecast):
    """The exact distribution over cells after each step."""

    _window: Array
    """The cells that can be reached; -1 off the map."""
    _occupancy: Array
    """(steps + 1, window)"""
    _extent: float
    """The share of those steps that fit in the horizon."""

    def _support(self, share: float) -> tuple[Array, Array]:
        probability = between(self._occupancy, share * self._extent).astype(float)
        return self._cells.centres(self._window[probability > 0]), probability[probability > 0]

    def _density(self, share: float, points: Array) -> Array:
        everywhere = self._spread(between(self._occupancy, share * self._extent))
        density: Array = everywhere[self._cells.containing(points)] / self._cells.size**2
        return density

    def _raise_peaks(self, peaks: Array) -> None:
        last = math.ceil(self._extent * (len(self._occupancy) - 1))
        np.maximum(peaks, self._spread(self._occupancy[: last + 1].max(axis=0))[:-1], out=peaks)

    def _spread(self, probability: Array) -> Array:
        """Return the probability of every cell, and a last zero for places off the map."""
        everywhere = np.zeros(len(self._cells) + 1)
        everywhere[self._window] = probability
        return everywhere


class GridModel:
    """See `Model`."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        weights = np.array([hypothesis.prior for hypothesis in tables.hypotheses])
        self._prior: Array = weights / weights.sum()

    def begin(self) -> Belief:
        return Belief(self._prior)

    def observe(
        self, belief: Belief, motion: VelocityFilter, dt: float, settings: Settings
    ) -> None:
        cell = cell_at(self._tables.cells.raster, *motion.pose)
        if not dt and cell not in self._tables.cells.neighbours[belief.cell]:
            belief.cell = -1  # a jump is no move, unless it could be a single one
        self.move(belief, cell, settings)

    def move(self, belief: Belief, cell: int, settings: Settings) -> None:
        """Apply Bayes' rule for each move on the straight line from the last cell to `cell`."""
        start, belief.cell = belief.cell, cell
        if start in (-1, cell):
            return
        columns = self._tables.cells.shape[1]
        first, last = np.array([divmod(start, columns), divmod(cell, columns)])
        line = np.rint(np.linspace(first, last, np.abs(last - first).max() + 1)).astype(np.int64)
        odds = chain.likelihoods(self._tables, line[:-1] @ [columns, 1], settings.beta, np.float64)
        for moves, (up, right) in zip(odds, np.diff(line, axis=0).tolist(), strict=True):
            joint = self.mixed(belief.posterior, settings) * moves[MOVES.index((right, up))]
            if joint.sum() > 0:  # a move that every hypothesis forbids says nothing
                belief.posterior = joint / joint.sum()

    def mixed(self, posterior: Array, settings: Settings) -> Array:
        """Return the next prior: `(1 - ε) posterior + ε / |H|`, where priors are equal."""
        return (1 - settings.epsilon) * posterior + settings.epsilon * self._prior

    def posterior(self, belief: Belief) -> Posterior:
        states = np.zeros(len(self._tables.machine.step))
        states[self._tables.machine.initial] = belief.posterior
        return Posterior(states, belief.cell)

    def forecast(self, belief: Belief, motion: VelocityFilter, settings: Settings) -> GridForecast:
        # The paper has no time. One step is taken to last as long as the agent now needs to
        # reach a neighbouring cell.
        velocity = self._tables.cells.map.to_local(np.array([motion.velocity, (0.0, 0.0)]))
        pace = float(np.abs(velocity[0] - velocity[1]).max()) / self._tables.cells.size
        room = (math.sqrt(_MAX_ENTRIES / (8 * len(self._prior))) - 1) // 2
        return self.ahead(belief, min(pace * settings.horizon, MAX_STEPS, room), settings)

    def ahead(self, belief: Belief, steps: float, settings: Settings) -> GridForecast:
        """Return the forecast whose horizon is `steps` moves."""
        reach = max(1, math.ceil(steps - 1e-9))
        side, cells = 2 * reach + 1, chain.window(self._tables, belief.cell, reach).ravel()
        policy = chain.likelihoods(self._tables, cells, settings.beta, np.float32)
        hold, intents = settings.rollout == "hold", belief.posterior
        odds = policy if hold else np.empty((len(cells), len(MOVES), 1), np.float32)
        mass, spare = np.zeros((2, len(cells), odds.shape[2]), np.float32)
        occupancy = np.zeros((reach + 1, len(cells)), np.float32)
        mass[len(cells) // 2], occupancy[0, len(cells) // 2] = intents if hold else 1.0, 1.0

        # Risks are first entries by a footprint, so they are counted on rollouts of the chain.
        noise = draws(settings.particles, MAX_STEPS)
        chance = np.ascontiguousarray(ndtr(noise.steps[:, :reach, 0].T))
        drawn = np.searchsorted(np.cumsum(intents)[:-1], noise.uniform[:, 0]) * hold
        walks = np.full((reach + 1, settings.particles), len(cells) // 2)

        for k in range(reach):
            if not hold:
                intents = self.mixed(intents, settings)
                chain.redrawn(policy, intents, odds)
            occupancy[k + 1], walks[k + 1] = occupancy[k], walks[k]
            chain.propagate(odds, mass, side, spare, occupancy[k + 1])
            chain.walk(odds, drawn, side, chance[k], walks[k + 1])
            mass, spare = spare, mass
        moments = np.rint(np.linspace(0, steps, step_count(settings.horizon) + 1)).astype(int)
        points = self._tables.cells.centres(cells)[walks[moments].T]
        paths = Paths(np.ascontiguousarray(points), np.zeros(settings.particles, np.bool_))
        return GridForecast(
            settings.horizon, paths, self._tables.cells, cells, occupancy, steps / reach
        )

    def inherit(self, old: GridModel, beliefs: list[Belief]) -> list[Belief]:
        shared = np.array(shared_hypotheses(self._tables, old._tables), int).reshape(-1, 2)
        mine, theirs = shared.T

        def carried(belief: Belief) -> Belief:
            posterior, kept = self._prior.copy(), belief.posterior[theirs]
            if kept.sum() > 0:  # new hypotheses get their prior; the others share the rest
                posterior[mine] = kept / kept.sum() * self._prior[mine].sum()
            place = old._tables.cells.centres(np.array(belief.cell)).tolist()
            return Belief(posterior, cell_at(self._tables.cells.raster, *place))

        return [carried(belief) for belief in beliefs]
