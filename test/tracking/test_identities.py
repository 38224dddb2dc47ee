import numpy as np
import pytest

from support.scenes import DATA, needs_data
from support.trackers import FLEET, PEOPLE, POSES


def walk(topic, agents_at, seconds=2.0, type_name=PEOPLE):
    return [topic.list(10 + t, agents_at(t), type_name) for t in np.arange(0, seconds, 0.1)]


def test_an_id_that_changes_keeps_its_name(topic):
    def agents(t):
        old = {"4": (t, 0)} if t < 1.25 else {}  # which lingers beside the new one
        return old | ({"9": (t + 0.05, 0)} if t > 1 else {})

    crowds = walk(topic, agents, seconds=3)
    assert {(*crowd.names, *crowd.left) for crowd in crowds} == {("people/4",)}


def test_a_new_id_after_a_gap_keeps_the_name_too(topic):
    crowds = walk(topic, lambda t: {} if 1 < t < 1.7 else {int(t > 1): (1.4 * t, 0)}, seconds=3)
    assert {name for crowd in crowds for name in crowd.names + crowd.left} == {"people/0"}


def test_ids_that_only_count_the_list_are_seen_through(topic):
    crowds = walk(topic, lambda t: {int(t > 1): (t, 0), int(t <= 1): (t, 3)})
    assert {tuple(crowd.names) for crowd in crowds} == {("people/0", "people/1")}


def test_an_id_outlasts_a_jump_and_any_speed(topic):
    crowds = walk(topic, lambda t: {"car": (30 * t, 50 * (t > 1))})
    assert {(*crowd.names, *crowd.left) for crowd in crowds} == {("people/car",)}


def test_people_who_cross_without_ids_keep_their_names(topic):
    crowds = walk(topic, lambda t: {1: (t, t), 2: (t + 0.1, 2 - t)}, type_name=POSES)
    assert {tuple(crowd.names) for crowd in crowds} == {("people/1", "people/2")}


def test_someone_who_is_missed_leaves_after_a_second_and_once(topic):
    crowds = walk(topic, lambda t: {} if t else {"ann": (0, 0)})
    assert [(round(c.t, 1), c.left) for c in crowds if c.left] == [(11.1, ["people/ann"])]


def test_time_that_starts_again_leaves_nobody_behind(topic):
    topic.list(100, {"ann": (0, 0)})
    assert topic.list(1, {"bob": (9, 9)}).left == ["people/ann"]


def test_a_name_never_equals_a_named_agents(topic):
    topic.robot_at(1, 9, 9, name="people/ann")
    assert topic.list(1, {"ann": (0, 0)}).names == ["people/ann_2"]


@pytest.mark.parametrize("type_name", [PEOPLE, POSES, FLEET])
def test_the_robots_own_detection_is_dropped_but_not_someone_who_walks_into_it(topic, type_name):
    rng = np.random.default_rng(0)

    def agents(t):
        topic.robot_at(10 + t - 0.15, 1.5 * (t - 0.15), 0)
        return {"own": (1.5 * t, 0) + rng.normal(0, 0.1, 2) * (t > 0.2), "other": (4.5, 3.1 - t)}

    crowds = walk(topic, agents, seconds=3.05, type_name=type_name)
    assert all(crowd.points[:, 0].tolist() == [4.5] for crowd in crowds)


@pytest.mark.parametrize("type_name", [PEOPLE, FLEET])
@pytest.mark.parametrize("mislocalised", [False, True])
def test_a_robot_that_is_localised_late_is_recognised_then(topic, type_name, mislocalised):
    if mislocalised:
        topic.robot_at(1.0, 0, 0)
    [name] = topic.list(1.0, {"7": (5, 5)}, type_name).names
    topic.robot_at(1.1, 5, 5)
    crowd = topic.list(1.1, {"7": (5, 5)}, type_name)
    assert (crowd.names, crowd.doubles) == ([], [name])


def test_a_long_robots_own_detection_may_be_at_its_nose_but_not_beside_it(topic):
    long = [[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]
    topic.robot_at(1, 5, 5, yaw=np.pi / 2, footprint=long)
    assert topic.list(1, {"nose": (5, 5.85), "beside": (5.6, 5)}).names == ["people/beside"]
    touching = walk(topic, lambda t: {"beside": (5.3, 5)}, seconds=2)
    assert all(crowd.names for crowd in touching)


def test_noise_does_not_make_someone_beside_the_robot_its_own_detection(topic):
    topic.robot_at(10, 0, 0)
    rng = np.random.default_rng(0)
    crowds = walk(topic, lambda t: {1: rng.normal((0.5, 0), 0.1)}, seconds=60)
    assert all(crowd.names for crowd in crowds)


def test_a_fleet_robot_with_a_named_agents_name_is_that_agent(topic):
    topic.robot_at(1, 0, 0, name="amr_1")
    assert topic.list(1, {"amr_1": (3, 0)}, FLEET).names == []


def share_that_keeps_its_name(new_topic, paths, seed=0):
    """Of consecutive detections, with no ids, 10 cm of noise and one in ten missing."""
    rng, kept = np.random.default_rng(seed), []
    for path in paths:
        rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
        rows, topic, last = np.sort(rows, order="t"), new_topic(), {}
        for frame in np.split(rows, np.flatnonzero(np.diff(rows["t"])) + 1):
            seen = rng.permutation(frame[rng.random(len(frame)) >= 0.1])
            points = np.c_[seen["x"], seen["y"]] + rng.normal(0, 0.1, (len(seen), 2))
            crowd = topic.list(1 + frame["t"][0], dict(enumerate(points)), POSES)
            names = dict(zip(map(tuple, crowd.points), crowd.names, strict=True))
            for person, point in zip(seen["agent"], points, strict=True):
                name = names.get(tuple(point))
                if person in last:
                    kept.append(name is not None and name == last[person])
                last[person] = name
    return np.mean(kept)


@needs_data
@pytest.mark.parametrize("files", ["eth/eth.csv", "thor/exp*.csv"])
def test_real_walkers_without_ids_keep_their_names(new_topic, files):
    assert share_that_keeps_its_name(new_topic, sorted(DATA.glob(files))) >= 0.95
