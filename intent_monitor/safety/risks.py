"""The probability of a first contact within the horizon, for each thing an agent could touch."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from intent_monitor.inference.motion.track import Track
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.safety import contacts
from intent_monitor.safety.fleet import MOVING, Box, Meeting, Presence
from intent_monitor.world.raster import clearance_at, first_touch
from intent_monitor.world.regions import OBSTACLE, Region

OBSTACLE_COLLISION = "obstacle_collision"
AGENT_COLLISION = "agent_collision"
RESTRICTED_ENTRY = "restricted_entry"

# An agent sees walls, and one that keeps out of restricted regions knows where they are. Such a
# contact counts in full only when it is too near for the agent to stop short of.
REACTION = 0.34
"""Seconds before an agent starts to brake."""
BRAKING = 0.6
"""The m/s² at which it then does."""
_LOOK_AHEAD = 0.05  # s: the move by which an agent in contact is judged to be leaving


class Risk(NamedTuple):
    """One possible or actual contact."""

    kind: str
    target: str
    probability: float
    time: float
    """Seconds until it, if it comes: the mean."""
    position: tuple[float, float]
    """Of the agent's centre at that moment."""
    happened: bool = False
    easing: bool = False
    """Whether holding the agent still would do no good."""


class Assessment(NamedTuple):
    """What the risks of one agent at one moment are worked out from."""

    agent: Presence
    extent: Box
    """The box around its paths."""
    came_from: tuple[float, float]
    """The previous pose, or this one if the way between them is unknown."""
    compliant: Array
    commitment: float
    """See `commitment`."""
    dt: float
    """Seconds per step of the paths."""


def commitment(track: Track) -> float:
    """Return the seconds of travel at its present speed that an agent needs in order to stop.

    One that is seen to brake has reacted already. Below 10 Hz, the wait for the next pose counts
    as reaction time, since no warning can come sooner.
    """
    motion, reacted = track.motion, track.motion.braking
    delay = REACTION + min(max(track.interval - 0.1, 0.0), 0.3)
    braking = math.hypot(*motion.velocity) / (2 * BRAKING * (1 + reacted))
    return ((1 - reacted) * delay + braking) * motion.settled


class Hazards:
    """The walls and restricted regions of one set of tables."""

    def __init__(self, tables: Tables) -> None:
        self._raster = tables.cells.raster
        self.zones = [region for region in tables.regions if region.restricted]
        self._bounds = [zone.shape.bounds for zone in self.zones]
        # The grid model's paths join cells' centres, and by construction keep off the walls.
        self._paths_meet_walls = tables.scene.settings.model != "grid"
        self._times = np.empty(tables.scene.settings.particles)
        self._all = np.ones(len(self._times), np.bool_)

    def assess(self, now: Assessment, meetings: Iterable[Meeting]) -> Iterator[Risk]:
        """Yield the risk of the walls, and of each restricted region and other agent nearby."""
        yield self._wall(now)
        x0, y0, x1, y1 = now.extent
        reach = now.agent.radius + math.dist(now.came_from, now.agent.position) + 0.5
        for zone, (u0, v0, u1, v1) in zip(self.zones, self._bounds, strict=True):
            if max(x0 - u1, u0 - x1, y0 - v1, v0 - y1) <= reach:
                yield self._zone(now, zone)
        for other, probability, time, position, touching, closing in meetings:
            if touching:
                yield _happened(AGENT_COLLISION, other, now.agent, easing=not closing)
            else:
                yield Risk(AGENT_COLLISION, other, probability, time, position)

    def _wall(self, now: Assessment) -> Risk:
        agent, (x, y), (px, py) = now.agent, now.agent.position, now.came_from
        clearance = clearance_at(self._raster, x, y)
        if clearance <= agent.radius:
            pressing = clearance_at(self._raster, *_ahead(agent)) < clearance + 1e-9
            easing = not pressing or math.hypot(*agent.velocity) < MOVING
            return _happened(OBSTACLE_COLLISION, OBSTACLE, agent, easing)
        if 0 < first_touch(self._raster, px, py, x - px, y - py, 0.0) <= 1:
            return _happened(OBSTACLE_COLLISION, OBSTACLE, agent, easing=False)
        if not self._paths_meet_walls:
            return Risk(OBSTACLE_COLLISION, OBSTACLE, 0.0, math.inf, agent.position)
        contacts.wall_contacts(self._raster, agent.paths, agent.radius, self._times)
        return self._predicted(OBSTACLE_COLLISION, OBSTACLE, now, self._all)

    def _zone(self, now: Assessment, zone: Region) -> Risk:
        agent, reach = now.agent, now.agent.radius + zone.margin
        distance = contacts.region_distance(zone.edges, *agent.position)
        if distance <= reach:
            gain = contacts.region_distance(zone.edges, *_ahead(agent)) - distance
            return _happened(RESTRICTED_ENTRY, zone.name, agent, gain > MOVING * _LOOK_AHEAD)
        if distance - reach < math.dist(now.came_from, agent.position):
            way = np.array([[now.came_from, agent.position]])
            contacts.region_contacts(zone.edges, way, reach - 1e-3, self._times)
            if 0 < self._times[0] <= 1:  # it went in and out between two poses
                return _happened(RESTRICTED_ENTRY, zone.name, agent, easing=False)
        contacts.region_contacts(zone.edges, agent.paths, reach, self._times)
        return self._predicted(RESTRICTED_ENTRY, zone.name, now, now.compliant)

    def _predicted(self, kind: str, target: str, now: Assessment, heedful: Array) -> Risk:
        probability, step, x, y = contacts.tally(
            self._times, now.agent.paths, heedful, now.commitment / now.dt
        )
        # One that rests or retreats must stay free to leave, whatever it might do next.
        (px, py), (vx, vy) = now.agent.position, now.agent.velocity
        nearing = (x - px) * vx + (y - py) * vy > MOVING * math.hypot(x - px, y - py)
        return Risk(kind, target, probability, step * now.dt, (x, y), easing=not nearing)


def _ahead(agent: Presence) -> tuple[float, float]:
    (x, y), (vx, vy) = agent.position, agent.velocity
    return x + vx * _LOOK_AHEAD, y + vy * _LOOK_AHEAD


def _happened(kind: str, target: str, agent: Presence, easing: bool) -> Risk:
    return Risk(kind, target, 1.0, 0.0, agent.position, happened=True, easing=easing)
