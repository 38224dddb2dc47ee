"""A longest stay in a region."""

from dataclasses import dataclass

from intent_monitor.rules.rule import RegionRule, quantity


@dataclass(frozen=True, kw_only=True)
class StayLimit(RegionRule):
    """Broken at each pose in the region more than `max_stay` after the first of that visit."""

    max_stay: float = quantity("s", 0.1, 86400)

    def _duty(self) -> str:
        return f"leave {self.region} within {self.max_stay:g} s of entering it"
