"""Each robot's own topics and parameters."""

import math
import time

import pytest
from nav_msgs.msg import Odometry, Path

from intent_monitor.msg import Clearance, PredictedAgentArray
from support.ros import pose, transform
from support.scenes import along
from support.trackers import POSES, tracker_message

LONG = "'[[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]'"
NORTH = (math.sqrt(0.5), math.sqrt(0.5))


def test_robots_with_like_frames_in_their_own_namespaces_stop_apart(probe, site):
    stops = {name: probe.stop_of(name) for name in ("r1", "r2", "r3")}
    wiring = {"r1.frame": "base_link", "r2.frame": "base_link", "r3.topic": "r3/odom"}
    probe.start("-r", "/tf:=tf", scene=site, agents="[r1, r2, r3]", **wiring)

    def until(expected, **places):
        def publish():
            t = time.time()
            for name, (x, y) in places.items():
                probe.send(f"{name}/tf", transform(t + 0.2, "map", "odom", x - 1, y))
                probe.send(f"{name}/tf", transform(t, "odom", "base_link", 1, 0))
            probe.send("r3/odom", pose(t, 1, 0, "odom", Odometry))

        probe.wait(lambda: [stop() for stop in stops.values()] == expected, meanwhile=publish)

    until([False, True, False], r1=(5, 9), r2=(13, 6), r3=(8, 2))
    probe.beats(1)
    assert probe.stopped
    until([True, False, False], r2=(9, 9), r3=(8, 2))


def test_a_dead_amcl_stops_the_robot_within_a_second_of_its_last_stamp(probe, site):
    probe.start("-r", "/tf:=tf", scene=site, pose_timeout=0, **{"robot.frame": "base_link"})
    probe.wait(
        lambda: probe.served(100),
        meanwhile=lambda: [
            probe.send("tf", transform(100, *link, 3, 3))
            for link in (("map", "odom"), ("odom", "base_link"))
        ],
    )
    for t in (100 + step / 10 for step in range(1, 11)):
        odometry = transform(t, "odom", "base_link", 3, 3)
        probe.wait(lambda t=t: probe.served(t), meanwhile=lambda m=odometry: probe.send("tf", m))
        assert t > 100.55 or "no_transform" not in probe.alerts
    assert "'map' to 'odom' has stopped" in probe.alerts["no_transform"].detail
    probe.wait(lambda: probe.stopped)


def test_the_clearance_follows_the_footprint_and_the_yaw(probe, site):
    clearance = probe.latest(Clearance, "intent_monitor/robot/clearance")
    probe.start(scene=site, pose_timeout=0, **{"robot.footprint": LONG, "robot.kind": "robot"})
    message = pose(1, 1.0, 10.0)
    message.pose.orientation.z, message.pose.orientation.w = NORTH
    probe.wait(clearance, meanwhile=lambda: probe.send("pose", message))
    ahead, left, behind, right = clearance().travel[::4]
    assert (ahead, left, behind, right) == pytest.approx((0.95, 0.5, 2, 2), abs=0.15)
    assert clearance().turn_left < math.pi / 2


def test_a_plan_bends_the_forecast(probe, site):
    paths = probe.latest(PredictedAgentArray, "intent_monitor/predicted_paths")
    probe.start(scene=site, pose_timeout=0, **{"robot.plan": "plan"})
    rows = along((3, 8), (7.5, 8), (7.5, 2), start=1)
    plan = Path(poses=[pose(*row) for row in rows])
    probe.send("plan", plan)
    probe.drive(rows[:40])
    stamp = probe.heard["alerts"][-1].pose_stamp
    probe.wait(lambda: paths() and [agent.stamp for agent in paths().agents] == [stamp])
    assert paths().agents[0].paths[0].points[-1].y < 7


def test_a_person_who_has_not_come_or_has_left_stops_nothing(probe, site):
    stop = probe.stop_of("robot")
    people = {"ann.frame": "ann", "ann.kind": "person", "bo.topic": "bo", "bo.kind": "person"}
    probe.start(scene=site, agents="[robot, ann, bo]", **people)

    def publish(*topics):
        return lambda: [probe.send(topic, pose(time.time(), 5, 6)) for topic in topics]

    for topics, touched in [(["pose"], False), (["pose", "bo"], True), (["pose"], False)]:
        probe.wait(
            lambda t=touched: (stop(), probe.stopped, bool(probe.alerts)) == (False, False, t),
            meanwhile=publish(*topics),
        )
    assert not probe.node.count_publishers("intent_monitor/bo/stop")


def test_the_robots_of_a_tracker_get_stops_of_their_own(probe, site):
    stops = [probe.stop_of(f"fleet/id_{number}") for number in (1, 2)]
    probe.start(scene=site, agents="['']", trackers="[fleet]", **{"fleet.kind": "robot"})

    def until(expected, stopped, places):
        def publish():
            if places is not None:
                probe.send("fleet", tracker_message(POSES, time.time(), dict(enumerate(places))))

        probe.wait(
            lambda: [stop() for stop in stops] == expected and probe.stopped == stopped,
            meanwhile=publish,
        )

    until([False, True], True, [(5, 9), (13, 6)])
    until([True, True], True, None)
    until([False, True], False, [(5, 9)])
