"""Who is there, where, and how big: what detectors and odometry send, through replay."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from intent_monitor import MonitorError
from intent_monitor.files.bags.decoding import decode
from intent_monitor.files.bags.records import Channel, Message
from intent_monitor.files.definitions import OLDER_RMF
from intent_monitor.tracking.classes import Classes
from intent_monitor.tracking.options import Similarity
from intent_monitor.world.profile import Profile
from support.drives import (
    EPOCH,
    Replay,
    detections,
    odometry,
    polygon,
    room,
    thing,
    ticks,
    transform,
)
from support.scenes import room as room_map
from support.trackers import FLEET, bag_message, store

LONG_NOSE = Profile("robot", footprint=((1.2, 0.4), (-0.4, 0.4), (-0.4, -0.4), (1.2, -0.4)))
LONG_TAIL = Profile("robot", footprint=[(-x, y) for x, y in LONG_NOSE.footprint])
TRUCK = {"label": "truck", "size": (7.0, 2.4, 2.8), "z": 1.4}


def drive(seconds=8.0, y=6):
    """The robot `odom` at 1 m/s from x = 2."""
    return [(t, "/odom", odometry(t, 2 + t, y)) for t in ticks(seconds)]


def lists(things_at, topic="/people", seconds=8.0, start=0.03, frame="map", rate=10):
    return [
        (t, topic, detections(t, things_at(t), frame)) for t in ticks(seconds, rate, start).tolist()
    ]


def on_board(things_at):
    """A camera at the robot's centre."""
    poses = [(t, "/tf", transform(t, "map", "base_link", 2 + t, 6)) for t in ticks(7)]
    return poses + lists(things_at, seconds=6.6, frame="base_link")


@pytest.mark.parametrize("topics", [[], ["r2=/odom", "r1=/odom"]])
def test_robots_that_share_an_odometry_topic_are_told_apart(tmp_path, topics):
    messages = [(t, "/odom", odometry(t, 4 + t, 6, 0, "r1/base_link")) for t in ticks(6)]
    messages += [(t, "/odom", odometry(t, 16 - t, 6, math.pi, "r2_base_link")) for t in ticks(6)]
    replay = Replay(tmp_path, messages, topics=topics)
    assert set(replay.kinds) == {"r1", "r2"}
    assert replay.stops("r1")[0] < 9 and replay.stops("r2")[0] > 11


def test_robots_that_share_a_topic_and_cannot_be_told_apart_are_named(tmp_path):
    messages = [(t, "/odom", odometry(t, 4 + t, 6)) for t in ticks(3)]
    messages += [(t, "/odom", odometry(t, 16 - t, 6)) for t in ticks(3, start=0.05)]
    assert "two robots" in Replay(tmp_path, messages).doubts


@pytest.mark.parametrize("links", [("base_link", "lidar", 1), ("lidar", "base_link", -1)])
def test_odometry_of_a_mounted_sensor_is_moved_to_the_base(tmp_path, links):
    *frames, way = links  # the lidar is 0.5 m ahead of the centre, and faces left
    mount = (0.5, 0, math.pi / 2) if way > 0 else (0, 0.5, -math.pi / 2)
    messages = [(-1, "/tf_static", transform(0, *frames, *mount))]
    for t in ticks(3):  # the robot turns on the spot
        place = 5 + 6j + 0.5 * cmath.exp(1j * t)
        lidar = odometry(t, place.real, place.imag, t + math.pi / 2, "lidar", (0.5, 0.0, 1.0))
        messages += [(t, "/odom", lidar), (t + 0.05, "/odom", odometry(t + 0.05, 5, 6, t + 0.05))]
    results = Replay(tmp_path, messages).of("odom")
    assert len(results) == 60
    np.testing.assert_allclose(
        [(*r.position, *r.velocity) for r in results], [(5, 6, 0, 0)] * 60, atol=0.01
    )
    assert [r.yaw for r in results] == pytest.approx(ticks(3, 20))


