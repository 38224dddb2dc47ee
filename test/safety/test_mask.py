"""The grid of restricted regions, and the lanes by which a robot in one can plan its way out."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from intent_monitor import Monitor
from intent_monitor.safety.mask import restricted_mask, ways_out
from support.rules import with_rules
from support.scenes import box, room, scene

PIT = box("pit", 12, 8, 16, 12, restricted=True)


def test_it_holds_the_regions_that_are_in_force_for_every_robot():
    regions = [PIT, replace(box("press", 2, 2, 3, 3, True), active_while="on")]
    regions += [box("lab", 5, 5, 6, 6), box("office", 7, 5, 8, 6)]
    rules = ["name: a, keep_out: lab, kinds: [robot]", "name: b, keep_out: office, agents: [r1]"]
    monitor = Monitor(with_rules(scene(regions=regions), *rules))
    monitor.update_many(0, ["r1", "r2"], [(1, 8), (2, 8)], kinds=["robot"] * 2)

    def closed():
        return [region.name for region in monitor._zones.closed_to_all(np.arange(2))]

    assert closed() == ["pit", "press", "lab"]
    monitor.signal("on", 0, False)
    assert closed() == ["pit", "lab"]


def test_a_line_that_is_thinner_than_a_pixel_is_painted():
    mask = restricted_mask(room(), [box("line", 10.03, 0, 10.04, 12, True)], [])
    assert ndimage.label(mask.data < 0)[1] == 2


@pytest.mark.parametrize("place", [(13.5, 11.3), (11.9, 10), (15, 9)])
def test_a_robot_in_a_region_has_a_lane_out_that_the_limit_lets_it_take(place):
    monitor = Monitor(scene(regions=[PIT]))
    monitor.update("robot", 0, *place, yaw=0.0, kind="robot")
    lanes = ways_out(monitor._guard.world, [PIT], [0])
    mask = restricted_mask(room(), [PIT], lanes)
    roomy = ndimage.distance_transform_edt((mask.data < 0) & (room().data == 0)) * 0.05 > 0.25
    areas = ndimage.label(roomy)[0]
    assert areas[round(place[1] / 0.05), round(place[0] / 0.05)] == areas[40, 40]
    assert (mask.data == 100).sum() * 0.05**2 > 13
    way = np.subtract(lanes[0].centroid.coords[0], place) if place[0] > 12 else np.array([-1, 0])
    command = (*(0.2 * way / np.hypot(*way)), 0.0)
    assert monitor.limit("robot", 0, command) == command
