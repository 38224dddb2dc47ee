"""The `grid` model: the paper's, to the letter."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from intent_monitor.base.kernels import Array, aligned_zeros, kernel
from intent_monitor.base.settings import Settings
from intent_monitor.base.slots import Slots
from intent_monitor.prediction.carry import shared_hypotheses
from intent_monitor.prediction.draws import quantiles, shuffled, step_count
from intent_monitor.prediction.forecast import Forecast, Forecasts, Paths, between, gathered
from intent_monitor.prediction.grid import chain
from intent_monitor.prediction.grid.policy import LANES, OPTIONS, STAY, Costs, Policy, Rule, bayes
from intent_monitor.prediction.model import Agents, Hints, OnLanes, Posterior, Posteriors
from intent_monitor.scene.tables import Tables
from intent_monitor.world.raster import Raster, cell_at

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

    def __init__(self, tables: Tables, slots: Slots | None = None) -> None:
        self._tables, self._costs = tables, Costs.of(tables)
        self._policy = Policy(self._costs)
        self._scratch = np.empty((len(OPTIONS), len(tables.hypotheses)))
        weights = np.array([hypothesis.prior for hypothesis in tables.hypotheses])
        self._prior: Array = weights / weights.sum()
        slots = slots or Slots()
        self._posteriors, self._cells = slots.column(self._prior), slots.column(-1)

    def begin(self) -> Belief:
        return Belief(self._prior)

    def observe(self, agents: Agents, hints: Hints, settings: Settings) -> None:
        cells = self._tables.cells
        for slot, now in zip(agents.slots, agents.motion, strict=True):
            belief, cell = self._belief(slot), cell_at(cells.raster, now.pose_x, now.pose_y)
            if not now.dt and cell not in cells.neighbours[belief.cell]:
                belief.cell = -1  # a jump is no move, unless it could be a single one
            self.move(belief, cell, settings)
            self._posteriors.data[slot], self._cells.data[slot] = belief.posterior, cell

    def _belief(self, slot: int) -> Belief:
        return Belief(self._posteriors.data[slot], int(self._cells.data[slot]))

    def move(self, belief: Belief, cell: int, settings: Settings) -> None:
        """Apply Bayes' rule for each move on the straight line from the last cell to `cell`."""
        start, belief.cell = belief.cell, cell
        if start not in (-1, cell):
            belief.posterior = belief.posterior.copy()
            rule = Rule(settings.beta, settings.epsilon, self._prior)
            bayes(self._costs, rule, (start, cell), self._scratch, belief.posterior)

    def posterior(self, belief: Belief) -> Posterior:
        states = np.zeros(len(self._tables.machine.step))
        states[self._tables.machine.initial] = belief.posterior
        return Posterior(states, belief.cell)

    def posteriors(self, agents: Agents) -> Posteriors:
        states = [self.posterior(self._belief(slot)).states for slot in agents.slots]
        return Posteriors(np.array(states), self._cells.data[agents.slots])

    def forecast(self, agents: Agents, on_lanes: OnLanes | None, settings: Settings) -> Forecasts:
        rows = zip(agents.slots, agents.motion, strict=True)
        return gathered(
            [self._timed(self._belief(s), now, settings) for s, now in rows], agents.motion
        )

    def review(self, agents: Agents, forecasts: Forecasts) -> None:
        """The paper's model is not calibrated."""

    def _timed(self, belief: Belief, now: np.record, settings: Settings) -> GridForecast:
        # The paper has no time. One step is taken to last as long as the agent now needs to
        # reach a neighbouring cell.
        velocity = self._tables.cells.map.to_local(np.array([(now.vx, now.vy), (0.0, 0.0)]))
        pace = float(np.abs(velocity[0] - velocity[1]).max()) / self._tables.cells.size
        room = (math.sqrt(_MAX_ENTRIES / (8 * len(self._prior))) - 1) // 2
        return self.ahead(belief, min(pace * settings.horizon, MAX_STEPS, room), settings)

    def ahead(self, belief: Belief, steps: float, settings: Settings) -> GridForecast:
        """Return the forecast whose horizon is `steps` moves."""
        reach = max(1, math.ceil(steps - 1e-9))
        window = self._policy.around(belief.cell, reach + 1, settings.beta)
        size, chances = len(window.cells), _chances(settings.particles)
        occupancy = np.zeros((reach + 1, size), np.float32)
        occupancy[0, size // 2] = 1.0
        # Risks are first entries by a footprint, so they are counted on rollouts of the chain.
        walks = np.full((reach + 1, settings.particles), size // 2)
        if settings.rollout == "hold":
            chain.hold(window, belief.posterior, aligned_zeros(2, size * LANES), occupancy)
            intents = np.empty(settings.particles, np.int64)
            chain.walk_held(window, belief.posterior, chances, intents, walks)
        else:
            ends = np.zeros((2, len(window.odds) * LANES), np.float32)
            ends[:, : len(self._prior)] = belief.posterior, self._prior
            pooled = np.zeros((size, 2, STAY), np.float32)
            chain.pool(window, ends.reshape(2, -1, LANES), pooled)
            chain.redraw(pooled, 1 - settings.epsilon, occupancy)
            chain.walk_redrawn(pooled, 1 - settings.epsilon, chances, walks)

        cells = self._tables.cells
        points = np.empty((settings.particles, step_count(settings.horizon) + 1, 2))
        row, column = (middle - reach - 1 for middle in divmod(belief.cell, cells.shape[1]))
        _place(cells.raster, cells.size, (row, column), window.side, centres := np.empty((size, 2)))
        _trace(walks, float(steps), centres, points)
        paths = Paths(points)
        return GridForecast(settings.horizon, paths, cells, window.cells, occupancy, steps / reach)

    def inherit(self, old: GridModel) -> None:
        shared = np.array(shared_hypotheses(self._tables, old._tables), int).reshape(-1, 2)
        mine, theirs = shared.T

        def carried(belief: Belief) -> Belief:
            posterior, kept = self._prior.copy(), belief.posterior[theirs]
            if kept.sum() > 0:  # new hypotheses get their prior; the others share the rest
                posterior[mine] = kept / kept.sum() * self._prior[mine].sum()
            place = old._tables.cells.centres(np.array(belief.cell)).tolist()
            return Belief(posterior, cell_at(self._tables.cells.raster, *place))

        for slot in np.flatnonzero(old._cells.data >= 0).tolist():
            belief = carried(old._belief(slot))
            self._posteriors.data[slot], self._cells.data[slot] = belief.posterior, belief.cell


@lru_cache(maxsize=2)
def _chances(rollouts: int) -> Array:
    """Return fixed uniform draws, as (steps, rollouts)."""
    return shuffled(quantiles(rollouts), MAX_STEPS, 0)


@kernel
def _place(raster: Raster, size: float, corner: tuple[int, int], side: int, centres: Array) -> None:
    """Write the map positions of a window's cells, of which the first is at (row, column)."""
    for v in range(side):
        for u in range(side):
            x, y = (corner[1] + u + 0.5) * size, (corner[0] + v + 0.5) * size
            centres[v * side + u, 0] = raster.x + raster.cos * x - raster.sin * y
            centres[v * side + u, 1] = raster.y + raster.sin * x + raster.cos * y


@kernel
def _trace(walks: Array, steps: float, centres: Array, points: Array) -> None:
    """Write the map positions of the first `steps` of `walks`, at evenly spaced moments."""
    for moment in range(points.shape[1]):
        at = walks[round(moment * steps / (points.shape[1] - 1))]
        for i in range(len(at)):
            points[i, moment, 0], points[i, moment, 1] = centres[at[i], 0], centres[at[i], 1]
