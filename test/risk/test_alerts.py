"""When alerts come and when they do not, with default thresholds."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from intent_monitor import Monitor, load_scene
from intent_monitor.base.settings import Settings
from intent_monitor.files.sources import Choice, open_recording
from intent_monitor.risk.alerts import Alarm, Risk
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.profile import Profile
from intent_monitor.world.regions import Region
from support.scenes import (
    BAG,
    CORNERS,
    DATA,
    along,
    box,
    braking,
    first_alert,
    needs_data,
    resting,
    room,
    run,
    run_all,
    scene,
)

ZONE = box("z", 12, 5, 14, 7, restricted=True)
sources = pytest.mark.parametrize(("rate", "jitter"), [(2.5, 0), (10, 0), (50, 0), (10, 0.03)])
sites = pytest.mark.parametrize("regions", [(), CORNERS], ids=["no regions", "regions"])


def stages(results):
    """The runs of (severity, happened), with None for no alert."""
    signs = ((r.alerts[0].severity, r.alerts[0].happened) if r.alerts else None for r in results)
    return [sign for sign, _ in groupby(signs)]


@sites
@sources
def test_a_wall_is_announced_a_second_ahead(regions, rate, jitter):
    results = run(scene(regions=regions), along((10, 6), (20, 6), rate=rate, jitter=jitter))
    assert 7 < first_alert(results, "obstacle_collision") <= 9.6 - 1
    assert first_alert(results, "obstacle_collision", happened=True) == pytest.approx(9.7, abs=0.31)


@sites
@sources
def test_following_a_wall_or_passing_a_door_raises_nothing(regions, rate, jitter):
    tables = build_tables(scene(room(walls=[(10, 1.5, 10.2, 5.55), (10, 6.45, 10.2, 12)]), regions))
    for path in (((2, 0.6), (18, 0.6)), ((5, 6), (15, 6))):
        assert stages(run(tables, along(*path, rate=rate, jitter=jitter))) == [None]


@pytest.mark.parametrize(
    ("speed", "deceleration", "gap"), [(1, 0.5, 0.3), (1, 0.3, 0.1), (0.5, 0.25, 0.1)]
)
@pytest.mark.parametrize("regions", [(), [Region.circle("dock", 19.2, 6, 0.5)]])
def test_slowing_to_a_stop_at_a_dock_raises_nothing(regions, speed, deceleration, gap):
    results = run(scene(regions=regions), braking(12, 19.6 - gap, 6, speed, deceleration))
    assert stages(results) == [None]


DOCKS = [Region.circle("dock", 19.2, 6, 0.5), box("bay", 17.8, 5, 19.8, 7)]


@pytest.mark.parametrize(("speed", "gap"), [(1, 0.2), (0.8, 0.2), (0.5, 0.2)])
def test_a_region_where_it_stops_lets_a_robot_brake_later(speed, gap):
    assert stages(run(scene(regions=DOCKS[:1]), braking(12, 19.6 - gap, 6, speed))) == [None]


@pytest.mark.parametrize("dock", DOCKS, ids=lambda dock: dock.name)
@sources
def test_a_robot_that_does_not_brake_at_its_dock_is_announced(dock, rate, jitter):
    results = run(scene(regions=[dock]), along((10, 6), (20, 6), rate=rate, jitter=jitter))
    assert 7 < first_alert(results, "obstacle_collision") <= 9.6 - 1


def test_a_goal_beside_a_restricted_region_excuses_only_a_robot_that_brakes():
    tables = build_tables(scene(regions=[Region.circle("pick", 11.4, 6, 0.4), ZONE]))
    assert stages(run(tables, braking(4, 11.4, 6))) == [None]
    assert first_alert(run(tables, along((4, 6), (13, 6))), "restricted_entry") <= 7.8 - 1


@sites
@sources
def test_robots_that_reach_a_crossing_together_are_warned(regions, rate, jitter):
    tables = build_tables(scene(regions=regions))
    east = along((5, 6), (15, 6), rate=rate, jitter=jitter)
    north = along((10, 1), (10, 10), rate=rate, jitter=jitter, seed=1)
    together = run_all(tables, east=east, north=north)
    touch = 5 - 0.4 / np.sqrt(2)
    assert (
        min(first_alert(results, "agent_collision") for results in together.values()) <= touch - 2
    )
    assert first_alert(together["north"], "agent_collision", happened=True) is not None
    robots = tables.retuned(tables.scene.settings, dict.fromkeys(together, Profile(kind="robot")))
    assert run_all(robots, east=east, north=north)["east"][round(4 * rate)].risks["north"] > 0.8
    apart = run_all(tables, east=east, north=north + np.array([5, 0, 0]))
    assert stages(apart["east"]) == stages(apart["north"]) == [None]


def test_a_resting_agent_whose_poses_end_is_still_in_the_way():
    results = run_all(scene(), parked=resting((0, 12, 6), 1), robot=along((3, 6), (11, 6)))
    assert first_alert(results["robot"], "agent_collision") < 7


@sites
@sources
def test_an_entry_goes_from_warning_to_critical_to_happened(regions, rate, jitter):
    results = run(scene(regions=(*regions, ZONE)), along((4, 6), (13, 6), rate=rate, jitter=jitter))
    assert stages(results) == [None, ("warning", False), ("critical", False), ("critical", True)]
    [alert] = results[round(6.8 * rate)].alerts
    assert (alert.agent, alert.kind, alert.target) == ("robot", "restricted_entry", "z")
    assert alert.time_to_violation == pytest.approx(1.0, abs=0.15)
    assert alert.position == pytest.approx((11.8, 6), abs=0.1)


def test_the_grid_model_announces_an_entry_too():
    goal = Region.circle("goal", 17, 6, 0.5)
    results = run(
        scene(regions=[goal, ZONE], patterns=["reach"], model="grid"), along((4, 6), (13, 6))
    )
    assert first_alert(results, "restricted_entry") < 7
    assert first_alert(results, "restricted_entry", happened=True) == pytest.approx(7.85, abs=0.06)


def test_a_thin_region_between_two_steps_or_poses_counts():
    line = box("line", 10, 1, 10.02, 11, restricted=True)
    results = run(
        scene(regions=[line], agent_radius=0), along((3.1, 6), (13, 6), speed=2, rate=2.5)
    )
    assert results[6].risks["line"] > 0.9
    assert first_alert(results, "restricted_entry", happened=True) == pytest.approx(3.6)


def test_a_larger_footprint_touches_sooner():
    monitor = Monitor(scene(regions=[ZONE]))
    assert not monitor.update("small", 0, 11.5, 5.2).alerts
    assert monitor.update("large", 0, 11.5, 6.8, radius=0.6).alerts[0].happened


@pytest.mark.parametrize("beyond", [(), (Region.circle("goal", 17, 6, 0.5),)])
def test_a_halted_robot_is_released_and_may_leave(beyond):
    halt = braking(5, 11.7, 6, deceleration=2, rest=2)
    results = run(
        scene(regions=[ZONE, *beyond]),
        np.vstack([halt, along((11.7, 6), (8, 6), start=halt[-1, 0] + 0.1)]),
    )
    assert ("critical", False) in stages(results)
    assert all(a.severity == "warning" for r in results[len(halt) - 5 :] for a in r.alerts)
    assert not results[-1].alerts


def test_an_agent_within_a_region_is_critical_until_it_leaves():
    rows = np.vstack([resting((0, 12.9, 6), 5), along((12.9, 6), (11, 6), speed=0.5, start=5.1)])
    assert stages(run(scene(regions=[ZONE]), rows))[:2] == [("critical", True), ("warning", True)]


def test_a_risk_that_hovers_at_the_threshold_does_not_flicker():
    alarm, levels = Alarm("robot"), [0.45, 0.55] * 10 + [0.65, 0.75] * 10 + [0.0] * 10
    risks = [Risk("restricted_entry", "z", p, p, 1.0, (0, 0), stop=p > 0.7) for p in levels]
    alerts = [alarm.update(0.1 * n, [risk], Settings()) for n, risk in enumerate(risks)]
    severities = (found[0].severity if found else None for found in alerts)
    assert [s for s, _ in groupby(severities)] == [None, "warning", "critical", None]


@needs_data
@pytest.mark.parametrize("topic", ["/amcl_pose", "/odom"])
def test_the_bag_on_the_depot(topic):
    depot = load_scene(DATA / "nav2/depot_scene.yaml")
    rows = np.array([(t, x, y) for t, _, x, y, *_ in open_recording(BAG, Choice([topic])).events])
    assert stages(run(depot, rows)) == [None]

    results = run(replace(depot, regions=(*depot.regions, box("z", 10, 6, 11, 9.5, True))), rows)
    assert stages(results).count(None) == 3
    t = np.arange(rows[0, 0], rows[-1, 0], 0.01)
    touching = np.abs(np.interp(t, rows[:, 0], rows[:, 1]) - 10.5) <= 0.67
    touches = t[1:][touching[1:] & ~touching[:-1]]
    assert len(touches) == 2
    for touch in touches:
        nearby = [result for result in results if result.t > touch - 10]
        assert first_alert(nearby, "restricted_entry") <= touch - 1.5
        next_pose = rows[rows[:, 0] >= touch, 0][0]
        assert first_alert(nearby, "restricted_entry", True) == pytest.approx(next_pose, abs=0.05)


@pytest.mark.parametrize(("rate", "step"), [(10, 0.15), (27, 0.08), (50, 0.25)])
def test_a_small_correction_of_the_localisation_is_no_swerve(rate, step):
    rows = along((2, 0.6 + step), (8, 0.6 + step), speed=0.5, rate=rate)
    rows[rows[:, 0] > 8, 2] -= step
    assert stages(run(scene(), rows)) == [None]


def test_sudden_jitter_does_not_pass_for_corrections():
    rows = np.vstack(
        [resting((0, 8, 6), 3, 50), along((8, 6), (13, 6), rate=50, start=3.02, jitter=0.05)]
    )
    assert first_alert(run(scene(regions=[ZONE]), rows), "restricted_entry") < 3 + 3.8 - 1.5
