"""A monitor goes on from another's records."""

import json

import pytest

from intent_monitor import Monitor
from intent_monitor.scene.tables import build_tables
from support.rules import alert_of, with_rules
from support.scenes import CORNERS, scene

RULES = (
    'name: gown, ltl: "!b W a"',
    'name: wash, ltl: "G(c -> (!d W a))"',
    "name: brief, region: c, max_stay: 10",
    "name: answer, after: alarm, reach: d, within: 30",
)
A, B, C, D = (region.centre for region in CORNERS)


@pytest.fixture(scope="module")
def tables():
    return build_tables(with_rules(scene(regions=CORNERS, jump_speed=100), *RULES))


def restarted(monitor, tables):
    changes = monitor._checkpoint.changes(lambda name: "/" not in name, gradual=True)
    after = Monitor(tables)
    for section, name, record in json.loads(json.dumps([*changes], allow_nan=False)):
        if record:
            after._checkpoint.restore(section, name, record)
    return after


def visit(monitor, start, *places):
    return [monitor.update("r", start + k, *at, kind="robot") for k, at in enumerate(places)][-1]


def broken(result):
    return {a.target for a in result.alerts if a.kind == "rule_violation" and a.happened}


@pytest.mark.parametrize("how", ["restart", "silence", "lift"])
def test_formulas_remember_what_was_allowed_and_what_is_owed(tables, how):
    monitor = Monitor(tables)
    monitor.signal("alarm", 0, False)
    visit(monitor, 0, A, C)
    if how == "lift":
        monitor._dismiss("r")
    monitor = restarted(monitor, tables) if how == "restart" else monitor
    monitor.signal("alarm", 0, False)
    assert not broken(visit(monitor, 100, B))
    assert broken(visit(monitor, 101, D)) == {"wash"}


def test_stays_and_deadlines_run_on(tables):
    monitor = Monitor(tables)
    monitor.signal("alarm", 0, True)
    visit(monitor, 0, C, C)
    monitor = restarted(monitor, tables)
    monitor.signal("alarm", 20, True)
    assert broken(visit(monitor, 20, C)) == {"brief"}
    assert broken(visit(monitor, 31, C)) == {"brief", "answer"}

    visit(monitor, 32, A, D, D)
    monitor = restarted(monitor, tables)
    monitor.signal("alarm", 40, True)
    assert not alert_of(visit(monitor, 40, *[A] * 35), "answer")


def test_a_mission_goes_on_and_a_broken_one_stays_broken(tables):
    monitor = Monitor(tables)
    monitor.assign("r", "F(a & F(b & F c)) & G !d")
    visit(monitor, 0, A, (10, 3), B)
    monitor = restarted(restarted(monitor, tables), tables)
    mission = visit(monitor, 10, (17, 6)).mission
    assert (mission.visited, mission.next) == (("a", "b"), "c")
    assert visit(monitor, 11, D).mission.broken
    assert visit(restarted(monitor, tables), 20, C).mission.broken


def test_someone_who_was_lost_is_still_crept_past_though_their_id_is_given_out_again(tables):
    monitor = Monitor(tables)
    monitor.update("people/1", 0, 10.6, 6, kind="person")
    visit(monitor, 0, (10, 6), (10, 6), (10, 6))
    monitor = restarted(monitor, tables)
    monitor.update("people/1", 10, 3, 6, kind="person")
    for k in range(10):
        monitor.update("r", 10 + k / 10, 10, 6, yaw=0, kind="robot")
    assert 0.1 < monitor.limit("r", 11, (1.0, 0.0, 0.0))[0] < 0.16


def test_a_robot_that_comes_back_under_a_new_name_does_not_meet_its_old_self(tables):
    monitor = Monitor(tables)
    visit(monitor, 0, (10, 6), (10, 6))
    monitor = restarted(monitor, tables)
    monitor.signal("alarm", 0, False)
    assert not monitor.update("renamed", 10, 10.05, 6, kind="robot").alerts
    assert not monitor.update("renamed", 10.1, 10.05, 6).alerts
