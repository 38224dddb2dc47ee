import dataclasses
import inspect

import numpy as np
import pytest

import intent_monitor
from intent_monitor import Alert, Monitor, MonitorError, Result, load_scene

ALERT_FIELDS = "agent kind target probability time_to_violation position severity happened"


@pytest.fixture(scope="module")
def results(released):
    """Of a robot that drives east at 1 m/s, into the restricted region."""
    monitor = Monitor(scene=load_scene(path=released / "scene.yaml"))
    return [monitor.update(agent="amr_1", t=k / 5, x=2 + k / 5, y=2, radius=0.3) for k in range(41)]


def test_the_public_names():
    assert {"Alert", "Monitor", "MonitorError", "Result", "load_scene"} <= {*intent_monitor.__all__}
    assert issubclass(MonitorError, ValueError)


@pytest.mark.parametrize(
    ("function", "names"),
    [
        (load_scene, "path"),
        (Monitor, "scene"),
        (Monitor.set_scene, "self scene"),
        (Monitor.update, "self agent t x y"),
        (Alert, ALERT_FIELDS),
    ],
)
def test_arguments_keep_their_names_and_places(function, names):
    names = names.split()
    assert inspect.signature(function).bind(*names).arguments == {name: name for name in names}
    inspect.signature(function).bind(**dict.fromkeys(names))


def test_a_result(results):
    result = results[10]
    assert isinstance(result, Result)
    assert (result.agent, result.t, result.position) == ("amr_1", 2.0, (4.0, 2.0))
    assert isinstance(result.alerts, tuple)
    assert {"obstacle", "press", "keepout_1"} <= result.risks.keys()
    assert sum(result.intents.values()) == pytest.approx(1)
    assert result.intents.keys() >= {
        "delivery",
        "no known intent",
        "reach Büro",
        "reach Büro, keep out",
        "avoid press",
        "reach Loading Dock 2 then Büro",
        "reach Büro, avoid press",
        "reach Loading Dock 2 + Büro, avoid press",
    }
    outlook = result.regions["Büro"]
    assert tuple(outlook) == (outlook.next, outlook.visited, outlook.avoided)


def test_a_forecast(results):
    forecast = results[10].forecast
    assert forecast.horizon == 3.0
    assert forecast.position(seconds=1.0) == pytest.approx((5, 2), abs=0.5)
    ahead, behind = forecast.density(seconds=1.0, points=[[5, 2], [1, 6]])
    assert ahead > behind


def test_an_alert_comes_before_the_entry(results):
    alerts = [alert for result in results for alert in result.alerts if alert.target == "press"]
    first, last = alerts[0], alerts[-1]
    assert isinstance(first, Alert)
    assert dataclasses.asdict(first).keys() >= {*ALERT_FIELDS.split()}
    assert (first.agent, first.kind, first.severity) == ("amr_1", "restricted_entry", "warning")
    assert (first.happened, last.happened, last.severity) == (False, True, "critical")
    assert first.time_to_violation > 0 == last.time_to_violation
    assert first.position == pytest.approx((9, 2), abs=1)


def test_a_scene_is_replaced_and_a_map_alone_is_a_scene(released):
    monitor = Monitor(load_scene(str(released / "scene.yaml")))
    monitor.update("amr_1", 0.0, 5, 5)
    monitor.set_scene(load_scene(released / "floor.yaml"))
    assert monitor.update("amr_1", 0.1, 5, 5).regions == {}
    assert "off_map" in [alert.kind for alert in monitor.update("amr_2", 0.1, -5, 5).alerts]


def test_bad_input_raises_a_monitor_error(released):
    with pytest.raises(MonitorError):
        load_scene(released / "missing.yaml")
    with pytest.raises(MonitorError):
        Monitor(load_scene(released / "floor.yaml")).update("amr_1", 0, float("nan"), 0)


@pytest.fixture
def ruled(released):
    """A monitor on the later release's scene, with rules, signals and a memory."""
    monitor = Monitor(load_scene(released / "scene_4e96198.yaml"))
    for name, value in {"press_running": True, "green": True, "alarm": False}.items():
        monitor.signal(name=name, t=0.0, value=value)
    return monitor


def drive_east(monitor, poses):
    odometry = {"yaw": 0.0, "kind": "robot", "twist": (1.0, 0.0, 0.0), "position_sd": 0.01}
    return [monitor.update("amr_1", k / 5, 2 + k / 5, 2, **odometry) for k in range(poses)]


def test_rules_and_signals(ruled):
    alerts = {(a.kind, a.target) for result in drive_east(ruled, 41) for a in result.alerts}
    broken = {("rule_violation", name) for name in ("slow", "keep clear", "one way")}
    assert alerts >= {*broken, ("restricted_entry", "press")}


def test_the_later_fields_of_a_result(ruled):
    ruled.set_plan(agent="amr_1", points=[(2, 2), (11, 2)])
    result = drive_east(ruled, 26)[-1]
    assert (result.yaw, result.kind) == (0.0, "robot")
    assert result.velocity == pytest.approx((1, 0), abs=0.1)
    assert "delivery" in result.completed
    assert "follows its plan" in result.intents
    assert result.arrivals["press"].probability > 0.5
    assert result.arrivals["press"].time == pytest.approx(2, abs=0.7)
    assert 0 <= result.unusual <= 1


def test_a_crowd_and_what_becomes_of_it(ruled):
    unknown = [float("nan")] * 2
    results = ruled.update_many(
        t=0.0,
        names=["a", "b"],
        points=[(6, 4), (8, 4.5)],
        yaws=[0.0, 1.0],
        kinds=["robot", "person"],
        twists=[[float("nan")] * 3] * 2,
        position_sds=unknown,
    )
    assert [(result.agent, result.kind) for result in results] == [("a", "robot"), ("b", "person")]
    travel, (left, right) = ruled.clearance(agent="a")
    assert (len(travel), min(travel) > 0, left > 0, right > 0) == (16, True, True, True)
    presence, alerts = ruled.status(agent="b", silence=0.0)
    assert (presence.value, alerts) == ("present", ())
    assert {each.value for each in type(presence)} >= {"present", "resting", "lost", "gone"}
    ruled.remove(agent="b")
    assert ruled.status("b", 0.0).presence.value == "gone"


def test_a_memory_of_version_1_opens_whole(ruled, released):
    with np.load(released / "memory.npz") as stored:
        assert stored["version"] == 1
        assert len(stored["points"]) > 100
        np.testing.assert_array_equal(ruled.memory().points, stored["points"])
        np.testing.assert_array_equal(ruled.memory().lengths, stored["lengths"])
