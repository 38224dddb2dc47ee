"""From the times at which an agent's particles touch something, to its risk."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, subroutine
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.fleet import TrackArrays
from intent_monitor.safety.course import pose_after

NEVER = np.float32(math.inf)
THINNING = 4
"""A polygon costs more than a disc, so only one particle in so many is followed with it."""


class State(NamedTuple):
    """One agent's `MOTION`, `BODY` and `COURSE`."""

    now: np.record
    body: np.record
    course: np.record


class Particles(NamedTuple):
    """One agent's particles. See `Batch`."""

    x: float
    y: float
    step: float
    offsets: Array
    boxes: Array


@inner
def particles_in(agents: Batch | TrackArrays, n: int, step: float) -> Particles:
    """Return the particles of the agent in a row of a batch, or in a slot."""
    x, y = agents.origins[n, 0], agents.origins[n, 1]
    return Particles(x, y, step, agents.offsets[n], agents.boxes[n])


@inner
def particle_position(particles: Particles, particle: int, steps: float) -> tuple[float, float]:
    """Return where a particle is after some steps."""
    paths = particles.offsets
    k = min(int(steps), len(paths) - 2)
    x, y, share = paths[k, 0, particle], paths[k, 1, particle], steps - k
    return (
        particles.x + x + share * (paths[k + 1, 0, particle] - x),
        particles.y + y + share * (paths[k + 1, 1, particle] - y),
    )


@inner
def particle_yaw(state: State, particles: Particles, steps: float) -> float:
    """Return the yaw of every particle after some steps, which is that of the course."""
    return pose_after(state.course, steps * particles.step)[2] if state.body.sides else 0.0


@subroutine
def tally(times: Array, state: State, particles: Particles, risk: np.record) -> None:
    """Turn each particle's steps until a contact, or infinity, into a risk."""
    count, steps, x, y = 0, 0.0, 0.0, 0.0
    for i in range(len(times)):
        count += times[i] < NEVER
    risk.x, risk.y = state.now.pose_x, state.now.pose_y
    if not count:
        return
    for i in range(len(times)):
        if times[i] < NEVER:
            u, v = particle_position(particles, i, np.float64(times[i]))
            steps, x, y = steps + times[i], x + u, y + v
    risk.probability = risk.conflict = count / len(times)
    risk.time = steps / count * particles.step
    risk.x, risk.y = x / count, y / count
