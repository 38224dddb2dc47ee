"""Clocks, detectors and fleets as they really are, through one real node and in real time."""

import os
import time

import pytest
from geometry_msgs.msg import Point32, PolygonStamped
from nav_msgs.msg import Odometry

from intent_monitor.ros.conversions import to_time
from intent_monitor.tracking.messages import seconds
from support.files import write_scene
from support.ros import Probe, pose, transform
from support.trackers import FLEET, POSES, tracker_message

ROBOTS = ("ahead", "west", "east", "lost", "blunt", "late", "loaded", "mixed")


class Site:
    """Each test has a robot and a lane of its own. The trackers keep publishing."""

    def __init__(self, probe):
        self.probe, self.people = probe, []
        self.fleets = {"busy": 0.0}
        """Seconds between the messages of each fleet that is alive."""
        self.stops = {name: probe.stop_of(name) for name in (*ROBOTS, "slow_1")}
        self._due = {}

    def until(self, condition, publish=lambda now, elapsed: None):
        start = time.time()

        def meanwhile():
            now = time.time()
            publish(now, now - start)
            self.probe.send("people", tracker_message(POSES, now, dict(enumerate(self.people))))
            for n, (name, interval) in enumerate(self.fleets.items()):
                if now >= self._due.get(name, 0):
                    state = tracker_message(FLEET, now, {f"{name}_1": (18 - n, 1)})
                    state.name, self._due[name] = name, now + interval
                    self.probe.send("fleet", state)

        self.probe.wait(lambda: condition(time.time() - start), meanwhile=meanwhile)

    def free(self, robots, publish):
        self.until(lambda _: all(self.stops[name]() is False for name in robots), publish)

    def alert(self, agent, kind):
        alerts = self.probe.heard["alerts"][-1].alerts
        return next((a for a in alerts if (a.agent, a.kind) == (agent, kind)), None)

    def must_stop(self, robot):
        alert = self.alert(robot, "agent_collision")
        return alert and alert.severity == alert.CRITICAL and self.stops[robot]()

    def place(self, robot, stamp, x, y, frame="map"):
        self.probe.send(f"{robot}/pose", pose(stamp, x, y, frame))


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    tracker_message(FLEET, 0, {})  # which generates its package, before any wait begins
    folder = tmp_path_factory.mktemp("intake")
    wiring = {f"{name}.topic": f"{name}/pose" for name in ROBOTS}
    with Probe(folder, f"/intake_{os.getpid()}") as probe:
        site = Site(probe)
        probe.start(
            *("-r", "/tf:=tf"),
            scene=write_scene(folder, regions=[]),
            agents=f"[{', '.join(ROBOTS)}]",
            trackers="[people, fleet]",
            **{"east.clock_offset": 4, **wiring},
        )
        yield site
    assert "Traceback" not in probe.log, probe.log


def test_a_robot_whose_stamps_are_ahead_of_the_trackers_stops_for_a_person(live):
    live.people = [(5, 2)]
    live.free(["ahead"], lambda now, _: live.place("ahead", now + 1.2, 2, 2))
    live.until(
        lambda _: live.must_stop("ahead"),
        lambda now, elapsed: live.place("ahead", now + 1.2, 2 + min(elapsed, 2.5), 2),
    )
    assert not live.alert("ahead", "agent_collision").happened
    live.until(
        lambda _: "1.2 s ahead" in live.probe.status("agent ahead").message,
        lambda now, _: live.place("ahead", now + 1.2, 4, 2),
    )
    sent = next(m for m in reversed(live.probe.heard["intents"]) if m.agent == "ahead")
    assert seconds(sent.header.stamp) < time.time()


def test_two_robots_whose_clocks_differ_stop_for_each_other(live):
    def publish(now, way):
        live.place("west", now + 4, 3 + way, 4)
        live.place("east", now - 4, 9 - way, 4)

    live.free(["west", "east"], lambda now, _: publish(now, 0))
    live.until(
        lambda _: live.must_stop("west") and live.must_stop("east"),
        lambda now, elapsed: publish(now, min(elapsed, 2.7)),
    )
    live.until(
        lambda _: "4.0 s ahead" in live.probe.status("agent west").message,
        lambda now, _: publish(now, 2),
    )


def test_a_backlog_is_not_taken_for_a_clock(live):
    def is_late(_):
        alert = live.alert("late", "stale_pose")
        return alert and "after their stamps" in alert.detail and live.stops["late"]()

    live.free(["late"], lambda now, _: live.place("late", now, 12, 2))
    live.until(is_late, lambda now, elapsed: live.place("late", now - 0.8 * elapsed, 12, 2))


def test_a_transform_that_is_stamped_far_ahead_hides_no_dead_localiser(live):
    def localised(now, _):
        live.probe.send("tf", transform(now + 10, "map", "odom", 12, 4))
        live.place("lost", now, 0, 0, "odom")

    live.until(
        lambda _: live.alert("lost", "no_transform"),
        lambda now, _: live.place("lost", now, 0, 0, "odom"),
    )
    live.probe.send("tf", transform(time.time(), "map", "odom", 12, 4))
    live.until(lambda elapsed: elapsed > 0.5 and live.stops["lost"]() is False, localised)
    died = time.time()
    live.until(
        lambda _: live.stops["lost"]() and live.alert("lost", "no_transform"),
        lambda now, _: live.place("lost", now, 0, 0, "odom"),
    )
    assert "'map' to 'odom' has stopped" in live.alert("lost", "no_transform").detail
    assert time.time() < died + 8  # its last stamp is not reached yet


def test_someone_first_listed_just_ahead_is_never_taken_for_the_robot(live):
    def publish(now, elapsed):
        x = 2 + min(elapsed, 1.8)
        live.place("blunt", now, x, 7)
        live.people = [(3.8, 7)] * (x > 3)

    live.free(["blunt"], lambda now, _: publish(now, 0))
    live.until(lambda elapsed: elapsed > 3, publish)
    assert live.alert("blunt", "agent_collision").happened


def test_nav2s_footprint_is_followed(live):
    def publish(now, _):
        outline = PolygonStamped()
        outline.header.frame_id, outline.header.stamp = "map", to_time(now)
        outline.polygon.points = [Point32(x=x, y=y) for x in (11.8, 14.0) for y in (6.7, 7.3)]
        live.probe.send("loaded/local_costmap/published_footprint", outline)
        live.place("loaded", now, 12, 7)

    live.people = [(13.5, 7)]
    live.until(lambda _: live.alert("loaded", "agent_collision"), publish)


def test_two_robots_on_one_agents_topic_are_a_fault(live):
    def publish(now, _):
        for n, child in enumerate(("r1/base_link", "r2/base_link")):
            message = pose(now + n / 100, 3 + 4 * n, 10, kind=Odometry)
            message.child_frame_id = child
            live.probe.send("mixed/pose", message)

    def is_named(_):
        alert = live.alert("mixed", "stale_pose")
        return alert and "set mixed.child_frame" in alert.detail

    live.until(is_named, publish)


def test_a_slow_fleet_is_not_stopped_and_one_that_falls_silent_is_a_fault(live):
    live.people, live.fleets = [], {"busy": 0.0, "slow": 1.1}
    live.until(lambda _: live.stops["slow_1"]() is False)
    stopped = []
    live.until(lambda elapsed: stopped.append(live.stops["slow_1"]()) or elapsed > 3.5)
    assert not any(stopped)
    del live.fleets["slow"]
    live.until(lambda _: live.alert("", "stale_pose") and live.stops["slow_1"]())
    assert "the fleet 'slow'" in live.alert("", "stale_pose").detail
