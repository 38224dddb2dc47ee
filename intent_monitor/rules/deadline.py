"""A response with a deadline: after a signal, reach a region in time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from intent_monitor.errors import SceneError
from intent_monitor.kernels import Array
from intent_monitor.logic.formulas import Formula, quoted
from intent_monitor.logic.machine import combine
from intent_monitor.planning.sweep import Slowness, solve
from intent_monitor.rules.rule import Rule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.labels import label
from intent_monitor.world.regions import Region

_TRESPASS = (
    20  # times as slow: a restricted cell is not shut, so that an agent in one has a way out
)


@dataclass(frozen=True, kw_only=True)
class Deadline(Rule):
    """Broken when `within` seconds pass after the signal turns true with no pose in the region."""

    after: str
    reach: str
    within: float = quantity("s", 0.1, 86400)
    speed: float = quantity("m/s", 0.01, 30, default=1.0)
    """What an agent is taken to be capable of, unless it was seen to go faster."""

    @property
    def regions(self) -> tuple[str, ...]:
        return (self.reach,)

    @property
    def signals(self) -> tuple[str, ...]:
        return (self.after,)

    def prepare(self, regions: Mapping[str, Region], cells: Cells) -> Array:
        """Return the metres from each cell to the region, round walls and restricted regions."""
        if self.after in regions:
            raise SceneError(f"after must name a signal, and {self.after!r} is a region")
        closed = [r for r in regions.values() if r.restricted and not r.active_while]
        if any(region.shape.covers(regions[self.reach].shape) for region in closed):
            raise SceneError(f"it can never be kept: all of {self.reach!r} is restricted")
        goal, zones = label(cells, [regions[self.reach]], 0.0), label(cells, closed, 0.0)
        reach = Formula(self.name, f"F {quoted(self.reach)}").hypothesis(self.regions)
        machine = combine((reach,), goal.letters)
        base = np.where(zones.of_cell > 0, _TRESPASS, 1).astype(np.float32)
        slowness = Slowness(base, base, np.zeros(len(machine.accepting), np.float32))
        cost = solve(cells, goal.of_cell, machine, slowness)
        metres: Array = cost[:-1, machine.layer[machine.initial[0]]] * np.float32(cells.size)
        return metres

    def _validate(self) -> None:
        if not self.after.strip():
            raise SceneError("after must name a signal")

    def _duty(self) -> str:
        return f"reach {self.reach} within {self.within:g} s each time that {self.after} turns true"
