import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from intent_monitor.base.errors import TransformError
from intent_monitor.world.frames import Forest, FrameTree, enclosing, namespace_of
from intent_monitor.world.transform import Transform, yaw_of
from support.frames import chain, planar


def x_of(tree, frame, stamp):
    return tree.lookup(frame, "map", stamp).translation[0]


def test_a_transform_is_interpolated_at_the_stamp():
    tree = FrameTree()
    tree.add("map", "odom", 11.0, planar(2, 0, math.pi / 2))
    tree.add("map", "odom", 10.0, planar(0, 0))  # out of order
    expected = (0.5 + math.cos(math.pi / 8), math.sin(math.pi / 8), 0)
    assert tree.lookup("odom", "map", 10.25).apply((1, 0, 0)) == pytest.approx(expected)


def test_a_chain_through_a_common_parent_matches_scipy():
    rng, tree, poses = np.random.default_rng(0), FrameTree(), {}
    for parent, child in [("earth", "map"), ("earth", "mast"), ("mast", "camera")]:
        poses[child] = turn, shift = Rotation.from_quat(rng.normal(size=4)), rng.normal(size=3)
        tree.add(parent, child, None, Transform(tuple(shift), tuple(turn.as_quat())))
    point = np.array([1.0, 2.0, 3.0])
    for turn, shift in (poses["camera"], poses["mast"]):
        point = turn.apply(point) + shift
    expected = poses["map"][0].inv().apply(point - poses["map"][1])
    assert tree.lookup("camera", "map", 5.0).apply((1, 2, 3)) == pytest.approx(expected)


def test_missing_old_and_malformed_transforms_are_errors():
    tree = FrameTree()
    with pytest.raises(TransformError, match="no transform connects 'odom' to 'map'"):
        tree.lookup("odom", "map", 1.0, 1.0)
    tree.add("map", "odom", 1.0, planar(1, 0))
    with pytest.raises(TransformError, match=r"not at 5\.00 s"):
        tree.lookup("odom", "map", 5.0, 1.0)
    with pytest.raises(TransformError, match="malformed"):
        tree.add("map", "odom", 2.0, planar(math.nan, 0))


@pytest.mark.parametrize("start", [1.0, 101.0])
def test_time_that_starts_again_drops_the_old_history(start):
    tree = chain(np.arange(100, 105, 0.1), lambda t: planar(9, 0))
    for k in range(3):
        tree.add("map", "odom", start + k / 10, planar(1, 0))
    assert tree.moved_at("odom") == pytest.approx(start + 0.2)
    assert x_of(tree, "odom", start) == 1


@pytest.mark.parametrize("late", [0.5, 102.05])
def test_late_samples_among_fresh_ones_erase_nothing(late):
    tree = chain(np.arange(100, 105, 0.1), lambda t: planar(t, 0))
    for t in (105.0, 105.1, 105.2, 105.3):
        tree.add("map", "odom", t, planar(t, 0))
        tree.add("map", "odom", late, planar(late, 0))
        assert tree.moved_at("odom") == t
        assert x_of(tree, "odom", 100.55) == pytest.approx(100.55)


def test_a_stamp_far_in_the_future_is_soon_forgotten():
    tree = chain([1.0, 1.1, 1e9, 1.2, 1.3, 1.4], lambda t: planar(1, 0))
    assert tree.moved_at("odom") == 1.4


@pytest.mark.parametrize("period", [0.05, 1.0])
@pytest.mark.parametrize("after", [planar(0.8, 0), planar(0, 0, 0.05), planar(40, 0, math.pi)])
def test_a_relocalisation_yields_no_pose_in_between(period, after):
    stamps, robot = period * np.arange(1, 7), (20.0, 0.0, 0.0)
    tree = chain(stamps, lambda t: after if t == stamps[-1] else planar(0, 0))
    between = tree.lookup("odom", "map", 5.5 * period, near=robot)
    assert between.apply(robot) == robot
    assert yaw_of(between.rotation) == 0


def test_fast_motion_is_no_relocalisation():
    tree = chain(np.arange(1.0, 8.0), lambda t: planar(5 * t, 0))
    assert x_of(tree, "odom", 6.5) == pytest.approx(32.5)


def test_namespaces():
    assert [namespace_of(topic) for topic in ("/r1/odom", "/tf", "a/b/tf")] == ["/r1", "/", "/a/b"]
    assert enclosing("/r1/base") == ["/r1/base", "/r1", "/"]


def test_robots_with_like_frame_names_keep_their_own_trees():
    forest = Forest()
    for x, namespace in enumerate(["/", "/r1", "/r2"]):
        forest.tree(namespace).add("odom", "base_link", 1.0, planar(x, 0))
        if namespace != "/r2":
            forest.tree(namespace).add("map", "odom", 1.0, planar(10 * x, 0))
    forest.tree("/").add("base_link", "camera", None, planar(0.5, 0))
    assert x_of(forest.tree("/r1/sensors"), "camera", 1.0) == 11.5
    assert x_of(forest.tree("/has_no_tf"), "base_link", 1.0) == 0
    with pytest.raises(TransformError, match="no transform connects"):
        x_of(forest.tree("/r2"), "base_link", 1.0)


def test_a_robot_can_be_localised_on_the_shared_tf():
    forest = Forest()
    forest.tree("/r1").add("r1/odom", "r1/base_link", 1.0, planar(1, 0))
    forest.tree("/").add("map", "r1/odom", 1.0, planar(2, 0))
    assert x_of(forest.tree("/r1"), "r1/base_link", 1.0) == 3


def test_a_loop_of_frames_ends():
    tree = FrameTree()
    tree.add("a", "b", None, planar(1, 0))
    tree.add("b", "a", None, planar(1, 0))
    with pytest.raises(TransformError):
        tree.lookup("a", "map", 0.0, 0.0)
