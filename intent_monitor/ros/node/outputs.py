"""The topics that robots act on, and those that tell of one agent after each pose."""

import time
from typing import Any

from std_msgs.msg import Bool

from intent_monitor.msg import AlertArray, Clearance, IntentArray, Mission, Outlook, Surroundings
from intent_monitor.result import Result
from intent_monitor.ros.conversions import to_clearance, to_intents, to_mission, to_outlook, to_time
from intent_monitor.ros.node.agents import Agent, Agents, is_critical
from intent_monitor.ros.node.jobs import SLICE
from intent_monitor.ros.node.resources import Resources, is_heard
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.node.supervision import Supervision
from intent_monitor.ros.topics import Aliases, agent_topic, topic_name

_TOPICS = {"stop": Bool, "clearance": Clearance, "surroundings": Surroundings, "alerts": AlertArray}
_Publishers = dict[str, list[Any]]


class Outputs:
    """A stop goes out when it changes and with each heartbeat, and then the alerts.

    With a `shared_namespace`, each robot's topics are published there too, and only by its owner.
    """

    def __init__(
        self, resources: Resources, site: Site, agents: Agents, shared_namespace: str | None
    ) -> None:
        self._resources, self._site, self._agents = resources, site, agents
        self._supervision = Supervision(resources, site, agents, shared_namespace)
        self._alerts = resources.publisher(AlertArray, "~/alerts", 10)
        self._stop = resources.publisher(Bool, "~/stop", 10)
        self._intents = resources.publisher(IntentArray, "~/intents", 1000)
        self._outlook = resources.publisher(Outlook, "~/outlook", 1000)
        self._missions = resources.publisher(Mission, "~/missions", 1000)
        self._shared_namespace, self._pose_stamp = shared_namespace, 0.0
        self._robots: dict[str, _Publishers] = {}
        self._said: tuple[bool, bool, frozenset[str]] = False, False, frozenset()
        self.aliases = Aliases()
        resources.node.halt_robots = self._halt

    @property
    def wants_details(self) -> bool:
        """Whether anyone listens to what `detail` sends."""
        return any(map(is_heard, (self._intents, self._outlook, self._missions)))

    def detail(self, result: Result) -> None:
        """Publish an agent's intents, mission and outlook."""
        if is_heard(self._intents) and self._site.tables:
            self._intents.publish(
                to_intents(result, self._site.tables, self._site.header(result.t))
            )
        if result.mission and is_heard(self._missions):
            header = self._site.header(result.t)
            self._missions.publish(to_mission(result.agent, result.mission, header))
        if is_heard(self._outlook):
            self._outlook.publish(to_outlook(result, self._site.header(result.t)))

    def announce(self, pose_stamp: float) -> None:
        """Publish the alerts after a pose, or after a tracker's message."""
        self._pose_stamp, shared = pose_stamp, self._agents.shared_alerts()
        self._publish_stops(shared, periodic=False)
        self._alerts.publish(self._array(self._agents.in_force(shared)))

    def announce_stops(self) -> None:
        """Publish the stops that have changed."""
        self._publish_stops(self._agents.shared_alerts(), periodic=False)

    def beat(self) -> None:
        """Publish all that is periodic."""
        self._agents.review()
        robots, shared = self._agents.robots(), self._agents.shared_alerts()
        self._advertise(robots)
        self._supervision.beat({name: each["surroundings"] for name, each in self._robots.items()})
        self._publish_stops(shared, periodic=True)
        self._alerts.publish(self._array(self._agents.in_force(shared)))
        for robot in robots:
            if robot.owned and robot.name in self._robots:
                self._publish_state(robot, shared)

    def _halt(self) -> None:
        """Stop all robots, before the publishers fall silent."""
        self._supervision.halt("the monitor is inactive")
        self._stop.publish(Bool(data=True))
        for name in self._robots:
            self._publish_stop(name, True)

    def _publish_stops(self, shared: list[Any], periodic: bool) -> None:
        agents, (stop_before, blind_before, stopped_before) = self._agents, self._said
        blind, stopped = any(map(is_critical, shared)), frozenset(agents.stopped)
        stop = blind or any(is_critical(a) for name in stopped for a in agents.alerts.get(name, ()))
        self._said = stop, blind, stopped
        if periodic or stop != stop_before:
            self._stop.publish(Bool(data=stop))
        changed = stopped ^ stopped_before
        changed |= {each for name in changed for each in self.aliases.namesakes(name)}
        for name in self._robots if periodic or blind != blind_before else changed:
            self._publish_stop(name, blind or name in stopped or self._stops_for_another(name))

    def _publish_stop(self, name: str, stop: bool) -> None:
        if (robot := self._agents.get(name)) and robot.owned:
            for publisher in self._robots.get(name, {}).get("stop", ()):
                publisher.publish(Bool(data=stop))

    def _stops_for_another(self, name: str) -> bool:
        """Whether a robot that must stop may still listen on this one's topic, its former alias.

        That is ruled out once it, or its supervisor, listens on a topic of its own.
        """
        if topic_name(name) != name:
            return False
        for other in self.aliases.namesakes(name) & self._agents.stopped:
            own = self._robots.get(other, {})
            if not any(map(is_heard, [*own.get("stop", ()), *own.get("surroundings", ())])):
                return True
        return False

    def _publish_state(self, robot: Agent, shared: list[Any]) -> None:
        publishers, monitor = self._robots[robot.name], self._site.monitor
        for publisher in filter(is_heard, publishers["alerts"]):
            publisher.publish(self._array([*shared, *self._agents.alerts.get(robot.name, ())]))
        heard = [*filter(is_heard, publishers["clearance"])]
        if heard and monitor and robot.result and (clearance := monitor.clearance(robot.name)):
            for publisher in heard:
                publisher.publish(
                    to_clearance(clearance, robot.result, self._site.header(robot.result.t))
                )

    def _advertise(self, robots: list[Agent]) -> None:
        """Give each robot its publishers. A large fleet gets them over several heartbeats."""
        deadline, names = time.monotonic() + SLICE, [robot.name for robot in robots]
        unwanted = self._robots.keys() - names
        for name in set(names) - self._robots.keys():
            if loser := self.aliases.add(name):
                unwanted.add(loser)
                self._resources.log.warning(
                    f"{loser!r} and {name!r} would share topics, so each stops only on its own: "
                    f"{agent_topic(loser, 'stop')} and {agent_topic(name, 'stop')}"
                )
        for name in unwanted:
            for publishers in self._robots.pop(name, {}).values():
                self._resources.destroy(*publishers)
        for name in names:
            if name not in self._robots and time.monotonic() < deadline:
                self._robots[name] = {leaf: self._publishers(name, leaf) for leaf in _TOPICS}

    def _publishers(self, robot: str, leaf: str) -> list[Any]:
        spaces = [] if leaf == "alerts" else ["~"]
        if self._shared_namespace is not None:
            spaces.append(self._shared_namespace)
        if leaf == "surroundings":  # a supervisor needs no alias
            topics = [agent_topic(robot, leaf, space) for space in spaces]
        else:
            topics = [each for space in spaces for each in self.aliases.topics(robot, leaf, space)]
        distinct = {self._resources.resolve(topic): topic for topic in topics}
        return [self._resources.publisher(_TOPICS[leaf], topic, 10) for topic in distinct.values()]

    def _array(self, alerts: list[Any]) -> Any:
        stamp = to_time(self._pose_stamp)
        return AlertArray(header=self._site.header(), pose_stamp=stamp, alerts=alerts)
