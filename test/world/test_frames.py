import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from intent_monitor.errors import TransformError
from intent_monitor.world.frames import FrameTree, Transform
from intent_monitor.world.locator import Locator, Sighting


def planar(x, y, yaw=0.0):
    return Transform((x, y, 0.0), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))


def test_a_transform_is_interpolated_at_the_stamp():
    tree = FrameTree()
    tree.add("map", "odom", 11.0, planar(2, 0, math.pi / 2))
    tree.add("map", "odom", 10.0, planar(0, 0))  # out of order
    expected = (0.5 + math.cos(math.pi / 8), math.sin(math.pi / 8), 0)
    assert tree.locate((1, 0, 0), "odom", "map", 10.25, 0) == pytest.approx(expected)


def test_a_chain_through_a_common_parent_matches_scipy():
    rng, tree, poses = np.random.default_rng(0), FrameTree(), {}
    for parent, child in [("earth", "map"), ("earth", "mast"), ("mast", "camera")]:
        poses[child] = turn, shift = Rotation.from_quat(rng.normal(size=4)), rng.normal(size=3)
        tree.add(parent, child, None, Transform(tuple(shift), tuple(turn.as_quat())))
    point = np.array([1.0, 2.0, 3.0])
    for turn, shift in (poses["camera"], poses["mast"]):
        point = turn.apply(point) + shift
    expected = poses["map"][0].inv().apply(point - poses["map"][1])
    assert tree.locate((1, 2, 3), "camera", "map", 5.0, 0) == pytest.approx(expected)


def test_missing_old_and_malformed_transforms_are_errors():
    tree = FrameTree()
    with pytest.raises(TransformError, match="no transform connects 'odom' to 'map'"):
        tree.locate((0, 0, 0), "odom", "map", 1.0, 1.0)
    tree.add("map", "odom", 1.0, planar(1, 0))
    with pytest.raises(TransformError, match=r"not at 5\.00 s"):
        tree.locate((0, 0, 0), "odom", "map", 5.0, 1.0)
    with pytest.raises(TransformError, match="malformed"):
        tree.add("map", "odom", 2.0, planar(math.nan, 0))


def test_time_that_starts_again_drops_the_old_history():
    tree = FrameTree()
    tree.add("map", "odom", 100.0, planar(9, 0))
    tree.add("map", "odom", 1.0, planar(1, 0))
    assert tree.moved_at("odom") == 1.0


def test_a_loop_of_frames_ends():
    tree = FrameTree()
    tree.add("a", "b", None, planar(1, 0))
    tree.add("b", "a", None, planar(1, 0))
    with pytest.raises(TransformError):
        tree.locate((0, 0, 0), "a", "map", 0.0, 0.0)


def test_a_pose_waits_for_its_transform_but_not_for_ever():
    tree = FrameTree()
    locator = Locator(tree)
    tree.add("map", "odom", 1.0, planar(0, 0))
    locator.add(Sighting(1.5, "odom", (0, 0, 0), arrived=0.0))
    assert list(locator.drain("map", 0.01)) == []
    tree.add("map", "odom", 2.0, planar(4, 0))
    assert [s.point[0] for s in locator.drain("map", 0.02)] == [2]
    locator.add(Sighting(2.5, "odom", (0, 0, 0), arrived=1.0))
    locator.add(Sighting(9.0, "odom", (0, 0, 0), arrived=1.0))
    held, lost = locator.drain("map", 2.0)
    assert held.point[0] == 4
    assert isinstance(lost, TransformError)
