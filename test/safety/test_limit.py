"""`Monitor.limit` in a closed loop: the robot touches nothing, and is not held without cause."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from intent_monitor import Monitor, MonitorError
from intent_monitor.offline.evaluation.loop import LONG, PERIOD, Base, drive
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile
from intent_monitor.world.regions import Region
from support.rules import with_rules
from support.scenes import box, room, scene

AHEAD, BACK = (1.0, 0.0, 0.0), (-0.3, 0.0, 0.0)
BLOCK, PIT = (12, 0, 13, 4), (12, 8, 14, 12)
SITE = scene(room(walls=[BLOCK]), [box("pit", *PIT, restricted=True), box("door", 8, 5, 10, 7)])


@pytest.fixture(scope="module")
def site():
    return build_tables(SITE)


def guarding(tables, *bases, **profile):
    agents = {base.name: base.profile(**profile) for base in bases}
    return Monitor(tables.retuned(tables.scene.settings, agents))


def ruled(rule, *bases, base=SITE):
    return guarding(build_tables(with_rules(base, f"name: r, stop: true, {rule}")), *bases)


def settle(monitor, base, wish, seconds, start=0.0):
    """Drive one base, and return each of its places."""
    return [base.at for _ in drive(monitor, [(base, wish)], seconds, start)]


def rest(monitor, x, y, yaw=0.0, name="robot"):
    for k in range(11):
        monitor.update(name, k / 10, x, y, yaw=yaw)
    return monitor


@pytest.mark.parametrize("seed", range(16))
def test_no_command_takes_a_robot_into_a_wall_or_a_region(site, seed):
    rng = np.random.default_rng(seed)
    base = Base.drawn(rng, complex(10.9, rng.choice([2, 10])), yaw=rng.uniform(-0.5, 0.5))
    wishes = rng.uniform((-0.3, -0.5, -1.5), (2, 0.5, 1.5), (12, 3)) * (1, seed % 2, 1)
    wishes[:2] = (1.5, 0, 0)
    hazards = shapely.union_all([shapely.box(*BLOCK), shapely.box(*PIT)])
    hazards |= shapely.box(-1, -1, 21, 13) - shapely.box(0.2, 0.2, 19.8, 11.8)
    run = drive(guarding(site, base), [(base, lambda t: wishes[int(t / 1.5)])], 14, seed=seed)
    assert 0 < min(base.gap(hazards) for _ in run) < 0.2


def test_a_base_that_turns_sooner_than_it_gains_speed_stays_out():
    def slide_and_swerve(t):
        return (-0.43, 0.5, 0.68) if t < 2.5 else (1.23, -0.06, 1.42)

    tables = build_tables(scene(room(), [Region.circle("pit", 4.4, 4.4, 0.8, restricted=True)]))
    pit, gaps = shapely.Point(4.4, 4.4).buffer(0.8), []
    for x in np.arange(2.0, 2.35, 0.05):
        base = Base(complex(x, 4.2), 3.2, footprint=LONG, braking=3.0, reaction=0.4)
        run = drive(guarding(tables, base), [(base, slide_and_swerve)], 5)
        gaps.append(min(base.gap(pit) for _ in run))
    assert 0.02 < min(gaps) < 0.1


@pytest.mark.parametrize("y", [2, 10])
@pytest.mark.parametrize("has_yaw", [True, False])
def test_it_comes_close_stays_there_and_backs_away(site, y, has_yaw):
    base = Base(complex(8, y), latency=0.2, has_yaw=has_yaw)
    monitor = guarding(site, base)
    monitor.set_plan("robot", [(8, y), (11, y), (11, 6)])  # which it does not follow
    assert 11.65 < max(place.real for place in settle(monitor, base, AHEAD, 12)) < 11.73
    assert base.passed[20] == AHEAD
    assert base.passed[-1] == (0, 0, 0)
    settle(monitor, base, BACK, 3, start=12)
    assert base.passed[-55:] == [BACK] * 55


@pytest.mark.parametrize("pause", [0, 0.5])
@pytest.mark.parametrize("moving", [0, -0.5], ids=["from rest", "first seen reversing"])
def test_without_a_yaw_it_is_not_turned_round_by_a_reversal(site, pause, moving):
    def to_and_fro(t):
        return (-0.5, 0, 0) if t < 3 else AHEAD if t > 3 + pause else (0, 0, 0)

    base = Base(10 + 2j, has_yaw=False)
    monitor = guarding(site, base)
    base.braking, base.reaction, base.velocity = 1.2, 0.15, moving  # better than it is said to be
    base.command(0, moving, 0, 0)
    assert 11.6 < max(place.real for place in settle(monitor, base, to_and_fro, 10)) < 11.75


@pytest.mark.parametrize("speed", [0.04, 0.08])
def test_it_does_not_creep_the_wrong_way(speed):
    base = Base(7.8 + 6j)
    settle(ruled("region: door, direction: 3.14", base), base, (speed, 0, 0), 15)
    assert 7.9 < base.at.real < 8


@pytest.mark.parametrize("speed", [1, 0.8, 0.5])
def test_a_robot_docks_10_cm_from_a_wall(site, speed):
    base = Base(9 + 2j)

    def approach(t):
        left = max(11.65 - base.at.real, 0)
        return min(speed, math.sqrt(left), 1.2 * left), 0.0, 0.0

    monitor = guarding(site, base)
    settle(monitor, base, approach, 12)
    assert base.at.real == pytest.approx(11.65, abs=0.02)


def test_a_long_robot_does_not_spin_into_a_wall(site):
    base = Base(11.5 + 2j, math.pi / 2, footprint=LONG)
    monitor, wall = guarding(site, base), shapely.box(*BLOCK)
    assert 0 < min(base.gap(wall) for _ in drive(monitor, [(base, (0, 0, -1.5))], 5)) < 0.08
    settle(monitor, base, (0, 0, 0.5), 1, start=5)
    assert base.passed[-1] == (0, 0, 0.5)


def test_before_a_wall_the_turn_alone_passes(site):
    forward, _, turn = rest(guarding(site, Base(0)), 11.73, 2).limit("robot", 1, (0.5, 0, 0.8))
    assert (forward, turn) == (0, 0.8)


@pytest.mark.parametrize("footprint", [None, LONG])
def test_a_pose_that_overlaps_a_wall_does_not_hold_it_nor_hide_the_next(site, footprint):
    base = Base(8 + 0.6j, footprint=footprint, bias=-0.2j)
    settle(guarding(site, base), base, AHEAD, 10)
    assert 0 < base.gap(shapely.box(*BLOCK)) < 0.3


def test_it_leaves_a_region_by_an_edge_that_is_open(site):
    def passes(yaw):  # the pit's northern edge is nearer, but lies in the wall
        return rest(guarding(site, Base(0)), 12.9, 11.4, yaw).limit("robot", 1, (0.3, 0, 0))[0]

    assert (passes(math.pi), passes(math.pi / 4)) == (0.3, 0)
    assert rest(guarding(site, Base(0)), 12.9, 11.4).limit("robot", 1, (0, 0, 1)) == (0, 0, 1)


def test_a_mask_may_be_grazed_but_not_entered():
    data = np.zeros((240, 400), np.int8)
    data[100:140, 240:280] = 100
    masked = build_tables(replace(scene(), keepout=OccupancyMap(data, 0.05)))
    along_its_edge, into_it = Base(9 + 5.02j), Base(9 + 6j)
    assert settle(guarding(masked, into_it), along_its_edge, AHEAD, 8)[-1].real > 15
    assert 11.9 < settle(guarding(masked, into_it), into_it, AHEAD, 8)[-1].real < 12


def test_speed_returns_at_the_acceleration(site):
    base = Base(8 + 6j)
    monitor = guarding(site, base, acceleration=1.0)
    monitor.update("parked", 0, 8.52, 6, kind="robot")
    settle(monitor, base, AHEAD, 2)
    monitor.remove("parked")
    settle(monitor, base, AHEAD, 2, start=2)
    forward = [command[0] for command in base.passed]
    assert (forward[19], forward[-1]) == (0, 1)
    assert np.diff(forward).max() == pytest.approx(1.0 * PERIOD)


@pytest.mark.parametrize("seed", range(8))
def test_it_strikes_nobody_who_walks_straight_on(site, seed):
    rng = np.random.default_rng(seed)
    base, walk = Base.drawn(rng, 3 + 6j), cmath.rect(rng.uniform(0, 1.4), rng.uniform(1, math.pi))
    monitor = guarding(site, base)
    for t in drive(monitor, [(base, AHEAD)], 9):
        person = 7.5 + 6j + walk * (t - 6)
        seen = person + complex(*rng.normal(0, 0.03, 2))
        monitor.update("person", t, seen.real, seen.imag, kind="person")
        towards = (base.velocity * (person - base.at).conjugate()).real / abs(person - base.at)
        assert towards < 0.1 or base.gap(shapely.Point(person.real, person.imag)) > 0.2
    assert min(base.passed) < AHEAD == max(base.passed)


@pytest.mark.parametrize("halts", [3.8, 4.0, 4.2, 4.4])
def test_it_does_not_strike_one_who_halts_in_its_way(site, halts):
    base = Base(3 + 6j, acceleration=1.5)
    monitor = guarding(site, base)
    for t in drive(monitor, [(base, (1.5, 0, 0))], 7):
        left = max(halts - t, 0)  # it walks at 1.3 m/s, and slows at 2.6 m/s²
        y = 6 - (1.3 * left**2 if left < 0.5 else 1.3 * (left - 0.25))
        monitor.update("person", t, 8, y, kind="person")
        assert base.gap(shapely.Point(8, y)) > 0.2
    assert base.at.real > 7


@pytest.mark.parametrize("speed", [0, 1])
def test_a_person_who_falls_silent_stays_in_the_way_for_the_stated_time(site, speed):
    base = Base(4 + 6j, interval=0.2)
    monitor = guarding(site, base)
    for t in drive(monitor, [(base, AHEAD)], 26):
        if t <= 2:
            monitor.update("other", t, 7, 6 + speed * (t - 2), kind="person")
        assert base.at.real < 6.55 or t > 12
    assert base.at.real > 8


@pytest.mark.parametrize(("x", "stays"), [(5.6, True), (9, False)])
def test_one_whom_a_tracker_drops_stays_only_beside_a_robot(site, x, stays):
    monitor = rest(guarding(site, Base(0)), 5, 6)
    monitor.update("person", 1, x, 6, kind="person")
    monitor._lose("person")
    monitor.update("robot", 5, x - 0.5, 6, yaw=0)
    assert (monitor.limit("robot", 5, AHEAD) == (0, 0, 0)) == stays


@pytest.mark.parametrize("change", [{"particles": 64}, {"horizon": 2}])
def test_new_settings_do_not_hide_a_parked_robot(change):
    monitor = Monitor(scene())
    for k in range(10):
        monitor.update("parked", k / 10, 8, 6, kind="robot")
    monitor.set_scene(scene(**change))
    results = [monitor.update("robot", 2 + k / 10, 5 + k / 10, 6, kind="robot") for k in range(20)]
    assert results[-1].risks["parked"] > 0.5


@pytest.mark.parametrize("seed", range(6))
def test_two_robots_that_meet_both_arrive(site, seed):
    rng = np.random.default_rng(seed)
    way = cmath.rect(1, rng.uniform(0.6, 2.4))
    fixed = {"footprint": None} if seed else {"footprint": None, "braking": 1, "noise": 0}
    a = Base.drawn(rng, 3 + 6j, name="a", **fixed)
    b = Base.drawn(rng, 6 + 6j - 3 * way, name="b", yaw=cmath.phase(way), **fixed)
    run = drive(guarding(site, a, b), [(a, (0.7, 0, 0)), (b, (0.7, 0, 0))], 14)
    assert min(abs(a.at - b.at) for _ in run) > 0.5
    assert a.at.real > 7
    assert ((b.at - 6 - 6j) / way).real > 1


def test_a_speed_limit_slows_it_to_that_speed():
    base = Base(5 + 6j, latency=0.1)
    run = drive(ruled("region: door, max_speed: 0.4", base), [(base, AHEAD)], 12)
    inside = [base.velocity.real for _ in run if 8 < base.at.real < 10]
    assert 0.37 < min(inside) <= max(inside) <= 0.401
    assert base.velocity == 1


def test_a_speed_limit_near_people():
    base = Base(4 + 6j)
    monitor, speeds = ruled("max_speed: 0.3, near: person, distance: 1.5", base), {}
    for t in drive(monitor, [(base, AHEAD)], 22):
        monitor.update("person", t, 8, 7, kind="person")
        monitor.update("cart", t, 4, 7, kind="robot")
        speeds.setdefault(abs(base.at - 8 - 7j) < 1.95, []).append(base.velocity.real)
    assert (max(speeds[True]), max(speeds[False])) == pytest.approx((0.3, 1), abs=0.005)
    assert base.at.real > 11


@pytest.mark.parametrize(
    ("rule", "edge"),
    [
        ("ltl: G !door", 8),
        ("ltl: G(door -> green), signals: [green]", 8),
        ("region: door, direction: 3.14", 8),
        ("region: door, max_agents: 1", 8),
        ("min_distance: 1.5", 7.12),
        ("keep_out: door, kinds: [robot]", 7.75),
    ],
)
def test_a_rule_holds_it_even_beyond_the_horizon(rule, edge):
    base = Base(2 + 6j, braking=0.4)
    monitor = ruled(
        rule, base, base=replace(SITE, settings=SITE.settings.changed({"horizon": 0.5}))
    )
    for t in drive(monitor, [(base, (1.5, 0, 0))], 12):
        monitor.update("other", t, 8.9, 6.8, kind="robot")
    assert edge - 0.15 < base.at.real < edge


@pytest.mark.parametrize(
    "rule",
    [
        "region: door, max_stay: 1",
        "after: bell, reach: far, within: 1",
        "ltl: G(door -> !bell), signals: [bell]",
        "min_distance: 1",
        "keep_out: door, agents: [another]",
    ],
)
def test_no_rule_bars_its_own_cure(rule):
    base = Base(9.2 + 6j)
    monitor = ruled(
        rule, base, base=replace(SITE, regions=(*SITE.regions, Region.circle("far", 17, 6, 1)))
    )
    monitor.signal("bell", 0, True)
    for t in drive(monitor, [(base, lambda t: (float(t > 3), 0, 0))], 6):
        monitor.update("person", t, 8.4, 6, kind="person")
    assert base.passed[-58:] == [AHEAD] * 58


def test_two_robots_do_not_enter_a_region_for_one_at_once():
    a, b = Base(5 + 5.5j, name="a"), Base(5 + 6.5j, name="b")
    run = drive(ruled("region: door, max_agents: 1", a, b), [(a, AHEAD), (b, AHEAD)], 13)
    assert not any(8 < a.at.real < 10 and 8 < b.at.real < 10 for _ in run)
    assert min(a.at.real, b.at.real) > 10


def test_a_robot_that_is_not_seen_gets_zeros(site):
    def passed(t, command=AHEAD, x=5, name="robot", **profile):
        monitor = Monitor(site.retuned(site.scene.settings, {"robot": Profile(**profile)}))
        return rest(monitor, x, 2).limit(name, t, command)

    assert passed(1.9) == passed(20, timeout=0) == passed(4, timeout=5) == AHEAD
    refused = [passed(2.1), passed(1.4, timeout=0.3), passed(-5), passed(1, name="nobody")]
    refused += [passed(1, x=-3), passed(1, x=12.5)]
    refused += [passed(1, bad) for bad in [(math.nan, 0, 0), (0.1, math.inf, 0), (0.1, 0, 1e6)]]
    assert set(refused) == {(0, 0, 0)}


@pytest.mark.parametrize(
    ("t", "command", "cause"),
    [
        (math.nan, AHEAD, "t is not finite"),
        (1, 0.5, "must be a list"),
        (1, (1, 0), "forward, left"),
    ],
)
def test_an_odd_argument_is_named(site, t, command, cause):
    with pytest.raises(MonitorError, match=cause):
        Monitor(site).limit("robot", t, command)


def kinds(result):
    return {alert.kind for alert in result.alerts if alert.severity == "critical"}


@pytest.mark.parametrize(("speed", "latched"), [(0.5, True), (0.0, False)])
def test_a_strike_latches_until_it_is_acknowledged_and_a_bump_does_not(site, speed, latched):
    monitor = guarding(site, Base(0), latch=True)
    for k in range(41):  # the person steps out just before 2 s, and then stands in the footprint
        t, x = k / 10, 5 + speed * min(k / 10 - 2, 0)
        if 19 <= k <= 25:
            monitor.update("person", t, 5.4, 6, kind="person")
        result = monitor.update("robot", t, x, 6, yaw=0)
    assert "agent_collision" in kinds(result)  # although they have vanished
    monitor.remove("person")
    assert kinds(monitor.update("robot", 4.1, 5, 6, yaw=0)) == ({"latched"} if latched else set())
    assert monitor.limit("robot", 4.1, BACK) == ((0, 0, 0) if latched else BACK)
    monitor.acknowledge("robot")
    assert not kinds(monitor.update("robot", 4.2, 5, 6, yaw=0))
    assert monitor.limit("robot", 4.2, BACK)[0] < 0
