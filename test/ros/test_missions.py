"""Lanes and missions, through the real node."""

from itertools import count

from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from intent_monitor.demo import SCENE
from intent_monitor.msg import Alert, Mission
from support.lanes import MIDDLE, WEST, A, write_site
from support.ros import leading, pose
from support.scenes import along

JOB = "F(b & F c)"


def until(probe, condition, times, place=A):
    return probe.wait(condition, meanwhile=lambda: probe.send("pose", pose(next(times), *place)))


def test_a_latched_mission_is_shown_and_leaving_it_stops_nobody(probe, tmp_path):
    mission = probe.latest(Mission, "intent_monitor/missions")
    markers = probe.latest(MarkerArray, "intent_monitor/markers")
    probe.send("orders", String(data=JOB), matched=0, latched=True)
    probe.start(scene=write_site(tmp_path), pose_timeout=0, **{"robot.mission": "orders"})
    times = count(1, 0.1)
    until(probe, mission, times)
    rows = along(A, WEST, MIDDLE, (10, 2.8), speed=0.8, rate=2.5, start=next(times))
    intents = probe.drive(rows[:25])
    probe.wait(lambda: mission().header.stamp == intents.header.stamp)
    assert leading(intents) == JOB
    assert (mission().agent, mission().next, mission().complete) == ("robot", "b", False)
    assert 0.2 < mission().progress < 0.35
    assert 20 < mission().time < 30
    probe.wait(lambda: markers() and any("next b" in m.text for m in markers().markers))
    assert "lanes" in {marker.ns for marker in markers().markers}

    probe.drive(rows[25:])
    alert = probe.alerts[Alert.MISSION_DEVIATION]
    assert (alert.severity, alert.detail) == (Alert.WARNING, "seems to go to d")
    probe.beats()
    assert not probe.stopped


def test_the_topic_replaces_the_scenes_mission_and_a_bad_one_ends_it(probe, tmp_path):
    scene, times = write_site(tmp_path, agents={"robot": {"mission": JOB}}), count(1, 0.1)
    probe.start(scene=scene, pose_timeout=0, **{"robot.mission": "orders"})

    def formulas():
        last = [intent.name for m in probe.heard["intents"][-1:] for intent in m.intents]
        return [name for name in last if name.startswith("F")]

    until(probe, lambda: formulas() == [JOB], times)
    for order, expected in ("F d", ["F d"]), ("F nowhere", []), ("F c", ["F c"]), ("", []):
        probe.send("orders", String(data=order))
        until(probe, lambda expected=expected: formulas() == expected, times)
    assert "Rejected a message on orders" in probe.log
    assert "nowhere" in probe.log


def test_the_demos_robot_is_assigned_its_delivery(probe):
    mission = probe.latest(Mission, "intent_monitor/missions")
    probe.start("--params-file", SCENE.with_name("parameters.yaml"), scene=SCENE)
    probe.spawn("-m", "intent_monitor.ros.demo.robot", *probe.ros_arguments({}))
    probe.wait(mission)
    assert (mission().name, mission().next) == ("delivery", "shelves")
