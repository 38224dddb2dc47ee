"""A region that is restricted for some agents only."""

from dataclasses import dataclass

from intent_monitor.scene.rule import Rule


@dataclass(frozen=True, kw_only=True)
class KeepOut(Rule):
    """Broken while the footprint touches the region. `Zones` watches it, as any restricted one."""

    keep_out: str
    stop: bool = True

    @property
    def regions(self) -> tuple[str, ...]:
        return (self.keep_out,)

    def _duty(self) -> str:
        return f"keep its footprint out of {self.keep_out}"
