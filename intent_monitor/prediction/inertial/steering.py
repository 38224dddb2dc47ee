"""The equations of motion of a particle."""

import math

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, subroutine
from intent_monitor.prediction.inertial.particles import HALF, LANES, ONE, TINY, ZERO, aim
from intent_monitor.prediction.inertial.start import Start

_F = np.float32
_SLOWEST_TURN = _F(0.1)  # share of its speed that a particle keeps in the sharpest turn
_PIVOT = _F(0.25)  # share of the cruise speed below which noise turns a particle no faster


@subroutine
def steer(
    p: np.record, kicks: Array, span: tuple[float, float], start: Start, c: Constants
) -> None:
    """Work out the step of each particle in a block over a `span`: a start and a length, in s."""
    now, dt = _F(span[0] + span[1] / 2), _F(span[1])
    settle, fade = _F(1 - math.exp(-dt / c.speed_time)), _F(math.exp(-dt / c.turn_time))
    turned, swerve = (
        _F(c.turn_time) * (ONE - fade),
        _F(c.heading_noise * start.noise * math.sqrt(dt)),
    )
    slowing, per_gap = _F(c.turn_slowing * start.restlessness), _F(1 / c.wall_time)
    aimless_noise = _F(c.aimless_noise)
    for i in range(LANES):
        hx, hy, speed, (ax, ay) = p.hx[i], p.hy[i], p.speed[i], aim(p, i)
        resting, aimless = (p.halt[i] <= now) & (now < p.resume[i]), (ax == ZERO) & (ay == ZERO)
        ahead, aside = (ONE if aimless else ax * hx + ay * hy), hx * ay - hy * ax
        aside = math.copysign(ONE - ahead, aside) if ahead < ZERO else aside
        # dθ = (ω + k sin(aim - θ)) dt + sigma dW / v
        kick = swerve * kicks[i] * (aimless_noise if aimless else ONE)
        turn = p.turn_rate[i] * turned + min(p.steering[i] * dt, ONE) * aside
        turn = ZERO if resting else turn + kick / (speed + _PIVOT * abs(p.cruise[i]) + TINY)
        ux, uy = hx - turn * hy, hy + turn * hx
        # dv = (wanted - v) dt / τ, and it wants less in a turn
        wanted = p.wanted[i] * max(ONE - slowing * (ONE - ahead), _SLOWEST_TURN)
        halted = speed * max(ONE - dt / (p.glide[i] + HALF * dt), ZERO)
        after = halted if resting else speed + settle * (max(wanted, ZERO) - speed)
        scale = after / math.sqrt(ONE + turn * turn)
        vx, vy = scale * ux, scale * uy
        # -v·n ≤ gap / τ_wall
        excess = max(-(vx * p.nx[i] + vy * p.ny[i]) - max(p.gap[i], ZERO) * per_gap, ZERO)
        vx, vy = vx + excess * p.nx[i] + TINY * ux, vy + excess * p.ny[i] + TINY * uy
        after = math.sqrt(vx * vx + vy * vy) + TINY * TINY
        p.dx[i], p.dy[i] = HALF * dt * (speed * hx + vx), HALF * dt * (speed * hy + vy)
        p.speed[i], p.hx[i], p.hy[i] = after, vx / after, vy / after
        # dω = -ω dt / τ_turn, and after a rest it wants its cruise speed
        p.turn_rate[i] *= fade
        p.wanted[i] += (p.cruise[i] - p.wanted[i]) * _F(resting)
