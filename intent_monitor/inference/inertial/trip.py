"""What the `inertial` model keeps of an agent, beside its belief."""

import math

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.kernels import Array, inner, record

TRIP = record(
    *("t", "x", "y", "vx", "vy"),  # where the belief stands
    "metres",  # travelled so far
    *("speed_sum", "speed_seconds"),  # a fading sum of its speed while it moves, and its weight
    "cruise",  # m/s: its usual speed
    "restlessness",  # 0 for a smooth robot, and 1 for a wandering person
    integers=(
        "cell",
        "place",  # the open region that the agent is in, or -1
        "last",  # the latest one that it was in, or -1
        "trespassing",  # whether it is in a restricted region
    ),
)
_TINY = 1e-9


def blank_trip() -> Array:
    """Return the trip of an agent that was not seen yet."""
    trip = np.zeros((), TRIP)
    trip["cell"] = trip["place"] = trip["last"] = -1
    return trip


@inner
def update_style(trip: np.record, now: np.record, usual_speed: float, c: Constants) -> None:
    """Update the cruise speed and the restlessness. `usual_speed` is the site's, or 0."""
    seconds = min(now.dt * now.moving, c.cruise_memory)
    fade = 1 - seconds / c.cruise_memory
    trip.speed_sum = fade * trip.speed_sum + seconds * math.hypot(now.vx, now.vy)
    trip.speed_seconds = fade * trip.speed_seconds + seconds
    prior = c.cruise_memory / 2 if usual_speed else _TINY
    trip.cruise = (trip.speed_sum + prior * usual_speed) / (trip.speed_seconds + prior)
    # r = g² / (g² + (g₀ cruise)²), for the agility g
    agility, smooth = now.agility, c.restless_agility * trip.cruise
    trip.restlessness = agility * agility / (agility * agility + smooth * smooth + _TINY)
