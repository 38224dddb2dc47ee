"""The site memory at work in a monitor."""

import logging
from dataclasses import replace

import numpy as np

from intent_monitor.base.kernels import Array, in_parallel
from intent_monitor.base.slots import Slots
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.prediction.memory.continuation import (
    BatchParticles,
    Recalled,
    continue_precedents,
)
from intent_monitor.prediction.memory.destinations import Destinations, label, vote
from intent_monitor.prediction.memory.sampling import SAMPLER, record_poses
from intent_monitor.prediction.memory.search import Matches, search
from intent_monitor.prediction.memory.store import Store
from intent_monitor.prediction.memory.trust import TRIAL
from intent_monitor.prediction.memory.visits import landmarks, stays
from intent_monitor.prediction.model import Agents, Hints
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.signature import MapSignature
from intent_monitor.scene.tables import Tables
from intent_monitor.world.occupancy import OccupancyMap

_log = logging.getLogger(__name__)


class MemoryGuide:
    """Records every track, and lets beliefs and forecasts follow the like ones of the past."""

    def __init__(self, memory: SiteMemory, tables: Tables, slots: Slots) -> None:
        self.source = memory
        """What it started from."""
        self._store, self._signature = Store.of(memory), memory.signature
        self._landmarks = landmarks(memory)
        self._samplers = slots.column(np.zeros((), SAMPLER))
        self._trials = slots.column(np.zeros((), TRIAL))
        self._map: OccupancyMap | None = None
        self._tables, self._destinations = tables, Destinations.blank(self._store, tables)

    def set_tables(self, tables: Tables) -> None:
        """Follow the map and the regions as they change."""
        before, self._tables = self._tables, tables
        if tables.regions != before.regions or not tables.cells.matches(before.cells):
            self._destinations = Destinations.blank(self._store, tables)
        if tables.scene.map:
            self._set_map(tables.scene.map)
        label(self._store, self._destinations)

    def _set_map(self, world: OccupancyMap) -> None:
        """On a map of another place, the memory lies unused."""
        if world is self._map:
            return
        if reason := self._signature.mismatch(world):
            _log.warning("%s is not used: %s", self.source.file or "the memory", reason)
            self._map = None
        else:
            self._map, self._signature = world, MapSignature.of(world)

    def stays(self) -> Array:
        """Return the `stays` in each region, of the tracks that it started with."""
        return stays(self._landmarks if self._map else [], self._tables.regions)

    def snapshot(self) -> SiteMemory | None:
        """Return all that is remembered now, or None while the memory lies unused."""
        if not self._map:
            return None
        tracks = self._store.snapshot(self._map, self._signature)
        return replace(tracks, sharpness=self.source.sharpness)

    def recall(self, agents: Agents, hints: Hints) -> tuple[Matches, Hints]:
        """Record the latest poses. Return the agents' precedents, and `hints` with their votes."""
        rows, store, samplers = len(agents.slots), self._store, self._samplers.data
        matches = Matches.blank(rows, self._tables.scene.settings.horizon)
        if self._map:
            record_poses(store, samplers, agents.slots, agents.kinds, agents.motion)
            label(store, self._destinations)
            in_parallel(search, rows, store, samplers, agents, matches)
            if self._destinations.regions:
                in_parallel(vote, rows, store, self._destinations, matches, hints.votes)
        return matches, hints._replace(sharpness=self.source.sharpness)

    def amend(self, agents: Agents, matches: Matches, forecasts: Forecasts) -> None:
        """Replace a share of the particles with the ways that the precedents went on."""
        if self._map and self._tables.scene.settings.model != "grid":  # that stays the paper's
            forecasts.complete()
            particles = BatchParticles.of(forecasts.offsets, forecasts.origins, forecasts.horizon)
            recalled = Recalled(self._store.samples, matches, self._trials.data)
            in_parallel(continue_precedents, len(agents.slots), agents, recalled, particles)
