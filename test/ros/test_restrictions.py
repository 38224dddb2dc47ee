"""A restriction takes effect at once, and a refusal affects only itself: through the real node."""

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String
from std_srvs.srv import Trigger

from intent_monitor.msg import RegionArray, TemporaryRegion
from intent_monitor.ros.qos import qos
from intent_monitor.ros.regions import from_region
from intent_monitor.world.occupancy import OccupancyMap
from support.files import write_map, write_scene
from support.ros import grid
from support.scenes import room
from support.site import add, circle, names_in_force, polygon, served, stand

SLOW = {"name": "slow", "region": "b", "max_speed": 0.4, "stop": True}


def says(probe, text, level):
    def is_said():
        return text in probe.status().message and probe.status().level == level

    stand(probe, is_said, pose=(5, 6))


def test_a_region_that_does_not_fit_the_intents_binds_and_keeps_no_other_out(probe, tmp_path):
    probe.start(scene=write_scene(tmp_path, rules=[SLOW], intents={"patterns": ["subsets"]}))
    add(probe, circle("slow", 5, 10))
    add(probe, circle("spill"))
    says(probe, "'slow' is in force, but in no intent: rule 'slow'", DiagnosticStatus.WARN)
    assert served(probe, pose=(8, 3)) == {("restricted_entry", "spill")}
    assert "spill" in {region.name for region in probe.heard["intents"][-1].regions}
    answer = probe.call(Trigger, "save_regions")
    assert not answer.success
    assert "spill; slow was not saved" in answer.message
    assert probe.call(Trigger, "reload_scene").success

    for n in range(6):
        add(probe, circle(f"r{n}", 7 + n, 10, 0.4))
    says(probe, "'r5' is in force, but in no intent: the pattern", DiagnosticStatus.WARN)
    assert ("restricted_entry", "r5") in served(probe, pose=(12, 10))
    assert ("restricted_entry", "slow") in served(probe, pose=(5, 10))


def test_robots_stop_while_a_restriction_is_refused(probe, site):
    in_force = names_in_force(probe)
    probe.start(scene=site)
    add(probe, circle("open", radius=-1, restricted=False))
    says(probe, "'open' is not in force: region 'open': the radius", DiagnosticStatus.WARN)
    assert not probe.stopped
    probe.send("intent_monitor/remove_region", String(data="open"))

    add(probe, polygon("bow tie", [(1, 1), (2, 2), (2, 1), (1, 2)]))
    add(probe, circle("elsewhere"), frame="odom")
    add(probe, circle("spill"))
    says(probe, "its frame is 'odom'", DiagnosticStatus.ERROR)
    assert "crosses itself" in probe.status().message
    assert "spill" in in_force()
    add(probe, circle("elsewhere"))
    stand(probe, lambda: "odom" not in probe.status().message, pose=(5, 6))
    assert probe.stopped
    probe.send("intent_monitor/remove_region", String(data="bow tie"))
    says(probe, "OK", DiagnosticStatus.OK)

    probe.send("regions", RegionArray(regions=[circle("bad", radius=0), circle("good", 5, 10)]))
    says(probe, "'bad' is not in force", DiagnosticStatus.ERROR)
    assert in_force() == {*"abcz", "spill", "elsewhere", "good"}
    probe.send("regions", RegionArray())
    says(probe, "OK", DiagnosticStatus.OK)
    assert not probe.stopped


def test_a_message_keeps_what_the_scene_restricts_unless_it_redefines_it(probe, tmp_path):
    in_force = names_in_force(probe)
    probe.start(scene=write_scene(tmp_path, rules=[SLOW]))
    add(probe, circle("spill"))
    probe.wait(lambda: "spill" in in_force())
    probe.send("regions", RegionArray(regions=[circle("spill", 5, 10, restricted=False)]))
    probe.wait(lambda: in_force() == {"b", "z", "spill", "spill (temporary)"})
    assert served(probe, pose=(13, 6)) == {("restricted_entry", "z")}
    probe.send("regions", RegionArray(regions=[circle("z", 5, 10)]))
    stand(probe, lambda: not probe.alerts, pose=(13, 6))


