"""How walls hold particles off."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import inner, subroutine
from intent_monitor.prediction.inertial.particles import (
    HALF,
    LANES,
    ONE,
    TINY,
    ZERO,
    locate,
    travelled,
)
from intent_monitor.world.raster import Raster, clearance_at, first_touch, on_map

_F = np.float32
_MARGIN = 0.03  # m that a particle keeps between its footprint and a wall
_SLACK = _F(0.005)  # m by which it may miss that


class Surroundings(NamedTuple):
    """How an agent stands towards the walls."""

    x: float
    y: float
    clearance: float
    """Metres to the nearest one. If it is 0 or less, the agent is free to go anywhere."""
    inflation: float
    """The clearance that its particles keep once they can."""
    foresight: float
    """The seconds ahead at which a wall begins to slow them."""


@inner
def surroundings(raster: Raster, now: np.record, radius: float, c: Constants) -> Surroundings:
    """Return the surroundings of an agent with a disc of `radius`."""
    clearance = clearance_at(raster, now.x, now.y) if on_map(raster, now.x, now.y) else 0.0
    return Surroundings(now.x, now.y, clearance, min(radius + _MARGIN, clearance), c.wall_time)


@inner
def start_clear(p: np.record, walls: Surroundings) -> None:
    """Give a new block of particles its agent's gap."""
    for i in range(LANES):
        p.gap[i], p.nx[i], p.ny[i] = walls.clearance - walls.inflation, 0.0, 0.0


@subroutine
def keep_off(p: np.record, z: np.record, raster: Raster, walls: Surroundings) -> None:
    """Deflect or shorten each step that ends too near a wall.

    A particle that is still committed, or heedless, runs up to the wall itself.
    """
    inflation, ahead, near = _F(walls.inflation), _F(walls.foresight), 0
    for i in range(LANES):
        p.gap[i] -= math.sqrt(p.dx[i] * p.dx[i] + p.dy[i] * p.dy[i])
        near += p.gap[i] <= ahead * p.speed[i]
    if not near or walls.clearance <= 0:
        return
    # Twice: to slide along the first wall, and to stop where that leads into a second.
    for sliding in (True, False):
        _measure(p, raster, walls.x, walls.y)
        for i in range(LANES * sliding):
            if p.gap[i] + inflation + p.room[i] < ZERO:  # the step may pass through a wall
                _cut_short(p, i, raster, walls.x, walls.y)
        touching = 0
        for i in range(LANES):
            met = travelled(p, i) - max(inflation - p.room[i], ZERO)  # where it came too near
            heeds = z.heeds[i] * _F(met >= p.committed[i])
            keep = max(heeds * inflation, min(_SLACK, inflation))
            push = max(keep - p.room[i], ZERO)
            kept = _F(sliding | (push <= _SLACK))
            p.dx[i], p.dy[i] = kept * (p.dx[i] + push * p.u[i]), kept * (p.dy[i] + push * p.v[i])
            p.gap[i], p.speed[i] = p.room[i] + push - inflation, kept * p.speed[i]
            p.nx[i], p.ny[i] = heeds * p.u[i], heeds * p.v[i]
            touching += push > ZERO
        if not touching:
            break


@inner
def _cut_short(p: np.record, i: int, raster: Raster, x0: float, y0: float) -> None:
    """End a particle's step at the first wall on its way, if there is one."""
    dx, dy = np.float64(p.dx[i]), np.float64(p.dy[i])
    share = first_touch(raster, x0 + p.x[i], y0 + p.y[i], dx, dy, 0.0)
    if share <= 1:
        stride = math.sqrt(dx * dx + dy * dy) + TINY
        share = max(share - raster.resolution / 2 / stride, 0.0)
        p.dx[i], p.dy[i], p.room[i] = share * dx, share * dy, 0.0
        p.u[i], p.v[i] = -dx / stride, -dy / stride


@inner
def _measure(p: np.record, raster: Raster, x0: float, y0: float) -> None:
    """Write the `room` to the nearest wall after each next step, and the way (u, v) from it."""
    locate(p, raster, x0, y0, HALF)
    grid, (height, width) = raster.clearance.reshape(-1), raster.clearance.shape
    right, up = np.uint32(width > 1), np.uint32(width * (height > 1))
    for i in range(LANES):
        pixel = p.pixel[i]
        p.f0[i], p.f1[i] = grid[pixel], grid[pixel + right]
        p.f2[i], p.f3[i] = grid[pixel + up], grid[pixel + up + right]
    cos, sin = _F(raster.cos), _F(raster.sin)
    for i in range(LANES):
        # Bilinear interpolation, and its gradient.
        u, v, low, high = p.u[i], p.v[i], p.f1[i] - p.f0[i], p.f3[i] - p.f2[i]
        du, dv = low + v * (high - low), p.f2[i] - p.f0[i] + u * (high - low)
        scale = ONE / math.sqrt(du * du + dv * dv + TINY * TINY)
        p.room[i] = p.f0[i] + u * low + v * dv
        p.u[i], p.v[i] = (cos * du - sin * dv) * scale, (sin * du + cos * dv) * scale
