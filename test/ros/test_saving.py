"""Regions that the node saves are in force after its next start."""

from geometry_msgs.msg import Point
from std_srvs.srv import Trigger

from intent_monitor import load_scene
from intent_monitor.msg import Region, TemporaryRegion
from support.lanes import write_site


def test_a_region_is_saved_exactly_beside_stations_and_comments(probe):
    scene = write_site(probe.folder)
    dock = "regions:\n  - # the north-east dock\n    name: dock\n    circle: [18, 10, 0.5]"
    scene.write_text(scene.read_text().replace("regions: []", dock))
    probe.start(scene=scene, pose_timeout=0)
    spill = Region(name="spill", center=Point(x=7.0004, y=3.0), radius=1.0004, restricted=True)
    probe.send("intent_monitor/add_region", TemporaryRegion(region=spill))
    probe.wait(lambda: probe.builds() > 1)
    answer = probe.call(Trigger, "save_regions")
    assert answer.success, answer.message
    saved, *others = load_scene(scene).regions
    assert (saved.centre, saved.margin) == ((7.0004, 3.0), spill.radius)
    assert [region.name for region in others] == ["dock", "a", "b", "c", "d"]

    probe.end()
    probe.start(scene=scene, pose_timeout=0).drive([(1, 7, 3)])
    assert probe.alerts["restricted_entry"].target == "spill"
