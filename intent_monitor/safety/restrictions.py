"""All that bounds a robot beside walls and other agents, in one form.

A restricted region, a keepout mask and each rule with `stop` come down to this: in some area, or
near some agents, do not go faster than so much. A limit of 0 means keep out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, record
from intent_monitor.world.geometry import CENTRE, Barrier, Box
from intent_monitor.world.profile import KINDS
from intent_monitor.world.raster import Raster
from intent_monitor.world.regions import Region

SPEED_TOLERANCE = 1.03
"""A controller that is given a limit drives at it, and a little to each side."""
RESTRICTION = record(
    *("x0", "y0", "x1", "y1"),  # the box around its area
    *("margin", "inset"),  # see `Barrier`; near agents, the margin is the distance
    *("max_speed", "direction"),
    integers=(
        *("first", "end"),  # its area's edges
        *("first_of_core", "end_of_core"),
        "near",  # a bit for each place in `KINDS`; 0 if it has an area
    ),
)


@dataclass(frozen=True)
class Restriction:
    """It has either an `area`, or kinds of agent that it holds `near`."""

    kind: str
    target: str
    """These two name it in alerts."""
    area: Region | None = None
    by_centre: bool = True
    """Whether an agent is in the area once its centre is, or else once its footprint touches."""
    core: Region | None = None
    """If there is one, the area's edge may be cut as long as the agent does not head for this."""
    near: tuple[str | None, ...] = ()
    distance: float = 0.0
    max_speed: float = 0.0
    direction: float = math.nan
    """If it is a number, only moves against it are bounded."""


class Restrictions(NamedTuple):
    """A list of `Restriction`, as kernels read it."""

    records: Array
    edges: Array

    @classmethod
    def of(cls, restrictions: Sequence[Restriction]) -> "Restrictions":
        """Pack a list."""
        records, edges = np.zeros(len(restrictions), RESTRICTION), [np.empty((0, 4))]
        count = 0
        for packed, given in zip(records, restrictions, strict=True):
            packed.max_speed, packed.direction = given.max_speed, given.direction
            packed.near = sum(1 << KINDS.index(kind) for kind in given.near)
            packed.margin = given.area.margin if given.area else given.distance
            if not given.area:
                continue
            packed.x0, packed.y0, packed.x1, packed.y1 = given.area.shape.bounds
            packed.inset = CENTRE if given.by_centre else 0.0
            packed.first = count
            for region in filter(None, [given.area, given.core]):
                edges.append(region.edges)
                packed.first_of_core, count = count, count + len(region.edges)
            packed.end, packed.end_of_core = packed.first + len(given.area.edges), count
        return cls(records, np.vstack(edges))


@inner
def area_of(restriction: np.record, raster: Raster, edges: Array) -> Barrier:
    """Return the area of a `RESTRICTION`."""
    sides = edges[restriction.first : restriction.end]
    return Barrier(raster, sides, restriction.margin, restriction.inset)


@inner
def core_of(restriction: np.record, raster: Raster, edges: Array) -> Barrier:
    """Return its core, which is the area itself unless it has another."""
    sides = edges[restriction.first_of_core : restriction.end_of_core]
    return Barrier(raster, sides, restriction.margin, restriction.inset)


@inner
def box_of(restriction: np.record) -> Box:
    """Return the box around its area."""
    return restriction.x0, restriction.y0, restriction.x1, restriction.y1
