from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor
from intent_monitor.prediction.forecast import sample_paths
from intent_monitor.scene.memory import UNUSUAL, SiteMemory
from intent_monitor.world.profile import Profile
from support.memory import remembered
from support.scenes import along, box, resting, room, run, scene, with_settings

LANE = ((2, 3), (10, 3), (10, 10))
PRESS = box("press", 11.5, 2, 14, 4, restricted=True)


def site(passes=20, kind=None, regions=(), **settings):
    """A room in which agents go east, and turn north just before the press."""
    tracks = [along(*LANE, jitter=0.01, seed=seed) for seed in range(passes)]
    return replace(scene(regions=regions, **settings), memory=remembered(tracks, kind))


def miss_at_the_corner(watched, **stated):
    """The error of the forecast made 1 m before the turn, 3 s ahead."""
    monitor = watched if isinstance(watched, Monitor) else Monitor(watched)
    results = [monitor.update("new", *row, **stated) for row in along((2, 3), (9, 3), start=900)]
    return np.linalg.norm(np.subtract(results[-1].forecast.position(3.0), (10, 5)))


def test_the_forecast_follows_a_lane_round_its_corner():
    assert miss_at_the_corner(site()) < 0.3
    assert miss_at_the_corner(scene()) > 2


def test_without_evidence_the_forecast_is_the_models():
    rows = along((2, 8), (7, 8))
    ours, plain = (sample_paths(run(s, rows)[-1].forecast).points for s in (site(), scene()))
    np.testing.assert_array_equal(ours, plain)


def test_an_agent_that_the_precedents_keep_misleading_goes_back_to_the_model():
    sidesteps = [along((x - 3, 3), (x, 3), (x, 9)) for x in np.arange(4, 120, 0.5)]
    hall = room(120, 12)
    learnt = replace(scene(hall), memory=remembered(sidesteps, world=hall))
    results = run(learnt, along((2, 3), (110, 3), rate=2.5))
    early, late = (results[n].forecast.position(3.0)[1] - 3 for n in (10, -1))
    assert early > 0.5
    assert abs(late) < 0.2


def test_the_grid_model_stays_the_papers():
    rows, learnt = along((2, 3), (9, 3)), site(model="grid")
    ours, plain = (run(s, rows)[-1].forecast for s in (learnt, replace(learnt, memory=None)))
    np.testing.assert_array_equal(sample_paths(ours).points, sample_paths(plain).points)


@pytest.mark.parametrize(
    ("taught", "asked", "helps"),
    [
        ("robot", "robot", True),
        ("robot", "person", False),
        ("person", "robot", False),
        (None, "person", True),
        ("robot", None, True),
    ],
)
def test_robots_and_people_are_kept_apart(taught, asked, helps):
    assert (miss_at_the_corner(site(kind=taught), kind=asked) < 0.5) == helps


def test_where_an_agent_came_from_decides_at_a_fork():
    ways = [((6, 1), (6, 6), (11, 6), (11, 1)), ((6, 11), (6, 6), (11, 6), (11, 11))]
    tracks = [along(*way, jitter=0.01, seed=seed) for seed in range(10) for way in ways]
    learnt = replace(scene(), memory=remembered(tracks))
    for way, y in zip(ways, (4, 8), strict=True):
        forecast = run(learnt, along(*way[:2], (10, 6)))[-1].forecast
        assert forecast.position(3.0) == pytest.approx((11, y), abs=0.6)


def test_the_length_of_a_stay_is_remembered():
    arriving = along((2, 3), (8, 3))
    waiting = np.vstack([arriving, resting(arriving[-1], 12)])
    whole = np.vstack([waiting, along((8, 3), (8, 10), start=waiting[-1, 0])[1:]])
    results = run(replace(scene(), memory=remembered([whole] * 10)), waiting)
    assert results[len(arriving) + 30].forecast.position(3.0)[1] < 3.2
    assert results[-1].forecast.position(3.0)[1] > 3.8


def test_it_learns_while_running_and_a_restart_loses_nothing():
    monitor = Monitor(replace(scene(), memory=SiteMemory()))
    for n in range(8):
        run(monitor, along(*LANE, start=20 * n), f"agent {n}")
    restarted = replace(scene(), memory=monitor.memory())
    assert miss_at_the_corner(monitor) < 0.4
    assert miss_at_the_corner(restarted) < 0.4


