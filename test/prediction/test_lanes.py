"""Forecasts of robots on a route graph."""

from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor, load_scene
from intent_monitor.prediction.forecast import sample_paths
from support.lanes import CROSSED, EDGES, WEST, A, nav2, rmf, write_site
from support.scenes import along

TO_JUNCTION = along(A, WEST, (8, 5), jitter=0.01)


def site(folder, graph=None, **fields):
    return load_scene(write_site(folder, graph, settings={"horizon": 5}, **fields))


def last(scene, rows, kind="robot", mission=None):
    monitor = Monitor(scene)
    monitor.assign("amr", mission)
    return [monitor.update("amr", *row, kind=kind) for row in rows][-1]


def share_near(result, point, metres=1.0):
    """The share of the paths that end near a point."""
    ends = sample_paths(result.forecast).points[:, -1]
    return np.mean(np.linalg.norm(ends - point, axis=1) < metres)


def test_a_forecast_turns_with_its_lane(tmp_path):
    result = last(site(tmp_path), along(A, (3, 6.5)))
    assert result.on_lanes > 0.9
    assert result.forecast.position(5) == pytest.approx((6.5, 5), abs=0.5)


def test_a_forecast_branches_at_a_junction(tmp_path):
    result = last(site(tmp_path), TO_JUNCTION)
    shares = [share_near(result, end) for end in ((10, 8), (13, 5), (10, 2))]
    assert min(shares) > 0.15
    assert sum(shares) > 0.8


def test_a_mission_picks_the_branch(tmp_path):
    assert share_near(last(site(tmp_path), TO_JUNCTION, mission="F b"), (10, 8)) > 0.75


def test_no_path_goes_against_a_one_way_lane(tmp_path):
    graph = nav2(edges=[*(edge for edge in EDGES if edge != (1, 4)), (5, 4)])
    result = last(site(tmp_path, graph), TO_JUNCTION, mission="F b")
    assert share_near(result, (13, 5)) > 0.75
    assert share_near(result, (10, 8)) < 0.1


def test_a_forecast_slows_on_a_lane_with_a_limit(tmp_path):
    graph = rmf()
    graph["levels"]["L1"]["lanes"][EDGES.index((1, 2))][2]["speed_limit"] = 0.3
    result = last(site(tmp_path, graph), TO_JUNCTION, mission="F c")
    assert result.forecast.position(5) == pytest.approx((11.3, 5), abs=0.4)


def test_a_station_is_reached_by_its_node_and_not_by_a_lane_that_crosses_it(tmp_path):
    result = last(site(tmp_path, CROSSED), along(WEST, (8, 5)), mission="F dock")
    assert share_near(result, (10, 8)) > 0.75


def test_a_robot_that_leaves_the_lanes_is_forecast_on_its_course(tmp_path):
    result = last(site(tmp_path), along(WEST, (5, 5), (7, 3)))
    assert result.on_lanes < 0.01
    assert result.forecast.position(1) == pytest.approx((7.7, 2.3), abs=0.35)


def test_people_keep_the_cells(tmp_path):
    scene = site(tmp_path)
    on_lanes = last(scene, TO_JUNCTION, "person")
    on_cells = last(replace(scene, lanes=None), TO_JUNCTION, "person")
    assert on_lanes.on_lanes == 0
    assert on_lanes.forecast.position(5) == pytest.approx(on_cells.forecast.position(5))
    assert on_lanes.intents == pytest.approx(on_cells.intents)


def test_lanes_and_missions_never_loosen_the_limit(tmp_path):
    """The lane turns away before a restricted region, but the robot could drive straight on."""
    pit = {"name": "pit", "polygon": [[17.5, 4], [19, 4], [19, 6], [17.5, 6]], "restricted": True}
    scene, allowed = site(tmp_path, regions=[pit]), []
    for monitor in Monitor(scene), Monitor(replace(scene, lanes=None)):
        monitor.assign("amr", None if allowed else "F c")
        allowed.append([])
        for t, x, y in along((13, 5), (16.9, 5)):
            monitor.update("amr", t, x, y, yaw=0, kind="robot")
            allowed[-1].append(monitor.limit("amr", t, (1, 0, 0))[0])
    assert allowed[0] == allowed[1]
    assert allowed[0][-1] < max(allowed[0])


def test_the_grid_model_takes_a_scene_with_lanes(tmp_path):
    scene = load_scene(write_site(tmp_path, settings={"model": "grid"}))
    result = last(scene, TO_JUNCTION[::5], mission="F c")
    assert result.mission.next == "c"
    assert result.forecast.position(1)[0] > 8
