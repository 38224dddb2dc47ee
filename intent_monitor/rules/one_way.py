"""A one-way direction in a region."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from intent_monitor.base.kernels import inner
from intent_monitor.rules.case import BROKEN, CLEAR, FORESEEN, Case, Rulebook, Scratch
from intent_monitor.rules.paths import is_near, mark_letters
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.scene.rule import RegionRule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.geometry import against
from intent_monitor.world.regions import Region

_SLACK = 0.1  # m that an agent may go the wrong way: it sways, and so does its pose
_COMPASS = ("+x", "+x +y", "+y", "-x +y", "-x", "-x -y", "-y", "+x -y")


@dataclass(frozen=True, kw_only=True)
class OneWay(RegionRule):
    """Broken while an agent in the region moves against `direction`. Crossing is allowed."""

    direction: float = quantity("rad", -6.3, 6.3)
    """Anticlockwise from the map's x axis."""

    def parameters(self) -> dict[str, float]:
        return {"cos": math.cos(self.direction), "sin": math.sin(self.direction)}

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        return [self._restriction(regions[self.region], direction=self.direction)]

    def _duty(self) -> str:
        towards = _COMPASS[round(self.direction / math.tau * 8) % 8]
        return (
            f"not go against the direction {self.direction:g} rad "
            f"({math.degrees(self.direction):.0f} degrees, towards {towards}) in {self.region}"
        )


@inner
def check_one_way(case: Case, book: Rulebook, scratch: Scratch) -> int:
    """See `rules.case`."""
    rule, state, now, paths, marks = case.rule, case.state, case.now, scratch.paths, scratch.marks
    backwards = against(rule.cos, rule.sin, now.vx, now.vy)
    if case.fresh:
        state.lost = min(max(state.lost + backwards * now.dt, 0.0), 2 * _SLACK)
    moved = against(rule.cos, rule.sin, now.pose_x - now.from_x, now.pose_y - now.from_y)
    if state.letter and state.lost > _SLACK and backwards > 0 and (moved > 0 or now.dt > 1):
        return BROKEN
    if not is_near(book, rule, case.box):
        return CLEAR
    mark_letters(case, book, paths, marks)
    lost = scratch.values
    lost[:] = state.lost
    for k in range(1, len(marks)):
        for i in range(len(lost)):
            dx, dy = paths[k, 0, i] - paths[k - 1, 0, i], paths[k, 1, i] - paths[k - 1, 1, i]
            back = against(rule.cos, rule.sin, dx, dy)
            lost[i] = max(lost[i] + back, 0.0)
            marks[k, i] &= (lost[i] > _SLACK) & (back > 0)
    return FORESEEN