@pytest.mark.parametrize(
    ("profile", "twist"), [(LONG_NOSE, 0.0), (LONG_TAIL, 0.0), (LONG_TAIL, -1.0)]
)
def test_without_a_heading_the_longer_end_leads(tmp_path, profile, twist):
    poses = [(t, "/odom", odometry(t, 7 - t, 6, twist=(twist, 0.0, 0.0))) for t in ticks(6)]
    assert Replay(tmp_path, poses, room(odom=profile)).stops("odom")[0] > 1.4 + 0.7


def test_a_robot_whose_twist_says_that_it_reverses_keeps_its_heading(tmp_path):
    poses = [(t, "/odom", odometry(t, 7 - t, 6, twist=(-1.0, 0.0, 0.0))) for t in ticks(2)]
    assert Replay(tmp_path, poses, room(odom=LONG_NOSE)).results[-1].yaw == 0


@pytest.mark.parametrize(("nose", "first_stop"), [(2.0, (15.5, 17.1)), (0.05, (17.5, 18.8))])
def test_the_published_footprint_counts_but_never_shrinks_the_stated_one(
    tmp_path, nose, first_stop
):
    def outline(t):
        front = nose if t > 1 else 0.31
        return [(14 + t + x, 6 + y) for x in (-0.31, front) for y in (-0.31, 0.31)]

    messages = [(t, "/odom", odometry(t, 14 + t, 6)) for t in ticks(5.5)]
    topic = "/local_costmap/published_footprint"
    messages += [(t, topic, polygon(t, outline(t))) for t in ticks(5.5, 2, start=0.04)]
    stops = Replay(tmp_path, messages, room(odom=Profile("robot", 0.3))).stops("odom")
    assert first_stop[0] < stops[0] < first_stop[1]


@pytest.mark.parametrize(
    ("label", "yaw"), [("truck", math.pi / 2), ("7", -math.pi / 2), ("rack", 1.5)]
)
def test_a_box_has_its_size(tmp_path, label, yaw):
    def truck(t):
        flip = math.pi * (round(10 * t) % 3 == 0)
        return [thing(11.2, 8.5, **TRUCK | {"label": label}, yaw=yaw + flip)]

    replay = Replay(tmp_path, drive(7.5) + lists(truck, seconds=7.5))
    assert 7.5 < replay.stops("odom")[0] <= 9.1
    assert not replay.stops("people/1")


@pytest.mark.parametrize(("size", "stopped"), [((0.5, 1.8, 0.3), True), ((0.5, 1.0, 1.8), False)])
def test_someone_who_lies_across_the_way_has_their_length(tmp_path, size, stopped):
    replay = Replay(tmp_path, drive(7.5) + lists(lambda t: [thing(9, 6.9, size=size)], seconds=7.5))
    assert bool(replay.stops("odom")) == stopped


@pytest.mark.parametrize("size", [(0.5, 1.7, 0.4), (0.5, 0.4, 1.7)])
def test_someone_who_stands_before_an_optical_frame_does_not_lie(tmp_path, size):
    mount = transform(0, "map", "optical", 9, 2)
    turn = mount.transforms[0].transform.rotation
    turn.x, turn.w = -math.sqrt(0.5), math.sqrt(0.5)  # its z is the map's y
    person = lists(lambda t: [thing(0, 0, size=size, z=4.9)], frame="optical")
    replay = Replay(tmp_path, [(0, "/tf_static", mount), *drive(), *person])
    assert replay.of("people/1")[-1].position == pytest.approx((9, 6.9))
    assert not replay.stops("odom")


