"""The `grid` model: the paper's, to the letter."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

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
        self._tables, self._policy = tables, chain.Policy(tables)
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
        (row, column), (end_row, end_column) = divmod(start, columns), divmod(cell, columns)
        count = max(abs(end_row - row), abs(end_column - column))
        line = [
            (
                column + round(k * (end_column - column) / count),
                row + round(k * (end_row - row) / count),
            )
            for k in range(count + 1)
        ]
        cells = np.array([v * columns + u for u, v in line[:-1]])
        odds = chain.likelihoods(self._tables, cells, settings.beta, np.float64)
        for moves, ((u, v), (x, y)) in zip(odds, pairwise(line), strict=True):
            joint = self.mixed(belief.posterior, settings) * moves[MOVES.index((x - u, y - v))]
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
        cells, slots = self._policy.around(belief.cell, reach + 1, settings.beta)
        odds, middle, keep = self._policy.odds, len(cells) // 2, 1 - settings.epsilon
        occupancy = np.zeros((reach + 1, len(cells)), np.float32)
        occupancy[0, middle] = 1.0
        if settings.rollout == "hold":
            mass = np.zeros((2, len(cells), len(self._prior)), np.float32)
            mass[0, middle] = belief.posterior
            chain.hold(odds, slots, mass, occupancy)
            quantiles = draws(settings.particles, MAX_STEPS).uniform[:, 0]
            intents = np.searchsorted(np.cumsum(belief.posterior)[:-1], quantiles)
        else:
            ends = np.array([belief.posterior, self._prior], np.float32).T
            odds = (odds.reshape(-1, len(ends)) @ ends).reshape(len(odds), -1, 2)
            chain.redraw(odds, slots, keep, occupancy)
            intents = np.full(settings.particles, -1)

        # Risks are first entries by a footprint, so they are counted on rollouts of the chain.
        walks = np.full((reach + 1, settings.particles), middle)
        chain.walk(odds, slots, intents, keep, _chances(settings.particles), walks)
        count = step_count(settings.horizon)
        moments = np.rint(np.arange(count + 1) * (steps / count)).astype(int)
        points = self._tables.cells.centres(cells).take(walks[moments].T, axis=0)
        paths = Paths(points, np.zeros(settings.particles, np.bool_))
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


@lru_cache(maxsize=2)
def _chances(rollouts: int) -> Array:
    """Return fixed uniform draws, as (steps, rollouts)."""
    return np.ascontiguousarray(ndtr(draws(rollouts, MAX_STEPS).steps[:, :, 0].T))
