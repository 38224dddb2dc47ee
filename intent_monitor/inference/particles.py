"""The `inertial` forecast: particles with speed and heading, drawn along each intent's descent."""

import math

import numpy as np

from intent_monitor.inference.atlas import Atlas, descent
from intent_monitor.inference.belief import LEVELS
from intent_monitor.inference.constants import Constants
from intent_monitor.inference.draws import Draws
from intent_monitor.inference.habits import Habits, goal_weights, mean_stay
from intent_monitor.kernels import Array, inner, kernel
from intent_monitor.world.raster import Raster, cell_at, clearance_at, first_touch

_LEAST_WIDTH, _LEAST_WIDENING = 0.015, 0.015  # m and m/s: no forecast is sharper than this


@kernel
def roll_out(
    belief: Array, trips: Array, motions: Array, atlas: Atlas, habits: Habits, draws: Draws,
    horizon: float, c: Constants, successors: Array, paths: Array, widths: Array, wary: Array,
) -> None:  # fmt: skip
    """Write each particle's path, the width of its kernel, and whether it shuns restricted regions.

    `successors` is working space of (regions + 1, regions).
    """
    successors[:, :1] = -1.0  # a row is filled when a particle first needs it
    flat, index = belief.reshape(-1), 0
    below = flat[0]
    for i in range(len(paths)):  # stratified sampling of (state, rationality)
        while below < draws.uniform[i, 0] and index + 1 < len(flat):
            index += 1
            below += flat[index]
        state, level = divmod(index, LEVELS)
        wary[i] = atlas.wary[atlas.layer[state]]
        _particle(
            state, level, trips[0], motions[0], atlas, habits, draws.uniform[i], draws.normal[i],
            draws.steps[i], horizon, c, successors, paths[i], widths[i],
        )  # fmt: skip
        _widen(motions[0], paths[i], horizon / draws.steps.shape[1], c, widths[i])


