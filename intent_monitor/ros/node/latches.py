"""Stops that only a person ends: their records in the state, and the services that end them.

A robot is latched when it strikes someone. All robots stop if the state file cannot be read,
since it may have held a latch or a restriction.
"""

from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from intent_monitor.base.names import without_patterns
from intent_monitor.files.state import FAULTS, LATCHES
from intent_monitor.monitor import Monitor
from intent_monitor.msg import Alert
from intent_monitor.ros.node.agents import Agents
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.state_store import StateStore
from intent_monitor.ros.topics import Aliases, agent_topic

_LEAF, _UNKNOWN = "acknowledge", "someone"
_CURE = "add its temporary regions again, and then call ~/acknowledge"


class Latches:
    """Shares one record of who struck whom with the monitor."""

    def __init__(self, resources: Resources, site: Site, agents: Agents, store: StateStore) -> None:
        self._resources, self._site, self._agents = resources, site, agents
        self._state, self._struck = store.state, agents.latches
        self._faults: dict[str, str] = {}
        self._robots: set[str] = set()
        self._services: dict[str, set[str]] = {}
        """The robots whose names give each service."""
        store.follow((LATCHES,), self._restore)
        site.on_install.append(self._attach)
        agents.shared_faults.append(self._alerts)
        resources.service(Trigger, "~/acknowledge", partial(self._acknowledge, None))
        self.poll()

    def poll(self) -> None:
        """Record new latches, and offer a service for each robot that can be latched."""
        profiles = self._site.scene.agents
        latching = [name for name in without_patterns(profiles) if profiles[name].latch]
        faults = self._state.section(FAULTS)
        for why in (why for name, why in faults.items() if name not in self._faults):
            self._resources.log.error(f"All robots are stopped, since {why}: {_CURE}")
            for name in latching:
                self._restore(LATCHES, name, self._struck.get(name, _UNKNOWN))
        self._faults = faults
        for name, struck in self._struck.items():
            self._state.set(LATCHES, name, struck)
        named = (robot.name for robot in self._agents.robots() if robot.input_fault)
        for name in {*named, *self._struck, *latching} - self._robots:
            self._robots.add(name)
            for service in Aliases().topics(name, _LEAF):
                if service not in self._services:
                    self._resources.service(Trigger, service, partial(self._answer, service))
                self._services.setdefault(service, set()).add(name)

    def _answer(self, service: str, request: Any, response: Any) -> Any:
        """Release the robot whose own service it is, or else the only one whose alias it is."""
        robots = self._services[service]
        meant = {name for name in robots if agent_topic(name, _LEAF) == service} or robots
        if len(meant) == 1:
            return self._acknowledge(min(meant), request, response)
        own = " or ".join(agent_topic(name, _LEAF) for name in sorted(meant))
        return Trigger.Response(success=False, message=f"several robots have this name: call {own}")

    def _alerts(self) -> list[Any]:
        faults = self._faults.items()
        return [fault(Alert.REBUILD_FAILED, name, f"{why}: {_CURE}") for name, why in faults]

    def _attach(self, monitor: Monitor) -> None:
        monitor._guard.latches, monitor._journal.now = self._struck, self._site.now()
        for name, struck in self._struck.items():
            monitor._journal.restore_latch(name, struck)

    def _restore(self, _: str, name: str, struck: object) -> None:
        """Latch a robot, or with None release it."""
        monitor, is_new = self._site.monitor, name not in self._struck
        if monitor:
            monitor._journal.now = self._site.now()  # a robot that is switched off sends no pose
        if struck is None:
            if monitor:
                monitor.acknowledge(name)
            self._struck.pop(name, None)
        elif is_new:
            self._struck[name] = str(struck)
            if monitor:
                monitor._journal.restore_latch(name, str(struck))

    def _acknowledge(self, robot: str | None, _: Any, response: Any) -> Any:
        self.poll()
        said = [f"acknowledged that {why}" for why in self._faults.values()]
        for name in self._faults:
            self._state.set(FAULTS, name, None)
        if robot is None:
            said += [f"going on without {topic}" for topic in sorted(self._site.inputs.awaited)]
            self._site.inputs.stop_awaiting()
        else:
            struck = self._struck.get(robot)
            said.append(
                f"{robot} struck {struck}; released" if struck else f"{robot} is not latched"
            )
            self._restore(LATCHES, robot, None)
            self._state.set(LATCHES, robot, None)
        self.poll()
        self._agents.review()
        response.success, response.message = (
            True,
            "; ".join(said) or "there is nothing to acknowledge",
        )
        return response
