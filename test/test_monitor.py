"""The public `Monitor`, with both models."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.logic.patterns import PATTERNS
from intent_monitor.world.regions import Region
from support.scenes import CORNERS, along, box, first_alert, leader, room, run, scene, with_settings

models = pytest.mark.parametrize("model", ["inertial", "grid"])
TO_B = along((6, 3), (11, 3))


def test_the_core_imports_without_ros():
    code = "import sys; from intent_monitor import *; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@models
@pytest.mark.parametrize("seed", range(4))
def test_no_pose_yields_nan_or_an_exception(model, seed):
    rng = np.random.default_rng(seed)
    cage = [(15, 7, 20, 7.2), (15, 7, 15.2, 12), (8, 4, 11, 8)]  # c cannot be reached
    regions = (*CORNERS, box("z", 2, 2, 5, 4, True), Region.circle("away", 90, 90, 1))
    extremes = [{}, {"epsilon": 0, "beta": 100}, {"epsilon": 1, "beta": 0}, {"rollout": "redraw"}]
    patterns = set(PATTERNS) - {"subsets"}
    monitor = Monitor(
        scene(room(walls=cage), regions, sorted(patterns), model=model, horizon=1, **extremes[seed])
    )
    t, place = 0.0, np.array([3.0, 3.0])
    for _ in range(150):
        t += rng.choice([0.1, 0.1, 0.4, 0, 1e-5, -0.2, -5, 20, 1000])
        place = [
            place,
            place + rng.normal(0, 0.3, 2),
            rng.uniform(-3, 23, 2),
            rng.normal(0, 1e6, 2),
        ][rng.choice(4, p=[0.2, 0.6, 0.18, 0.02])]
        result = monitor.update(rng.choice(["one", "two"]), t, *place)
        assert sum(result.intents.values()) == pytest.approx(1)
        assert all(0 <= p <= 1 for p in (*result.intents.values(), *result.risks.values()))
        assert np.isfinite(
            [*result.forecast.position(1), *result.forecast.density(1, [place])]
        ).all()
        assert np.isfinite([(a.time_to_violation, *a.position) for a in result.alerts]).all()
        assert np.isfinite(list(result.regions.values())).all()


@models
def test_the_density_integrates_to_one(model):
    forecast = run(scene(regions=CORNERS, model=model), TO_B)[-1].forecast
    points = np.mgrid[0.02:20:0.04, 0.02:12:0.04].reshape(2, -1).T
    for seconds in (0.7, 2.0, 3.0):
        assert forecast.density(seconds, points).sum() * 0.04**2 == pytest.approx(1, abs=0.01)
    with pytest.raises(MonitorError, match="covers 0 to 3 s"):
        forecast.position(3.5)


def test_a_nan_pose_is_refused_and_changes_nothing():
    monitor = Monitor(scene(regions=CORNERS))
    run(monitor, TO_B[:-1])
    with pytest.raises(MonitorError, match="'robot' is not finite"):
        monitor.update("robot", 9.0, math.nan, 3)
    assert run(monitor, TO_B[-1:])[0].intents == run(scene(regions=CORNERS), TO_B)[-1].intents


@models
def test_a_pose_off_the_map_is_critical(model):
    [alert] = Monitor(scene(model=model)).update("robot", 0, -4, 3).alerts
    assert (alert.kind, alert.severity) == ("off_map", "critical")


@models
def test_beliefs_carry_over_a_grown_map_and_changed_regions(model):
    monitor = Monitor(scene(regions=CORNERS, model=model))
    before = run(monitor, TO_B)[-1]
    regions = (Region.circle("new", 8, 10, 0.5), *CORNERS[1:])
    monitor.set_scene(scene(room(26, 16, origin=(-3, -2, 0)), regions, model=model))
    after = monitor.update("robot", 5.01, 11.01, 3)
    assert "reach a" not in after.intents
    assert 0 < after.intents["reach new"] < 0.3
    assert after.intents["reach b"] > 0.7 * before.intents["reach b"] > 0.35


def test_progress_survives_a_rebuild():
    watched = scene(regions=CORNERS, patterns=["sequence"])
    monitor = Monitor(watched)
    last = run(monitor, along((6, 5), (3, 3), (8, 3)))[-1]
    monitor.set_scene(replace(watched, map=room(walls=[(9, 9, 10, 10)])))
    assert leader(monitor.update("robot", last.t + 0.1, 8.1, 3)) == "reach a then b"


def test_a_refused_scene_leaves_the_monitor_as_it_was():
    monitor = Monitor(scene(regions=CORNERS))
    run(monitor, TO_B)
    with pytest.raises(MonitorError, match="unknown region"):
        monitor.set_scene(scene(formulas={"bad": "F nowhere"}))
    assert leader(monitor.update("robot", 5.1, 11.1, 3)) == "reach b"


def test_the_model_and_the_horizon_can_change():
    watched = scene(regions=CORNERS)
    monitor = Monitor(watched)
    for k, settings in enumerate([{}, {"model": "grid"}, {"horizon": 5, "particles": 64}]):
        monitor.set_scene(with_settings(watched, **settings))
        results = [monitor.update(name, k, 6 + k, y) for name, y in (("p", 3), ("q", 3.5))]
    assert results[1].forecast.horizon == 5


@models
@pytest.mark.parametrize("rate", [0.8, 10, 50])
def test_a_jump_through_a_wall_is_no_motion_and_no_crossing(model, rate):
    regions = [box("z", 9.5, 4, 11.5, 8, True), Region.circle("via", 9, 6, 0.5), CORNERS[1]]
    watched = scene(room(walls=[(10, 0, 10.2, 11)]), regions, ["sequence"], model=model)
    before = along((8, 3.5), (8, 6), speed=0.5, rate=rate)
    after = along((13, 6), (13, 8), speed=0.5, rate=rate, start=before[-1, 0] + 1 / rate)
    results = run(watched, np.vstack([before, after]))
    assert not any(alert.happened for result in results for alert in result.alerts)
    assert all(math.dist(r.forecast.position(1), r.position) < 1 for r in results)
    assert (
        results[len(before)].regions["via"].next
        > 0.5 * results[len(before) - 1].regions["via"].next
    )


def test_an_agent_faster_than_a_jump_is_still_followed():
    results = run(scene(room(60, 12)), along((2, 6), (59.9, 6), speed=8, rate=5))
    assert math.dist(results[10].forecast.position(1), (26, 6)) < 0.5
    assert first_alert(results, "obstacle_collision") < 6


def test_old_poses_are_ignored_and_a_rewind_starts_afresh():
    monitor = Monitor(scene(regions=CORNERS))
    first, *_, last = run(monitor, TO_B)
    assert monitor.update("robot", last.t, 1, 1) is last
    assert monitor.update("robot", last.t - 0.3, 1, 1) is last
    monitor.update("robot", 1.0, 7, 3)  # one stray from the past
    assert monitor.update("robot", 5.1, 11.1, 3).intents["reach b"] > 0.9 * last.intents["reach b"]
    again = run(monitor, TO_B)
    assert again[0].t == first.t
    assert again[0].intents["reach b"] < 0.5 < again[-1].intents["reach b"]


def test_agents_that_have_gone_are_forgotten():
    monitor = Monitor(scene(particles=16))
    for n in range(1500):
        monitor.update(f"visitor {n}", n, 5, 5)
    assert len(list(monitor._agents)) == sum(map(bool, monitor._slots.names)) <= 301


def test_agents_on_different_clocks_keep_their_tracks():
    monitor = Monitor(scene(regions=CORNERS))
    for t, x, y in TO_B:
        monitor.update("simulated", t, x, y + 3)
        result = monitor.update("real", 1.7e9 + t, x, y)
    assert math.dist(result.forecast.position(1), (12, 3)) < 0.1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: Monitor("scene.yaml"), "load_scene"),
        (lambda m: m.set_scene(None), "needs a scene"),
        (lambda m: load_scene(None), "path must be text"),
        (lambda m: m.update("a", 0, 1, 1, twist=1.0), "twist of 'a'"),
        (lambda m: m.update("a", 0, 1, 1, twist=(1, 2)), "twist of 'a'"),
        (lambda m: m.update("a", "noon", 1, 1), "t must be a number"),
        (lambda m: m.update("a", 0, [1, 2], 1), "x must be a number"),
        (lambda m: m.update("a", 0, 1, 1, radius="big"), "radius must be a number"),
        (lambda m: m.update(["a"], 0, 1, 1), "name must be text"),
        (lambda m: m.update_many(0, "ab", [(1, 1), (2, 2)]), "names must be a list"),
        (lambda m: m.update_many("noon", ["a"], [(1, 1)]), "t must be"),
        (lambda m: m.update_many(0, ["a"], [(1, 1)], kinds=[[]]), "kind must be"),
        (lambda m: m.update_many(0, ["a"], [(1, 1)], bodies=[0.3]), "must be a Profile"),
        (lambda m: m.signal("door", "noon", True), "t must be a number"),
        (lambda m: m.signal("door", 0, "false"), "True, False or None"),
        (lambda m: m.set_plan("a", "north"), "plan"),
        (lambda m: m.update_many(0, ["a"], [(10**400, 1)]), "points must be numbers"),
        (lambda m: m.update("a", 0, 1, 1).forecast.position("soon"), "seconds must be a number"),
        (lambda m: m.update("a", 0, 1, 1).forecast.density(1, "here"), "points must be numbers"),
        (lambda m: m.remove({}), "name must be text"),
        (lambda m: m.status("a", "long"), "silence must be a number"),
    ],
)
def test_an_odd_argument_is_named(call, cause):
    with pytest.raises(MonitorError, match=cause):
        call(Monitor(scene()))


def test_agents_may_be_named_by_numbers():
    monitor = Monitor(scene())
    for t in (0, 0.1):
        _, result = monitor.update_many(t, ["a", 7], [(5, 5), (5.3, 5)])
    assert [alert.target for alert in result.alerts] == ["a"]


@pytest.mark.parametrize("offset", [-100, 4])
def test_agents_on_two_clocks_cannot_be_compared_and_are_stopped_until_they_agree(offset):
    monitor = Monitor(scene())

    def alerts(t, offset):
        results = monitor.update("a", t, 5, 5), monitor.update("b", t + offset, 9, 5)
        return [[(a.kind, a.target, a.severity) for a in result.alerts] for result in results]

    *_, last = (alerts(n / 10, offset) for n in range(5))
    assert last == [[("stale_pose", "b", "critical")], [("stale_pose", "a", "critical")]]
    *_, last = (alerts(n / 10, 0) for n in range(5, 45))
    assert last == [[], []]


def test_tracks_that_are_played_one_after_the_other_are_no_two_clocks():
    monitor = Monitor(scene())
    for y, name in enumerate("abc"):
        assert not any(r.alerts for r in run(monitor, along((3, 3 + 2 * y), (8, 3 + 2 * y)), name))


@pytest.mark.parametrize("threshold", [0.5, 0.9])
def test_no_warning_comes_under_the_warning_probability(threshold):
    floor = scene(regions=[box("z", 12, 1, 14, 11, True)], warning_probability=threshold)
    monitor = Monitor(floor)
    results = (monitor.update("p", *row, kind="person") for row in along((6, 6), (11.7, 6)))
    assert threshold <= next(r for r in results if r.alerts).risks["z"] < 1
