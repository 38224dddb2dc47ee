"""The `inertial` model: intents, speed and heading, in seconds and metres."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intent_monitor.inference.carry import shared_hypotheses, shared_regions
from intent_monitor.inference.constants import Constants
from intent_monitor.inference.draws import draws, step_count
from intent_monitor.inference.forecast import Forecast, Forecasts, ParticleForecast, Paths, gathered
from intent_monitor.inference.inertial.belief import LEVELS, TRIP, Scratch, advance, weigh_heading
from intent_monitor.inference.inertial.calibration import Calibration, Promise
from intent_monitor.inference.inertial.field import CostField
from intent_monitor.inference.inertial.habits import Habits
from intent_monitor.inference.inertial.particles import roll_out
from intent_monitor.inference.inertial.sampling import PARTICLE, sample_particles
from intent_monitor.inference.model import Agents, Posteriors
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.settings import Settings
from intent_monitor.slots import Slots
from intent_monitor.world.raster import cell_at


class Belief(NamedTuple):
    """What is believed of one agent."""

    mass: Array
    """(states, LEVELS)"""
    trip: Array
    """One `TRIP` record."""
    promise: Promise


class InertialModel:
    """See `Model`."""

    def __init__(self, tables: Tables, slots: Slots) -> None:
        constants = Constants()
        self._tables, self._constants = tables, constants.packed()
        self._gap_share, self._calibration = constants.width_per_gap, Calibration(constants)
        self._field = CostField.of(tables)
        self._habits = Habits.blank(tables.regions)
        regions = len(tables.regions)
        self._scratch = Scratch(
            np.empty((len(tables.machine.step), LEVELS)),
            np.empty((len(tables.machine.accepting), LEVELS)),
            np.empty(len(tables.hypotheses)),
            np.empty(regions),
        )
        self._successors = np.empty((regions + 1, regions))
        trip = np.zeros((), TRIP)
        trip["cell"] = trip["place"] = trip["last"] = -1
        self._mass = slots.column(np.zeros_like(self._scratch.states))
        self._trips, self._promises = slots.column(trip), slots.column(np.array(None))

    def observe(self, agents: Agents, settings: Settings) -> None:
        for row, slot in enumerate(agents.slots):
            motion, belief = agents.motion[row : row + 1], self._belief(slot)
            advance(
                belief.mass, belief.trip, motion, float(motion["dt"][0]), self._field, self._habits,
                self._scratch, settings.beta, settings.epsilon, self._constants,
            )  # fmt: skip
            self._calibration.check(belief.promise, motion)

    def posteriors(self, agents: Agents) -> Posteriors:
        slots = agents.slots
        return Posteriors(self._mass.data[slots].sum(axis=2), self._trips.data["cell"][slots])

    def forecast(self, agents: Agents, settings: Settings) -> Forecasts:
        singles: list[Forecast] = [
            self._forecast(self._belief(slot), agents.motion[row : row + 1], settings)
            for row, slot in enumerate(agents.slots)
        ]
        return gathered(singles, agents.motion)

    def review(self, agents: Agents, forecasts: Forecasts) -> None:
        """Each forecast was noted as it was made."""

    def _belief(self, slot: int) -> Belief:
        self._promises.data[slot] = promise = self._promises.data[slot] or Promise()
        return Belief(self._mass.data[slot], self._trips.data[slot : slot + 1], promise)

    def _forecast(self, belief: Belief, motion: Array, settings: Settings) -> ParticleForecast:
        count, steps = settings.particles, step_count(settings.horizon)
        paths = Paths(np.empty((count, steps + 1, 2)), np.empty(count, np.bool_))
        widths = np.empty((count, steps + 1), np.float32)
        particles, noise = np.empty(count, PARTICLE), draws(count, steps)
        weigh_heading(
            belief.mass,
            belief.trip,
            motion,
            self._field,
            self._scratch,
            settings.beta,
            self._constants,
        )
        sample_particles(
            self._scratch.states, belief.trip, motion, self._field, self._habits, noise,
            self._constants, self._successors, particles, paths.compliant,
        )  # fmt: skip
        roll_out(
            particles, motion, self._field, self._habits, noise.steps, settings.horizon,
            self._constants, self._successors, paths.points, widths,
        )  # fmt: skip
        forecast = ParticleForecast(
            settings.horizon, paths, self._tables.cells, widths, self._gap_share,
            self._calibration.scale,
        )  # fmt: skip
        self._calibration.note(belief.promise, forecast, motion)
        return forecast

    def inherit(self, old: InertialModel) -> None:
        tables, initial = self._tables, self._field.initial
        regions = shared_regions(tables, old._tables)
        self._calibration = old._calibration
        self._habits.inherit(old._habits, list(regions.values()), list(regions))
        mine: list[int] = []
        theirs: list[int] = []
        added = np.ones(len(initial), np.bool_)
        for new, before in shared_hypotheses(tables, old._tables):
            size, first = len(tables.hypotheses[new].automaton), old._field.initial[before]
            mine += range(initial[new], initial[new] + size)
            theirs += range(first, first + size)
            added[new] = False
        share = self._field.prior[added, None] / self._field.prior.sum()

        def carried(belief: Belief) -> Belief:
            mass, trip = np.zeros_like(self._scratch.states), belief.trip.copy()
            mass[mine] = belief.mass[theirs] * (1 - share.sum())
            mass[initial[added]] = share * belief.mass.sum(axis=0)
            for key in ("place", "last"):
                trip[key] = regions.get(int(trip[key][0]), -1)
            cell = cell_at(self._field.raster, float(trip["x"][0]), float(trip["y"][0]))
            letters = tables.labels.letters[tables.labels.of_cell[cell]]
            was = old._tables.labels.letters[old._tables.labels.of_cell[trip["cell"][0]]]
            # The automata read the agent's cell again only if that could tell them something.
            trip["cell"] = cell if letters == was and not added.any() else -1
            return Belief(mass, trip, Promise())

        for slot in np.flatnonzero(old._mass.data.any(axis=(1, 2))):
            mass, trip, _ = carried(old._belief(slot))
            self._mass.data[slot], self._trips.data[slot] = mass, trip[0]
