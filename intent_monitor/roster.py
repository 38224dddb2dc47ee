"""The agents that a monitor knows, and when it forgets them."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from intent_monitor.inference.motion.track import Track
from intent_monitor.result import Result
from intent_monitor.safety.alerts import Alarm

_GRACE = 300  # updates: agents whose clocks disagree must not make each other forgotten


@dataclass
class Agent:
    """All that is kept of one agent."""

    track: Track
    belief: Any
    alarm: Alarm
    before: Agent | None
    """The agent as it was before its time jumped, kept for one pose in case that was a stray."""
    updated: int = 0
    result: Result | None = None
    """Dropped at a rebuild, since it would keep the old tables alive."""


class Roster:
    """Agents by name, the longest unseen first."""

    def __init__(self) -> None:
        self._agents: OrderedDict[str, Agent] = OrderedDict()
        self._updates = 0

    def __iter__(self) -> Iterator[Agent]:
        return iter(self._agents.values())

    def recall(self, name: str, t: float) -> Agent | None:
        """Return the agent that a pose at time `t` belongs to, if it is known."""
        if (known := self._agents.get(name)) is None:
            return None
        before, known.before = known.before, None
        if before and 0 < t - before.track.t < abs(t - known.track.t):
            return before
        return known

    def keep(self, name: str, agent: Agent) -> None:
        """Store an agent that has just been seen."""
        self._updates += 1
        self._agents[name], agent.updated = agent, self._updates
        self._agents.move_to_end(name)

    def forget(self, t: float, after: float) -> list[str]:
        """Drop the agents last seen more than `after` seconds from `t`, and return their names."""
        gone = []
        for name, agent in self._agents.items():
            if self._updates - agent.updated < _GRACE or abs(t - agent.track.t) <= after:
                break
            gone.append(name)
        for name in gone:
            del self._agents[name]
        return gone
