"""From the times at which an agent's particles touch something, to its risk."""

import math

import numpy as np

from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.course import pose_after
from intent_monitor.safety.shapes import Pose

INATTENTION = 0.1
"""The probability that a heedful agent does not stop although it could."""
REACTION = 0.34
"""Seconds before an agent starts to brake."""
BRAKING = 0.6
"""The m/s² at which it then does."""
THINNING = 4
"""A polygon costs more than a disc, so only one particle in so many is followed with it."""


@inner
def particle_pose(batch: Batch, row: int, particle: int, steps: float) -> Pose:
    """Return a particle's pose after some steps. Particles take their yaw from the course."""
    paths = batch.offsets[row]
    k = min(int(steps), len(paths) - 2)
    x, y, share = paths[k, 0, particle], paths[k, 1, particle], steps - k
    return (
        batch.origins[row, 0] + x + share * (paths[k + 1, 0, particle] - x),
        batch.origins[row, 1] + y + share * (paths[k + 1, 1, particle] - y),
        pose_after(batch.courses[row], steps * batch.step)[2] if batch.bodies[row].sides else 0.0,
    )


@kernel
def tally(times: Array, batch: Batch, row: int, heedful: int, risk: np.record) -> None:
    """Turn each particle's steps until a contact, or infinity, into a risk. `heedful` is 0 if no
    particle would stop short, 1 if the compliant would, and 2 if all would."""
    now = batch.motion[row]
    delay = REACTION + min(max(now.interval - 0.1, 0.0), 0.3)
    braking = math.hypot(now.vx, now.vy) / (2 * BRAKING * (1 + now.braking))
    commitment = ((1 - now.braking) * delay + braking) * now.settled / batch.step
    total = steps = x = y = 0.0
    for i in range(len(times)):
        if times[i] < math.inf:
            weight = 1.0
            if heedful + batch.compliant[row, i] * (heedful > 0) >= 2:
                late = (times[i] / (commitment + 1e-9)) ** 16
                weight = INATTENTION + (1 - INATTENTION) / (1 + late)
            u, v, _ = particle_pose(batch, row, i, times[i])
            total, steps = total + weight, steps + weight * times[i]
            x, y = x + weight * u, y + weight * v
    risk.x, risk.y = now.pose_x, now.pose_y
    if total:
        risk.probability = risk.conflict = total / len(times)
        risk.time, risk.x, risk.y = steps / total * batch.step, x / total, y / total


@inner
def set_due(risk: np.record, course: np.record, seconds: float) -> None:
    """Note that an agent must stop now, since its course meets a hazard after `seconds`."""
    risk.due, risk.advisory = 1, 0
    if risk.time > seconds:
        risk.time, (risk.x, risk.y, _) = seconds, pose_after(course, seconds)
