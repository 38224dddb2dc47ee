"""Masks as a bag's costmap filters name them, and maps whose walls are in doubt."""

from dataclasses import replace

import numpy as np
import pytest

from intent_monitor.world.keepout import united
from intent_monitor.world.occupancy import OccupancyMap
from support.files import filter_info, grid, pose, write_bag, write_map, write_scene
from support.scenes import along, room

POSES = [(t + 1, "/r1/p", pose(t + 1, x, y)) for t, x, y in along((9, 6), (13, 6))]
AHEAD, ASIDE = grid(room(walls=[(12, 5, 14, 7)])), grid(room(walls=[(2, 9, 4, 11)]))
KEEPOUT, SPEED, BINARY = 0, 2, 3


@pytest.fixture
def summary(command, tmp_path):
    def replay(**topics):
        named = [(0.1, "/" + name.replace("__", "/"), message) for name, message in topics.items()]
        write_bag(tmp_path / "bag", named + POSES)
        return command("replay", write_map(tmp_path), tmp_path / "bag")[1]

    return replay


@pytest.mark.parametrize("name", ["vo_map", "/r1/vo_map"])
def test_each_keepout_filter_counts_on_the_topic_that_it_names(summary, name):
    out = summary(
        r1__vo_map=AHEAD,
        r1__vo_info=filter_info(KEEPOUT, 0, 1, name),
        r1__yard=ASIDE,
        r1__yard_info=filter_info(KEEPOUT, 0, 1, "yard"),
    )
    assert "restricted_entry" in out
    assert "Warning" not in out


def test_a_binary_filter_restricts_nothing_and_scales_nothing(summary):
    out = summary(
        slow=AHEAD,
        a_info=filter_info(SPEED, 0, 0.005, "slow"),
        keepout_mask=AHEAD,
        b_info=filter_info(BINARY, 0, 1, "keepout_mask"),
    )
    assert "speed_mask" in out
    assert "restricted_entry" not in out


def test_a_mask_that_was_not_recorded_is_named(summary):
    assert "the mask vo_map, which was not recorded" in summary(i=filter_info(0, 0, 1, "vo_map"))


def test_masks_on_other_rasters_are_united():
    fine = OccupancyMap(np.full((4, 4), 100), 0.25)
    turned = OccupancyMap(np.array([[100, 0]]), 1.0, (3.0, 1.0, np.pi / 2))
    union = united([fine, turned])
    expected = np.zeros((12, 12))
    expected[:4, :4] = expected[4:8, 8:] = 100
    assert (union.origin, union.data.tolist()) == ((0, 0, 0), expected.tolist())


@pytest.mark.parametrize(("value", "words"), [(60, "obstacle_collision"), (45, "has no walls")])
def test_faint_walls_are_walls_or_else_named(command, tmp_path, value, words):
    world = room(walls=[(13, 0, 13.2, 12)])
    faint = replace(world, data=np.where(world.data, value, 20))
    write_bag(tmp_path / "bag", [(0.1, "/map", grid(faint)), *POSES])
    assert words in command("replay", write_scene(tmp_path, False), tmp_path / "bag")[1]
