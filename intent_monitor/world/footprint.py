"""Polygon footprints, in the agent's own frame: x ahead and y to the left, in metres."""

import json
import math
import re
from collections.abc import Sequence

import numpy as np
import shapely

from intent_monitor.base.errors import SceneError
from intent_monitor.world.regions import has_no_area

Footprint = tuple[tuple[float, float], ...]
MAX_CORNERS = 32
MAX_REACH = 20.0


def parse_footprint(value: str | Sequence[Sequence[float]]) -> Footprint | None:
    """Return the corners, anticlockwise, of a list of them or of Nav2's text `[[x, y], ...]`.

    An empty one means no footprint, as in Nav2.
    """
    try:
        listed = json.loads(_as_json(value) or "[]") if isinstance(value, str) else value
        corners = [(float(x), float(y)) for x, y in np.array(listed, float).tolist()]
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise SceneError(f"a footprint must be [[x, y], [x, y], ...], not {value!r:.80}") from None
    if not corners:
        return None
    if not all(math.hypot(*corner) <= MAX_REACH for corner in corners):
        raise SceneError(f"a footprint's corners must be metres, within {MAX_REACH:g} of 0")
    if len(set(corners)) < 3:
        raise SceneError(f"a footprint needs 3 corners, not {len(set(corners))}")
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid or has_no_area(polygon):
        raise SceneError("the footprint crosses itself or has no area: list its corners in turn")
    ring = polygon.simplify(0).exterior
    outline = list(ring.coords if ring.is_ccw else ring.reverse().coords)[:-1]
    if len(outline) > MAX_CORNERS:
        raise SceneError(f"the footprint has {len(outline)} corners, and may have {MAX_CORNERS}")
    return tuple(outline)


def _as_json(text: str) -> str:
    """Quote each number, since Nav2 takes forms such as `.5` and `+1` that JSON does not."""
    return re.sub(r"[^\[\],\s]+", r'"\g<0>"', text.strip())
