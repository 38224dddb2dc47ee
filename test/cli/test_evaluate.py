import json

import numpy as np
import pytest
import shapely

from intent_monitor.offline.evaluation.prm import random_mission
from intent_monitor.offline.evaluation.steps import judge, true_steps
from support.files import write_map, write_scene, write_track
from support.scenes import along


@pytest.mark.parametrize("seed", range(5))
def test_a_mission_visits_its_goals_and_avoids_the_rest(seed):
    scene, goals, track = random_mission(20, 5, np.random.default_rng(seed))
    touched = {r.name for r in scene.regions if shapely.contains_xy(r.core, *track[:, 1:].T).any()}
    assert touched == goals


def test_steps_are_moves_to_a_neighbouring_cell():
    path = np.array([(0, 0), (0.5, 0), (0.5, 0), (2, 0), (4.5, 2.5)])
    np.testing.assert_allclose(true_steps(path, 1.0), [(0, 0), (1, 0), (2, 0), (3, 1), (4, 2)])


def test_a_hit_is_a_true_cell_of_one_percent():
    def square(points):
        return ((points >= 0) & (points < 5)).all(axis=1) / 25

    assert judge(square, np.zeros(2), np.array([4.5, 1]), np.zeros(2), 1.0) == (True, 25)
    assert judge(square, np.zeros(2), np.array([5.5, 1]), np.zeros(2), 1.0) == (False, 25)


def test_the_papers_evaluation(command, tmp_path):
    write_scene(tmp_path)
    write_track(tmp_path / "run.csv", along((3, 3), (17, 3), (17, 9), rate=2.5))
    status, out, _ = command(
        "evaluate", "--paths", 1, "--thor", tmp_path, "--json", "--plot", tmp_path / "p.png"
    )
    results = json.loads(out)
    assert status == 0
    assert len(results) == 8
    assert (
        results["THÖR"]["inertial"]["hit"]["10"] > 0.7 > results["THÖR"]["grid redraw"]["hit"]["10"]
    )
    assert results["THÖR"]["inertial"]["leads"]["0.75"] == 1
    assert (tmp_path / "p.png").stat().st_size > 10_000


def test_a_site_of_ones_own(command, tmp_path):
    scene = write_scene(tmp_path)
    track = write_track(
        tmp_path / "run.csv", along((3, 6), (13, 6), (17, 3), (17, 9), (3, 3), jitter=0.01)
    )
    results = json.loads(command("evaluate", scene, track, "--json", "--hazards", 0)[1])
    assert results["entries"] > 0
    assert results["monitor"].keys() == results["constant velocity"].keys()
    assert results["monitor"]["mean error [m]"] < 0.5
    assert results["monitor"]["Brier score of restricted entry"] < 0.1
    assert (
        "truth inside the 90% region"
        in command("evaluate", scene, track, "--hazards", 2, "--plot", tmp_path / "p.png")[1]
    )
    assert (
        "nothing to score"
        in command("evaluate", scene, write_track(track, along((3, 3), (5, 3))))[2]
    )


def test_stops_on_ones_own_paths(command, tmp_path):
    ways = {"a": ((2, 6), (18, 6)), "b": ((10, 1), (10, 10))}  # they cross 3 s apart
    rows = [f"{t},{name},{x},{y}" for name, way in ways.items() for t, x, y in along(*way)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,x,y", *rows]))
    out = command("evaluate", write_map(tmp_path), tmp_path / "a.csv", "--json", "--hazards", 4)[1]
    stops = json.loads(out)["stops"]
    assert stops["moving hours"] * 3600 == pytest.approx(25, abs=2)
    assert stops["trials"].items() >= {"obstacles": 2, "zones": 2}.items()
    assert stops["trials"]["meetings"] > 0
    for who in ("monitor", "look-ahead"):
        assert stops[who]["false stops per moving hour"] == 0
        assert stops[who]["zones stopped for in time"] == 1
        assert stops[who]["meetings stopped for in time"] == 1


@pytest.mark.parametrize(("end", "false_stops"), [((11.75, 6), 1), ((13, 6), 0)])
def test_a_stop_is_false_unless_a_violation_follows(command, tmp_path, end, false_stops):
    track = write_track(tmp_path / "a.csv", along((3, 6), end, (8, 6)))
    out = command("evaluate", write_scene(tmp_path), track, "--json", "--hazards", 0)[1]
    assert json.loads(out)["stops"]["false stops"] == false_stops
