import math
from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor, load_scene
from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import DOOR_CLOSES, WAYPOINTS, with_door_closed
from intent_monitor.files.tracks import read_tracks
from intent_monitor.prediction.forecast import sample_paths
from intent_monitor.prediction.inertial.calibration import rank
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.raster import clearance_at
from intent_monitor.world.regions import Region
from support.scenes import CORNERS, along, box, leader, resting, room, run, scene

A, B, C, D = (region.centre for region in CORNERS)


@pytest.fixture(scope="module")
def corners():
    return build_tables(scene(regions=CORNERS))


def ends(result):
    return sample_paths(result.forecast).points[:, -1]


def spread(result):
    return np.median(np.linalg.norm(ends(result) - result.forecast.position(3.0), axis=1))


def test_it_finds_the_goal_and_notices_a_change(corners):
    results = run(corners, along((6, 5), (12, 3.9), (8, 6.2)))
    assert results[55].intents["reach b"] > 0.8
    assert results[-1].intents["reach d"] > 0.8
    assert results[-1].regions["d"].next > 0.8


def test_it_knows_that_the_first_goal_is_done():
    results = run(scene(regions=CORNERS, patterns=["reach", "sequence"]), along((8, 6), A, (11, 3)))
    assert leader(results[-1]) == "reach a then b"
    a, b = results[-1].regions["a"], results[-1].regions["b"]
    assert min(a.visited, b.next) > 0.6
    assert a.next < 0.05


def test_of_several_goals_the_nearest_in_the_mission_is_next():
    watched = scene(regions=CORNERS, patterns=[], formulas={"all": "F a & F b & F d"})
    assert run(watched, along((8, 10), (6, 9.6)))[-1].regions["d"].next > 0.8


def test_standing_still_is_no_evidence(corners):
    rows = resting((0, 8, 5), 20)
    rows[:, 1:] += np.random.default_rng(0).normal(0, 0.03, (len(rows), 2))
    results = run(corners, rows)
    assert results[-1].intents == pytest.approx(results[0].intents, abs=0.1)
    assert math.dist(results[-1].forecast.position(2.0), (8, 5)) < 0.15


def test_an_agent_that_follows_no_hypothesis_has_no_known_intent(corners):
    result = run(corners, along((10, 2), (10, 7)))[-1]
    assert leader(result) == "no known intent"
    assert math.dist(result.forecast.position(2.0), (10, 9)) < 0.15


def test_it_works_without_regions():
    result = run(scene(), along((3, 3), (9, 6)))[-1]
    assert result.intents == pytest.approx({"no known intent": 1})
    assert math.dist(result.forecast.position(2.0), (10.79, 6.89)) < 0.15


def wandering(seed=0):
    rows = along((4, 6), (12, 4.2))
    rows[:, 1:] += 0.25 * np.sin(rows[:, :1] * [1.3, 2.1] + seed)
    return rows


def test_a_wanderer_is_less_rational_and_less_predictable(corners):
    def after(rows):
        monitor = Monitor(corners)
        result = run(monitor, rows)[-1]
        [agent] = monitor._agents
        return monitor._forecaster._model._posterior.data[agent.slot].sum(axis=0)[-1], spread(
            result
        )

    (strict, narrow), (loose, wide) = after(along((4, 6), (12, 4.2))), after(wandering())
    assert strict > 0.75 > loose
    assert wide > 2 * narrow


@pytest.mark.parametrize(
    ("rate", "jitter"), [(2.5, 0), (50, 0), (2.5, 0.03), (10, 0.03), (50, 0.03)]
)
def test_rate_and_jitter_change_little(rate, jitter):
    tables = build_tables(scene(regions=(*CORNERS, box("z", 13, 6.8, 14, 8.6, restricted=True))))
    path = ((4, 4), (8, 4), (13, 7.5))
    plain, other = run(tables, along(*path)), run(tables, along(*path, rate=rate, jitter=jitter))
    pairs = [(plain[round(10 * t)], other[round(rate * t)]) for t in np.arange(2, 9.7, 0.4)]
    beliefs = [max(abs(a.intents[k] - b.intents[k]) for k in a.intents) for a, b in pairs]
    risks = [abs(a.risks["z"] - b.risks["z"]) for a, b in pairs]
    assert np.mean(beliefs) < (0.1 if jitter else 0.05)
    assert np.mean(risks) < 0.04
    assert max(result.risks["z"] for result in other) > 0.9


def tour(monitor, corners, laps, pause=0.0):
    t = 0.0
    for start, end in list(zip(corners, corners[1:] + corners[:1], strict=True)) * laps:
        rows = along(start, end, rate=5, start=t)
        rows = np.vstack([rows, resting(rows[-1], pause, rate=5)])
        run(monitor, rows)
        t = rows[-1, 0] + 0.2
    return t


def test_it_learns_how_long_agents_stay(corners):
    def share_leaving(pause):
        monitor = Monitor(corners)
        t = tour(monitor, [A, D], laps=4, pause=pause)
        rows = along((3, 6), A, start=t)
        result = run(monitor, np.vstack([rows, resting(rows[-1], 1)]), "newcomer")[-1]
        return (np.linalg.norm(ends(result) - A, axis=1) > 0.3).mean()

    assert share_leaving(0.4) > 2 * share_leaving(20)


def test_it_learns_how_long_agents_rest_outside_any_region():
    def share_leaving(pause):
        monitor = Monitor(scene())
        t = tour(monitor, [(8, 6), (11, 6)], laps=6, pause=pause)
        rows = along((5, 9), (8, 9), start=t)
        result = run(monitor, np.vstack([rows, resting(rows[-1], 1.5)]), "newcomer")[-1]
        return (np.linalg.norm(ends(result) - (8, 9), axis=1) > 0.3).mean()

    assert share_leaving(2) > 1.5 * share_leaving(25)