@pytest.mark.parametrize("size", [(1200.0, 800.0, 150.0), (math.nan, 1.0, 1.0), (-1.0, 1.0, 1.0)])
def test_a_box_of_no_real_size_keeps_its_place_and_is_named(tmp_path, size):
    pallet = lists(lambda t: [thing(9, 6, "pallet", size)], seconds=7.5)
    replay = Replay(tmp_path, drive(7.5) + pallet)
    assert replay.of("people/1")[-1].position == pytest.approx((9, 6))
    assert replay.stops("odom")
    assert "sides are not 0 to 30 m" in replay.doubts


def test_a_robots_own_detection_is_named(tmp_path):
    replay = Replay(tmp_path, on_board(lambda t: [thing(0.05, 0)]))
    assert list(replay.kinds) == ["base_link"]
    assert "is taken for that robot" in replay.notes


@pytest.mark.parametrize(
    ("height", "label", "z", "stopped"),
    [
        (1, "tv", 2.6, False),
        (None, "tv", 2.6, True),
        (1, "tv", 1.1, True),
        (1, "person", 2.6, True),
    ],
)
def test_what_hangs_above_a_robot_is_not_in_its_way(tmp_path, height, label, z, stopped):
    screen = lists(lambda t: [thing(9, 6, label, (0.4, 0.4, 0.4), z=z)])
    replay = Replay(tmp_path, drive() + screen, room(odom=Profile("robot", height=height)))
    assert bool(replay.stops("odom")) == stopped


@pytest.mark.parametrize(
    ("rules", "label", "kind"),
    [
        *(([], label, "person") for label in ("Person", "persons", "StandingPerson", "woman")),
        *(([], label, None) for label in ("", "15", "unknown", "class_3")),
        ([], "chair", "object"),
        ([], "AMR", "robot"),
        (["15=person", "*=ignore"], "15", "person"),
        (["15=person", "*=ignore"], "9", "ignore"),
        (["*=ignore"], "", None),
        ([" Tugger = robot"], "tugger", "robot"),
    ],
)
def test_a_class_gives_a_kind(rules, label, kind):
    assert Classes(rules).kind(label) == kind


def test_classes_can_be_filtered_and_a_person_stays_one(tmp_path):
    def things(t):
        return [thing(5, 2, "person" if t < 0.5 else "chair"), thing(8, 2, "9"), thing(9, 9, "tv")]

    replay = Replay(tmp_path, lists(things, seconds=1), classes=["9=ignore"])
    assert replay.kinds == {"people/1": "person", "people/2": "object"}
    assert "9=ignore, chair=object, tv=object" in replay.notes
    with pytest.raises(MonitorError, match="not '9=dog'"):
        Classes(["9=dog"])


@pytest.mark.parametrize("loses_depth", [False, True])
def test_pixels_in_the_box_are_not_metres(tmp_path, loses_depth):
    def person(t):
        detection = thing(150, 160, "15", (80.0, 220.0, 0.01))
        detection.results[0].pose.pose.position.x = 0.0 if loses_depth and t > 4 else 7 - t
        return [detection]

    replay = Replay(tmp_path, on_board(person))
    assert replay.of("people/1")[-1].position == pytest.approx((9, 6), abs=0.05)
    assert 7 < replay.stops("base_link")[0] < 8 < replay.stops("base_link")[-1]


def test_someone_who_never_had_a_depth_is_named_and_keeps_nobody_else_there(tmp_path):
    replay = Replay(tmp_path, on_board(lambda t: [thing(0, 0), *[thing(7 - t, 0)] * (1 < t < 2)]))
    assert "never had a depth" in replay.doubts
    assert replay.of("people/1")[-1].t < EPOCH + 2


@pytest.mark.parametrize("rate", [1, 10])
def test_someone_first_seen_just_ahead_never_becomes_the_robot(tmp_path, rate):
    poses = [(t, "/odom", odometry(t, 2 + 1.2 * t, 6)) for t in ticks(5, rate)]
    person = lists(lambda t: [thing(5.2, 6, "")] * (t > 2), seconds=5)
    assert len(Replay(tmp_path, poses + person).of("people/1")) == 30


