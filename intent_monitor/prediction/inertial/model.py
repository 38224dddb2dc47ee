"""The `inertial` model: intents, speed and heading, in seconds and metres."""

from __future__ import annotations

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, aligned, in_parallel
from intent_monitor.base.settings import Settings
from intent_monitor.base.slots import Slots
from intent_monitor.prediction.carry import shared_hypotheses, shared_regions
from intent_monitor.prediction.draws import step_count
from intent_monitor.prediction.forecast import Forecast, Forecasts, Paths
from intent_monitor.prediction.inertial.belief import LEVELS, Workspace, observe
from intent_monitor.prediction.inertial.calibration import Calibration
from intent_monitor.prediction.inertial.density import ParticleForecast, bandwidth
from intent_monitor.prediction.inertial.driving import drive
from intent_monitor.prediction.inertial.field import CostField
from intent_monitor.prediction.inertial.habits import VISIT, Habits, Lessons, learn
from intent_monitor.prediction.inertial.particles import BLOCK, draws
from intent_monitor.prediction.inertial.prior import Beliefs
from intent_monitor.prediction.inertial.rollout import Rollout, prepare, roll_out
from intent_monitor.prediction.inertial.trip import blank_trip
from intent_monitor.prediction.model import Agents, Hints, OnLanes, Posteriors
from intent_monitor.scene.tables import Tables
from intent_monitor.world.neighbours import Neighbours
from intent_monitor.world.raster import cell_at


class InertialModel:
    """See `Model`."""

    def __init__(self, tables: Tables, slots: Slots, constants: Constants | None = None) -> None:
        self._tables, self._c = tables, constants or Constants()
        self._packed, self._field = self._c.packed(), CostField.of(tables)
        self._habits, self._calibration = Habits.blank(tables.regions), Calibration(slots)
        self._mass = slots.column(np.zeros((len(tables.machine.step), LEVELS)))
        self._posterior = slots.column(self._mass.blank)
        self._credit = slots.column(np.zeros((len(tables.machine.step), 1)))
        self._trips = slots.column(blank_trip())
        self._visits = slots.column(np.array((0, 0, -1, 0), VISIT))

    def beliefs(self, settings: Settings) -> Beliefs:
        """Return what the kernels read. It is valid until a slot is taken."""
        columns = (self._mass, self._posterior, self._credit, self._trips)
        mass, posterior, credit, trips = (column.data for column in columns)
        shared = self._field, self._habits, settings.beta, settings.epsilon, self._packed
        return Beliefs(mass, posterior, credit, trips, *shared)

    def lessons(self) -> Lessons:
        """Return what the habits learn from, once a batch is observed."""
        return Lessons(self._trips.data, self._visits.data)

    def rollout(self, rows: int, settings: Settings) -> Rollout:
        """Return room for the forecasts of a batch."""
        count, steps = settings.particles, step_count(settings.horizon)
        return Rollout(
            aligned((rows, steps + 1, 2, count)),
            np.empty(rows),
            np.empty(rows, complex),
            np.empty(rows),
            settings.horizon / steps,
            *draws(count, steps),
            aligned((rows,), BLOCK),
        )

    def observe(self, agents: Agents, hints: Hints, settings: Settings) -> None:
        work = Workspace.of(self._field, len(agents.slots))
        in_parallel(observe, len(agents.slots), agents, hints, self.beliefs(settings), work)
        learn(self._habits, agents, self.lessons())

    def posteriors(self, agents: Agents) -> Posteriors:
        states = self._posterior.data[agents.slots] @ np.ones(LEVELS)
        return Posteriors(states, self._trips.data["cell"][agents.slots])

    def forecast(self, agents: Agents, on_lanes: OnLanes | None, settings: Settings) -> Forecasts:
        count, motion, beliefs = len(agents.slots), agents.motion, self.beliefs(settings)
        out, xs = self.rollout(count, settings), beliefs.trips["x"]
        index = Neighbours.of(np.flatnonzero(beliefs.trips["cell"] >= 0), xs, xs, count)
        prepare(agents, beliefs, index, out)
        frozen = agents._replace(slots=np.arange(count)), beliefs.copy_of(agents.slots)
        scale, cells, c = self._calibration.scale, self._tables.cells, self._c

        def single(row: int, paths: Paths) -> Forecast:
            width = bandwidth(motion[row], float(out.noise[row]), scale, c)
            return ParticleForecast(settings.horizon, paths, cells, width)

        def roll(rows: Array) -> None:
            in_parallel(roll_out, len(rows), rows, *frozen, out)

        origins = np.column_stack([motion["x"], motion["y"]])
        forecasts = Forecasts(settings.horizon, origins, out.offsets, single, out.top_speeds, roll)
        if on_lanes and self._tables.network:
            forecasts.complete(np.flatnonzero(on_lanes.links >= 0))
            in_parallel(drive, count, agents, (self._tables.network, on_lanes), beliefs, out)
        return forecasts

    def review(self, agents: Agents, forecasts: Forecasts) -> None:
        self._calibration.review(agents, forecasts, self._trips.data["restlessness"])

    def seed_habits(self, stays: Array) -> None:
        """Start from the stays and visits (regions, 2) that a memory has counted."""
        self._habits.seed(stays)

    def inherit(self, old: InertialModel) -> None:
        regions = shared_regions(self._tables, old._tables)
        self._calibration = old._calibration
        self._habits.inherit(old._habits, list(regions.values()), list(regions))
        added = self._inherit_mass(old)
        trips, visits = self._trips.data, self._visits.data
        trips[:], visits[:] = old._trips.data, old._visits.data
        renumbered = np.array([regions.get(n, -1) for n in range(len(old._tables.regions) + 1)])
        for records in (trips, visits):
            records["place"] = renumbered[records["place"]]
        trips["last"] = renumbered[trips["last"]]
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
        self._credit.data[:, mine] = old._credit.data[:, theirs]
        self._mass.data[:, initial[added]] = share * mass.sum(axis=1, keepdims=True)
        return bool(added.any())
