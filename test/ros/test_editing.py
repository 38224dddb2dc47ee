"""Changing a site while the node runs."""

import pytest
from geometry_msgs.msg import Point, PointStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from intent_monitor import load_scene
from intent_monitor.msg import Region, RegionArray, TemporaryRegion
from intent_monitor.ros.qos import qos
from support.files import REGIONS, write_scene


def spill(name="spill"):
    return Region(name=name, center=Point(x=8.0, y=3.0), radius=1.0, restricted=True)


@pytest.fixture
def in_force(probe, site):
    """Start the node, and return a function that waits until it watches the regions named."""
    heard, topic = [RegionArray()], "intent_monitor/regions_in_force"
    probe.start(scene=site, pose_timeout=0)
    probe.node.create_subscription(RegionArray, topic, heard.append, qos(1, latched=True))

    def wait(names):
        probe.wait(lambda: {region.name for region in heard[-1].regions} == set(names.split()))
        return {region.name: region for region in heard[-1].regions}

    return wait


def test_temporary_regions_come_and_go_beside_the_scenes(probe, site, in_force):
    probe.send("intent_monitor/add_region", TemporaryRegion(region=spill()))
    assert in_force("a b c z spill")["spill"] == spill()
    probe.drive([(1, 8, 3)])
    assert probe.alerts["restricted_entry"].target == "spill"
    probe.send("intent_monitor/add_region", TemporaryRegion(region=spill("z")))
    probe.wait(lambda: "the scene has a region 'z'" in probe.log)

    probe.send("regions", RegionArray(regions=[spill("other")]))
    in_force("other spill z")
    assert probe.call(Trigger, "reload_scene").success
    in_force("a b c z spill")
    probe.send("intent_monitor/remove_region", String(data="spill"))
    in_force("a b c z")

    for x, y in [(5.0, 8.0), (7.0, 8.0), (7.0, 10.0), (5.1, 8.1)]:
        probe.send("clicked_point", PointStamped(point=Point(x=x, y=y)))
    assert len(in_force("a b c z drawn_1")["drawn_1"].polygon.points) == 3
    probe.send("intent_monitor/add_region", TemporaryRegion(region=spill("brief"), lifetime=1.0))
    assert probe.call(Trigger, "save_regions").message.endswith(": drawn_1")
    assert [r.name for r in load_scene(site).regions if r.restricted] == ["drawn_1", "z"]
    probe.wait(lambda: "Expired: brief" in probe.log)
    in_force("a b c z drawn_1")
    assert "The restricted region drawn_1 was added" in probe.log


def test_a_refused_scene_leaves_the_old_one_in_force(probe, in_force):
    for fields, cause in [
        ({"regions": [{"name": "a"}]}, "line 3: region 'a' needs either a circle or a polygon"),
        ({"settings": {"agent_radius": 5, "horizon": 9}, "map": "nowhere.yaml"}, "nowhere.yaml"),
        ({"intents": {"formulas": [{"name": "f", "ltl": "F(a & b)"}]}}, "never be satisfied"),
        ({"regions": [REGIONS[3] | {"while": "press"}]}, "the signal 'press'"),
    ]:
        write_scene(probe.folder, **fields)
        answer = probe.call(Trigger, "reload_scene")
        assert not answer.success
        assert cause in answer.message
    probe.drive([(1, 13, 6)])
    assert set(probe.alerts) == {"restricted_entry"}

    rule = {"name": "slow", "region": "b", "max_speed": 0.4, "agents": ["robto"]}
    write_scene(probe.folder, regions=REGIONS[:2], rules=[rule], settings={"horizon": 2})
    assert probe.call(Trigger, "reload_scene").success
    in_force("a b")
    assert probe.get("horizon") == 2
    probe.drive([(2, 13, 6), (3, 13, 6)])
    assert not probe.alerts
    probe.wait(lambda: "the nearest name is 'robot'" in probe.status().message)
