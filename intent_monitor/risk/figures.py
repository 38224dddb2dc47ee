"""How fast an alert's agent goes, and how near it is to its target."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from intent_monitor.base.kernels import Array
from intent_monitor.risk.events import Sample
from intent_monitor.risk.fleet import Fleet
from intent_monitor.scene.tables import Tables
from intent_monitor.world.body import outline
from intent_monitor.world.geometry import Barrier, gap_of
from intent_monitor.world.labels import by_centre
from intent_monitor.world.profile import KINDS, PASSIVE
from intent_monitor.world.regions import OBSTACLE

_LONGEST_GUESS = 1.0  # s for which an agent is taken to go on as it went


class AgentState(NamedTuple):
    """An agent at one moment."""

    x: float
    y: float
    yaw: float
    speed: float
    radius: float
    is_round: bool
    """Whether it counts as a disc of that radius."""
    bodies: Array
    """Its one `BODY`."""

    @classmethod
    def at(cls, fleet: Fleet, slot: int, t: float) -> "AgentState":
        """Return the agent in a slot, carried on from its last pose to time `t`."""
        others = fleet.others
        now, yaw = others.motion[slot], others.courses["poses"].item(slot, 0, 2)
        vx, vy, since = float(now["vx"]), float(now["vy"]), t - float(now["t"])
        since = since if abs(since) <= _LONGEST_GUESS else 0.0
        x, y = float(now["pose_x"]) + vx * since, float(now["pose_y"]) + vy * since
        bodies = others.bodies[slot : slot + 1]
        is_round = math.isnan(yaw) or not bodies["sides"].item()
        return cls(x, y, yaw, math.hypot(vx, vy), bodies["radius"].item(), is_round, bodies)

    @property
    def kind(self) -> str:
        """Such as `robot`; empty if none was stated."""
        kind: str | None = KINDS[self.bodies["kind"].item()]
        return kind or ""

    @property
    def stopping_distance(self) -> float | None:
        """The metres that it would cover after a stop, if it can be stopped."""
        reaction, braking = self.bodies["reaction"].item(), self.bodies["braking"].item()
        metres: float = self.speed * reaction + self.speed**2 / (2 * braking)
        return None if self.kind in PASSIVE else metres

    def shape(self) -> tuple[shapely.Geometry, float]:
        """Return its footprint, as a core and the metres that it reaches beyond that."""
        if self.is_round:
            return shapely.points(self.x, self.y), self.radius
        return shapely.polygons(np.add(outline(self.bodies[0], self.yaw), (self.x, self.y))), 0.0


def pair_sample(t: float, me: AgentState, other: AgentState) -> Sample:
    """Return the figures of two agents."""
    if me.is_round and other.is_round:
        gap = math.hypot(me.x - other.x, me.y - other.y) - me.radius - other.radius
    else:
        (mine, my_margin), (theirs, their_margin) = me.shape(), other.shape()
        gap = float(shapely.distance(mine, theirs)) - my_margin - their_margin
    return Sample(t, me.x, me.y, me.speed, gap, other.x, other.y)


def fixed_sample(t: float, me: AgentState, target: str, tables: Tables) -> Sample:
    """Return the figures of an agent, with its gap if `target` is the walls or a region."""
    gap = None
    if target == OBSTACLE:
        walls = Barrier(tables.cells.raster, np.empty((0, 4)), 0.0, 0.0)
        gap = gap_of(walls, me.bodies, (me.x, me.y, me.yaw))
    elif region := next((each for each in tables.regions_in_force if each.name == target), None):
        centre_only = by_centre(region, tables.scene.settings.keepout_extent)
        core, margin = (shapely.points(me.x, me.y), 0.0) if centre_only else me.shape()
        gap = float(shapely.distance(core, region.core)) - margin - region.margin
    return Sample(t, me.x, me.y, me.speed, gap)
