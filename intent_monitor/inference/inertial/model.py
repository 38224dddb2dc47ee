"""The `inertial` model: intents, speed and heading, in seconds and metres."""

from __future__ import annotations

import numpy as np

from intent_monitor.inference.carry import shared_hypotheses, shared_regions
from intent_monitor.inference.constants import Constants
from intent_monitor.inference.draws import step_count
from intent_monitor.inference.forecast import Forecast, Forecasts, Paths
from intent_monitor.inference.inertial.belief import LEVELS, Beliefs, Workspace, observe
from intent_monitor.inference.inertial.calibration import Calibration
from intent_monitor.inference.inertial.density import ParticleForecast, bandwidth
from intent_monitor.inference.inertial.field import CostField
from intent_monitor.inference.inertial.habits import VISIT, Habits, Lessons, learn, rank_goals
from intent_monitor.inference.inertial.particles import BLOCK, draws
from intent_monitor.inference.inertial.rollout import Rollout, roll_out
from intent_monitor.inference.inertial.trip import blank_trip
from intent_monitor.inference.model import Agents, Posteriors
from intent_monitor.kernels import Array, aligned, in_parallel
from intent_monitor.planning.tables import Tables
from intent_monitor.settings import Settings
from intent_monitor.slots import Slots
from intent_monitor.world.raster import cell_at


class InertialModel:
    """See `Model`."""

    def __init__(self, tables: Tables, slots: Slots, constants: Constants | None = None) -> None:
        self._tables, self._c = tables, constants or Constants()
        self._packed, self._field = self._c.packed(), CostField.of(tables)
        self._habits, self._calibration = Habits.blank(tables.regions), Calibration(slots)
        self._mass = slots.column(np.zeros((len(tables.machine.step), LEVELS)))
        self._trips = slots.column(blank_trip())
        self._visits = slots.column(np.array((0, 0, -1, -1, 0), VISIT))

    def beliefs(self, settings: Settings) -> Beliefs:
        """Return what the kernels read. It is valid until a slot is taken."""
        arrays = self._mass.data, self._trips.data, self._field, self._habits
        return Beliefs(*arrays, settings.beta, settings.epsilon, self._packed)

    def lessons(self, work: Workspace) -> Lessons:
        """Return what the habits learn from, once a batch is observed in `work`."""
        return Lessons(self._trips.data, self._visits.data, work.goals)

    def rollout(self, rows: int, settings: Settings) -> Rollout:
        """Return room for the forecasts of a batch."""
        count, steps = settings.particles, step_count(settings.horizon)
        return Rollout(
            aligned((rows, steps + 1, 2, count)),
            np.empty(rows),
            settings.horizon / steps,
            *draws(count, steps),
            aligned((rows,), BLOCK),
            Workspace.of(self._field, rows),
        )

    def observe(self, agents: Agents, settings: Settings) -> None:
        work = Workspace.of(self._field, len(agents.slots))
        rank_goals(self._habits, self._c.habit_metres)
        in_parallel(observe, len(agents.slots), agents, self.beliefs(settings), work)
        learn(self._habits, agents, self.lessons(work))

    def posteriors(self, agents: Agents) -> Posteriors:
        slots = agents.slots
        return Posteriors(self._mass.data[slots] @ np.ones(LEVELS), self._trips.data["cell"][slots])

    def forecast(self, agents: Agents, settings: Settings) -> Forecasts:
        out, motion = self.rollout(len(agents.slots), settings), agents.motion
        in_parallel(roll_out, len(motion), agents, self.beliefs(settings), out)
        noise, scale, cells, c = out.noise, self._calibration.scale, self._tables.cells, self._c

        def single(row: int, paths: Paths) -> Forecast:
            width = bandwidth(motion[row], float(noise[row]), scale, c)
            return ParticleForecast(settings.horizon, paths, cells, width)

        origins = np.column_stack([motion["x"], motion["y"]])
        return Forecasts(settings.horizon, origins, out.offsets, single)

    def review(self, agents: Agents, forecasts: Forecasts) -> None:
        self._calibration.review(agents, forecasts, self._trips.data["restlessness"])

    def seed_habits(self, follows: Array, stays: Array) -> None:
        """Start from the trips (regions, regions) and the stays that a memory has counted."""
        self._habits.seed(follows, stays)

    def inherit(self, old: InertialModel) -> None:
        regions = shared_regions(self._tables, old._tables)
        self._calibration = old._calibration
        self._habits.inherit(old._habits, list(regions.values()), list(regions))
        added = self._inherit_mass(old)
        trips, visits = self._trips.data, self._visits.data
        trips[:], visits[:] = old._trips.data, old._visits.data
        renumbered = np.array([regions.get(n, -1) for n in range(len(old._tables.regions) + 1)])
        for records in (trips, visits):
            for key in ("place", "last"):
                records[key] = renumbered[records[key]]
        labels, before = self._tables.labels, old._tables.labels
        for slot in np.flatnonzero(trips["cell"] >= 0):
            trip = trips[slot]
            cell = cell_at(self._field.raster, trip.x, trip.y)
            same = labels.letters[labels.of_cell[cell]] == before.letters[before.of_cell[trip.cell]]
            # The automata read the agent's cell again only if that could tell them something.
            trip.cell = cell if same and not added else -1

    def _inherit_mass(self, old: InertialModel) -> bool:
        """Keep the belief in each shared hypothesis, and give the others their prior.

        Return whether there are any others.
        """
        initial, prior = self._field.initial, self._field.prior
        mine: list[int] = []
        theirs: list[int] = []
        added = np.ones(len(initial), np.bool_)
        for new, before in shared_hypotheses(self._tables, old._tables):
            size, first = len(self._tables.hypotheses[new].automaton), old._field.initial[before]
            mine += range(initial[new], initial[new] + size)
            theirs += range(first, first + size)
            added[new] = False
        share, mass = prior[added, None] / prior.sum(), old._mass.data
        self._mass.data[:, mine] = mass[:, theirs] * (1 - share.sum())
        self._mass.data[:, initial[added]] = share * mass.sum(axis=1, keepdims=True)
        return bool(added.any())