def test_a_person_is_taken_to_want_the_nearer_of_two_goals_in_line_and_a_robot_either():
    watched = scene(regions=[Region.circle("near", 12, 5, 0.7), Region.circle("far", 19, 3.6, 0.7)])

    def odds(kind):
        monitor = Monitor(watched)
        regions = [monitor.update("a", *row, kind=kind) for row in wandering()[:55]][-1].regions
        return regions["near"].next / regions["far"].next

    assert odds("person") > 2 * odds("robot")


def test_the_demos_delivery_leads_from_the_dock_to_packing():
    demo = load_scene(SCENE)
    poses = read_tracks(SCENE.with_name("track.csv")).events
    rows = np.array([(pose.t, pose.x, pose.y) for pose in poses])
    near = [np.linalg.norm(rows[:, 1:] - WAYPOINTS[n], axis=1) for n in (DOOR_CLOSES, 5)]
    closes, arrives = np.argmax(near[0] < 1.5), np.argmax(near[1] < 0.7)
    monitor = Monitor(demo)
    results = run(monitor, rows[:closes])
    monitor.set_scene(replace(demo, map=with_door_closed(demo.map)))
    results += run(monitor, rows[closes:arrives])
    assert {leader(result) for result in results} == {"delivery"}
    assert results[-1].intents["delivery"] > 0.8


def test_a_mission_that_is_given_up_loses_its_credit():
    watched = scene(regions=CORNERS, patterns=["reach"], formulas={"job": "F(a & F b)"})
    results = run(watched, along((8, 6), A, (6, 3), D, (10, 9), (16, 3.8)))
    assert results[85].intents["job"] > 0.8
    assert leader(results[-1]) == "reach b"


def test_the_forecast_turns_in_the_middle_of_a_goal_on_the_way():
    watched = scene(regions=CORNERS, patterns=[], formulas={"round": "F(b & F c)"})
    forecast = run(watched, along((10, 3), (16, 3)))[-1].forecast
    assert math.dist(forecast.position(3.0), (17, 5)) < 0.6


def test_a_wanderer_is_not_trusted_to_know_the_restricted_regions():
    tables = build_tables(scene(regions=(*CORNERS, box("z", 9, 9, 10, 10, restricted=True))))
    robot, person = (run(tables, rows)[-1] for rows in (along((4, 6), (12, 4.2)), wandering()))
    assert robot.regions["z"].avoided > 0.4 > person.regions["z"].avoided


def test_a_written_formula_that_keeps_out_has_its_full_prior():
    regions = (*CORNERS, box("z", 9, 9, 10, 10, restricted=True))
    watched = scene(regions=regions, patterns=["reach"], formulas={"careful": "F b & G !z"})
    intents = run(watched, wandering())[-1].intents
    assert intents["careful"] == pytest.approx(intents["reach b"], rel=0.05)


def test_kernels_of_the_wrong_width_are_corrected_by_what_happens():
    def learnt_from(scale):
        monitor = Monitor(scene(room(60, 60, resolution=0.5), cell_size=1))
        calibration, rng = monitor._forecaster._model._calibration, np.random.default_rng(0)
        calibration.scale, inside = scale, []
        for walker in range(70):
            headings = rng.uniform(0, 7) + rng.normal(0, 0.25, 50).cumsum()
            places = 30 + 0.4 * np.column_stack([np.cos(headings), np.sin(headings)]).cumsum(0)
            rows = np.column_stack([40 * walker + 0.4 * np.arange(50), places])
            results = run(monitor, rows, str(walker))
            inside += [rank(results[n].forecast, 1.6, places[n + 4]) < 0.9 for n in range(9, 45, 5)]
        assert np.mean(inside[-250:]) == pytest.approx(0.9, abs=0.05)
        return calibration.scale

    narrow, wide = learnt_from(0.6), learnt_from(1.8)
    assert narrow == pytest.approx(wide, rel=0.3)


def test_the_same_input_gives_the_same_output(corners):
    one, two = (run(corners, wandering())[-1] for _ in range(2))
    assert (one.intents, one.risks) == (two.intents, two.risks)
    assert np.array_equal(sample_paths(one.forecast).points, sample_paths(two.forecast).points)


def test_no_particle_passes_through_a_thin_wall():
    tables = build_tables(scene(room(walls=[(10, 0, 10.05, 12)]), CORNERS))
    points = sample_paths(run(tables, along((5, 6), (9, 6), speed=2))[-1].forecast).points
    assert points[..., 0].max() < 10.05
    assert min(clearance_at(tables.cells.raster, *p) for p in points.reshape(-1, 2)) <= 0.02


def test_the_forecast_turns_with_the_map():
    turned = room(origin=(5, -3, 2.0))
    regions = [r.circle(r.name, *turned.to_world(np.array(r.centre)), 0.7) for r in CORNERS]
    rows = along((4, 4), (8, 4), (11, 6))
    plain = run(scene(regions=CORNERS), rows)[-1]
    rows[:, 1:] = turned.to_world(rows[:, 1:])
    result = run(scene(turned, regions), rows)[-1]
    assert result.intents == pytest.approx(plain.intents, abs=0.02)
    ahead = turned.to_local(np.array(result.forecast.position(3)))
    assert ahead == pytest.approx(plain.forecast.position(3), abs=0.05)
