"""Missions: how they are assigned, how they stand, and the warning when one is left."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import with_door_closed
from intent_monitor.world.regions import Region
from support.files import STORE, pose, write_bag
from support.lanes import CROSSED, EAST, MIDDLE, WEST, A, B, C, D, nav2, write_site
from support.scenes import along, resting, room, run

DEVIATION = "mission_deviation"
JOB = "F(b & F c)"
RIGHT = A, WEST, MIDDLE, B, MIDDLE, EAST, C
WRONG = A, WEST, MIDDLE, D


@pytest.fixture
def scene(tmp_path):
    intents = {"formulas": [{"name": "night round", "ltl": JOB}]}
    return load_scene(write_site(tmp_path, intents=intents))


@pytest.fixture(params=["lanes", "cells"])
def either(request, scene):
    """On cells, walls leave only the ways of the lanes."""
    walls = [(4, 6, 9, 12), (11, 6, 16, 12), (0, 0, 9, 4), (11, 0, 20, 4)]
    return scene if request.param == "lanes" else replace(scene, lanes=None, map=room(walls=walls))


def assigned(scene, mission=JOB):
    monitor = Monitor(scene)
    monitor.assign("robot", mission)
    return monitor


def drive(*corners, **options):
    return along(*corners, **{"rate": 5, "jitter": 0.02, **options})


def warnings(results):
    return [(r, alert) for r in results for alert in r.alerts if alert.kind == DEVIATION]


@pytest.mark.parametrize("rate", [1, 10])
def test_a_mission_is_followed_to_its_end_and_raises_nothing(either, rate):
    results = run(assigned(either), drive(*RIGHT, speed=0.5, rate=rate))
    missions = [result.mission for result in results]
    assert not warnings(results)
    assert list(dict.fromkeys(mission.next for mission in missions)) == ["b", "c", None]
    assert (missions[0].progress, missions[0].time) == (0, math.inf)
    assert missions[len(missions) // 3].progress == pytest.approx(0.37, abs=0.06)
    assert missions[len(missions) // 3].time == pytest.approx(37, abs=5)
    assert missions[-1][:7] == (JOB, missions[0].ltl, 1, ("b", "c"), None, 0, True)


@pytest.mark.parametrize("rate", [1, 10])
def test_a_wrong_turn_is_a_warning_before_the_wrong_station(either, rate):
    result, alert = warnings(run(assigned(either), drive(*WRONG, speed=0.5, rate=rate)))[0]
    assert 2.9 < result.position[1] < 5
    assert (alert.severity, alert.target, alert.detail) == ("warning", JOB, "seems to go to d")


def test_a_skipped_stop_is_a_deviation(either):
    result, alert = warnings(run(assigned(either), drive(A, WEST, EAST, C)))[0]
    assert result.position[0] < 15
    assert alert.detail == "seems to go to c"


def test_the_warning_ends_when_the_robot_turns_back(either):
    results = run(assigned(either), drive(*WRONG, MIDDLE, (10, 8)))
    assert warnings(results)
    assert not warnings(results[-1:])


@pytest.mark.parametrize("rate", [1, 10])
def test_waiting_is_no_deviation(either, rate):
    before = drive(A, WEST, MIDDLE, rate=rate)
    wait = resting(before[-1], 120, rate)
    wait[:, 1:] += np.random.default_rng(0).normal(0, 0.03, (len(wait), 2))
    after = drive(*RIGHT[2:], rate=rate, start=wait[-1, 0] + 1 / rate)
    results = run(assigned(either), np.vstack([before, wait, after]))
    assert results[-1].mission.complete
    assert not warnings(results)


@pytest.mark.parametrize("gap", [5, 10, 20])
def test_a_gap_in_the_poses_is_no_deviation(either, gap):
    before = drive(WEST, (6, 5), rate=10, jitter=0)
    after = drive((6.5, 5), EAST, C, rate=10, jitter=0, start=before[-1, 0] + gap)
    assert not warnings(run(assigned(either, "F c"), np.vstack([before, after])))


def test_a_station_may_be_called_1(tmp_path):
    scene = load_scene(write_site(tmp_path, nav2(names={3: "0", 5: "1"})))
    assert assigned(scene, "F 1").update("robot", 0, *A).mission.next == "1"


@pytest.mark.parametrize("lanes", [True, False])
@pytest.mark.parametrize("side", [3.8, 6.2])
def test_going_round_an_obstacle_is_no_deviation(scene, lanes, side):
    monitor = assigned(scene if lanes else replace(scene, lanes=None), "F c")
    rows = drive(WEST, (5, 5), (5.5, side), (7.5, side), (8, 5), EAST, C)
    assert not warnings(run(monitor, rows))


def test_a_robot_may_cross_a_station_on_the_way_to_its_node(tmp_path):
    monitor = assigned(load_scene(write_site(tmp_path, CROSSED)), "F(dock & F a)")
    there = MIDDLE, B, (14, 9), (14, 5)
    results = run(monitor, drive(EAST, *there, *there[::-1], WEST, A))
    assert results[-1].mission.complete
    assert not warnings(results)


def test_a_plan_alone_is_a_mission(scene):
    def along_the_plan(*corners):
        monitor = Monitor(replace(scene, lanes=None))
        monitor.set_plan("robot", RIGHT[:4])
        return run(monitor, drive(*corners))

    kept = along_the_plan(*RIGHT[:4])
    assert not warnings(kept)
    assert (kept[9].mission.name, kept[9].mission.next) == ("plan", "b")
    assert kept[-1].mission.complete
    result, alert = warnings(along_the_plan(*WRONG))[0]
    assert result.position[1] > 2.5
    assert (alert.target, alert.detail) == ("plan", "seems to go to d")


def test_a_plan_to_the_next_goal_excuses_a_long_way_round(scene):
    way, monitor = (MIDDLE, EAST, C, B), assigned(scene, "F b")
    assert warnings(run(assigned(scene, "F b"), drive(*way)))
    monitor.set_plan("robot", way)
    assert not warnings(run(monitor, drive(*way)))


def test_what_a_mission_forbids_breaks_it(scene):
    results = run(assigned(scene, "G !d"), drive(*WRONG))
    result, alert = warnings(results)[0]
    assert result.position[1] < 2.8
    assert (alert.happened, alert.severity, alert.detail) == (True, "warning", "entered d")
    assert results[-1].mission.broken


def test_a_mission_may_change_or_end_at_any_time(scene):
    monitor, rows = assigned(scene), drive(A, WEST, EAST, C)
    results = run(monitor, rows[:40])
    monitor.assign("robot", "F c")
    results += run(monitor, rows[40:-10])
    monitor.assign("robot", None)
    results += run(monitor, rows[-10:])
    assert not warnings(results)
    assert [results[n].mission.next for n in (39, 40)] == ["b", "c"]
    assert results[-1].mission is None


def test_the_same_mission_again_goes_on_unless_it_is_over(scene):
    monitor, rows = assigned(scene), drive(*RIGHT)
    run(monitor, rows[:100])
    monitor.assign("robot", JOB)
    assert run(monitor, rows[100:-1])[-1].mission.complete
    monitor.assign("robot", JOB)
    assert run(monitor, rows[-1:])[0].mission.next == "b"


@pytest.mark.parametrize("name", ["night round", "reach b"])
def test_a_mission_may_be_the_name_of_an_intent(scene, name):
    result = run(assigned(scene, name), drive(A, WEST))[-1]
    assert (result.mission.name, result.mission.next) == (name, "b")
    assert result.intents[name] > 0.85
    assert sum(result.intents.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("mission", "words"),
    [
        ("F e", "'e'"),
        ("F(b &", "syntax"),
        ("F(a & b)", "never be satisfied"),
        ("night rond", "night round"),
        ("c", r"F c"),
        (7, "must be text"),
    ],
)
def test_a_bad_mission_is_refused_and_the_last_one_stays(scene, mission, words):
    monitor = assigned(scene)
    with pytest.raises(MonitorError, match=words):
        monitor.assign("robot", mission)
    assert monitor.update("robot", 0, *A).mission.name == JOB


def test_a_mission_that_begins_in_its_first_station_has_visited_it(tmp_path):
    scene = load_scene(write_site(tmp_path, nav2(names={3: "Pick 1", 5: "Büro"})))
    mission = assigned(scene, 'F("Pick 1" & F Büro)').update("robot", 0, *A).mission
    assert (mission.visited, mission.next) == (("Pick 1",), "Büro")


@pytest.mark.parametrize("t", [100, -100], ids=["silence", "restart"])
def test_a_robot_that_reappears_in_a_station_has_reached_it(scene, t):
    monitor = assigned(scene)
    run(monitor, drive(A, WEST))
    results = run(monitor, resting((t, *B), 1))
    assert results[-1].mission.visited == ("b",)
    assert not warnings(results)


def test_the_scene_states_a_mission_until_another_is_assigned(tmp_path):
    def stating(mission):
        return load_scene(write_site(tmp_path, agents={"robot": {"mission": mission}}))

    monitor = Monitor(stating(JOB))
    assert monitor.update("robot", 0, *A).mission.name == JOB
    monitor.assign("robot", "F d")
    monitor.set_scene(stating(JOB))
    assert monitor.update("robot", 1, *A).mission.name == "F d"
    monitor.set_scene(stating("F c"))
    assert monitor.update("robot", 2, *A).mission.name == "F c"
    with pytest.raises(MonitorError, match=r"scene\.yaml.*agent 'robot'.*'e'"):
        stating("F e")


def test_a_mission_outlasts_a_change_of_scene(scene):
    monitor, rows = assigned(scene), drive(*RIGHT)
    run(monitor, rows[:100])
    regions = Region.circle("new", 6, 2, 1), *scene.regions[::-1]
    monitor.set_scene(replace(scene, regions=regions, map=room(walls=[(5, 7, 6, 8)])))
    results = run(monitor, rows[100:])
    assert (results[0].mission.visited, results[0].mission.next) == (("b",), "c")
    assert results[-1].mission.complete
    assert not warnings(results)


def test_a_mission_whose_region_is_gone_says_so_until_it_is_back(scene):
    monitor = assigned(scene, "F d")
    monitor.set_scene(replace(scene, regions=scene.regions[:3]))
    [(_, alert)] = warnings([monitor.update("robot", 0, *A)])
    assert "cannot be watched" in alert.detail
    monitor.set_scene(scene)
    assert not warnings(run(monitor, drive(A, WEST, start=1))[-1:])


def test_replay_reads_missions_from_a_bag(command, tmp_path):
    text = STORE.types["std_msgs/msg/String"]
    messages = [(t, "/amr/pose", pose(t, x, y)) for t, x, y in drive(*WRONG, start=1)]
    orders = {2.1: JOB, 14.7: ""}
    messages += [(t, "/amr/mission", text(order)) for t, order in orders.items()]
    write_bag(tmp_path / "bag", messages)
    replay = "replay", write_site(tmp_path), tmp_path / "bag"
    lines = [json.loads(line) for line in command(*replay, "--json")[1].splitlines()]
    names = [line["mission"] and line["mission"]["name"] for line in lines]
    assert [names[n] for n in (0, 10, -1)] == [None, JOB, None]
    assert DEVIATION in {alert["kind"] for line in lines for alert in line["alerts"]}
    assert DEVIATION in command(*replay, "--report", tmp_path / "report.html")[1]
    assert "next b" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_demos_robot_does_its_delivery_without_a_deviation():
    rows = np.loadtxt(SCENE.with_name("track.csv"), delimiter=",", skiprows=1, usecols=(0, 2, 3))
    scene, closes = load_scene(SCENE), np.flatnonzero(rows[:, 1] > 3.7)[0]
    monitor = assigned(scene, "delivery")
    results = run(monitor, rows[:closes])
    monitor.set_scene(replace(scene, map=with_door_closed(scene.map)))
    results += run(monitor, rows[closes:])
    assert results[-1].mission.visited == ("shelves", "packing")
    assert not warnings(results)
