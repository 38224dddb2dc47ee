"""Trackers through the real node."""

import os
import time
from importlib.util import find_spec

import pytest

from intent_monitor.msg import PredictedAgentArray
from intent_monitor.tracking.adapters import TRACKER_TYPES
from support.ros import pose, transform
from support.trackers import FLEET, PEOPLE, POSES, tracker_message

ALL_TYPES = "INTENT_MONITOR_TEST_ALL_TRACKERS"


class Site:
    """A robot that stands at (5, 6), and a tracker of `people`."""

    def __init__(self, probe, scene, type_name=POSES):
        self.probe, self.type_name = probe, type_name
        self._paths = probe.latest(PredictedAgentArray, "intent_monitor/predicted_paths")
        self._stop = probe.stop_of("robot")
        probe.start("-r", "/tf:=tf", scene=scene, trackers="[people]", **{"people.topic": "people"})

    def until(self, condition, people, frame="map"):
        """Publish until `condition` holds. The tracker is silent if `people` is None."""

        def publish():
            t = time.time()
            self.probe.send("tf", transform(t, "map", "camera", 5, 6, (0.5**0.5, 0.5**0.5)))
            self.probe.send("pose", pose(t, 5, 6))
            if people is not None:
                self.probe.send("people", tracker_message(self.type_name, t, people, frame))

        self.probe.wait(condition, meanwhile=publish)

    @property
    def agents(self):
        return {agent.agent: agent for agent in getattr(self._paths(), "agents", ())}

    @property
    def stopped(self):
        return self._stop()


@pytest.mark.parametrize("type_name", TRACKER_TYPES)
def test_each_type_is_found_and_its_agents_come_and_go(probe, site, type_name):
    package = type_name.partition("/")[0]
    if not (find_spec(package) or type_name == PEOPLE or os.environ.get(ALL_TYPES)):
        pytest.skip(f"generating {package} takes a while: set {ALL_TYPES}=1")
    tracker_message(type_name, 0, {})  # which generates it, before any wait begins
    live = Site(probe, site, type_name)
    live.until(lambda: len(live.agents) == 2 and "robot" in live.agents, {7: (9, 3)})
    [other] = [agent for name, agent in live.agents.items() if name != "robot"]
    assert (other.position.x, other.position.y) == pytest.approx((9, 3))
    assert other.kind == ("robot" if type_name == FLEET else "person")
    assert sum(path.weight for path in other.paths) == pytest.approx(1)
    live.until(lambda: set(live.agents) == {"robot"} and live.stopped is False, {})


def test_a_silent_tracker_stops_the_robot_and_an_empty_one_does_not(probe, site):
    live = Site(probe, site)
    for _ in range(2):
        live.until(lambda: live.stopped and "stale_pose" in probe.alerts, None)
        live.until(lambda: live.stopped is False and not probe.alerts, {})


def test_a_camera_on_the_robot_sees_the_robot_and_someone_who_touches_it(probe, site):
    live, own = Site(probe, site), {0: (0.05, 0)}
    live.until(lambda: "robot" in live.agents and live.stopped is False, own, "camera")
    live.until(lambda: set(live.agents) == {"robot"} and not probe.alerts, own, "camera")
    touching = own | {1: (0, 0.3)}
    live.until(lambda: "agent_collision" in probe.alerts, touching, "camera")
    live.until(lambda: len(live.agents) == 2, touching, "camera")
    [person] = [agent for name, agent in live.agents.items() if name != "robot"]
    assert (person.position.x, person.position.y) == pytest.approx((4.7, 6))
    live.until(lambda: live.stopped is False and not probe.alerts, own, "camera")


def test_someone_in_a_zone_raises_an_alert_and_stops_no_robot(probe, site):
    live = Site(probe, site)
    people = {1: (13, 6), 2: (3, 10), 3: (3.3, 10)}
    live.until(lambda: set(probe.alerts) == {"restricted_entry"} and not live.stopped, people)
    live.until(lambda: not probe.stopped, people)
    assert probe.alerts["restricted_entry"].agent.startswith("people/")
