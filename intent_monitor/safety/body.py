"""What an agent is made of, as kernels read it: its kind, its footprint and its brakes."""

import math
from functools import lru_cache

import numpy as np
import shapely

from intent_monitor.kernels import Array, record
from intent_monitor.profile import KINDS, PERSON, PROFILE_SPECS, Profile
from intent_monitor.world.footprint import MAX_CORNERS

IS_PERSON = KINDS.index(PERSON)

BODY = record(
    *("radius", "inradius"),  # m of the circles about its centre, around and within the footprint
    *("braking", "reaction"),  # m/s² and s
    integers=(
        "kind",  # a place in `KINDS`
        "rated",  # whether its braking or reaction was stated
        "sides",  # of a polygon; 0 for a disc
    ),
    corners=(MAX_CORNERS, 2),
)


@lru_cache(maxsize=256)
def body_of(profile: Profile, agent_radius: float) -> Array:
    """Return the `BODY` of an agent, with defaults for what its profile does not state."""
    body, corners = np.zeros((), BODY), profile.footprint or ()
    body["radius"] = body["inradius"] = agent_radius if profile.radius is None else profile.radius
    for name in ("braking", "reaction"):
        stated = getattr(profile, name)
        body[name] = PROFILE_SPECS[name].default if stated is None else stated
        body["rated"] |= stated is not None
    body["kind"], body["sides"] = KINDS.index(profile.kind), len(corners)
    if corners:
        body["radius"] = max(math.hypot(*corner) for corner in corners)
        body["inradius"] = shapely.LinearRing(corners).distance(shapely.Point(0, 0))
        body["corners"][: len(corners)] = corners
    return body


def outline(body: np.record, yaw: float | None) -> Array:
    """Return a footprint's corners (n, 2) about the agent's centre, along the map's axes.

    Without a yaw, a polygon counts as the circle around it.
    """
    if yaw is None or not body.sides:
        turns = np.linspace(0, math.tau, 24, endpoint=False)
        circle: Array = body.radius * np.column_stack([np.cos(turns), np.sin(turns)])
        return circle
    cos, sin = math.cos(yaw), math.sin(yaw)
    turned: Array = body["corners"][: body.sides] @ np.array([[cos, sin], [-sin, cos]])
    return turned