def test_a_batch_gets_the_forecasts_of_single_poses():
    starts = np.column_stack([np.linspace(2, 6, 40), np.linspace(2.7, 3.3, 40)])
    names, forecasts = [str(n) for n in range(40)], []
    for rows in (slice(None), slice(39, None)):
        monitor = Monitor(site())
        for k in range(4):  # before the newcomers' own tracks can be precedents
            results = monitor.update_many(0.2 * k, names[rows], starts[rows] + (0.2 * k, 0))
        forecasts.append(results[-1].forecast.position(3.0))
    assert forecasts[0] == pytest.approx(forecasts[1], abs=0.1)


def test_it_survives_a_grown_map_and_new_regions():
    learnt = site()
    monitor = Monitor(learnt)
    grown = np.pad(learnt.map.data, ((40, 0), (60, 100)))
    grown = replace(learnt.map, data=grown, origin=(-3.0, -2.0, 0.0))
    monitor.set_scene(replace(learnt, map=grown, regions=(box("new", 1, 9, 3, 11),)))
    assert miss_at_the_corner(monitor) < 0.3
    assert monitor.memory().signature.mismatch(grown) is None


def test_on_another_map_it_is_neither_used_nor_changed(caplog):
    learnt = site()
    monitor = Monitor(replace(learnt, map=room(30, 30, origin=(-5, -5, 0))))
    assert "made for another map" in caplog.text
    assert miss_at_the_corner(monitor) > 2
    assert monitor.memory() is None
    monitor.set_scene(learnt)
    np.testing.assert_array_equal(monitor.memory().points, learnt.memory.points)


def test_what_was_learnt_outlasts_a_change_of_settings():
    empty = replace(scene(), memory=SiteMemory())
    monitor = Monitor(empty)
    run(monitor, along(*LANE))
    monitor.set_scene(with_settings(empty, horizon=4.0))
    assert len(monitor.memory().points) == 38


def first_x(results, wanted):
    return next(r.position[0] for r in results if any(map(wanted, r.alerts)))


@pytest.mark.parametrize("speed", [0.3, 1.0])
def test_habit_does_not_delay_the_stop_of_a_robot_that_fails_to_turn(speed):
    tracks = [along(*LANE, speed=speed, jitter=0.005, seed=seed) for seed in range(100)]
    plain = replace(scene(regions=[PRESS]), agents={"robot": Profile("robot", braking=1.0)})
    learnt = replace(plain, memory=remembered(tracks, "robot"))
    rows = along((2, 3), (12, 3), speed=speed)
    ours, theirs = (
        first_x(run(s, rows), lambda alert: alert.severity == "critical") for s in (learnt, plain)
    )
    assert ours == theirs
    assert 11.5 - 0.2 - ours >= speed * 0.2 + speed**2 / 2
    warned, plainly = (first_x(run(s, rows), bool) for s in (learnt, plain))
    assert warned <= max(plainly, 10 + 0.5 * speed) + 0.15 * speed  # once it has missed the turn


def test_a_new_obstacle_on_a_lane_is_warned_of_and_stopped_for():
    blocked = replace(site(100), map=room(walls=[(7, 2.5, 7.5, 3.5)]))
    results = run(blocked, along((2, 3), (6.9, 3)))
    plain = run(replace(blocked, memory=None), along((2, 3), (6.9, 3)))
    stops = [first_x(r, lambda alert: alert.severity == "critical") for r in (results, plain)]
    assert first_x(results, bool) <= first_x(plain, bool)
    assert stops[0] <= min(stops[1], 6.8 - 0.7)


def test_the_usual_turn_before_the_press_is_no_longer_warned_of():
    learnt, rows = site(regions=[PRESS]), along(*LANE[:2], (10, 6))
    assert not any(result.alerts for result in run(learnt, rows))
    assert any(result.alerts for result in run(replace(learnt, memory=None), rows))


STOPPING = along((2, 3), (6, 3))


@pytest.mark.parametrize(
    ("rows", "unusual"),
    [
        (along(*LANE), False),
        (along((2, 3.2), (10.2, 3.2), (10.2, 10), speed=0.9, jitter=0.05), False),
        (along(*reversed(LANE)), True),
        (along((2, 8), (7, 8)), True),
        (along(*LANE, speed=2.5), True),
        (np.vstack([STOPPING, resting(STOPPING[-1], 8)]), True),
    ],
    ids=["as always", "nearly so", "wrong way", "off the lanes", "too fast", "stopping"],
)
def test_what_nobody_has_done_is_unusual(rows, unusual):
    peak = max(result.unusual for result in run(site(), rows))
    assert peak > UNUSUAL if unusual else peak < 0.5


@pytest.mark.parametrize("memory", [None, SiteMemory()])
def test_nothing_is_unusual_where_nothing_is_known(memory):
    assert not any(r.unusual for r in run(replace(scene(), memory=memory), along(*LANE)))
