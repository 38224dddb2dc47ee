"""Agents that come in crowds, fall silent, leave and change their names."""

import math
import re
from itertools import chain

import numba
import numpy as np
import pytest

from intent_monitor import Monitor, MonitorError
from intent_monitor.monitor import MAX_AGENTS
from intent_monitor.scene.tables import build_tables
from intent_monitor.tracking.presence import Presence
from support.scenes import CORNERS, along, box, resting, room, run, scene


@pytest.fixture(scope="module")
def tables():
    return build_tables(scene(regions=(*CORNERS, box("z", 12, 5, 14, 7, True))))


def crowd(tables, count=70):
    rng, monitor = np.random.default_rng(0), Monitor(tables)
    starts, velocities = rng.uniform(3, 9, (count, 2)), rng.normal(0, 0.5, (count, 2))
    for t in np.arange(0, 3, 0.2):
        results = monitor.update_many(t, [str(n) for n in range(count)], starts + t * velocities)
    return [(r.agent, r.intents, r.risks, r.alerts, r.forecast.position(2)) for r in results]


def test_the_result_does_not_depend_on_the_threads(tables, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    alone = crowd(tables)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    assert crowd(tables) == alone
    assert any(alerts for _, _, _, alerts, _ in alone)


def test_a_batch_of_one_is_an_update(tables):
    monitor, rows = Monitor(tables), along((6, 6), (11, 6))
    *_, [batched] = (monitor.update_many(t, ["robot"], [place]) for t, *place in rows)
    single = run(tables, rows)[-1]
    assert (batched.intents, batched.risks, batched.alerts) == (
        single.intents,
        single.risks,
        single.alerts,
    )
    assert monitor.update_many(9, [], []) == []


def test_old_poses_in_a_batch_are_ignored(tables):
    monitor = Monitor(tables)
    last = monitor.update("early", 1.0, 5, 5)
    early, fresh = monitor.update_many(0.9, ["early", "fresh"], [(1, 1), (8, 8)])
    assert (early, fresh.position) == (last, (8, 8))


@pytest.mark.parametrize(
    ("names", "points", "options", "cause"),
    [
        (["a", "a"], [(1, 1), (2, 2)], {}, "'a' has two poses"),
        (["a", "b"], [(1, 1)], {}, "shape (2, 2), not (1, 2)"),
        (["a", "b"], [(1, 1), (math.nan, 2)], {}, "'b' is not finite"),
        (["a"], [("x", 1)], {}, "points must be numbers"),
        (["a"], [(1, 1)], {"kinds": ["dog"]}, "kind must be robot, person or object, not 'dog'"),
        (["a"], [(1, 1)], {"yaws": [0, 1]}, "yaws must have the shape (1,)"),
    ],
)
def test_a_bad_batch_is_refused_whole(tables, names, points, options, cause):
    monitor = Monitor(tables)
    with pytest.raises(MonitorError, match=re.escape(cause)):
        monitor.update_many(0, names, points, **options)
    assert monitor.status("a", 0).presence is Presence.GONE


def test_too_many_agents_are_refused(tables):
    monitor, names = Monitor(tables), [str(n) for n in range(MAX_AGENTS)]
    monitor.update("robot", 0, 5, 5)
    with pytest.raises(MonitorError, match="5,001 agents at once are over the limit of 5,000"):
        monitor.update_many(0, names, np.ones((MAX_AGENTS, 2)))
    assert monitor.update("robot", 0.1, 5, 5).t == 0.1


def test_agents_that_have_left_make_room(tables, monkeypatch):
    monkeypatch.setattr("intent_monitor.agents.roster.MAX_AGENTS", 4)
    monitor = Monitor(tables)
    for wave in range(3):
        names = [f"{wave} {n}" for n in range(3)]
        assert len(monitor.update_many(5 * wave, names, [(2, 2), (5, 5), (8, 8)])) == 3


@pytest.mark.parametrize(
    ("kind", "speed", "presences"),
    [
        (None, 0, ["present", "resting", "resting", "gone"]),
        ("robot", 1, ["present", "lost", "gone", "gone"]),
        ("person", 0, ["present", "gone", "gone", "gone"]),
    ],
)
def test_what_silence_means(tables, kind, speed, presences):
    monitor = Monitor(tables)
    for t in np.arange(0, 1, 0.1):
        monitor.update("a", t, 12.2 + speed * t, 6, kind=kind)
    statuses = [monitor.status("a", silence) for silence in (0.5, 2, 10, 40)]
    assert [status.presence.value for status in statuses] == presences
    assert [bool(status.alerts) for status in statuses] == [p != "gone" for p in presences]


@pytest.mark.parametrize("how", ["removed", "vanished", "walked off"])
def test_a_person_who_leaves_takes_the_alert_along(tables, how):
    monitor = Monitor(tables)
    for t in (0, 0.1, 0.2):
        monitor.update_many(t, ["robot", "p"], [(5, 5), (5.3, 5)], kinds=["robot", "person"])
    assert monitor.status("robot", 0.1).alerts[0].target == "p"
    if how == "removed":
        monitor.remove("p")
        assert not monitor.update("robot", 0.3, 5, 5).alerts
    elif how == "walked off":
        run(monitor, along((5.3, 5), (8, 5), start=0.3), "p")
    assert monitor.status("robot", 3) == (Presence.RESTING, ())


@pytest.mark.parametrize("rows", [along((6, 3), (11, 3)), resting((0, 6, 3), 5)])
def test_a_changed_id_keeps_its_belief_and_meets_no_ghost(tables, rows):
    monitor = Monitor(tables)
    run(monitor, rows[:40], "old")
    renamed, kept = run(monitor, rows[40:], "new"), run(tables, rows)[40:]
    assert not any(result.alerts for result in renamed)
    assert renamed[0].intents == pytest.approx(kept[0].intents)


def test_two_agents_in_one_place_collide_once_both_are_heard_again(tables):
    monitor = Monitor(tables)
    monitor.update("first", 0, 5, 5)
    assert not monitor.update("second", 0.05, 5.1, 5).alerts
    assert monitor.update("first", 0.1, 5, 5).alerts[0].happened


def hall_with_a_crowd():
    rng = np.random.default_rng(0)
    floor = scene(room(60, 60), regions=[box("a", 1, 1, 3, 3), box("z", 28, 28, 32, 32, True)])
    starts, ways = rng.uniform(4, 56, (150, 2)), rng.uniform(-1, 1, (150, 2))
    places = starts + ways * np.arange(0, 2, 0.1)[:, None, None] + rng.normal(0, 0.02, (20, 150, 2))
    return floor, [f"agent {n}" for n in range(150)], places, ["robot"] * 15 + ["person"] * 135


def test_leaving_bystanders_without_a_forecast_changes_no_result(monkeypatch):
    floor, names, places, kinds = hall_with_a_crowd()

    def run():
        monitor = Monitor(floor)
        return [monitor.update_many(k / 10, names, at, kinds=kinds) for k, at in enumerate(places)]

    lazy = run()  # and read only once all poses are in
    assert np.count_nonzero(lazy[-1][0]._outcome.prediction.forecasts.top_speeds) > 30
    monkeypatch.setattr(
        "intent_monitor.monitor.find_bystanders", lambda *_: np.zeros(len(names), np.bool_)
    )
    assert any(result.alerts for result in lazy[-1])
    for ours, eager in zip(chain(*lazy), chain(*run()), strict=True):
        assert ours.alerts == eager.alerts
        assert {k: p for k, p in ours.risks.items() if p} == {
            k: p for k, p in eager.risks.items() if p
        }
        assert ours.forecast.position(3) == eager.forecast.position(3)


def test_a_robot_that_appears_beside_a_bystander_is_warned_at_once():
    floor, names, places, _ = hall_with_a_crowd()
    monitor = Monitor(floor)
    for k, at in enumerate(places):
        results = monitor.update_many(k / 10, names, at, kinds=["person"] * len(names))
    waiting = results[0]._outcome.prediction.forecasts.top_speeds
    person = max((r for r in results if waiting[r._row]), key=lambda r: math.hypot(*r.velocity))
    x, y = np.add(person.position, person.velocity)
    assert person.agent in [a.target for a in monitor.update("new", 1.9, x, y, kind="robot").alerts]
