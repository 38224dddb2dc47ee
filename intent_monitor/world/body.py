"""What an agent is made of, as kernels read it: its kind, its footprint and its brakes."""

import math
from functools import lru_cache

import numpy as np
import shapely

from intent_monitor.base.kernels import Array, inner, record
from intent_monitor.world.footprint import MAX_CORNERS, Footprint
from intent_monitor.world.profile import KINDS, PROFILE_SPECS, Profile

BODY = record(
    *("radius", "inradius"),  # m of the circles about its centre, around and within the footprint
    *("braking", "acceleration", "angular_braking", "reaction"),  # see `PROFILE_SPECS`
    "timeout",  # s; NaN unless it was stated
    *("elevation", "height"),  # m from the floor to its underside, and from there to its top
    integers=(
        "kind",  # a place in `KINDS`
        "rated",  # whether its braking or reaction was stated
        "latch",  # whether it stays stopped after it has struck someone
        "sides",  # of a polygon; 0 for a disc
    ),
    edges=(MAX_CORNERS, 4),  # x0, y0, x1, y1 in its own frame
    inward=(MAX_CORNERS, 2),  # the move of each edge's start that shifts the edges in by 1 m
)


@lru_cache(maxsize=256)
def body_of(profile: Profile, agent_radius: float) -> Array:
    """Return the `BODY` of an agent, with defaults for what its profile does not state."""
    body = np.zeros((), BODY)
    body["kind"] = KINDS.index(profile.kind)
    body["radius"] = body["inradius"] = agent_radius if profile.radius is None else profile.radius
    for name in ("braking", "acceleration", "angular_braking", "reaction", "latch"):
        stated = getattr(profile, name)
        body[name] = PROFILE_SPECS[name].default if stated is None else stated
    body["rated"] = profile.braking is not None or profile.reaction is not None
    body["timeout"] = math.nan if profile.timeout is None else profile.timeout
    body["elevation"], body["height"] = profile.elevation or 0.0, profile.height or math.inf
    if profile.footprint:
        _set_polygon(body, profile.footprint)
    return body


def _set_polygon(body: Array, footprint: Footprint) -> None:
    corners, sides = np.array(footprint), len(footprint)
    along = np.roll(corners, -1, axis=0) - corners
    normals = along[:, ::-1] * (-1, 1) / np.linalg.norm(along, axis=1, keepdims=True)
    before = np.roll(normals, 1, axis=0)
    mitre = (1 + (normals * before).sum(axis=1, keepdims=True)).clip(min=0.25)
    body["sides"], body["radius"] = sides, np.linalg.norm(corners, axis=1).max()
    body["inradius"] = shapely.LinearRing(corners).distance(shapely.Point(0, 0))
    body["edges"][:sides] = np.hstack([corners, corners + along])
    body["inward"][:sides] = (normals + before) / mitre


@inner
def passes_under(body: np.record, other: np.record) -> bool:
    """Whether all of another is above an agent."""
    return bool(other.elevation >= body.elevation + body.height)


def outline(body: np.record, yaw: float) -> Array:
    """Return a footprint's corners (n, 2) about the agent's centre, along the map's axes."""
    if math.isnan(yaw) or not body.sides:
        turns = np.linspace(0, math.tau, 24, endpoint=False)
        circle: Array = body.radius * np.column_stack([np.cos(turns), np.sin(turns)])
        return circle
    cos, sin = math.cos(yaw), math.sin(yaw)
    turned: Array = body["edges"][: body.sides, :2] @ np.array([[cos, sin], [-sin, cos]])
    return turned
