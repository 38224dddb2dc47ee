import math

import numpy as np
import pytest

from intent_monitor.base.errors import TransformError
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.locator import PATIENCE, Locator, Measurement
from intent_monitor.world.transform import about_z
from support.frames import chain, planar


def drive(amcl_stamp, rate=100, seconds=4, amcl_rate=10):
    """Return (time, outcome) for odometry under an AMCL whose stamp at a time may be None."""
    tree, outcomes = FrameTree(), []
    locator = Locator(tree)
    for tick in range(rate * seconds):
        t = 100 + tick / rate
        if tick % (rate / amcl_rate) == 0 and (stamp := amcl_stamp(t)):
            tree.add("map", "odom", stamp, planar(1, 0))
        locator.add(Measurement(t, "odom", (0, 0, 0), arrived=t))
        outcomes += [(t, outcome) for outcome in locator.drain("map", t)]
    return outcomes


def test_a_pose_waits_for_its_transform_but_not_for_ever():
    tree = chain([1.0], lambda t: planar(0, 0))
    locator = Locator(tree)
    locator.add(Measurement(1.5, "odom", (0, 0, 0), arrived=0.0))
    assert list(locator.drain("map", 0.01)) == []
    tree.add("map", "odom", 2.0, planar(4, 0))
    assert [s.point[0] for s in locator.drain("map", 0.02)] == [2]
    locator.add(Measurement(2.5, "odom", (0, 0, 0), arrived=1.0))
    locator.add(Measurement(9.0, "odom", (0, 0, 0), arrived=1.0))
    held, lost = locator.drain("map", 2.0)
    assert held.point[0] == 4
    assert isinstance(lost, TransformError)


@pytest.mark.parametrize("lag", [0.3, 2.0])
def test_a_lagging_localiser_neither_starves_nor_delays_fast_odometry(lag):
    outcomes = drive(lambda t: t - lag, rate=1000, seconds=2)
    assert len(outcomes) == 2000
    settled = [(t, pose) for t, pose in outcomes if t > 100 + 2 * PATIENCE]
    assert all(pose.stamp == t and not pose.stale for t, pose in settled)


def test_a_prompt_link_is_waited_for_beside_a_lagging_one():
    tree = chain([1.0], lambda t: planar(0, 0))
    tree.add("odom", "camera", 1.5, planar(0, 0))
    locator = Locator(tree)
    locator.add(Measurement(1.5, "camera", (0, 0, 0), arrived=0.0))
    assert len(list(locator.drain("map", 1.0))) == 1
    locator.add(Measurement(1.6, "camera", (0, 0, 0), arrived=1.0))
    assert list(locator.drain("map", 1.0)) == []
    tree.add("odom", "camera", 1.6, planar(0.1, 0))
    assert [s.point[0] for s in locator.drain("map", 1.01)] == [0.1]


@pytest.mark.parametrize("ahead", [1.0, 0.0, -0.3])
def test_a_dead_localiser_is_noticed_within_a_second_of_its_last_stamp(ahead):
    outcomes = drive(lambda t: t + ahead if t <= 101 else None)
    noticed = next(t for t, pose in outcomes if pose.stale)
    assert 0.5 < noticed - (101 + ahead) < 1
    assert all("'map' to 'odom' has stopped" in p.stale for t, p in outcomes[:360] if t > noticed)


def test_a_slow_localiser_is_not_dead():
    outcomes = drive(lambda t: t, seconds=8, amcl_rate=0.5)
    assert not any(pose.stale for t, pose in outcomes if t > 102)


def test_the_yaw_is_turned_into_the_map_frame_and_the_twist_is_not():
    locator = Locator(chain([1.0], lambda t: planar(0, 0, math.pi / 2)))
    locator.add(Measurement(1.0, "odom", (1, 0, 0), 0.0, about_z(0.5), (1.0, 0.0, 0.2), 0.1))
    locator.add(Measurement(1.0, "odom", (1, 0, 0), 0.0))
    locator.follow("odom", 0.0)
    full, bare, followed = locator.drain("map", 0.0)
    assert np.allclose(full.point, (0, 1, 0))
    assert (full.twist, full.position_sd) == ((1.0, 0.0, 0.2), 0.1)
    assert (full.yaw, bare.yaw, followed.yaw) == pytest.approx(
        (0.5 + math.pi / 2, None, math.pi / 2)
    )
