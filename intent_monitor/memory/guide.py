"""The site memory at work in a monitor."""

import logging
from collections.abc import Sequence

import numpy as np

from intent_monitor.inference.forecast import Forecasts
from intent_monitor.inference.model import Agents
from intent_monitor.kernels import Array, in_parallel
from intent_monitor.memory.continuation import Particles, Recalled, continue_precedents
from intent_monitor.memory.sampling import SAMPLER, record_poses
from intent_monitor.memory.search import Matches, search
from intent_monitor.memory.signature import MapSignature
from intent_monitor.memory.site import SiteMemory
from intent_monitor.memory.store import Store
from intent_monitor.memory.trust import TRIAL
from intent_monitor.memory.visits import habits, landmarks
from intent_monitor.settings import Settings
from intent_monitor.slots import Slots
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

_log = logging.getLogger(__name__)


class MemoryGuide:
    """A `Guide` that records every track, and lets forecasts follow the like ones of the past."""

    def __init__(self, memory: SiteMemory, slots: Slots) -> None:
        self.source = memory
        """What it started from."""
        self._store, self._signature = Store.of(memory), memory.signature
        self._landmarks = landmarks(memory)
        self._samplers = slots.column(np.zeros((), SAMPLER))
        self._trials = slots.column(np.zeros((), TRIAL))
        self._map: OccupancyMap | None = None
        self._steers = True

    def set_map(self, world: OccupancyMap) -> None:
        """Follow the map as it changes. On one of another place, the memory lies unused."""
        if world is self._map:
            return
        if reason := self._signature.mismatch(world):
            _log.warning("%s is not used: %s", self.source.file or "the memory", reason)
            self._map = None
        else:
            self._map, self._signature = world, MapSignature.of(world)

    def habits(self, regions: Sequence[Region]) -> tuple[Array, Array]:
        """Return the arguments of `Model.seed_habits`, from the tracks that it started with."""
        return habits(self._landmarks if self._map else [], regions)

    def snapshot(self) -> SiteMemory | None:
        """Return all that is remembered now, or None while the memory lies unused."""
        return self._store.snapshot(self._map, self._signature) if self._map else None

    def observe(self, agents: Agents, settings: Settings) -> None:
        """Record the latest poses."""
        self._steers = settings.model != "grid"  # that one stays the paper's
        if self._map:
            record_poses(
                self._store, self._samplers.data, agents.slots, agents.kinds, agents.motion
            )

    def amend(self, agents: Agents, forecasts: Forecasts) -> Array:
        """Replace a share of the particles, and return each agent's unusual score."""
        rows = len(agents.slots)
        if not self._map:
            return np.zeros(rows)
        matches = Matches.blank(rows)
        in_parallel(search, rows, self._store, self._samplers.data, agents.slots, matches)
        if self._steers:
            particles = Particles.of(forecasts.offsets, forecasts.origins, forecasts.horizon)
            recalled = Recalled(self._store.samples, matches, self._trials.data)
            in_parallel(continue_precedents, rows, agents, recalled, particles)
        return matches.unusual
