"""What all particles of one agent's forecast start from."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner
from intent_monitor.base.thresholds import TINY
from intent_monitor.prediction.inertial.habits import Habits, mean_stay, stop_rate
from intent_monitor.tracking.motion.kalman import dot, squared
from intent_monitor.world.neighbours import Neighbours, candidates

_REACTION = (0.17, 0.44)  # s from seeing a wall to braking, with fast poses and with slow ones
_BRAKING = 0.55  # m/s² at which an agent brakes of its own accord
_SPIN, _SPIN_TIME = 0.1, 1.8  # one that turns on the spot at so many rad/s sets off in so many s
_ABREAST, _IN_STEP = 1.0, 0.3  # m and m/s: the standard deviations between companions
_APART = 3 * _ABREAST  # m beyond which two agents are none
_FURTHEST_DRAW = 4.0  # standard deviations, among any number of particles
_CURRENT = 0.5  # s for which a companion's last pose counts


class Start(NamedTuple):
    """Means and spreads, from which each particle draws its own values."""

    velocity: complex
    along: complex
    across: complex
    """One standard deviation of the velocity, along it and across it."""
    noise: float
    """The m/s² that scale all randomness."""
    restlessness: float
    wanted: float
    """The m/s at which it means to go on."""
    turn_rate: float
    committed: float
    """The metres within which it cannot stop short of anything."""
    going: float
    """The seconds until it stops, if it moves."""
    staying: float
    """The seconds until it goes on, if it rests."""
    reach: float
    """The metres short of a goal at which it may end its trip."""


@inner
def start_of(
    now: np.record, trip: np.record, company: complex, waits: tuple[float, float], c: Constants
) -> Start:
    """Return an agent's `Start`, given its `companions` and its `site_waits`."""
    velocity, restless, cruise = complex(now.vx, now.vy), trip.restlessness, trip.cruise + TINY
    speed = math.sqrt(squared(velocity)) + TINY
    heading, on_foot = (velocity + TINY) / speed, trip.on_foot
    gain = dot(complex(now.ax, now.ay), heading)
    # sigma = g + g₀ v
    noise = now.agility + c.noise_floor * speed
    # wanted = v + τ dv/dt + k r (cruise - v) + k' (the companions' velocity - v)
    company *= c.companion_pull * on_foot * heading.conjugate()
    pull = restless * (c.robot_pull + on_foot * (c.cruise_pull - c.robot_pull))
    trend = on_foot * c.speed_trend / (1 + (now.jitter / c.trend_jitter) ** 2)
    wanted = speed + trend * gain + pull * (cruise - speed)
    # A robot keeps up a turn. The course of a person only sways.
    turn_rate = (1 - on_foot) * now.turn_rate + company.imag / ((speed + _IN_STEP) * c.turn_time)
    # λ = r λ_site (r + k shortfall²), with the shortfall of the coming speed from the cruise
    soon = speed + c.speed_time * gain
    shortfall = min(max(1 - soon / cruise, 0.0), 1.0)
    rate = restless * waits[0] * (restless + c.slow_stop_rate * on_foot * shortfall * shortfall)
    # One that brakes by more than twice the noise halts after v² / 2b. It glides the last τ v.
    braking = max(-gain - 2 * now.velocity_sd / c.trend_time, TINY)
    going = min(1 / (rate + TINY), max(speed / (2 * braking) - c.speed_time, TINY))
    reaction = min(max(now.interval, _REACTION[0]), _REACTION[1])
    committed = speed * (reaction + speed / (2 * _BRAKING))
    spinning = now.yaw_rate**2 / (now.yaw_rate**2 + _SPIN**2)
    doubt = heading * c.filter_spread * min(now.velocity_sd, noise * c.speed_time)
    return Start(
        velocity,
        doubt,
        doubt * 1j * (1 - now.aided),  # a yaw leaves no doubt of the direction
        noise,
        restless,
        wanted + company.real,
        turn_rate,
        committed if now.velocity_sd < speed else 0.0,
        going,
        1 / (1 / (waits[1] + c.rest_growth * now.rested) + spinning / _SPIN_TIME),
        c.goal_reach * restless * on_foot,
    )


@inner
def top_speed(start: Start, trip: np.record, c: Constants) -> float:
    """Return the m/s that no particle exceeds."""
    initial = abs(start.velocity) + _FURTHEST_DRAW * abs(start.along)
    later = max(start.wanted, trip.cruise) + _FURTHEST_DRAW * c.speed_noise * start.noise
    return float(max(initial, later, TINY))


@inner
def site_waits(habits: Habits, kind: int, place: int, pause: float) -> tuple[float, float]:
    """Return how often agents of a kind stop, and the seconds that they rest at a place."""
    pace = habits.pace[kind]
    if place >= 0:
        return stop_rate(pace), mean_stay(habits.stays[place, 0], habits.stays[place, 1], pause)
    return stop_rate(pace), mean_stay(pace.resting, pace.stops, pause)


@inner
def companions(trip: np.record, trips: Array, index: Neighbours) -> complex:
    """Return by how much the mean velocity of an agent's group differs from its own."""
    total, surplus = 0.0, 0j
    first, end = candidates(index, trip.x - _APART, trip.x + _APART)
    for n in index.slots[first:end]:  # its own trip is among them
        other = trips[n]
        if abs(other.x - trip.x) < _APART and abs(trip.t - other.t) <= _CURRENT and other.cell >= 0:
            velocity = complex(other.vx, other.vy)
            away = complex(other.x - trip.x, other.y - trip.y) + (trip.t - other.t) * velocity
            faster = velocity - complex(trip.vx, trip.vy)
            # w = N(the distance) N(the difference in velocity)
            weight = math.exp(-(squared(away) / _ABREAST**2 + squared(faster) / _IN_STEP**2) / 2)
            total, surplus = total + weight, surplus + weight * faster
    return surplus * (1 / (total + TINY))
