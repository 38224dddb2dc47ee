"""Nav2's masks and filter info, and what the node says of doubtful grids and regions."""

from dataclasses import replace

import numpy as np
import pytest

from intent_monitor.interfaces.generator import message_class
from intent_monitor.world.occupancy import OccupancyMap
from support.ros import grid
from support.scenes import along, room

PAINTED = OccupancyMap(np.pad(np.full((10, 10), 100), 5), 0.2, (6.0, 7.0, 0.0))


@pytest.mark.parametrize("topic", ["keepout_mask", "keepout_filter_mask"])
def test_a_mask_may_come_before_its_map_in_any_frame(probe, mapless, topic):
    probe.send(topic, grid(PAINTED, "r1/map"), latched=True, matched=0)
    probe.start(scene=mapless, pose_timeout=0)
    probe.wait(lambda: f"{topic}: not in force: its frame is 'r1/map'" in probe.status().message)
    probe.send("map", grid(room(), "r1/map"), latched=True)
    probe.wait(lambda: probe.figure("restricted regions") == 2)
    assert probe.status().message == "OK"
    probe.drive([(1, 8, 9)], frame="r1/map")
    assert probe.alerts["restricted_entry"].target == "keepout_1"


def test_a_speed_mask_is_read_by_its_filter_info(probe, site):
    kind = message_class("nav2_msgs/msg/CostmapFilterInfo")
    info = kind(type=2, filter_mask_topic="limits", base=0.0, multiplier=0.008)
    probe.send("limits", grid(PAINTED), latched=True, matched=0)
    probe.send("speed_costmap_filter_info", info, latched=True, matched=0)
    probe.start(scene=site, pose_timeout=0, **{"robot.kind": "robot"})
    probe.wait(lambda: probe.figure("rules") == 1, timeout=300)
    probe.drive(along((5, 9), (8, 9), speed=0.6, start=1))
    assert not probe.alerts
    probe.drive(along((5, 9), (8, 9), speed=1.2, start=100))
    assert probe.alerts["rule_violation"].target == "speed_mask"


def test_a_turned_map_is_reported(probe, site):
    probe.start(scene=site).send("map", grid(replace(room(), origin=(0.0, 0.0, 0.1))))
    probe.wait(lambda: "which Nav2 ignores" in probe.log)


def test_filters_of_any_name_add_up_and_a_binary_one_restricts_nothing(probe, site):
    kind = message_class("nav2_msgs/msg/CostmapFilterInfo")
    for n, (topic, role) in enumerate([("vo_map", 0), ("yard", 0), ("keepout_mask", 3)]):
        mask = replace(PAINTED, origin=(4.0 * n, 7.0, 0.0))
        probe.send(topic, grid(mask), latched=True, matched=0)
        probe.send(f"info_{n}", kind(type=role, filter_mask_topic=topic), latched=True, matched=0)
    probe.start(scene=site, pose_timeout=0)
    probe.wait(lambda: probe.figure("restricted regions") == 3)
    for t, x, entered in [(10, 2, True), (20, 6, True), (30, 10, False)]:
        probe.drive([(t, x, 9), (t + 2, x, 9)])
        assert ("restricted_entry" in probe.alerts) == entered
