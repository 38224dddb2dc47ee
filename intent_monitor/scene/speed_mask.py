"""Nav2's speed mask, read as its `SpeedFilter` reads it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.scene.rule import Rule, quantity
from intent_monitor.world.cells import Cells
from intent_monitor.world.keepout import outline
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.regions import Region

PERCENT, ABSOLUTE = 1, 2


@dataclass(frozen=True, kw_only=True)
class SpeedMask(Rule):
    """A speed limit for each pixel. The defaults are those of Nav2's own parameter file."""

    name: str = "speed_mask"
    kinds: tuple[str, ...] = ("robot",)
    mask: OccupancyMap
    type: float = PERCENT
    base: float = 100.0
    multiplier: float = -1.0
    """These three are the fields of `nav2_msgs/CostmapFilterInfo`."""
    max_speed: float = quantity("m/s", 0.01, 30, default=0.5)
    """What 100% stands for."""

    def _limits(self) -> Array:
        """Return the m/s that each pixel value stands for, at its place as an unsigned byte.

        Free and unknown pixels set no limit, nor does a result of zero or out of range.
        """
        values = np.arange(256)
        limits = values * self.multiplier + self.base
        valid = (values >= 1) & (values <= 100) & (limits > 1e-4)
        if self.type == PERCENT:
            valid &= limits <= 100
            limits = limits * self.max_speed / 100
        return np.where(valid, limits, np.inf)

    def prepare(self, regions: Mapping[str, Region], cells: Cells) -> Array:
        """Return each pixel's limit."""
        limits: Array = self._limits().astype(np.float32)[self.mask.data.view(np.uint8)]
        return limits

    def restrictions(self, regions: Mapping[str, Region], cells: Cells) -> list[Restriction]:
        limits, whole = self.prepare(regions, cells), (slice(0, None), slice(0, None))
        shapes = {v: outline(limits == np.float32(v), whole, self.mask) for v in self._in_use}
        return [self._restriction(Region(self.name, s), max_speed=v) for v, s in shapes.items()]

    def parameters(self) -> dict[str, float]:
        x, y, yaw = self.mask.origin
        place = {"x": x, "y": y, "cos": math.cos(yaw), "sin": math.sin(yaw)}
        return {
            "limit": min(self._in_use, default=math.inf),
            "resolution": self.mask.resolution,
            **place,
        }

    @cached_property
    def _in_use(self) -> list[float]:
        """The limits that some pixel has, the lowest first."""
        limits = self._limits()[
            np.bincount(self.mask.data.view(np.uint8).ravel(), minlength=256) > 0
        ]
        return sorted(limits[limits < np.inf])

    def _validate(self) -> None:
        if self.type not in (PERCENT, ABSOLUTE):
            raise SceneError(f"type must be 1 (percent) or 2 (m/s), not {self.type:g}")

    def _duty(self) -> str:
        found = [f"{limit:.3g}" for limit in self._in_use]
        span = f"{' to '.join(dict.fromkeys([found[0], found[-1]]))} m/s" if found else "none"
        full = f", where 100% is {self.max_speed:g} m/s" if self.type == PERCENT else ""
        return f"keep to the speed mask's limits ({span}{full})"
