"""When an agent must stop: by its brakes, its footprint, its kind and its plan."""

import math
from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile
from support.scenes import along, box, first_alert, resting, room, run, scene

LONG = Profile(footprint="[[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]")
ZONE = box("z", 12, 5, 14, 7, restricted=True)


@pytest.fixture(scope="module")
def hall():
    door = [(6, 8, 6.2, 9.55), (6, 10.45, 6.2, 12)]
    return build_tables(scene(room(walls=door), [ZONE]))


def watching(tables, **profiles):
    return Monitor(tables.retuned(tables.scene.settings, profiles))


def drive(monitor, rows, yaws=0.0, agent="robot", **options):
    yaws = np.broadcast_to(yaws, len(rows))
    return [monitor.update(agent, *r, yaw=a, **options) for r, a in zip(rows, yaws, strict=True)]


def first_stop(results):
    return next((r for r in results if any(a.severity == "critical" for a in r.alerts)), None)


@pytest.mark.parametrize("speed", [0.03, 0.05, 0.3, 1, 2.5, 5])
@pytest.mark.parametrize("hazard", ["obstacle", "z", "parked"])
def test_each_speed_is_stopped_in_time_and_not_much_sooner(speed, hazard):
    needed, touch = 0.2 * speed + speed**2 / 2, 39.6
    regions = [box("z", 39.8, 4, 42, 8, True)] * (hazard == "z")
    world = room(45, walls=[(39.8, 0, 40, 12)] * (hazard == "obstacle"))
    monitor = watching(build_tables(scene(world, regions, cell_size=0.5)), robot=Profile(braking=1))
    results = []
    for t, x, y in along((touch - needed - 0.2 - 3 * speed, 6), (touch, 6), speed=speed):
        if hazard == "parked":
            monitor.update("parked", t, 40, 6)
        results.append(monitor.update("robot", t, x, y))
    stop = first_stop(results)
    assert stop.alerts[0].target == hazard
    assert needed < touch - stop.position[0] < needed + 0.1 * speed + 0.1


def test_weak_brakes_and_a_slow_reaction_stop_sooner(hall):
    def gap(**brakes):
        results = drive(watching(hall, robot=Profile(**brakes)), along((4, 6), (11.8, 6)))
        return 11.8 - first_stop(results).position[0]

    assert gap(braking=4, reaction=0.1) == pytest.approx(0.1 + 0.125 + 0.1, abs=0.07)
    assert gap(braking=0.2, reaction=0.1) == pytest.approx(0.1 + 2.5 + 0.1, abs=0.07)
    assert gap(braking=4, reaction=2) == pytest.approx(2 + 0.125 + 0.1, abs=0.07)
    assert gap() == pytest.approx(1.5, abs=0.15)  # `critical_time`, as no brakes are stated


def test_an_overlap_within_the_errors_of_map_and_pose_is_no_collision(hall):
    def happened(overlap, **options):
        rows = along((2, 0.4 - overlap), (4, 0.4 - overlap))
        return first_alert(drive(Monitor(hall), rows, **options), "obstacle_collision", True)

    assert happened(0.04) is None
    assert happened(0.07) is not None
    assert happened(0.07, position_sd=0.04) is None


@pytest.mark.parametrize("jitter", [0, 0.01])
def test_a_long_robot_passes_a_door_in_silence(hall, jitter):
    results = drive(watching(hall, robot=LONG), along((2, 10), (10, 10), speed=0.6, jitter=jitter))
    assert not any(result.alerts for result in results)


def test_its_nose_is_announced(hall):
    results = drive(watching(hall, robot=LONG), along((14, 2), (19, 2)))
    assert 0.7 < 19.8 - 0.85 - first_stop(results).position[0] < 1.6


@pytest.mark.parametrize(("y", "hits"), [(0.8, True), (1.15, False)])
def test_a_corner_is_announced_in_a_turn_on_the_spot(hall, y, hits):
    rows = resting((0, 10, y), 4)
    stop = first_stop(drive(watching(hall, robot=LONG), rows, 0.4 * (rows[:, 0] - 1).clip(0)))
    assert bool(stop) == hits
    if hits:  # the corner at 0.9 m and 0.34 rad reaches the wall 0.6 m away at a yaw of 0.39
        assert 0.03 < stop.yaw < 0.39 - 0.4 * 0.2 - 0.07


def test_two_long_robots_pass_side_by_side(hall):
    def alerts(apart):
        monitor, found = watching(hall, a=LONG, b=LONG), []
        for t, x, y in along((4, 2), (12, 2)):
            places = [(x, y), (16 - x, y + apart)]
            found += monitor.update_many(t, ["a", "b"], places, yaws=[0, math.pi])[0].alerts
        return {(alert.severity, alert.happened) for alert in found}

    assert alerts(0.9) <= {("warning", False)}
    assert {("critical", False), ("critical", True)} <= alerts(0.4)


def masked(**settings):
    data = np.zeros((240, 400), np.int8)
    data[100:140, 240:280] = data[20:60, 100] = 100  # where `ZONE` is, and a line of one pixel
    return build_tables(replace(scene(**settings), keepout=OccupancyMap(data, 0.05)))


