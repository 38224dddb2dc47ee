"""What the `inertial` model keeps of an agent, beside its belief."""

import math

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner, record
from intent_monitor.base.thresholds import TINY
from intent_monitor.tracking.motion.gait import on_foot

TRIP = record(
    *("t", "x", "y", "vx", "vy"),  # where the belief stands
    *("steady_vx", "steady_vy"),  # its velocity, without the jolt of a single pose
    *("speed_sum", "speed_metres"),  # a fading sum of its speed by the metre, and its weight
    "cruise",  # m/s: its usual speed
    "restlessness",  # 0 for a smooth robot, and 1 for a wandering person
    "on_foot",  # how far it moves as a person does, rather than on wheels
    "mean_restlessness",  # its mean restlessness, over the same metres as its cruise speed
    "walking_restlessness",  # that, as far as it is on foot
    integers=(
        "cell",
        "place",  # the open region that the agent is in, or -1
        "last",  # the latest one that it was in, or -1
        "trespassing",  # whether it is in a restricted region
    ),
)
_SITE_SECONDS = 8.0  # of an agent's own motion that weigh as much as the site's usual speed
_JOLT = 0.2  # s


def blank_trip() -> Array:
    """Return the trip of an agent that was not seen yet."""
    trip = np.zeros((), TRIP)
    trip["cell"] = trip["place"] = trip["last"] = -1
    return trip


@inner
def update_style(
    trip: np.record, now: np.record, kind: int, usual_speed: float, c: Constants
) -> None:
    """Update how an agent of `kind` moves. `usual_speed` is the site's, or 0."""
    gain = 1 - math.exp(-now.dt / _JOLT) if now.dt else 1.0
    trip.steady_vx += gain * (now.vx - trip.steady_vx)
    trip.steady_vy += gain * (now.vy - trip.steady_vy)
    speed = math.hypot(now.vx, now.vy)
    metres = min(speed * now.dt * now.moving, c.cruise_memory)
    fade = 1 - metres / c.cruise_memory
    trip.speed_sum = fade * trip.speed_sum + metres * speed
    trip.speed_metres = fade * trip.speed_metres + metres
    prior = _SITE_SECONDS * usual_speed + TINY
    trip.cruise = (trip.speed_sum + prior * usual_speed) / (trip.speed_metres + prior)
    # r = g² / (g² + (g₀ cruise)²), for the agility g
    agility, smooth = now.agility, c.restless_agility * trip.cruise
    trip.restlessness = agility * agility / (agility * agility + smooth * smooth + TINY)
    trip.on_foot = on_foot(now, kind)
    trip.mean_restlessness += (
        (trip.restlessness - trip.mean_restlessness) * (metres + TINY) / (trip.speed_metres + TINY)
    )
    trip.walking_restlessness = trip.on_foot * trip.mean_restlessness
