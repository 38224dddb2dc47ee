"""What the node publishes, on synthetic and on real input."""

import json
from itertools import groupby

import numpy as np
import pytest
import rclpy
import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import Marker, MarkerArray

from intent_monitor.files.maps import load_map
from intent_monitor.files.sources import Choice, open_recording
from intent_monitor.msg import Alert
from intent_monitor.ros.node import displays
from intent_monitor.ros.node.lifecycle import MonitorNode
from intent_monitor.tracking.messages import seconds
from support.files import write_scene, write_track
from support.ros import leading, probabilities
from support.scenes import BAG, DATA, along, needs_data, resting

ENTERING = along((6, 6), (13, 6), start=100)


def test_the_node_agrees_with_replay(probe, site, command, tmp_path):
    probe.start(scene=site, pose_timeout=0).drive(ENTERING.round(3))
    out = command("replay", site, write_track(tmp_path / "track.csv", ENTERING), "--json")[1]
    alerts = {round(seconds(m.pose_stamp), 3): m.alerts for m in probe.heard["alerts"]}
    for line, intents in zip(
        map(json.loads, out.splitlines()), probe.heard["intents"], strict=True
    ):
        assert probabilities(intents) == pytest.approx(line["intents"], abs=1e-9)
        assert [a.probability for a in alerts[line["t"]]] == pytest.approx(
            [a["probability"] for a in line["alerts"]]
        )


def test_an_alert_from_warning_to_entry(probe, site):
    probe.start(scene=site, pose_timeout=0).drive(ENTERING[:39])
    alert = probe.alerts["restricted_entry"]
    assert (alert.agent, alert.target, alert.severity, alert.happened) == (
        "robot",
        "z",
        Alert.WARNING,
        False,
    )
    assert alert.probability > 0.5
    assert (alert.time_to_violation, alert.position.x) == pytest.approx((2.0, 11.8), abs=0.2)
    probe.wait(lambda: not probe.stopped)
    probe.drive(ENTERING[39:50])
    probe.wait(lambda: probe.stopped)
    assert not probe.alerts["restricted_entry"].happened
    probe.drive(ENTERING[50:])
    assert probe.alerts["restricted_entry"].happened


def test_two_agents_collide(probe, site):
    topics = {"p.topic": "p", "q.topic": "q", "q.radius": 0.5}
    probe.start(scene=site, agents="[p, q]", pose_timeout=0, **topics)
    for p, q in zip(
        along((3, 9), (6, 9), start=1), along((11, 9), (8, 9), start=1.001), strict=True
    ):
        probe.drive([p], "p")
        probe.drive([q], "q")
    alerts = {alert.agent: alert for alert in probe.heard["alerts"][-1].alerts}
    assert (alerts["p"].kind, alerts["p"].target, alerts["q"].target) == (
        "agent_collision",
        "q",
        "p",
    )
    assert alerts["q"].time_to_violation == pytest.approx(0.65, abs=0.1)


@pytest.mark.parametrize("model", ["inertial", "grid"])
def test_the_grid_and_the_markers_suit_rviz(probe, site, model):
    grids = probe.listen(OccupancyGrid, "intent_monitor/predicted_occupancy")
    drawings = probe.listen(MarkerArray, "intent_monitor/markers")
    probe.start(scene=site, model=model, pose_timeout=0).drive(ENTERING[:60])

    def groups():
        return {marker.ns for drawing in drawings[-1:] for marker in drawing.markers}

    probe.wait(lambda: grids and grids[-1].data[30 * 100 + 62] and "alerts" in groups())
    values = np.array(grids[-1].data)
    assert (grids[-1].info.width, grids[-1].info.height) == (100, 60)
    assert (values.min(), values.max()) == (0, 98)
    assert (values >= 10).sum() > 15
    markers = drawings[-1].markers
    assert markers[0].action == Marker.DELETEALL
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    assert any(marker.text.startswith("b\n") and marker.text.endswith("%") for marker in markers)

    probe.drive(resting((106, 3, 9), 1.5))
    probe.wait(lambda: "alerts" not in groups())


@needs_data
def test_a_recorded_track_on_thor(probe):
    poses = open_recording(DATA / "thor/exp1_run1.csv", Choice()).events
    by_agent = groupby(sorted(poses, key=lambda pose: pose.agent), key=lambda pose: pose.agent)
    longest = max(([(t, x, y) for t, _, x, y, *_ in track] for _, track in by_agent), key=len)
    probe.start(scene=DATA / "thor/scene.yaml").drive(longest)
    assert len(probe.heard["intents"]) == len(longest)
    assert all(sum(probabilities(m).values()) == pytest.approx(1) for m in probe.heard["intents"])
    assert len({leading(message) for message in probe.heard["intents"]}) > 1


@needs_data
@pytest.mark.parametrize("model", ["inertial", "grid"])
def test_aisle_1_leads_before_the_bags_robot_arrives(probe, tmp_path, model):
    depot = yaml.safe_load((DATA / "nav2/depot_scene.yaml").read_text())
    scene = write_scene(tmp_path, False, regions=depot["regions"], settings=depot["settings"])
    probe.start(scene=scene, model=model, pose_timeout=0, **{"robot.topic": "amcl_pose"})
    probe.send_map(load_map(DATA / "nav2/depot.yaml"))
    rows = np.array(
        [(t, x, y) for t, _, x, y, *_ in open_recording(BAG, Choice(["/amcl_pose"])).events]
    )
    a_metre_short = (rows[:, 2] > 9.7).argmax()
    intents = probe.drive(rows[:a_metre_short], "amcl_pose", kind=PoseWithCovarianceStamped)
    assert leading(intents) == "reach aisle_1"
    assert max(intents.regions, key=lambda region: region.next).name == "aisle_1"


def test_nothing_is_drawn_until_someone_listens(probe, site, monkeypatch):
    drawn, draw = [], displays.predicted_occupancy
    monkeypatch.setattr(displays, "predicted_occupancy", lambda *a: drawn.append(1) or draw(*a))
    rclpy.init(args=probe.ros_arguments({"scene": site, "autostart": True}))
    node = MonitorNode()  # in this process, where its work can be counted
    try:
        node.autostart()

        def turn():
            rclpy.spin_once(node, timeout_sec=0.01)

        probe.wait(lambda: turn() or len(probe.heard["stop"]) > 10)
        assert not drawn
        grids = probe.listen(OccupancyGrid, "intent_monitor/predicted_occupancy")
        probe.wait(lambda: turn() or grids)
        assert drawn
    finally:
        node.release()
        node.destroy_node()
        rclpy.shutdown()
