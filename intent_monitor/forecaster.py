"""From poses to forecasts: the motion filter, the model, and the guides that amend its paths."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.forecast import Forecasts
from intent_monitor.inference.model import Agents, Hints, Model, Posteriors
from intent_monitor.inference.motion.tracks import Tracks
from intent_monitor.inference.plan import Plans
from intent_monitor.inference.progress import Progress
from intent_monitor.kernels import Array
from intent_monitor.memory.guide import MemoryGuide
from intent_monitor.planning.tables import Tables
from intent_monitor.slots import Slots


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


class Forecaster:
    """Keeps what is believed of every agent."""

    def __init__(self, tables: Tables, slots: Slots) -> None:
        self._tables, self._slots, self._tracks = tables, slots, Tracks(slots)
        self.plans = Plans(slots.names)
        self.memory: MemoryGuide | None = None
        self._recall()
        self._model, self._progress = self._new_model(), Progress(tables, slots)

    def set_tables(self, tables: Tables) -> None:
        """Go over to new tables, with what is still valid of the beliefs."""
        before, self._tables = self._tables, tables
        self._recall()
        if tables.cost is not before.cost:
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
        if self.memory:
            matches, hints = self.memory.recall(agents)
        else:
            hints = Hints(np.zeros((len(agents.slots), len(self._tables.regions) + 1)))
        self._model.observe(agents, hints, settings)
        forecasts = self._model.forecast(agents, settings)
        if self.memory and matches:
            self.memory.amend(agents, matches, forecasts)
        on_plan = self.plans.amend(agents, forecasts)
        self._model.review(agents, forecasts)
        posteriors = self._model.posteriors(agents)
        completed = self._progress.observe(agents.slots, posteriors.cells)
        unusual = matches.unusual if matches else None
        return Prediction(posteriors, forecasts, on_plan, unusual, completed)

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
            from intent_monitor.inference.grid.model import GridModel

            return GridModel(self._tables, self._slots)
        from intent_monitor.inference.inertial.model import InertialModel

        model = InertialModel(self._tables, self._slots)
        if self.memory:
            model.seed_habits(self.memory.stays())
        return model
