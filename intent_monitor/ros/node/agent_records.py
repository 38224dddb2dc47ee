"""The monitor's records of its agents in the node's state, and the removal of an agent."""

import time
from typing import Any

from std_msgs.msg import String

from intent_monitor.agents.checkpoint import MISSIONS, POSITIONS, RECORD_PERIOD, RULES
from intent_monitor.base.errors import suggestion
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.state_store import StateStore
from intent_monitor.ros.qos import qos

_ALONE = 30.0  # s between two records of a robot under way, if no other could meet it


class AgentRecords:
    """Of several nodes, the one that owns an agent writes its records, and the others read them."""

    def __init__(self, resources: Resources, site: Site, agents: Agents, store: StateStore) -> None:
        self._resources, self._site, self._agents, self._store = resources, site, agents, store
        self._recorded, self._is_starting, self._lasting = 0.0, True, set(site.intake.named.names)
        site.on_install.append(self._attach)
        resources.subscribe(String, "~/remove_agent", self._remove, qos(100))
        resources.callback(self.poll, final=True)

    def poll(self, final: bool = False) -> None:
        """Record what has changed."""
        if (monitor := self._site.monitor) is None:
            return
        is_alone = len(self._lasting) < 2 and not self._site.area
        period = _ALONE if is_alone else RECORD_PERIOD
        gradual = final or time.monotonic() >= self._recorded + period
        if gradual:
            self._recorded = time.monotonic()
        for section, name, record in monitor._checkpoint.changes(self._is_lasting, gradual=gradual):
            agent = self._agents.get(name)
            if agent.owned if agent else section == POSITIONS:
                self._store.state.set(section, name, record)

    def _is_lasting(self, name: str) -> bool:
        """Whether it is a named agent's or a fleet's robot's, and not made of a tracker's id."""
        if (listed := self._site.intake.register.agents.get(name)) and listed.of_fleet:
            self._lasting.add(name)
        return name in self._lasting

    def _attach(self, _: Monitor) -> None:
        self._store.follow((MISSIONS, RULES, POSITIONS), self._restore)
        self._is_starting = False

    def _restore(self, section: str, name: str, record: Any) -> None:
        monitor, agent = self._site.monitor, self._agents.get(name)
        if monitor is None or (agent and agent.owned and agent.result):
            return
        if section != POSITIONS or self._is_starting:
            if record:
                monitor._checkpoint.restore(section, name, record)
        elif record is None and name in monitor._agents.absent(self._site.now(), lost=False):
            monitor._dismiss(name)

    def _remove(self, message: Any) -> None:
        monitor, name = self._site.monitor, message.data
        known = [agent.name for agent in monitor._agents] if monitor else []
        if monitor is None or name not in known:
            why = f"there is no agent {name!r}{suggestion(name, known)}"
            self._resources.reject("~/remove_agent", why)
            return
        monitor._journal.now = self._site.now()
        monitor._dismiss(name)
        self._agents.lose_sight_of(name)
        self._store.state.set(POSITIONS, name, None)
        self._resources.log.info(f"{name} was removed, and is in nobody's way until it is seen")
