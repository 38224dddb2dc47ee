import dataclasses
import inspect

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
