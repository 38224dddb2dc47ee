"""The agents that a monitor knows, and the slots that they hold."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from intent_monitor.kernels import Array
from intent_monitor.result import Result
from intent_monitor.safety.alerts import Alarm, Alert
from intent_monitor.slots import Slots

_GRACE = 300  # batches: agents whose clocks disagree must not make each other forgotten


@dataclass(slots=True)
class Agent:
    """What is kept of one agent outside the columns of its slot."""

    name: str
    slot: int
    t: float
    """Of its latest pose."""
    alarm: Alarm
    before: Agent | None = None
    """The agent as it was before its time jumped, kept for one pose in case that was a stray."""
    kind: str | None = None
    """As its poses last stated it."""
    radius: float | None = None
    """As its latest pose stated it."""
    body: Array | None = None
    """What follows from those and its profile; None if that has yet to be worked out."""
    updated: int = 0
    alerts: tuple[Alert, ...] = ()
    result: Callable[[], Result | None] = field(default=lambda: None)
    """A weak reference, since a result keeps its whole batch and the tables alive."""


class Roster:
    """Agents by name, the longest unseen first."""

    def __init__(self, slots: Slots) -> None:
        self._slots, self._batches = slots, 0
        self._agents: OrderedDict[str, Agent] = OrderedDict()
        self.get = self._agents.get

    def __iter__(self) -> Iterator[Agent]:
        return iter(self._agents.values())

    def __len__(self) -> int:
        return len(self._agents)

    def recall(self, name: str, t: float) -> Agent | None:
        """Return the agent that a pose at time `t` belongs to, if it is known."""
        known = self._agents.get(name)
        if known and (before := known.before):
            if 0 < t - before.t < abs(t - known.t):
                known, before = before, known
            self._slots.release(before.slot)
            known.before, self._agents[name] = None, known
        return known

    def enrol(self, name: str, t: float) -> Agent:
        """Return a new agent. One of that name is set aside until the next pose."""
        before = self._agents.get(name)
        agent = Agent(name, self._slots.take(name), t, Alarm(name), before)
        agent.kind = before and before.kind
        self._agents[name] = agent
        return agent

    def saw(self, agents: list[Agent], t: float) -> None:
        """Note that `agents` had a pose at time `t`."""
        self._batches += 1
        for agent in agents:
            agent.t, agent.updated = t, self._batches
            self._agents.move_to_end(agent.name)

    def remove(self, name: str) -> None:
        """Forget an agent, if it is known."""
        agent = self._agents.pop(name, None)
        while agent:
            self._slots.release(agent.slot)
            agent = agent.before

    def overdue(self, t: float, after: float, *, pressed: bool = False) -> list[str]:
        """Return the agents last seen more than `after` seconds from `t`.

        When `pressed` for room, an agent gets no grace for a clock of its own.
        """
        names = []
        for name, agent in self._agents.items():
            if (self._batches - agent.updated < _GRACE and not pressed) or abs(
                t - agent.t
            ) <= after:
                break
            names.append(name)
        return names
