"""Recordings of what real sensors send, each with its known result."""

from dataclasses import replace

import pytest

from intent_monitor import load_scene
from support.drives import EPOCH, Replay
from support.scenes import DATA, needs_data

pytestmark = needs_data


def replay(name, scene=None, **choice):
    folder = DATA / "sensors" / name
    file = next(path for path in (folder / "bag.mcap", folder / "track.csv") if path.exists())
    return Replay(file, scene=scene or load_scene(folder / "scene.yaml"), **choice)


@pytest.mark.parametrize(
    ("name", "agent", "by_x"),
    [
        ("repeated_pose", "a", 13.5),
        ("pixels_in_box", "amr", 8),
        ("zero_depth", "amr", 8),
        ("one_robot_a_message", "a", 9),
        ("frozen_robot", "a", 9),
        ("clock_steps_back", "amr", 10.9),
        ("sensor_odom", "amr", 9.9),
        ("parked_truck", "amr", 8.9),
        ("load_footprint", "amr", 9.7),
    ],
)
def test_the_robot_is_stopped_in_time_and_to_the_end(name, agent, by_x):
    played = replay(name)
    stops = played.stops(agent)
    assert by_x - 1.5 < stops[0] <= by_x + 1e-6
    assert stops[-1] == played.of(agent)[-1].position[0]


@pytest.mark.parametrize(
    ("name", "topics", "by"),
    [("clocks_differ", ["r1=/r1/pose", "r2=/r2/pose"], 4.5), ("shared_odom", [], 4.6)],
)
def test_both_robots_are_stopped(name, topics, by):
    played = replay(name, topics=topics)
    for robot in ("r1", "r2"):
        first = next(r for r in played.of(robot) if r.position[0] == played.stops(robot)[0])
        assert 3 < first.t - EPOCH <= by + 1e-5


def test_a_robot_without_a_heading_is_stopped_before_its_nose_touches():
    assert replay("no_heading", topics=["amr=/odometry/gps"]).stops("amr")[0] >= 13.7


@pytest.mark.parametrize(
    ("name", "agents"), [("two_cameras", 2), ("double_box", 1), ("ghosts_in_wall", 1)]
)
def test_each_real_thing_is_one_agent(name, agents):
    played = replay(name)
    assert (len(played.kinds), played.alerts) == (agents, set())


def test_furniture_is_no_person_and_a_screen_overhead_no_obstacle():
    scene = load_scene(DATA / "sensors/furniture/scene.yaml")
    assert replay("furniture").alerts == {"agent_collision"}
    low = replace(scene, agents={"amr": replace(scene.agents["amr"], height=1.0)})
    assert not replay("furniture", low).alerts


def test_two_localisers_are_named():
    assert "two localisers conflict" in replay("two_localisers").doubts


@pytest.mark.parametrize(
    ("name", "agent"), [("parked_tag", "fl"), ("uwb_clear", "cart"), ("uwb_blocked", "cart")]
)
def test_a_radio_tag_is_rarely_stopped(name, agent):
    played = replay(name)
    assert len(played.stops(agent)) <= 0.02 * len(played.results)
