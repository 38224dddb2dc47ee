"""What a sweep works on."""

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, record
from intent_monitor.world.raster import Raster

NONE = -1
EXITS = 32
"""The directions in which a way out of an area is looked for."""


class World(NamedTuple):
    """A site at one moment."""

    raster: Raster
    tracks: Array
    bodies: Array
    """A `TRACK` and a `BODY` for each agent."""
    restrictions: Array
    edges: Array
    """See `Restrictions`."""


class Surroundings(NamedTuple):
    """All that the limit knows. The robot is the first agent, and every restriction binds it."""

    world: World
    names: list[str]
    """Of the agents."""
    labels: list[tuple[str, str]]
    """The kind and target of each restriction."""
    timeout: float
    """The seconds for which the robot's pose is good."""


class Margins(NamedTuple):
    """How far a footprint must stay from things. Lengths are in metres."""

    fixed: float = 0.0
    """From walls and areas."""
    per_metre: float = 0.0
    """More for each metre of the way there."""
    wall_tolerance: float = 0.0
    """An overlap with a wall counts only if the agent heads on to one that is deeper than this."""
    agents: float = 0.0
    """From other agents."""
    per_position_sd: float = 0.0
    per_velocity_sd: float = 0.0
    """More for the doubt in the other's position, and in each second for that in its velocity."""
    wander: float = 0.0
    """m/s more from those who may be on foot."""
    may_halt: bool = False
    """Whether others count anywhere between where they could halt and where they would be."""


NEARBY = record(
    "margin",  # m to be kept from it
    "growth",  # m more for each metre, or from an agent for each second
    "max_speed",  # m/s that are allowed within the margin; 0 to keep out
    "floor",  # m: from a barrier, no more than this is asked for
    *("shift_x", "shift_y"),  # m by which the footprint is moved clear of a barrier
    "way_out",  # m to the nearest exit, for an agent whose centre is in the area; else 0
    integers=(
        *("restriction", "track"),  # places in the `World`, or `NONE`. Walls have neither
        "lenient",  # whether it may be grazed, as long as the overrun stays clear too
    ),
)


class Sweep(NamedTuple):
    """One agent in a world, with room to note the hazards within its reach."""

    world: World
    agent: int
    now: float
    margins: Margins
    hazards: Array
    """`NEARBY` records."""
    exits: Array
    """For each restriction, `EXITS` points as complex numbers."""


def notepad(world: World) -> tuple[Array, Array]:
    """Return `Sweep.hazards` and `Sweep.exits`, large enough for anything in `world`."""
    areas, per_agent = len(world.restrictions), 2 + np.count_nonzero(world.restrictions["near"])
    hazards = np.empty(1 + areas + per_agent * len(world.tracks), NEARBY)
    return hazards, np.empty((areas, EXITS), np.complex128)
