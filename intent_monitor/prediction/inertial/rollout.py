"""The `inertial` forecast: particles with speed and heading, drawn along each intent's descent."""

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.prediction.inertial.goals import follow_intents
from intent_monitor.prediction.inertial.particles import LANES
from intent_monitor.prediction.inertial.prior import Beliefs
from intent_monitor.prediction.inertial.sampling import draw_intents, draw_motion, draw_stops
from intent_monitor.prediction.inertial.start import companions, site_waits, start_of, top_speed
from intent_monitor.prediction.inertial.steering import steer
from intent_monitor.prediction.inertial.walls import keep_off, start_clear, surroundings
from intent_monitor.prediction.model import Agents
from intent_monitor.world.neighbours import Neighbours


class Rollout(NamedTuple):
    """The forecasts of a batch, and what they are made with."""

    offsets: Array
    """See `Forecasts`."""
    noise: Array
    """Each row's `Start.noise`."""
    company: Array
    """Each row's `companions`."""
    top_speeds: Array
    dt: float
    """Seconds per step."""
    draws: Array
    kicks: Array
    blocks: Array
    """A `BLOCK` for each row. A run of rows works in its first."""


@kernel
def prepare(agents: Agents, beliefs: Beliefs, index: Neighbours, out: Rollout) -> None:
    """Write all but the paths. `index` holds the trips."""
    c = beliefs.constants[0]
    for row, slot in enumerate(agents.slots):
        trip = beliefs.trips[slot]
        out.company[row] = companions(trip, beliefs.trips, index)
        start = start_of(agents.motion[row], trip, out.company[row], (0.0, 1.0), c)
        out.noise[row], out.top_speeds[row] = start.noise, top_speed(start, trip, c)


@kernel
def roll_out(
    first: int, stop: int, rows: Array, agents: Agents, beliefs: Beliefs, out: Rollout
) -> None:
    """Write the paths of the particles of a run of the `rows` of a batch."""
    c, p, raster, dt = beliefs.constants[0], out.blocks[first], beliefs.field.raster, out.dt
    for row in rows[first:stop]:
        now, slot, paths = agents.motion[row], agents.slots[row], out.offsets[row]
        trip, mass = beliefs.trips[slot], beliefs.posterior[slot]
        waits = site_waits(beliefs.habits, agents.kinds[row], trip.place, c.pause)
        start = start_of(now, trip, out.company[row], waits, c)
        walls = surroundings(raster, now, agents.radii[row], c)
        for block in range(len(out.draws)):
            z = out.draws[block]
            draw_motion(p, z, start, trip, c)
            draw_stops(p, z, start, now, c)
            steered = draw_intents(p, z, mass, trip, beliefs)
            start_clear(p, walls)
            for k in range(len(paths)):
                if k:
                    steer(p, out.kicks[block, k - 1], ((k - 1) * dt, dt), start, c)
                    keep_off(p, z, raster, walls)
                if k and steered:
                    follow_intents(p, z, k * dt, trip, beliefs)
                _advance(p, paths[k, 0][block * LANES :], paths[k, 1][block * LANES :])


@inner
def _advance(p: np.record, xs: Array, ys: Array) -> None:
    """Let each particle take its step, and write where it is, as far as there is room."""
    for i in range(LANES):
        p.x[i], p.y[i] = p.x[i] + p.dx[i], p.y[i] + p.dy[i]
    for i in range(min(LANES, len(xs))):
        xs[i], ys[i] = p.x[i], p.y[i]
