"""Rules along the forecast: warnings, stops, and what is remembered."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from intent_monitor import Monitor
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile
from intent_monitor.world.regions import Region
from support.rules import alert_of, is_broken, with_rules
from support.scenes import along, box, resting, room, run, scene

BASE = scene(regions=[box("door", 9, 4, 11, 8), Region.circle("lock", 4, 10, 1)])
EAST = ((3, 6), (14, 6))
THERE_AND_BACK = along(*EAST, (3, 6))


def watch(rule, rows, other=None, base=BASE, **pose):
    """Play a robot's rows beside a person who stands at `other`, with the signal `alarm` on."""
    monitor, results = Monitor(with_rules(base, f"name: r, {rule}")), []
    monitor.signal("alarm", 0, True)
    for row in rows:
        if other:
            monitor.update("other", row[0], *other, kind="person")
        results.append(monitor.update("robot", *row, **({"kind": "robot"} | pose)))
    return results


def times(results, **wanted):
    """When the rule has an alert with these values."""
    alerts = ((result.t, alert_of(result, "r")) for result in results)
    return [t for t, a in alerts if a and all(getattr(a, k) == v for k, v in wanted.items())]


def offences(results):
    return int((np.diff(times(results, happened=True), prepend=-9) > 0.5).sum())


KINDS = {  # broken, when, just kept, and where a person stands
    "formula": ("ltl: '!door W lock'", 6.0, "ltl: G !lock", None),
    "speed": ("region: door, max_speed: 0.85", 6.0, "region: door, max_speed: 1", None),
    "stay": ("region: door, max_stay: 1.5", 7.6, "region: door, max_stay: 2.4", None),
    "agents": ("region: door, max_agents: 1", 6.0, "region: door, max_agents: 2", (10, 7.5)),
    "one way": ("region: door, direction: 3", 6.0, "region: door, direction: 1.57", None),
    "distance": ("min_distance: 1.3", 6.2, "min_distance: 0.9", (10, 7.5)),
    "deadline": (
        "after: alarm, reach: door, within: 5",
        5.0,
        "after: alarm, reach: door, within: 6.4",
        None,
    ),
}


@pytest.mark.parametrize("jitter", [0, 0.005])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_warned_of_in_time_and_silent_when_just_kept(kind, jitter):
    broken, when, kept, other = KINDS[kind]
    results = watch(broken, along(*EAST, jitter=jitter), other)
    assert times(results, happened=True)[0] == pytest.approx(when, abs=0.11)
    early = results[round(10 * (when - 1.5))]
    assert alert_of(early, "r").time_to_violation == pytest.approx(1.5, abs=0.4)
    assert early.risks["r"] > 0.4
    assert not times(results, severity="critical")
    assert not times(watch(kept, along(*EAST, jitter=jitter), other))


def test_a_robot_that_passes_close_by_a_forbidden_region_raises_nothing():
    assert not times(watch("ltl: G !door", along((3, 8.25), (14, 8.25))))


def test_a_robot_that_did_as_the_formula_asks_raises_nothing():
    assert not times(watch("ltl: '!door W lock'", along((4, 10), (6, 6), (14, 6))))


@pytest.mark.parametrize("speed", [0.1, 1.0, 2.0])
@pytest.mark.parametrize(
    "rule", ["ltl: G !door", "region: door, direction: 3", "region: door, max_speed: 0.05"]
)
def test_a_stop_comes_in_time_and_not_long_before(rule, speed):
    results = watch(f"{rule}, stop: true", along((9 - 4 * speed, 6), (9, 6), speed=speed))
    stop = next(r for r in results if r.t in times(results, severity="critical"))
    assert 0 < 9 - stop.position[0] - (0.2 * speed + speed**2 / 2) < 0.15 + 0.5 * speed


def test_a_person_is_never_stopped_nor_a_robot_on_its_way_out():
    results = watch("ltl: G !door, stop: true", along(*EAST), kind="person")
    assert times(results)
    assert not times(results, severity="critical")
    leaving = watch("ltl: G !door, stop: true", along((10.1, 6), (10.9, 6), speed=0.3))[-1]
    assert (alert_of(leaving, "r").happened, alert_of(leaving, "r").severity) == (True, "warning")


@pytest.mark.parametrize("kind", ["formula", "speed", "stay", "agents", "distance"])
def test_a_second_offence_is_seen(kind):
    assert offences(watch(KINDS[kind][0], THERE_AND_BACK, KINDS[kind][3])) == 2


