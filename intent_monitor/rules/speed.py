"""A speed limit in a region."""

from dataclasses import dataclass

from intent_monitor.rules.rule import RegionRule, quantity


@dataclass(frozen=True, kw_only=True)
class SpeedLimit(RegionRule):
    """Broken at each pose in the region at which the agent is faster than `max_speed`."""

    max_speed: float = quantity("m/s", 0.01, 30)

    def _duty(self) -> str:
        return f"go no faster than {self.max_speed:g} m/s in {self.region}"
