"""A greatest number of agents in a region."""

from dataclasses import dataclass

from intent_monitor.errors import SceneError
from intent_monitor.rules.rule import RegionRule, quantity


@dataclass(frozen=True, kw_only=True)
class Capacity(RegionRule):
    """Broken by an agent in the region while `max_agents` that came before it are there too.

    Only the agents that the rule binds are counted.
    """

    max_agents: float = quantity("agents", 1, 10_000)

    def _validate(self) -> None:
        if self.max_agents % 1:
            raise SceneError(f"max_agents must be a whole number, not {self.max_agents:g}")
        if not self.kinds and 0 < len(set(self.agents)) <= self.max_agents:
            raise SceneError(
                f"it can never be broken: it counts only {', '.join(self.agents)}, and allows "
                f"{self.max_agents:g}"
            )

    def _duty(self) -> str:
        return f"keep out of {self.region} while it holds {self.max_agents:g} of them"
