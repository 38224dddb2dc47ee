"""No timer clears a hazard: agents that fall silent, in a closed loop."""

from dataclasses import replace

import pytest

from intent_monitor import Monitor
from intent_monitor.offline.evaluation.loop import Base, drive
from intent_monitor.safety.silent import CREEP_SPEED
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.profile import Profile
from support.scenes import scene

AHEAD = (1.0, 0.0, 0.0)
FORGET = 4.0


@pytest.fixture(scope="module")
def floor():
    return build_tables(scene(linger=2, forget_after=FORGET, particles=16))


def watching(floor, base, **others):
    return Monitor(floor.retuned(floor.scene.settings, {base.name: base.profile(), **others}))


def seen(monitor, base, kind, x, y=6.0, speed=0.0, name="other"):
    """Report another agent for two seconds, at the end of which it is at (x, y)."""
    for t in drive(monitor, [(base, (0.0, 0.0, 0.0))], 2):
        monitor.update(name, t, x, y + speed * (t - 2), kind=kind)


def wait(monitor, base, start, seconds=40):
    """Let so much time and so many poses pass that a timer would have forgotten anyone."""
    for _ in drive(monitor, [(base, (0.0, 0.0, 0.0))], seconds, start):
        pass
    return start + seconds


def speeds_at(monitor, base, start, x, seconds=20):
    """Drive ahead, and return the speeds within 0.4 m of `x`."""
    steps = drive(monitor, [(base, AHEAD)], seconds, start)
    return [abs(base.velocity) for _ in steps if abs(base.at.real - x) < 0.4]


@pytest.mark.parametrize(
    ("kind", "listed", "speed"),
    [("robot", False, 0), ("robot", False, 0.3), (None, True, 0.3), (None, False, 0)],
)
def test_a_silent_robot_stays_an_obstacle_until_it_is_removed(floor, kind, listed, speed):
    base = Base(3 + 6j)
    monitor = watching(floor, base, **({"other": Profile()} if listed else {}))
    seen(monitor, base, kind, 9, speed=speed)
    t = wait(monitor, base, 2)
    assert not speeds_at(monitor, base, t, 9, seconds=10)
    assert base.at.real > 8
    assert any("short of the last position of other" in event.why for event in monitor.events())
    monitor.remove("other")
    assert max(speeds_at(monitor, base, t + 10, 10, seconds=3)) > 0.9


def test_a_silent_robot_that_is_seen_elsewhere_is_out_of_the_way(floor):
    base = Base(3 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, "robot", 6)
    t = wait(monitor, base, 2)
    monitor.update("other", t, 6, 10)
    assert min(speeds_at(monitor, base, t, 6, seconds=5)) > 0.9


def test_a_robot_without_a_limit_is_warned_of_and_stopped_for_a_parked_one(floor):
    monitor = Monitor(floor)
    for k in range(10):
        monitor.update("parked", k / 10, 9, 6, kind="robot")
    for k in range(400):
        monitor.update("robot", 1 + k / 10, 4, 6, kind="robot")
    results = [monitor.update("robot", 41 + k / 10, 4 + k / 10, 6) for k in range(43)]
    severities = [a.severity for r in results for a in r.alerts if a.target == "parked"]
    assert (severities[0], severities[-1]) == ("warning", "critical")


@pytest.mark.parametrize("dropped", [False, True])
@pytest.mark.parametrize(("kind", "speed"), [("person", 0), ("person", 1), ("object", 0)])
def test_someone_lost_near_a_robot_is_passed_only_at_a_creep(floor, kind, speed, dropped):
    base = Base(4 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, kind, 5.8, speed=speed)
    if dropped:
        monitor._lose("other")
    t = wait(monitor, base, 2)
    assert 0.1 < max(speeds_at(monitor, base, t, 5.8)) <= CREEP_SPEED + 1e-3
    assert base.at.real > 8

    base.at, base.velocity = 4 + 6j, 0j  # the pass has shown that nobody lies there
    t = wait(monitor, base, t + 20, seconds=3)
    assert min(speeds_at(monitor, base, t, 5.8, seconds=4)) > 0.9


def test_a_pass_beside_someone_who_is_lost_clears_only_its_own_way(floor):
    base = Base(4 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, "person", 5.8, 6.8)
    t = wait(monitor, base, 2, seconds=5)
    for y, creeps in (6, True), (6, False), (6.8, True):
        base.at, base.velocity = complex(4, y), 0j
        t = wait(monitor, base, t, seconds=3)
        assert (max(speeds_at(monitor, base, t, 5.8, seconds=15)) < 0.2) == creeps
        t = wait(monitor, base, t + 15, seconds=2)


def test_someone_who_leaves_far_from_any_robot_slows_nobody(floor):
    base = Base(3 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, "person", 12)
    assert min(speeds_at(monitor, base, wait(monitor, base, 2), 12, seconds=12)) > 0.9


def test_a_robot_that_does_not_creep_there_gets_a_stop(floor):
    base = Base(4 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, "person", 6)
    t = wait(monitor, base, 2)
    results = [monitor.update("robot", t + k / 10, 4 + k / 10, 6, yaw=0) for k in range(12)]
    [alert] = results[-1].alerts
    assert (alert.target, alert.severity, alert.happened) == ("other", "critical", False)


@pytest.mark.parametrize(("speed", "stays"), [(0, True), (1, False)])
def test_a_vehicle_that_a_tracker_drops_stays_if_it_was_parked(floor, speed, stays):
    base = Base(3 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, "robot", 9, speed=speed, name="camera/1")
    monitor._lose("camera/1")
    t = wait(monitor, base, 2)
    assert bool(speeds_at(monitor, base, t, 9, seconds=8)) != stays
    if stays:  # until it is found again under another id, and drives off
        for k in range(30):
            monitor.update("camera/2", t + 8 + k / 100, 9, 6.05 + k / 10, kind="robot")
        monitor.remove("camera/2")
        assert speeds_at(monitor, base, t + 8.3, 9, seconds=4)


@pytest.mark.parametrize("crowd", [8, 20])
def test_a_strike_is_latched_however_many_people_are_ahead(floor, crowd):
    monitor = Monitor(replace(floor.scene, agents={"robot": Profile("robot", latch=True)}))
    names = [*map(str, range(crowd)), "victim"]
    places = [*((6.55 + n / 200, 6) for n in range(crowd)), (6.35, 6)]
    for k in range(21):
        monitor.update_many(k / 10, names, places, kinds=["person"] * len(names))
        result = monitor.update("robot", k / 10, 4 + k / 10, 6, yaw=0)
    assert ("latched", "victim") in {(alert.kind, alert.target) for alert in result.alerts}


def test_a_glimpse_neither_parks_a_vehicle_nor_clears_someone_who_is_lost(floor):
    base = Base(3 + 6j)
    monitor = watching(floor, base)
    seen(monitor, base, "person", 5.8)
    monitor._lose("other")  # 2.8 m ahead of a robot at rest
    assert not speeds_at(monitor, base, 2, 5.8, seconds=1.9)
    base.at, base.velocity = 1 + 6j, 0j
    t = wait(monitor, base, 3.9, seconds=5)
    monitor.update("truck", t, 12, 6, kind="robot")
    for now in drive(monitor, [(base, (0.0, 0.0, 0.0))], 0.3, t):
        monitor.update("again", now, 5.8, 6, kind="person")
    monitor._lose("again")
    monitor._lose("truck")
    t = wait(monitor, base, t + 0.3, seconds=5)
    assert max(speeds_at(monitor, base, t, 5.8, seconds=30)) < 0.2
    assert base.at.real > 13
