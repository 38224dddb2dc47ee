"""A speed limit near other agents."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from intent_monitor.base.kernels import inner
from intent_monitor.risk.fleet import TrackArrays
from intent_monitor.rules.case import BROKEN, CLEAR, FORESEEN, Case, Scratch
from intent_monitor.rules.distance import check_distance, kind_number, kinds_meant, noun_for
from intent_monitor.rules.speed import measured_speed
from intent_monitor.safety.restrictions import SPEED_TOLERANCE, Restriction
from intent_monitor.scene.rule import Rule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.regions import Region


@dataclass(frozen=True, kw_only=True)
class SpeedNear(Rule):
    """Broken while the agent is too fast with its footprint within `distance` of another's."""

    max_speed: float = quantity("m/s", 0.01, 30)
    near: str
    """The kind of the others."""
    distance: float = quantity("m", 0.01, 30)

    def parameters(self) -> dict[str, float]:
        return {"limit": self.distance, "speed": self.max_speed, "to": kind_number(self.near)}

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        near = kinds_meant(self.near)
        return [self._restriction(near=near, distance=self.distance, max_speed=self.max_speed)]

    def _validate(self) -> None:
        kind_number(self.near)

    def _duty(self) -> str:
        return (
            f"go no faster than {self.max_speed:g} m/s within {self.distance:g} m "
            f"of any {noun_for(self.near)}"
        )


@inner
def check_speed_near(case: Case, scratch: Scratch, others: TrackArrays) -> int:
    """See `rules.case`. The agent is taken to keep its present speed along its paths."""
    now, limit = case.now, case.rule.speed * SPEED_TOLERANCE
    if math.hypot(now.vx, now.vy) <= limit:
        return CLEAR
    verdict = check_distance(case, scratch, others)
    if verdict in (CLEAR, FORESEEN):
        return verdict
    return BROKEN if measured_speed(now) > limit else CLEAR
