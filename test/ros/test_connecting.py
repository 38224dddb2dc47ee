import math

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from support.ros import grid, leading, pose, transform
from support.scenes import ROOT, along, room
from support.workspace import installed_packages

TO_B = along((6, 3), (9, 3), start=50)
LEFT_TURN = (math.sqrt(0.5), math.sqrt(0.5))


@pytest.mark.parametrize(
    ("latched", "kind", "reliable"),
    [(True, PoseStamped, True), (False, PoseWithCovarianceStamped, False), (False, Odometry, True)],
)
def test_any_map_and_any_pose_source(probe, mapless, latched, kind, reliable):
    if latched:
        probe.send("map", grid(room()), latched=True, matched=0)
    probe.start(scene=mapless)
    if not latched:
        assert "no_map" in probe.alerts
        probe.wait(
            lambda: "no_map" not in probe.alerts, meanwhile=lambda: probe.send("map", grid(room()))
        )
    probe.publisher(kind, "pose", reliable=reliable)
    assert leading(probe.drive(TO_B, kind=kind)).startswith("reach b")


def test_odometry_in_a_namespace_with_the_shipped_parameters(probe, site):
    remaps = ("-r", "/tf:=tf", "-r", "/tf_static:=tf_static")
    probe.send("tf_static", transform(0, "/map", "site", 0, 6), latched=True, matched=0)
    probe.start("--params-file", ROOT / "config/monitor.yaml", *remaps, scene=site, beta=1)
    assert probe.get("robot.topic") == "pose"

    probe.wait(
        lambda: "no_transform" in probe.alerts,
        meanwhile=lambda: probe.send("pose", pose(1, 3, 3, "odom")),
    )
    assert "'odom' to 'map'" in probe.alerts["no_transform"].detail
    probe.wait(lambda: probe.stopped)
    assert not probe.heard["intents"]

    # At 9.5 s, and only near then, odom lies at x = 13, so that this pose is in z.
    def publish():
        probe.send("tf", transform(9, "site", "odom", 8, -2, LEFT_TURN))
        probe.send("tf", transform(10, "site", "odom", 18, -2, LEFT_TURN))

    publish()
    probe.beats(meanwhile=publish)
    probe.drive([(9.5, 2, 0)], frame="/odom")
    place = probe.alerts["restricted_entry"].position
    assert (place.x, place.y) == pytest.approx((13, 6))
    assert "no_transform" not in probe.alerts


def test_an_agent_can_be_a_frame(probe, site):
    probe.start("-r", "/tf:=tf", scene=site, **{"robot.frame": "/base_link"})
    probe.wait(lambda: "no_transform" in probe.alerts)
    for t, x, y in TO_B:

        def publish(t=t, x=x, y=y):
            probe.send("tf", transform(t + 0.5, "map", "odom", 0, y))
            probe.send("tf", transform(t, "odom", "base_link", x, 0))

        probe.wait(lambda t=t: probe.served(t), meanwhile=publish)
    assert leading(probe.heard["intents"][-1]).startswith("reach b")
    assert not probe.alerts


def test_an_empty_list_of_agents_is_accepted_and_not_called_safe(probe, site, tmp_path):
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters:\n    agents: []\n    beta: 1\n")
    probe.start("--params-file", tmp_path / "p.yaml", scene=site)
    assert probe.state() == "active"
    assert "agents" in probe.alerts["stale_pose"].detail


def test_a_topic_of_the_wrong_type_is_named(probe, site):
    probe.publisher(Bool, "pose", matched=0)
    probe.start(scene=site)
    assert probe.wait(lambda: "its type is std_msgs/msg/Bool" in probe.detail("stale_pose"))


def test_the_bond_is_formed_and_broken(probe, site):
    bondpy = pytest.importorskip("bondpy.bondpy", reason="bondpy is not installed")
    probe.start(scene=site, autostart=False)
    assert probe.transition("configure")
    for _ in range(2):
        events = []
        bond = bondpy.Bond(
            probe.node, "bond", "intent_monitor", on_formed=lambda e=events: e.append("formed")
        )
        bond.start()
        assert probe.transition("activate")
        probe.wait(lambda e=events: e == ["formed"])
        assert probe.transition("deactivate")
        probe.wait(bond.is_broken)
    assert probe.state() == "inactive"


def test_nav2s_lifecycle_manager_activates_it_and_notices_its_death(probe, site):
    if not (prefix := installed_packages().get("nav2_lifecycle_manager")):
        pytest.skip("Nav2 is not installed")
    probe.start(scene=site, autostart=False)
    arguments = probe.ros_arguments({"node_names": "[intent_monitor]", "autostart": True})
    manager = f"{prefix}/lib/nav2_lifecycle_manager/lifecycle_manager"
    probe.spawn("-c", "import os, sys; os.execv(sys.argv[1], sys.argv[1:])", manager, *arguments)
    probe.wait(lambda: "connected with bond" in probe.log)
    probe.beats(60)  # longer than the bond's timeout
    assert "IS DOWN" not in probe.log
    node, probe.process = probe.process, None
    node.kill()
    probe.wait(lambda: "IS DOWN" in probe.log)