@pytest.mark.parametrize(("stays", "stopped"), [(0.5, False), (9, True)])
def test_a_ghost_in_a_wall_stops_nobody_but_someone_who_stays_there_does(tmp_path, stays, stopped):
    def ghosts(t):
        return [thing(3.3 + t // 2 * 2 if stays < 1 else 8, 6.35)] * (t % 2 < stays)

    corridor = replace(room(), map=room_map(walls=[(0, 6.3, 20, 7)]))
    replay = Replay(tmp_path, drive() + lists(ghosts), corridor)
    assert ("agent_collision" in replay.alerts) == stopped


@pytest.mark.parametrize("rates", [(10, 10), (1, 10), (1, 1)])
def test_two_cameras_hand_one_person_over(tmp_path, rates):
    first = lists(lambda t: [thing(3 + t, 3)] * (t < 5), "/cam1", rate=rates[0])
    second = lists(lambda t: [thing(3.2 + t, 3.2)] * (t > 2), "/cam2", start=0.55, rate=rates[1])
    replay = Replay(tmp_path, first + second)
    assert list(replay.kinds) == ["cam1/1"]
    assert replay.results[-1].t > EPOCH + 7.5


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([(5, 3)], [(5, 3.6)]),
        ([(5, 3)], [(5, 3), (5, 3.4)]),
        ([(5, 3, "forklift")], [(5, 3.3, "person")]),
    ],
)
def test_two_cameras_hide_nobody_beside_another(tmp_path, first, second):
    messages = lists(lambda t: [thing(*each) for each in first], "/cam1", 2)
    messages += lists(lambda t: [thing(*each) for each in second], "/cam2", 2, start=0.06)
    assert len(Replay(tmp_path, messages).kinds) == 2


@pytest.mark.parametrize(
    ("other", "agents"),
    [((0.5, 0.1, "car"), 1), ((0.1, 0, "person"), 2), ((1.9, 0, "forklift"), 2)],
)
def test_two_boxes_on_one_vehicle_are_one_agent(tmp_path, other, agents):
    def boxes(t):
        x, y, label = other
        size = (0.4, 0.4, 1.7) if label == "person" else (2.0, 1.0, 2.0)
        return [thing(3 + t, 5, "forklift", (2.0, 1.0, 2.0)), thing(3 + t + x, 5 + y, label, size)]

    assert len(Replay(tmp_path, lists(boxes, seconds=2)).kinds) == agents


def states(robots_at, seconds, rate=5, start=0.0):
    times = ticks(seconds, rate, start)
    return [(t, "/fleet_states", bag_message(FLEET, EPOCH + t, robots_at(t))) for t in times]


def test_a_camera_that_sees_a_fleets_robot_makes_no_second_agent(tmp_path):
    seen = lists(lambda t: [thing(3 + t / 4, 5, "robot"), thing(6, 5.1)], seconds=6)
    replay = Replay(tmp_path, states(lambda t: {"a": (3 + t / 4, 5)}, 6, rate=1) + seen)
    assert sorted(replay.kinds.values()) == ["person", "robot"]


@pytest.mark.parametrize("rate", [1, 5])
def test_a_fleet_may_list_one_robot_a_message(tmp_path, rate):
    messages = states(lambda t: {"a": (4 + t, 6)}, 6, rate)
    messages += states(lambda t: {"b": (16 - t, 6, math.pi)}, 6, rate, start=0.02)
    replay = Replay(tmp_path, messages)
    assert set(replay.kinds) == {"a", "b"}
    assert replay.stops("a")[0] <= 9 and replay.stops("b")[0] >= 10.9