def test_a_mask_keeps_out_the_centre_unless_told_otherwise():
    edge, centre = along((9, 4.98), (16, 4.98), speed=0.5), masked()
    assert not any(result.alerts for result in run(centre, edge))
    assert first_alert(run(masked(keepout_extent="footprint"), edge), "restricted_entry", True)
    for rows, line in ((along((8, 6), (13, 6)), 12), (along((1, 2), (7, 2)), 5)):
        assert first_stop(run(centre, rows)).position[0] < line - 0.7


def test_a_switched_region_counts_unless_its_signal_is_false():
    monitor = Monitor(scene(regions=[replace(ZONE, active_while="press")], alert_hold=0))
    found = []
    for t, value in enumerate([None, False, True, None]):
        monitor.signal("press", t, value)
        found.append({(a.kind, a.severity) for a in monitor.update("robot", t, 13, 6).alerts})
    entry, fault = ("restricted_entry", "critical"), ("unknown_signal", "warning")
    assert found == [{entry, fault}, set(), {entry}, {entry, fault}]


def test_people_raise_nothing_at_walls_at_each_other_or_off_the_map(hall):
    monitor, found = Monitor(hall), []
    for t, x, y in along((16, 2), (21, 2)):
        places = [(x, y), (18, 2.1)]
        for result in monitor.update_many(t, ["a", "b"], places, kinds=["person"] * 2):
            found += result.alerts
    assert not found


def test_a_person_is_warned_of_a_region_and_never_stopped(hall):
    results = drive(Monitor(hall), along((6, 6), (13, 6)), kind="person")
    assert first_alert(results, "restricted_entry") < 5.8 - 1.5
    assert results[-1].alerts[0].happened
    assert first_stop(results) is None


@pytest.mark.parametrize(("kind", "likely"), [("robot", True), ("person", False)])
def test_a_robot_stops_for_either_kind_but_only_a_robot_is_likely_to_be_hit(hall, kind, likely):
    monitor, results = Monitor(hall), []
    for t, x, y in along((5, 4), (9.5, 4)):
        places = [(x, y), (10, 9 - t)]
        results.append(monitor.update_many(t, ["r", "o"], places, kinds=["robot", kind])[0])
    assert first_alert(results, "agent_collision") <= 4.72 - 2
    assert first_stop(results).t <= 4.72 - 0.7
    assert (results[40].risks["o"] > 0.5) == likely


def test_a_robot_is_not_stopped_for_one_that_runs_into_its_back(hall):
    monitor, results = watching(hall, front=Profile(braking=1), back=Profile(braking=1)), []
    for t in np.arange(0, 4.5, 0.1):
        results.append(
            monitor.update_many(t, ["front", "back"], [(7 + 0.5 * t, 2), (2 + 1.5 * t, 2)])
        )
    front, back = zip(*results, strict=True)
    assert first_stop(front) is None
    assert first_stop(back).t <= 4.6 - 0.7


def corner():
    """A path at 1 m/s that heads for the east wall, and turns north just short of it."""
    turn = np.linspace(0, math.pi / 2, 20)
    arc = np.column_stack([18.9 + 0.5 * np.sin(turn), 2.5 - 0.5 * np.cos(turn)])
    return np.vstack([(14, 2), arc, (19.4, 5)])


def test_a_plan_steers_the_forecast_and_never_puts_off_a_stop(hall):
    def after(rows, plan):
        monitor = watching(hall, robot=Profile(braking=0.5))
        monitor.set_plan("robot", plan)
        return run(monitor, rows)

    faithful, planless = after(along(*corner()), corner()), after(along(*corner()), None)
    assert faithful[30].intents["follows its plan"] > 0.9
    assert sum(faithful[30].intents.values()) == pytest.approx(1)
    assert math.dist(faithful[40].forecast.position(3), (19.4, 3.8)) < 0.3
    assert faithful[42].risks["obstacle"] < 0.1 < planless[42].risks["obstacle"]
    assert first_stop(faithful).t == first_stop(planless).t
    astray = after(along((14, 2), (19.5, 2)), corner())
    assert first_stop(astray).position[0] < 19.6 - 0.2 - 1.0  # reaction and braking
    assert astray[-1].intents["follows its plan"] < 0.1


def test_a_plan_through_a_region_is_no_excuse(hall):
    monitor = Monitor(hall)
    monitor.set_plan("robot", [(4, 6), (18, 6)])
    results = run(monitor, along((4, 6), (11.8, 6)))
    assert first_alert(results, "restricted_entry") < 7.8 - 2.5
    assert first_stop(results).t < 7.8 - 0.7


def test_the_clearance_is_in_the_robots_own_frame(hall):
    monitor = watching(hall, long=LONG)
    monitor.update("other", 0, 11, 5)
    monitor.update("disc", 0, 11, 6, yaw=math.pi / 2)
    ahead, left, behind, right = monitor.clearance("disc").travel[::4]
    assert (ahead, left, behind, right) == pytest.approx((2, 2, 0.55, 0.75), abs=0.051)
    assert monitor.clearance("disc").turn == (math.pi, math.pi)
    monitor.update("long", 0, 10, 0.8, yaw=0)
    assert monitor.clearance("long").turn == pytest.approx((0.33, 0.33), abs=0.08)
    assert monitor.clearance("other") is monitor.clearance("nobody") is None


def test_the_way_out_of_a_contact_is_free(hall):
    monitor = Monitor(hall)
    monitor.update("robot", 0, 12.1, 6, yaw=0)
    travel = monitor.clearance("robot").travel
    assert (travel[0], travel[8]) == (0, 2)