@pytest.mark.parametrize("ltl", ["G(lock -> G !door)", "G(door -> X !door)"])
def test_a_formula_is_armed_again_with_what_it_knew(ltl):
    assert offences(watch(f"ltl: {ltl}", along((4, 10), (6, 6), (14, 6), (6, 6)))) == 2


@pytest.mark.parametrize(
    ("limit", "kind", "binds"),
    [
        ("kinds: [robot]", "person", False),
        ("kinds: [robot]", None, True),
        ("agents: [amr]", "robot", False),
        ("agents: [robot], kinds: [person]", "robot", True),
    ],
)
def test_a_rule_binds_only_its_agents_and_kinds(limit, kind, binds):
    [result] = watch(f"ltl: G !door, {limit}", [(0, 10, 6)], kind=kind)
    assert result.risks["r"] == binds


def test_an_unknown_signal_counts_as_whichever_is_safer():
    rules = ["name: on, ltl: G(door -> s), signals: [s]", "name: off, ltl: G(door -> !s)"]
    monitor = Monitor(with_rules(BASE, *rules))
    for t, (value, expected) in enumerate([(True, [0, 1]), (False, [1, 0]), (None, [1, 1])]):
        monitor.signal("s", t, value)
        result = monitor.update("robot", t, 10, 6)
        assert [is_broken(result, name) for name in ("on", "off")] == expected


def test_a_deadline_is_known_to_be_lost_beyond_the_horizon_by_the_way_round_the_walls():
    rule, rows = "after: alarm, reach: door, within: 12", resting((0, 7, 2), 5)
    assert not times(watch(rule, rows))
    result = watch(rule, rows, base=replace(BASE, map=room(walls=[(8, 0, 8.2, 11)])))[-1]
    assert result.risks["r"] > 0.9
    assert alert_of(result, "r").time_to_violation == pytest.approx(7.1)


def test_a_deadline_runs_while_its_signal_is_unknown_and_after_a_pulse():
    monitor = Monitor(with_rules(BASE, "name: r, after: alarm, reach: door, within: 2"))
    assert monitor.update("robot", 0, 3, 6).risks["r"] == 1
    monitor.signal("alarm", 0.5, False)
    assert monitor.update("robot", 1, 3, 6).risks["r"] == 0
    monitor.signal("alarm", 1.2, True)
    monitor.signal("alarm", 1.3, False)
    results = run(monitor, resting((1.9, 3, 6), 3))
    assert times(results, happened=True)[0] == pytest.approx(3.2)
    assert not alert_of(results[-1], "r")


def test_whoever_came_first_may_stay_and_one_who_left_does_not_count():
    monitor = Monitor(with_rules(BASE, "name: r, region: door, max_agents: 1"))
    monitor.update("first", 0, 10, 5)
    results = monitor.update_many(0.1, ["second", "first"], [(10, 7), (10, 5)])
    assert [is_broken(result, "r") for result in results] == [True, False]
    monitor.remove("first")
    assert not is_broken(monitor.update("second", 0.2, 10, 7), "r")


def test_two_people_may_stand_together_unless_the_rule_names_them():
    for limit, expected in (("", 0), (", kinds: [person]", 1)):
        [result] = watch(f"min_distance: 1, to: person{limit}", [(0, 5, 6)], (5, 7), kind="person")
        assert result.risks["r"] == expected
    assert watch("min_distance: 1, to: robot", [(0, 5, 6)], (5, 7))[0].risks["r"] == 0


def test_the_distance_is_that_between_the_footprints():
    shapes = {
        "long": [(0.85, 0.3), (0.85, -0.3), (-0.85, -0.3), (-0.85, 0.3)],
        "wedge": [(0.6, 0), (-0.3, 0.4), (-0.3, -0.4)],
        "disc": None,
    }
    agents = {name: Profile(footprint=corners) for name, corners in shapes.items()}
    monitor = Monitor(with_rules(replace(BASE, agents=agents), "name: r, min_distance: 1"))
    rng, outcomes = np.random.default_rng(0), []
    for n in range(100):
        names = [str(name) for name in rng.permutation(list(shapes))[:2]]
        points, yaws = rng.uniform(4, 7, (2, 2)), rng.uniform(-3, 3, 2)
        placed = [
            shapely.Polygon(np.array(shapes[name]) @ [[c, s], [-s, c]] + point)
            if shapes[name]
            else shapely.Point(point).buffer(0.2)
            for name, point, c, s in zip(names, points, np.cos(yaws), np.sin(yaws), strict=True)
        ]
        outcomes.append(placed[0].distance(placed[1]) < 1)
        results = monitor.update_many(100 * n, names, points, yaws=yaws)
        assert [is_broken(result, "r") for result in results] == [outcomes[-1]] * 2
    assert 20 < sum(outcomes) < 80


