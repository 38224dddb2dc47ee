"""A one-way direction in a region."""

import math
from dataclasses import dataclass

from intent_monitor.rules.rule import RegionRule, quantity

_COMPASS = ("+x", "+x +y", "+y", "-x +y", "-x", "-x -y", "-y", "+x -y")


@dataclass(frozen=True, kw_only=True)
class OneWay(RegionRule):
    """Broken while an agent in the region moves against `direction`. Crossing is allowed."""

    direction: float = quantity("rad", -6.3, 6.3)
    """Anticlockwise from the map's x axis."""

    def _duty(self) -> str:
        towards = _COMPASS[round(self.direction / math.tau * 8) % 8]
        return (
            f"not go against the direction {self.direction:g} rad "
            f"({math.degrees(self.direction):.0f} degrees, towards {towards}) in {self.region}"
        )
