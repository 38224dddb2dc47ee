import math
from types import SimpleNamespace

import numpy as np
import pytest

from intent_monitor.base.errors import MonitorError, TransformError
from intent_monitor.tracking.adapters import TRACKER_TYPES
from support.frames import planar
from support.trackers import AUTOWARE, DETECTIONS, FLEET, PEOPLE, POSES, ZED, bag_message, store


@pytest.mark.parametrize("type_name", TRACKER_TYPES)
def test_each_type_lists_agents_who_come_and_go(topic, type_name):
    def send(t, agents):
        data = store().serialize_cdr(bag_message(type_name, t, agents), type_name)
        [crowd] = topic.send(store().deserialize_cdr(data, type_name))
        return crowd

    first = send(10.0, {1: (1, 2, 0.5), 2: (5, 6, 0.5)})
    assert (first.t, first.points.tolist(), first.left) == (10, [[1, 2], [5, 6]], [])
    assert first.kinds == ["robot" if type_name == FLEET else "person"] * 2
    yaw = math.nan if type_name in (PEOPLE, ZED) else 0.5
    assert first.yaws == pytest.approx([yaw, yaw], nan_ok=True)
    assert send(10.1, {2: (5.1, 6), 1: (1.1, 2)}).names == first.names[::-1]
    empty = send(11.2, {})
    left = set() if type_name == FLEET else set(first.names)  # a fleet's robot only falls silent
    assert (empty.names, empty.points.shape, set(empty.left)) == ([], (0, 2), left)


@pytest.mark.parametrize("type_name", TRACKER_TYPES)
def test_a_position_that_is_not_finite_costs_only_itself(topic, type_name):
    error, crowd = topic.send(bag_message(type_name, 1, {1: (math.nan, 2), 2: (5, 6)}))
    assert "not finite" in str(error)
    assert crowd.points.tolist() == [[5, 6]]


def test_a_list_of_unusable_positions_is_not_an_empty_room(topic):
    with pytest.raises(MonitorError, match="1 of 1 positions are not finite"):
        topic.list(1, {1: (math.inf, 2)})
    [error] = topic.send(bag_message(FLEET, 1, {1: (math.nan, 2)}))
    assert isinstance(error, MonitorError)


@pytest.mark.parametrize("type_name", [DETECTIONS, POSES, AUTOWARE])
def test_an_orientation_that_was_left_out_is_no_yaw(topic, type_name):
    topic.tree.add("map", "camera", None, planar(0, 0, 1.0))
    assert np.isnan(topic.list(1, {1: (1, 2)}, type_name, "camera").yaws).all()


def test_a_moving_sensor_is_placed_at_the_stamp(topic):
    for t in (1.0, 2.0):
        topic.tree.add("map", "camera", t, planar(t, 0, math.pi / 2))
    crowd = topic.list(1.25, {1: (2, 0, 0.5)}, POSES, "/camera")
    assert (*crowd.points[0], *crowd.yaws) == pytest.approx((1.25, 2, 0.5 + math.pi / 2))
    [error] = topic.send(bag_message(POSES, 1.3, {1: (2, 0)}, "lidar"))
    assert isinstance(error, TransformError)
    assert topic.list(0, {}, POSES, frame="").t == 500


@pytest.mark.parametrize(
    ("class_id", "kind"),
    [("Person", "person"), ("mobile_robot", "robot"), ("cart", "default"), ("0", "default")],
)
def test_the_likeliest_class_gives_the_kind(new_topic, class_id, kind):
    message = bag_message(DETECTIONS, 1, {1: (1, 2), 2: (3, 4)})
    first, second = message.detections
    second.results[0].hypothesis.class_id, second.results[0].hypothesis.score = class_id, 0.9
    first.results, second.results = first.results + second.results, []
    [crowd] = new_topic(kind="default").send(message)
    assert crowd.kinds == [kind, "default"]


def test_a_detection_may_hold_the_header_and_its_hypothesis_the_pose(topic):
    message = bag_message(DETECTIONS, 0, {"": (0, 0)}, frame="")
    [detection] = message.detections
    detection.header, detection.bbox.size.z = bag_message(POSES, 7, {}).header, 0.0
    detection.results[0].pose.pose.position.x = 3.0
    [crowd] = topic.send(message)
    assert (crowd.t, crowd.names, crowd.points.tolist()) == (7, ["people/1"], [[3, 0]])


def test_detections_with_the_fields_of_ros_1(topic):
    message = bag_message(DETECTIONS, 1, {1: (1, 2)})
    [detection] = message.detections
    result = SimpleNamespace(id=3, score=0.9, pose=detection.results[0].pose)
    message.detections = [SimpleNamespace(results=[result], bbox=detection.bbox)]
    [crowd] = topic.send(message)
    assert (crowd.kinds, crowd.points.tolist()) == (["person"], [[1, 2]])


def test_zeds_guess_is_no_pose_and_its_end_is_a_departure(topic):
    def send(t, state):
        message = bag_message(ZED, t, {7: (1, 2)})
        message.objects[0].tracking_state = state
        [crowd] = topic.send(message)
        return crowd.names, crowd.left

    assert send(1, 1) == (["people/7"], [])
    assert [send(t, 2) for t in (2, 3)] == [([], [])] * 2
    assert send(3.1, 3) == ([], ["people/7"])


def test_zed_without_tracking_gives_everyone_the_same_id(topic):
    message = bag_message(ZED, 1, {1: (1, 2), 2: (3, 4)})
    for item in message.objects:
        item.label_id, item.tracking_available, item.tracking_state = -1, False, 0
    assert topic.send(message)[0].names == ["people/1", "people/2"]


def test_autowares_classes(topic):
    message = bag_message(AUTOWARE, 1, {k: (k, 0) for k in range(4)})
    for item, label in zip(message.objects, (1, 7, 10, 0), strict=True):
        item.classification[0].label = label
    [crowd] = topic.send(message)
    assert (crowd.kinds, crowd.points[:, 0].tolist()) == (["robot", "person", "person"], [0, 1, 3])


def test_each_robot_of_a_fleet_has_its_own_time_and_level(topic, new_topic):
    message = bag_message(FLEET, 5, {"a": (1, 1), "b": (2, 2), "c": (1, 1)})
    message.robots[1].location.t.sec, message.robots[2].location.level_name = 4, "L2"
    crowds = topic.send(message)
    assert "of level 'L1', so 'L2' is left out" in topic.remarks
    assert [(crowd.t, crowd.names) for crowd in crowds] == [
        (4, ["b"]),
        (5, ["a"]),
    ]
    assert [crowd.names for crowd in new_topic(level="L2").send(message)] == [["c"]]


def test_a_fleets_robots_with_stamps_close_together_are_one_crowd(topic):
    message = bag_message(FLEET, 5, {"a": (1, 1), "b": (3, 1), "c": (5, 1)})
    message.robots[0].location.t.nanosec = 50_000_000
    [crowd] = topic.send(message)
    assert (crowd.t, crowd.names, list(crowd.times)) == (5.05, ["b", "c", "a"], [5, 5, 5.05])


def test_fleets_share_a_topic(topic):
    ours, theirs, again = (bag_message(FLEET, t, {"a": (t, 1)}) for t in (5, 5.1, 5.2))
    theirs.name = "other"
    crowds = [topic.send(message)[0] for message in (ours, theirs, again)]
    assert [(*c.names, *c.left) for c in crowds] == [("a",), ("a_2",), ("a",)]
