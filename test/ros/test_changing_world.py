import math
from array import array
from itertools import count

import numpy as np
import pytest
from geometry_msgs.msg import Point, Point32
from rosgraph_msgs.msg import Clock

from intent_monitor.interfaces.generator import standard_message
from intent_monitor.msg import Alert, Region, RegionArray
from intent_monitor.ros.conversions import to_time
from intent_monitor.world.occupancy import OccupancyMap
from support.files import write_map, write_scene
from support.ros import grid, leading, pose, probabilities
from support.scenes import along, room

TO_B = along((5, 3), (11, 3), start=100)


def circle(name, x, y, radius=0.7):
    return Region(name=name, center=Point(x=float(x), y=float(y)), radius=float(radius))


def outlook(intents):
    return {region.name: region.next for region in intents.regions}


def test_a_slam_map_grows_and_shifts_in_mid_track(probe, mapless):
    probe.start(scene=mapless, pose_timeout=0).send_map(room())
    before = outlook(probe.drive(TO_B[:40]))
    probe.send_map(room(30, 20, origin=(-4.05, -3.0, 0.0)))
    after = outlook(probe.drive(TO_B[40:41]))
    assert after["b"] == pytest.approx(before["b"], abs=0.1)
    assert after["b"] > 0.7
    assert not probe.alerts


def test_the_same_map_again_builds_nothing_and_an_update_closes_a_door(probe, site, tmp_path):
    world = room(walls=[(10, 0, 10.2, 2), (10, 4, 10.2, 12)])
    write_map(tmp_path, world)
    probe.start(scene=site, pose_timeout=0).send("map", grid(world), latched=True, matched=2)
    probe.drive(TO_B[:42])
    reports = len(probe.heard["diagnostics"])
    probe.wait(lambda: len(probe.heard["diagnostics"]) > reports + 1)
    assert (probe.builds(), probe.alerts) == (1, {})

    door = standard_message("map_msgs")(
        x=200, y=40, width=4, height=40, data=array("b", [100] * 160)
    )
    probe.send("map_updates", door)
    probe.wait(lambda: probe.builds() == 2)
    assert outlook(probe.drive(TO_B[42:44]))["b"] < 0.01
    assert "obstacle_collision" in probe.alerts


def test_maps_faster_than_builds_still_give_tables_and_the_newest_wins(probe, mapless):
    probe.start(scene=mapless, pose_timeout=0, cell_size=0.05)
    big, serial, rows = room(60, 50), count(), iter(along((5, 3), (50, 3), speed=0.5, start=1))

    def change():
        probe.send("map", grid(big.patched(600, 10 + next(serial), np.full((5, 5), 100))))
        probe.send("pose", pose(*next(rows)))

    probe.wait(lambda: probe.builds() >= 3, meanwhile=change)
    assert probe.builds() < next(serial) / 2
    assert probe.heard["intents"]
    probe.send("map", grid(room(walls=[(4, 8, 6, 10)])))
    times = count(1000)
    probe.wait(
        lambda: "obstacle_collision" in probe.alerts,
        meanwhile=lambda: probe.send("pose", pose(next(times), 5, 9)),
    )


def test_regions_and_a_keepout_mask_arrive(probe, tmp_path):
    scene = write_scene(tmp_path, intents={"formulas": [{"name": "visit", "ltl": "F c"}]})
    probe.start(scene=scene, pose_timeout=0).drive(TO_B[:40])
    ward = Region(name="Büro 2", restricted=True)
    ward.polygon.points = [Point32(x=x, y=y) for x, y in [(1.0, 8.0), (3.0, 8.0), (3.0, 10.0)]]
    probe.send("regions", RegionArray(regions=[circle("b", 17, 3), circle("F", 8, 10), ward]))
    probe.wait(lambda: probe.builds() == 2)
    intents = probe.drive(TO_B[40:41])
    assert set(outlook(intents)) == {"b", "F", "Büro 2", "z"}
    assert leading(intents).startswith("reach b")
    assert "visit" not in probabilities(intents)
    probe.wait(lambda: "set aside: ['visit']" in probe.status().message)

    mask = OccupancyMap(np.pad(np.full((10, 10), 100), 5), 0.2, (10.0, 1.0, 0.0))
    probe.send_map(mask, "keepout_mask")
    assert outlook(probe.drive(TO_B[41:48]))["b"] > 0.5
    alert = probe.alerts["restricted_entry"]
    assert alert.target == "keepout_1"
    assert alert.position.x == pytest.approx(11, abs=0.05)  # its centre must halt at the edge