@inner
def _particle(
    state: int, level: int, trip: np.record, now: np.record, atlas: Atlas, habits: Habits,
    u: Array, z: Array, noise: Array, horizon: float, c: Constants, successors: Array,
    path: Array, width: Array,
) -> None:  # fmt: skip
    dt = horizon / len(noise)
    restless = now.agility**2 / (now.agility**2 + c.restless_agility**2)
    cruise = _usual_speed(now, habits, c)
    speed, hx, hy, gain, turning = _start(now, z, c)
    scale = (now.agility / 0.1) ** c.agility_power * math.exp(c.tail * z[0])
    scale *= 1 + c.slow_noise * restless * _shortfall(speed, cruise)
    quickening = c.trend_along * gain
    pull = restless * (c.cruise_pull + (c.slow_pull if speed < cruise else 0.0))
    chosen = (1 - pull) * (speed + quickening) + pull * cruise + c.speed_spread * scale * z[3]
    resumed = c.resume_speed * cruise + c.speed_spread * scale * z[3]
    layer, cell, patience = atlas.layer[state], trip.cell, -math.log(u[2])

    # The particle rests from `halt` until `resume`, in seconds from now.
    if u[1] >= now.moving:
        usual = mean_stay(habits, trip.place, c) if trip.place >= 0 else c.rest_prior
        halt, resume = 0.0, patience * (usual + c.rest_growth * now.rested)
        hx, hy = math.cos(math.tau * u[3]), math.sin(math.tau * u[3])
        speed = math.hypot(now.vx, now.vy) * math.exp(-2.0)
    else:
        sluggish = _shortfall(speed + c.stop_foresight * gain, cruise) ** 2
        halt = -math.log(u[3]) / (restless * (c.stop_rate + c.slow_stop_rate * sluggish) + 1e-9)
        resume = halt + patience * c.pause
    if atlas.finished[state] and trip.place >= 0:
        if halt > 0:
            halt, resume = 0.0, patience * c.stay_scale * mean_stay(habits, trip.place, c)
        layer = _next_errand(layer, trip.place, u[4], atlas, habits, c, successors)
    elif halt < c.brake_time and u[5] < c.second_thoughts:
        layer = _next_errand(layer, trip.last, u[4], atlas, habits, c, successors)

    gx, gy = descent(atlas, cell, layer)
    offset = (gx * hy - gy * hx) if halt > 0 and gx * hx + gy * hy > 0 else 0.0
    bias = c.offset_kept * offset + c.bias * c.bias_fade**level * z[4]
    bias_cos, bias_sin = math.cos(bias), math.sin(bias)
    steer = dt * (c.smooth_turn + c.restless_turn * restless) * c.strict_turn**level
    settle, brake = 1 - math.exp(-dt / c.speed_time), math.exp(-dt / c.brake_time)
    fade, shake = math.exp(-dt / c.trend_fade), scale * math.sqrt(dt)

    fidget = min(math.hypot(now.vx, now.vy), 0.3) + now.agility * math.exp(c.tail * z[0])

    x, y = now.x, now.y
    room = clearance_at(atlas.raster, x, y)
    path[0, 0], path[0, 1], width[0] = x, y, _LEAST_WIDTH + c.width_noise * now.position_sd
    for k in range(len(noise)):
        before, widening = speed, _LEAST_WIDENING + c.width_at_rest
        if halt <= k * dt < resume:
            speed, chosen = speed * brake, resumed
            widening += c.width_fidget * fidget
        else:
            aimless = gx == 0 and gy == 0
            ax, ay = bias_cos * gx - bias_sin * gy, bias_sin * gx + bias_cos * gy
            ahead, aside = (1.0 if aimless else ax * hx + ay * hy), hx * ay - hy * ax
            if ahead < 0:
                aside = math.copysign(1 - c.sharp_turn * ahead, aside)
            swerve = c.heading_noise * (c.aimless_noise if aimless else 1.0) * shake * noise[k, 1]
            turn = (steer * aside + swerve + turning * (1 - fade)) * 1.3 / (speed + 0.3)
            if speed < 0.1 * chosen and not aimless:  # from rest, it sets off the right way
                hx, hy, ahead, turn = ax, ay, 1.0, 0.0
            norm = 1 / math.sqrt(1 + turn * turn)
            hx, hy = (hx - turn * hy) * norm, (hy + turn * hx) * norm
            wanted = chosen * max(1 - c.turn_slowing * restless * (1 - ahead), 0.1)
            speed += settle * (wanted - speed) + c.speed_noise * shake * noise[k, 0]
            speed = max(speed + quickening * (1 - fade), 0.0)
            widening += c.width_per_second * scale
        turning, quickening = turning * fade, quickening * fade
        length = 0.5 * (before + speed) * dt
        width[k + 1] = width[k] + widening * dt + c.width_per_metre * length

        room -= length
        if room <= 0 and length > 0:
            share = _blocked(atlas.raster, x, y, length * hx, length * hy)
            if share <= 1:  # the path shows the touch; the particle slides along the wall
                path[k + 1, 0], path[k + 1, 1] = x + share * length * hx, y + share * length * hy
                hx, hy, kept = _slide(atlas.raster, x, y, hx, hy)
                speed *= kept
                continue
            room = clearance_at(atlas.raster, x + length * hx, y + length * hy)
        x, y = x + length * hx, y + length * hy
        path[k + 1, 0], path[k + 1, 1] = x, y

        entered = cell_at(atlas.raster, x, y)
        if entered != cell:
            cell, letter = entered, atlas.letter[entered]
            after = atlas.layer_step[layer, letter]
            if atlas.accepting[after] and not atlas.accepting[layer]:
                place = atlas.place[letter]
                if place >= 0:
                    halt = (k + 1) * dt
                    resume = halt + patience * c.stay_scale * mean_stay(habits, place, c)
                    after = _next_errand(layer, place, u[5], atlas, habits, c, successors)
                layer = after
            elif after:  # one that strays where it should not still has its goal
                layer = after
            gx, gy = descent(atlas, cell, layer)


