import math

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore

from intent_monitor.files.raw_tf import read_raw_transforms
from intent_monitor.tracking.messages import read_pose, read_transforms
from intent_monitor.world.frames import FrameTree
from support.files import pose, transform

STORE = get_typestore(Stores.ROS2_JAZZY)


def make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def odometry(speed=0.0, turn=0.0, covariance=(0, 0, 0)):
    stamped, matrix = pose(1, 2, 3), np.zeros(36)
    matrix[[0, 1, 7]] = covariance
    linear, angular = (make("geometry_msgs/Vector3", *v) for v in ((speed, 0, 0), (0, 0, turn)))
    twist = make("geometry_msgs/Twist", linear, angular)
    return make(
        "nav_msgs/Odometry",
        stamped.header,
        "base_link",
        make("geometry_msgs/PoseWithCovariance", stamped.pose, matrix),
        make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
    )


def test_odometry_gives_its_yaw_twist_and_worst_deviation():
    message = odometry(0.5, 0.1, (0.05, 0.04, 0.05))
    q = message.pose.pose.orientation
    q.z, q.w = math.sin(0.2), math.cos(0.2)
    seen = read_pose(message, 0)
    assert (seen.yaw, *seen.twist, seen.position_sd) == pytest.approx((0.4, 0.5, 0, 0.1, 0.3))


@pytest.mark.parametrize(
    "message",
    [pose(1, 2, 3), odometry(), odometry(math.nan, 0, (-1, 0, 1)), odometry(0, 0, (math.inf,) * 3)],
)
def test_fields_that_were_left_out_are_unknown(message):
    getattr(message.pose, "pose", message.pose).orientation.w = 0.0
    seen = read_pose(message, 0)
    assert (seen.point, seen.yaw, seen.twist, seen.position_sd) == ((2, 3, 0), None, None, None)


def tf(t, *links):
    return make("tf2_msgs/TFMessage", [transform(t, *link).transforms[0] for link in links])


def serialised(message, little_endian=True):
    return bytes(STORE.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))


def read_raw(message, tree, now):
    return read_raw_transforms(serialised(message), tree, now)


@pytest.mark.parametrize("read", [read_transforms, read_raw])
@pytest.mark.parametrize("now", [1.0, None])
def test_a_bad_transform_costs_only_itself(read, now):
    tree = FrameTree()
    tree.moved_at("odom")
    [error] = read(tf(1, ("map", "odom", math.nan, 0), ("map", "odom", 4, 0)), tree, now)
    assert "'map' to 'odom' is malformed" in str(error)
    assert tree.lookup("odom", "map", 1).translation == (4, 0, 0)


@pytest.mark.parametrize("little_endian", [True, False])
def test_raw_transforms_equal_decoded_ones_at_any_alignment(little_endian):
    rng, raw, decoded = np.random.default_rng(0), FrameTree(), FrameTree()
    names = ["/map", *("ö" + "f" * length for length in rng.permutation(17))]
    for t in (1.25, 2.5):
        message = tf(t, *((*names[k : k + 2], *rng.normal(size=2)) for k in range(17)))
        assert read_raw_transforms(serialised(message, little_endian), raw, 9.0) == []
        read_transforms(message, decoded, 9.0)
    assert raw.lookup(names[-1], "map", 2.0) == decoded.lookup(names[-1], "map", 2.0)


def test_only_frames_in_use_are_decoded():
    tree = FrameTree()
    tree.moved_at("odom")
    assert read_raw(tf(1, ("odom", "wheel", math.nan, 0)), tree, 1.0) == []
    assert tree.moved_at("wheel") is None


def test_a_message_cut_anywhere_is_an_error():
    data = serialised(tf(1, ("map", "odom", 1, 0), ("odom", "base_link", 1, 0)))
    for length in range(len(data)):
        [error] = read_raw_transforms(data[:length], FrameTree(), 1.0)
        assert "cut short" in str(error)