def test_a_burst_of_regions_is_in_force_before_the_tables_are_rebuilt(probe, tmp_path):
    in_force, scene = names_in_force(probe), write_scene(tmp_path)
    write_map(tmp_path, room(100, 60, resolution=0.1))
    probe.start(scene=scene)
    served(probe, pose=(50, 30))
    publisher = probe.node.create_publisher(TemporaryRegion, "intent_monitor/add_region", qos(300))
    probe.wait(publisher.get_subscription_count)
    for n in range(200):
        publisher.publish(TemporaryRegion(region=circle(f"r{n}", 20 + n % 20, 20 + n // 20, 0.3)))
    stand(probe, lambda: "restricted_entry" in probe.alerts, pose=(39, 29))
    assert "r199" not in {region.name for region in probe.heard["intents"][-1].regions}
    probe.wait(lambda: len(in_force()) == 204)


def test_a_keepout_mask_counts_although_its_publisher_is_not_reliable(probe, site):
    mask = grid(OccupancyMap(np.pad(np.full((10, 10), 100), 5), 0.2, (6.0, 1.0, 0.0)))
    probe.start(scene=site)
    probe.wait(
        lambda: probe.figure("restricted regions") == 2,
        meanwhile=lambda: probe.send("keepout_mask", mask, reliable=False),
    )
    assert served(probe, pose=(8, 3)) == {("restricted_entry", "keepout_1")}


def test_a_refused_mission_shows_with_its_reason_and_forges_no_line(probe, site):
    probe.start(scene=site, **{"robot.mission": "orders"})
    probe.send("orders", String(data='F "nowhere\n[ERROR] forged \x1b[2J"'))
    says(probe, "the mission of robot was refused", DiagnosticStatus.WARN)
    assert "unknown region" in probe.status().message
    add(probe, circle("spill\n[ERROR] forged \x1b[2J"))
    probe.wait(lambda: "was added" in probe.log)
    probe.send("orders", String(data="F a" + " & F a" * 200_000))
    says(probe, "longer than", DiagnosticStatus.WARN)
    probe.send("orders", String(data="F a"))
    says(probe, "OK", DiagnosticStatus.OK)
    assert "\n[ERROR]" not in probe.log
    assert "\x1b[2J" not in probe.log
    assert len(probe.log) < 20_000


def test_float32_does_not_shrink_a_restricted_region():
    rng = np.random.default_rng(0)
    for size in (0.1, 0.4, 3.0) * 10:
        corners = (512_345, 5_432_101) + rng.random(2) + size * np.array([(0, 0), (1, 0), (0, 1)])
        region = from_region(polygon("pit", corners.astype(np.float32)))
        assert region.shape.covers(type(region.shape)(corners))
        assert region.shape.area < (size + 1) ** 2


def test_a_name_that_is_taken_twice_ends_nothing(probe, site):
    in_force = names_in_force(probe)
    probe.start(scene=site)
    add(probe, circle("spill"))
    probe.wait(lambda: "spill" in in_force())
    taken = [circle("spill", radius=2), circle("spill (temporary)", radius=3)]
    probe.send("regions", RegionArray(regions=[*taken, circle("in mm", 8000, 3000, 1000)]))
    probe.wait(lambda: "spill (temporary) (temporary)" in in_force())
    probe.wait(lambda: "lie off the map: in mm" in probe.status().message)


def test_a_new_wall_and_a_new_mask_hold_a_robot_before_the_tables_have_them(probe, tmp_path):
    floor, mask = room(80, 70), OccupancyMap(np.full((10, 10), 100), 0.2, (29.0, 24.0, 0.0))
    probe.start(scene=write_scene(tmp_path, with_map=False), cell_size=0.05)
    publishers = [probe.publisher(OccupancyGrid, topic) for topic in ("map", "keepout_mask")]
    for publisher, message in zip(publishers, [grid(floor), grid(mask)], strict=True):
        publisher.publish(message)
    stand(probe, lambda: "restricted_entry" in probe.alerts, pose=(30, 25))
    assert all(stop.data for stop in probe.heard["stop"])

    stand(probe, lambda: probe.builds() and not probe.alerts, pose=(10, 10))
    probe.send("map", grid(floor.patched(206, 180, np.full((40, 4), 100))))
    stand(probe, lambda: "a new wall is near" in probe.log, pose=(10, 10))
    stand(probe, lambda: not probe.alerts and not probe.stopped, pose=(10, 10))