@inner
def _shortfall(speed: float, usual: float) -> float:
    return min(max(1 - speed / (usual + 1e-9), 0.0), 1.0)


@inner
def _widen(now: np.record, path: Array, dt: float, c: Constants, width: Array) -> None:
    """Widen the kernel of a particle that has left the crowd, where neighbours are few."""
    for k in range(len(path)):
        dx, dy = path[k, 0] - now.x - k * dt * now.vx, path[k, 1] - now.y - k * dt * now.vy
        detour = c.width_per_detour**2 * (dx * dx + dy * dy)
        width[k] = c.width_scale * math.sqrt(width[k] ** 2 + detour)


@inner
def _usual_speed(now: np.record, habits: Habits, c: Constants) -> float:
    """Return the agent's speed when it moves. Until that is known, the site's stands in."""
    site = habits.pace[0] / (habits.pace[1] + 1e-3)
    return float((now.cruise_sum + c.site_metres * site) / (now.cruise_metres + c.site_metres))


@inner
def _start(now: np.record, z: Array, c: Constants) -> tuple[float, float, float, float, float]:
    """Return a speed, a heading, the acceleration along it, and the m/s still to come across."""
    speed = math.hypot(now.vx, now.vy)
    hx, hy = (now.vx / speed, now.vy / speed) if speed > 1e-9 else (1.0, 0.0)
    dx, dy = now.vx - now.mean_vx, now.vy - now.mean_vy
    along, across = dx * hx + dy * hy, dy * hx - dx * hy
    gain, turning = now.ax * hx + now.ay * hy, now.ay * hx - now.ax * hy
    spread = c.start_spread * min(now.velocity_sd, now.agility) + c.start_agility * now.agility
    forward = speed - c.sway_along * along + spread * z[1]
    sideways = -c.sway_across * across + spread * z[2]
    speed = math.hypot(forward, sideways) + 1e-12
    hx, hy = (forward * hx - sideways * hy) / speed, (forward * hy + sideways * hx) / speed
    return speed, hx, hy, gain, c.trend_across * turning


@inner
def _next_errand(
    layer: int, place: int, u: float, atlas: Atlas, habits: Habits, c: Constants, successors: Array
) -> int:
    """Return the layer of the intent that follows a visit to `place` (or -1), or 0 for none."""
    weights = successors[place]
    if len(weights) and weights[0] < 0:
        goal_weights(habits, place, c, weights)
    below = 0.0
    for goal in range(len(weights)):
        below += weights[goal]
        if below >= u * len(weights):
            return int(atlas.errand[int(atlas.wary[layer]), goal])
    return 0


@inner
def _blocked(raster: Raster, x: float, y: float, dx: float, dy: float) -> float:
    """As `first_touch` for a point, but one that starts in a wall is free to leave it."""
    share = first_touch(raster, x, y, dx, dy, 0.0)
    return share if share > 0 else math.inf


@inner
def _slide(raster: Raster, x: float, y: float, hx: float, hy: float) -> tuple[float, float, float]:
    """Return the heading along the nearest wall, and the share of the speed that is left."""
    e = 2 * raster.resolution
    nx = clearance_at(raster, x + e, y) - clearance_at(raster, x - e, y)
    ny = clearance_at(raster, x, y + e) - clearance_at(raster, x, y - e)
    norm = math.hypot(nx, ny)
    if norm < 1e-9:
        return -hx, -hy, 0.0
    nx, ny = nx / norm, ny / norm
    along = hy * nx - hx * ny
    side = math.copysign(0.98, along)
    return 0.199 * nx - side * ny, 0.199 * ny + side * nx, abs(along)
