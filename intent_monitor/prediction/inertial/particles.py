"""Particles and their random draws, laid out for vector instructions.

A *block* holds each quantity of `LANES` particles side by side, in `float32`. Loops over a block
either do arithmetic without branches, which is vectorised, or fetch from tables, which is not.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from intent_monitor.base.kernels import Array, inner
from intent_monitor.prediction.draws import normal, quantiles, shuffled
from intent_monitor.world.raster import Raster, to_pixels

LANES = 64
# A Python float in an expression would make all of it float64.
ZERO, HALF, ONE, TINY, INFINITY = np.array([0, 0.5, 1, 1e-6, np.inf], np.float32)
_COMMITMENT_SPREAD = 0.25  # of the logarithm of the distance for which a particle is committed
_HEEDLESS = 0.05  # share of the particles that never heed a wall


def _block(*floats: str, integers: tuple[str, ...] = ()) -> np.dtype[Any]:
    fields = [(name, "f4", LANES) for name in floats] + [(name, "u4", LANES) for name in integers]
    return np.dtype((np.record, fields))


BLOCK = _block(
    *("x", "y"),  # m from the agent
    *("speed", "hx", "hy"),  # m/s, and the heading as a unit vector
    *("dx", "dy"),  # m of its next step
    *("wanted", "cruise"),  # the m/s that it wants now, and after a rest
    "turn_rate",  # rad/s
    *("gx", "gy"),  # the descent where it stands, or (0, 0)
    *("aim_cos", "aim_sin", "steering"),  # the angle that it keeps to that, and its pull in 1/s
    *("halt", "resume"),  # it rests between these seconds
    "glide",  # s at its speed that it covers while it halts
    "onward",  # the s at which it turns to the descent, which it ignores until then; else -1
    "committed",  # m from the agent, within which it cannot stop short of anything
    *("gap", "nx", "ny"),  # m that it may come nearer to a wall, and the unit vector away from it
    "reach",  # m short of its last goal at which it ends its trip
    *("u", "v", "room", "f0", "f1", "f2", "f3", "f4"),  # working values, and those from a table
    integers=("layer", "cell", "pixel"),
)
DRAWS = _block(
    *("state", "resting", "goal"),  # uniform; `state` is sorted
    *("going", "staying"),  # exponential
    *("hx", "hy"),  # a direction
    "reach",  # uniform from -1 to 1
    "heeds",  # 1, or 0 for a particle that never heeds a wall
    *("vx", "vy", "speed", "aim"),  # normal
    "commitment",  # log-normal
)


@lru_cache(maxsize=4)
def draws(particles: int, steps: int) -> tuple[Array, Array]:
    """Return the `DRAWS` of each block, and normal kicks (blocks, steps, LANES)."""
    state, resting, goal, going, staying, turn, reach, heeds = shuffled(quantiles(particles), 8, 0)
    vx, vy, speed, angle, commitment, *kicks = normal(particles, 5 + steps, 1)
    fields = (
        *(np.sort(state), resting, goal),
        *-np.log([going, staying]),
        *(np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)),
        2 * reach - 1,
        heeds > _HEEDLESS,
        *(vx, vy, speed, angle),
        np.exp(_COMMITMENT_SPREAD * commitment),
    )
    blocks = _in_blocks(np.array(fields))
    return blocks.reshape(len(blocks), -1).view(DRAWS)[:, 0], _in_blocks(np.array(kicks))


def _in_blocks(rows: Array) -> Array:
    """Turn (rows, particles) into (blocks, rows, LANES), with the last block padded."""
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % LANES)), "edge")
    return np.ascontiguousarray(padded.reshape(len(rows), -1, LANES).swapaxes(0, 1), np.float32)


@inner
def aim(p: np.record, i: int) -> tuple[float, float]:
    """Return a particle's descent, turned by its own angle."""
    cos, sin = p.aim_cos[i], p.aim_sin[i]
    return cos * p.gx[i] - sin * p.gy[i], sin * p.gx[i] + cos * p.gy[i]


@inner
def travelled(p: np.record, i: int) -> float:
    """Return how far from its agent a particle's next step ends."""
    x, y = p.x[i] + p.dx[i], p.y[i] + p.dy[i]
    return math.sqrt(x * x + y * y)


@inner
def locate(p: np.record, raster: Raster, x0: float, y0: float, shift: float) -> None:
    """Write the pixel in which each particle's next step ends, and its place (u, v) within it.

    With a `shift` of one half, pixels reach from centre to centre.
    """
    origin, (height, width) = to_pixels(raster, x0, y0), raster.cell.shape
    u0, v0 = np.float32(origin[0]) - shift, np.float32(origin[1]) - shift
    cos, sin = (
        np.float32(raster.cos / raster.resolution),
        np.float32(raster.sin / raster.resolution),
    )
    right, top = np.float32(width - 1) - shift, np.float32(height - 1) - shift
    for i in range(LANES):
        x, y = p.x[i] + p.dx[i], p.y[i] + p.dy[i]
        u = min(max(u0 + cos * x + sin * y, ZERO), right)
        v = min(max(v0 + cos * y - sin * x, ZERO), top)
        column, row = np.int32(u), np.int32(v)
        p.pixel[i], p.u[i], p.v[i] = (
            row * width + column,
            u - np.float32(column),
            v - np.float32(row),
        )