def test_reference_points_take_a_fleet_onto_the_map(tmp_path):
    points = "[[0, 0, 10, 2], [4, 0, 10, 4], [0, 4, 8, 2]]"
    replay = Replay(tmp_path, states(lambda t: {"a": (2, 2, 0.5)}, 1), reference_points=points)
    last = replay.results[-1]
    assert (*last.position, last.yaw) == pytest.approx((9, 3, 0.5 + math.pi / 2))
    for text in ("[[1, 2]]", "north", "[[0, 0, 0, 0]]", "[[0,0,0,0], [4,0,4,0], [0,4,0,-4]]"):
        with pytest.raises(MonitorError, match="reference points"):
            Similarity.fitted(text)


@pytest.mark.parametrize("older", [False, True])
def test_a_fleet_state_of_any_distribution_is_read_without_its_definition(older):
    types = get_typestore(Stores.ROS2_JAZZY) if older else store()
    for name, fields in OLDER_RMF.items() if older else ():
        types.register(get_types_from_msg(fields, f"rmf_fleet_msgs/msg/{name}"))
    data = types.serialize_cdr(bag_message(FLEET, 5, {"a": (1, 2), "bb": (3, 4)}), FLEET)
    robots = decode(Message(Channel("/fleet_states", FLEET), 0, bytes(data))).robots
    assert [(r.name, r.location.x, r.location.y) for r in robots] == [("a", 1, 2), ("bb", 3, 4)]


@pytest.mark.parametrize(
    ("shift", "named"),
    [
        (lambda n: 0.5 * (n % 2), True),
        (lambda n: 0.3 * (n % 10 == 0), True),
        (lambda n: 0.5 * (n > 30), False),
        (lambda n: np.random.default_rng(n).normal(0, 0.3), False),
    ],
    ids=["in turn", "one is slower", "relocalised", "noisy"],
)
def test_two_localisers_that_fight_are_named(tmp_path, shift, named):
    messages = [(t, "/tf", transform(t, "odom", "base_link", 3 + t / 2, 6)) for t in ticks(6)]
    messages += [(n / 10, "/tf", transform(n / 10, "map", "odom", 0, shift(n))) for n in range(60)]
    assert ("two localisers conflict" in Replay(tmp_path, messages).doubts) == named


def test_a_noisy_tag_is_left_alone_and_still_stopped_in_time(tmp_path):
    errors = np.random.default_rng(0).normal(0, 0.3, (300, 2))
    true_x = 13 + np.maximum(ticks(21.2) - 15, 0)
    rows = zip(ticks(21.2), true_x + errors[:212, 0], 2 + errors[:212, 1], strict=True)
    poses = [(t, "/tag", odometry(t, x, y)) for t, x, y in rows]
    results = Replay(tmp_path, poses, room(tag=Profile("robot", 0.6))).results
    stopped = np.array([any(a.severity == "critical" for a in r.alerts) for r in results])
    assert stopped[:150].mean() <= 0.02
    assert stopped[150:].any() and true_x[150 + stopped[150:].argmax()] <= 19.2 - 0.7


def test_a_track_file_has_classes_and_rivals_too(tmp_path):
    rows = [f"{n / 10},a,3,{3 + n % 2 / 2},forklift\n{n / 10},b,8,8,chair" for n in range(20)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,x,y,kind", *rows]))
    replay = Replay(tmp_path / "a.csv", classes=["chair=ignore"])
    assert replay.kinds == {"a": "robot"}
    assert "a jumps to and fro by 0.5 m" in replay.doubts


def test_nobody_passes_under_a_person_who_was_first_taken_for_something_else(tmp_path):
    head = lists(lambda t: [thing(9, 6, "lamp" if t < 1 else "person", (0.3, 0.3, 0.3), z=1.6)])
    assert Replay(tmp_path, drive() + head, room(odom=Profile("robot", height=1))).stops("odom")


def test_a_depth_of_zero_is_no_place_in_the_map_frame_either(tmp_path):
    replay = Replay(tmp_path, drive() + lists(lambda t: [thing(9, 6) if t < 3 else thing(0, 0)]))
    assert set(replay.kinds) == {"odom", "people/1"}
    assert replay.stops("odom")
