"""What a user may state about a tracker."""

import json
from typing import NamedTuple

import numpy as np

from intent_monitor.base.errors import SceneError
from intent_monitor.tracking.classes import Classes

_WORST_FIT = 0.5  # m by which a reference point may miss


class Similarity(NamedTuple):
    """From RMF's coordinates to the map's: `gain` times x + iy, plus `shift`."""

    gain: complex = 1
    shift: complex = 0

    @classmethod
    def fitted(cls, text: str) -> "Similarity":
        """Return the best fit to `[[rmf_x, rmf_y, map_x, map_y], ...]`, as a fleet adapter's is."""
        if not text:
            return cls()
        try:
            rmf, world = np.array([(a + 1j * b, x + 1j * y) for a, b, x, y in json.loads(text)]).T
        except (TypeError, ValueError):
            rmf = world = np.empty(0)
        if len(set(rmf)) < 2 or not np.isfinite([rmf, world]).all():
            form = "[[rmf_x, rmf_y, map_x, map_y], ...]"
            raise SceneError(f"reference points must be two or more places as {form}, not {text!r}")
        spread = rmf - rmf.mean()
        gain = np.vdot(spread, world) / np.vdot(spread, spread)
        shift = world.mean() - gain * rmf.mean()
        if not (miss := np.abs(gain * rmf + shift - world).max()) <= _WORST_FIT:
            raise SceneError(f"the reference points disagree with each other by {miss:.2f} m")
        return cls(complex(gain), complex(shift))


class TrackerOptions(NamedTuple):
    """How to read a tracker."""

    classes: Classes = Classes()
    level: str = ""
    """The floor of a fleet that the map shows."""
    to_map: Similarity = Similarity()
    """From a fleet's coordinates."""
    clock_offset: float | None = None
    """Seconds by which its clock is behind the receiver's."""
