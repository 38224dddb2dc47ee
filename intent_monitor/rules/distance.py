"""A least distance to other agents."""

from dataclasses import dataclass

from intent_monitor.rules.rule import Rule, quantity, require_kind

ANY = "any"


@dataclass(frozen=True, kw_only=True)
class Distance(Rule):
    """Broken while the agent's footprint is nearer than `min_distance` to another's."""

    min_distance: float = quantity("m", 0.01, 30)
    to: str = ANY
    """The kind of the others."""

    def _validate(self) -> None:
        if self.to != ANY:
            require_kind(self.to)

    def _duty(self) -> str:
        other = "other agent" if self.to == ANY else self.to
        return f"keep its footprint {self.min_distance:g} m from that of any {other}"