def test_a_jump_through_a_wall(probe, site, tmp_path):
    write_map(tmp_path, room(walls=[(11, 0, 11.2, 11)]))
    probe.start(scene=site, pose_timeout=0)
    probe.drive(
        np.vstack(
            [
                along((10, 4), (10, 6), speed=0.5, start=1),
                along((15, 6), (15, 7), speed=0.5, start=5.1),
            ]
        )
    )
    assert {alert.kind for message in probe.heard["alerts"] for alert in message.alerts} <= {
        "stale_pose"
    }


def test_simulated_time_pauses_and_loops(probe, site):
    def play(rows):
        for row in rows:
            probe.send("/clock", Clock(clock=to_time(row[0])))
            intents = probe.drive([row])
        return outlook(intents)

    probe.start(scene=site, use_sim_time=True)
    assert play(TO_B[:40])["b"] > 0.7
    probe.wait(lambda: "stale_pose" in probe.alerts and probe.stopped)  # the heartbeat goes on
    assert play(TO_B[40:45])["b"] > 0.7
    assert play(along((11, 3), (8, 3), start=100))["a"] > 0.7
    assert not probe.alerts


def test_zero_repeated_and_disordered_stamps(probe, site):
    probe.start(scene=site).drive(TO_B[:30])
    served = len(probe.heard["intents"])
    for t in (TO_B[29, 0], TO_B[25, 0]):
        probe.send("pose", pose(t, 13, 6))
    assert outlook(probe.drive(TO_B[30:31]))["b"] > 0.7
    assert len(probe.heard["intents"]) == served + 1

    def stuck():
        probe.send("pose", pose(*TO_B[30]))

    probe.wait(lambda: "stale_pose" in probe.alerts, meanwhile=stuck)
    assert "stamps do not advance" in probe.alerts["stale_pose"].detail
    probe.wait(
        lambda: len(probe.heard["intents"]) > served + 5,
        meanwhile=lambda: probe.send("pose", pose(0, 8, 3)),
    )
    assert not probe.alerts


def test_malformed_input_is_rejected_once_and_the_state_stays(probe, site):
    probe.start(scene=site, pose_timeout=0).drive(TO_B[:30])
    short, flat = grid(room()), grid(room())
    short.info.width += 1
    flat.info.resolution = 0.0
    stray = standard_message("map_msgs")(x=399, width=2, height=1, data=array("b", [0, 0]))
    bad = [
        ("map", short, "values, not 401 x 240"),
        ("keepout_mask", flat, "resolution must be positive"),
        ("map_updates", stray, "does not fit"),
        ("regions", RegionArray(regions=[circle("r", 1, 1, -1)]), "radius must be positive"),
        ("pose", pose(103, math.nan, 3), "not finite"),
    ]
    for topic, message, reason in bad:
        for _ in range(3):
            probe.send(topic, message)
        probe.wait(lambda reason=reason: reason in probe.log)
    assert outlook(probe.drive(TO_B[30:35]))["b"] > 0.7
    assert probe.log.count("Rejected") == len(bad)
    probe.wait(lambda: probe.figure("rejected on regions"))
    assert probe.builds() == 1


def test_a_failed_rebuild_keeps_the_last_good_tables_and_follows_the_map(probe, tmp_path):
    probe.start(scene=write_scene(tmp_path, intents={"patterns": ["subsets"]}), pose_timeout=0)
    probe.send("regions", RegionArray(regions=[circle(f"r{n}", 1 + n * 0.8, 9) for n in range(20)]))
    alert = probe.wait(lambda: probe.alerts.get("rebuild_failed"))
    assert alert.severity == Alert.WARNING
    assert "use fewer regions" in alert.detail
    assert set(outlook(probe.drive(TO_B[:3]))) == set("abcz")
    probe.wait(lambda: "rebuild_failed" in probe.status().message and not probe.stopped)
    probe.send_map(room(24, 12))
    probe.send("regions", RegionArray(regions=[circle("r", 5, 9)]))
    probe.wait(lambda: "rebuild_failed" not in probe.alerts)
