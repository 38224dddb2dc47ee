"""From poses to forecasts: the motion filter, the model, and the guides that amend its paths."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.base.slots import Slots
from intent_monitor.planning.lanes import lane_cosines
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.prediction.lanes import LaneFinder
from intent_monitor.prediction.memory.guide import MemoryGuide
from intent_monitor.prediction.missions import Mission, Missions
from intent_monitor.prediction.model import Agents, Hints, Model, OnLanes, Posteriors
from intent_monitor.prediction.plan import Plans, follow_plans
from intent_monitor.prediction.progress import Progress
from intent_monitor.scene.tables import Tables
from intent_monitor.tracking.motion.tracks import Tracks

_MISSION_ODDS = 50.0  # on the next goal of a mission that is being done


class Prediction(NamedTuple):
    """What is expected of the agents of a batch."""

    posteriors: Posteriors
    forecasts: Forecasts
    on_plan: Mapping[int, float]
    """For each row that has a plan, the probability that it follows it."""
    unusual: Array | None
    """Each row's score, if the site has a memory."""
    completed: Array
    """(rows, intents): whether the agent has fulfilled it."""
    missions: Mapping[int, Mission]
    """Of each row that has a mission or a plan."""
    on_lanes: OnLanes | None


class Forecaster:
    """Keeps what is believed of every agent."""

    def __init__(self, tables: Tables, slots: Slots) -> None:
        self._tables, self._slots, self._tracks = tables, slots, Tracks(slots)
        self.plans, self.missions = Plans(slots.names), Missions(tables, slots.names)
        self._lanes = self._new_lanes()
        self.memory: MemoryGuide | None = None
        self._recall()
        self._model, self._progress = self._new_model(), Progress(tables, slots)

    def set_tables(self, tables: Tables) -> None:
        """Go over to new tables, with what is still valid of the beliefs."""
        before, self._tables = self._tables, tables
        self._recall()
        self.missions.set_tables(tables)
        if tables.cost is not before.cost:
            self._lanes = self._new_lanes()
            self._progress = Progress(tables, self._slots, self._progress)
            old, self._model = self._model, self._new_model()
            if type(old) is type(self._model):
                self._model.inherit(old)

    def follow(self, slots: Array, poses: Array | None) -> Array:
        """Return the agents' `MOTION` after `poses`. Without any, they have not moved."""
        if poses is not None:
            self._tracks.update(slots, poses, self._tables.scene.settings)
        motion: Array = self._tracks.motion.data.take(slots)
        if poses is None:
            motion["dt"], motion["from_x"], motion["from_y"] = 0, motion["pose_x"], motion["pose_y"]
        return motion

    def predict(self, agents: Agents) -> Prediction:
        """Update the beliefs about `agents`, and roll them forward."""
        settings, matches = self._tables.scene.settings, None
        plans, on_lanes = (
            self.plans.locate(agents),
            self._lanes.locate(agents) if self._lanes else None,
        )
        missions = self.missions.observe(agents, plans, on_lanes)
        hints = self._hints(len(agents.slots), missions, on_lanes)
        if self.memory:
            matches, hints = self.memory.recall(agents, hints)
        self._model.observe(agents, hints, settings)
        forecasts = self._model.forecast(agents, on_lanes, settings)
        if self.memory and matches:
            self.memory.amend(agents, matches, forecasts)
        follow_plans(plans, agents, forecasts)
        self._model.review(agents, forecasts)
        posteriors = self._model.posteriors(agents)
        completed = self._progress.observe(agents.slots, posteriors.cells)
        unusual = matches.unusual if matches else None
        on_plan = {row: plan.probability for row, plan in plans.items()}
        return Prediction(posteriors, forecasts, on_plan, unusual, completed, missions, on_lanes)

    def forecast_again(self, agents: Agents) -> Forecasts:
        """Roll forward, from their last poses, agents whose forecasts were left undone."""
        return self._model.forecast(agents, None, self._tables.scene.settings)

    def _hints(self, rows: int, missions: Mapping[int, Mission], on_lanes: OnLanes | None) -> Hints:
        regions, network = self._tables.regions, self._tables.network
        hints = Hints.blank(rows, len(regions))
        for row, mission in missions.items():
            is_next = [region.name == mission.next for region in regions]
            hints.odds[row, :-1][is_next] = _MISSION_ODDS ** (1 - mission.deviation)
        if network and on_lanes:
            hints = hints._replace(cosines=np.empty((rows, len(network.accepting))))
            lane_cosines(network, on_lanes.followed, hints.cosines)
        return hints

    def _new_lanes(self) -> LaneFinder | None:
        network = self._tables.network
        return LaneFinder(network.links, self._slots) if network else None

    def _recall(self) -> None:
        """Take up the scene's memory. One that is in use already keeps what it has learnt."""
        memory = self._tables.scene.memory
        if not self.memory or self.memory.source is not memory:
            self.memory = None if memory is None else MemoryGuide(memory, self._tables, self._slots)
        if self.memory:
            self.memory.set_tables(self._tables)

    def _new_model(self) -> Model:
        # Imported here, so that only the model in use is loaded.
        if self._tables.scene.settings.model == "grid":
            from intent_monitor.prediction.grid.model import GridModel

            return GridModel(self._tables, self._slots)
        from intent_monitor.prediction.inertial.model import InertialModel

        model = InertialModel(self._tables, self._slots)
        if self.memory:
            model.seed_habits(self.memory.stays())
        return model