def test_a_speed_mask_limits_robots():
    data = np.zeros((20, 12), np.int8)
    data[9:11] = 40  # turned a quarter, so from x = 9 to 11: 60% of the top speed
    mask = SpeedMask(name="r", mask=OccupancyMap(data, 1.0, (20, 0, math.pi / 2)), max_speed=1)
    masked = replace(BASE, speed_mask=mask)
    results = run(masked, along(*EAST))
    assert times(results)[0] < 4.5
    assert times(results, happened=True)[0] == pytest.approx(6, abs=0.11)
    assert not times(run(masked, along(*EAST, speed=0.6)))


def test_what_a_rule_knows_survives_a_rebuild_and_goes_with_its_agent():
    rule = "name: r, ltl: '!door W lock'"
    monitor = Monitor(with_rules(BASE, rule))
    monitor.update("gowned", 0, 4, 10)
    changed = replace(BASE, map=room(22), regions=BASE.regions[::-1])
    monitor.set_scene(with_rules(changed, "name: new, min_distance: 1", rule))
    assert not is_broken(monitor.update("gowned", 1, 10, 6), "r")
    monitor.remove("gowned")
    assert is_broken(monitor.update("gowned", 2, 10, 6), "r")


def test_a_batch_on_several_threads_equals_its_agents_one_by_one():
    rules = [f"name: {name}, {KINDS[name][0]}" for name in ("formula", "speed", "stay", "one way")]
    watched = with_rules(BASE, *rules)
    together, apart = Monitor(watched), Monitor(watched)
    names, starts = [f"a{n}" for n in range(40)], np.random.default_rng(0).uniform(2, 10, (40, 2))
    for t in np.arange(0, 3, 0.2):
        points = starts + np.array([t, 0])
        for result, point in zip(together.update_many(t, names, points), points, strict=True):
            alone = apart.update(result.agent, t, *point)
            for rule in watched.rules:
                assert is_broken(result, rule.name) == is_broken(alone, rule.name)
                assert result.risks[rule.name] == pytest.approx(alone.risks[rule.name], abs=0.2)


@pytest.mark.parametrize("model", ["inertial", "grid"])
def test_a_risk_is_the_share_of_the_paths_that_break_the_rule(model):
    star = [(9, 6), (12, 2), (10.5, 6), (12, 7), (9.5, 9)]
    base = scene(regions=[Region.polygon("a", star), Region.circle("b", 8, 5, 0.8)], model=model)
    shares = []
    for result in watch("ltl: '!a W b'", along((3, 6.3), (8.8, 6.3), jitter=0.05), base=base)[::3]:
        forecasts = result._outcome.prediction.forecasts
        x, y = np.moveaxis(forecasts.offsets[0, 1:] + forecasts.origins[0, :, None], 1, 0)
        in_a = shapely.intersects_xy(base.regions[0].core, x, y)
        was_in_b = np.logical_or.accumulate(np.hypot(x - 8, y - 5) <= 0.8)
        shares.append((in_a & ~was_in_b).any(axis=0).mean())
        assert result.risks["r"] == pytest.approx(shares[-1], abs=0.005)
    assert any(0.05 < share < 0.95 for share in shares)


@pytest.mark.parametrize(
    ("rule", "other", "ahead"),
    [
        ("ltl: G !door, stop: true", None, 0.5),
        ("ltl: G !door", None, 2),
        ("region: door, direction: 3, stop: true", None, 0.5),
        ("region: door, max_agents: 1, stop: true", (10, 7.5), 0.5),
        ("min_distance: 1, stop: true", (10.5, 6), 0.6),
    ],
)
def test_a_robots_clearance_ends_where_a_rule_would_stop_it(rule, other, ahead):
    monitor = Monitor(with_rules(BASE, f"name: r, {rule}"))
    if other:
        monitor.update("other", 0, *other)
    monitor.update("robot", 0, 8.5, 6, yaw=0)
    travel = monitor.clearance("robot").travel
    assert (travel[0], travel[8]) == pytest.approx((ahead, 2), abs=0.06)
