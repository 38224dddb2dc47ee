"""Rules in scene files: what is read, what is refused, and what `check` says."""

import numpy as np
import pytest
import yaml

from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.world.occupancy import OccupancyMap
from support.files import write_map, write_scene
from support.scenes import room

REGIONS = yaml.safe_load("""
- {name: door, polygon: [[9, 4], [11, 4], [11, 8], [9, 8]]}
- {name: sill, circle: [10, 6, 0.5]}
- {name: airlock, circle: [4, 10, 1]}
- {name: Clean Room, circle: [16, 10, 1]}
- {name: press, circle: [4, 2, 1], restricted: true, while: press_running}
- {name: pit, circle: [16, 2, 1], restricted: true}
- {name: yard, circle: [50, 50, 1]}
""")


@pytest.fixture
def written(tmp_path):
    def write(*rules, regions=REGIONS, more=""):
        path = write_scene(tmp_path, regions=regions)
        lines = "".join(f"  - {{{rule}}}\n" for rule in rules)
        path.write_text(f"{path.read_text()}rules:\n{lines}{more}", encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("region: dor, max_speed: 1", "unknown region 'dor'; did you mean 'door'"),
        ("after: alarm, reach: muster, within: 5", "unknown region 'muster'"),
        ("ltl: '!door W airlok'", "unknown region or signal 'airlok'; did you mean 'airlock'"),
        ("ltl: G !nowhere", "unknown region or signal 'nowhere'"),
        ("ltl: G(press_runing -> !door)", "did you mean 'press_running'"),
        ("ltl: G(a | b -> !door), signals: [a]", "unknown region or signal 'b'"),
        ("region: door, max_stay: 5, kinds: [robots]", "unknown kind 'robots'"),
        ("min_distance: 1, to: people", "unknown kind 'people'"),
        ("region: door, max_sped: 1", "unknown key 'max_sped'; did you mean 'max_speed'"),
        ("region: door, min_distance: 1", "unknown key 'region'"),
        ("region: door", "needs one of the keys"),
        ("max_speed: 1", "lacks the key 'region'"),
        ("after: alarm, reach: door", "lacks the key 'within'"),
        ("region: door, max_speed: 1, max_stay: 3", "write a rule for each"),
        ("region: door, max_speed: 5 km/h", "must be in m/s: 'km/h' is the wrong unit"),
        ("region: door, max_stay: 2min", "must be in s: 'min' is the wrong unit"),
        ("region: door, direction: 90°", "must be in rad"),
        ("region: door, direction: 90", "direction must be from .* rad, not 90"),
        ("min_distance: 500", "min_distance must be from .* m, not 500"),
        ("region: door, max_speed: fast", "must be a number"),
        ("region: door, max_speed: -1", "max_speed must be from"),
        ("region: door, max_agents: 1.5", "whole number"),
        ("region: door, max_agents: 2, agents: [a, b]", "never be broken"),
        ("region: door, max_stay: 3, agents: []", "never be broken"),
        ("region: door, max_stay: 3, stop: maybe", "true or false"),
        ("ltl: G(door |", "syntax error"),
        ("ltl: G(door | !door)", "never be broken"),
        ("ltl: G door & G !door", "never be satisfied"),
        ("ltl: F door", "not a safety formula"),
        ("ltl: '!door U airlock'", "Write W in place of U"),
        ("ltl: G(door -> F airlock)", "not a safety formula"),
        ("ltl: '!sill W door'", "never be broken, given how its regions overlap"),
        ("ltl: G(door & airlock)", "never be kept, given how its regions overlap"),
        ("after: alarm, reach: pit, within: 5", "never be kept: all of 'pit' is restricted"),
        ("after: door, reach: airlock, within: 5", "must name a signal"),
    ],
)
def test_a_rule_is_refused_by_name_with_the_reason(written, rule, reason):
    with pytest.raises(MonitorError, match=f"rule 'mine'.*{reason}"):
        Monitor(load_scene(written(f"name: mine, {rule}")))


@pytest.mark.parametrize("name", ["first", "pit", "obstacle"])
def test_a_rule_cannot_share_its_name_with_another_risk(written, name):
    with pytest.raises(MonitorError, match="duplicate"):
        Monitor(load_scene(written("name: first, min_distance: 1", f"name: {name}, ltl: G !door")))


@pytest.mark.parametrize(
    ("rule", "outcome"),
    [("region: yard, max_speed: 1", "broken"), ("after: alarm, reach: yard, within: 9", "kept")],
)
def test_check_refuses_a_rule_off_the_map_but_a_monitor_waits_for_it(
    written, command, rule, outcome
):
    path = written(f"name: mine, {rule}")
    status, _, err = command("check", path)
    assert status == 2
    assert f"rule 'mine': it can never be {outcome}" in err
    assert "mine" in Monitor(load_scene(path)).update("a", 0, 5, 5).risks


def test_a_signal_that_only_a_formula_names_is_taken_with_a_warning(written, caplog):
    assert "door_open" in load_scene(written("name: r, ltl: G(door -> door_open)")).signals
    assert "'door_open' is no region" in caplog.text
    caplog.clear()
    assert "doors" in load_scene(written("name: r, ltl: G(door -> doors), signals: doors")).signals
    assert not caplog.text


def test_regions_may_come_later(written):
    path = written("name: r, ltl: G(alarm -> !door), signals: [alarm]", regions=[])
    [rule] = load_scene(path).rules
    assert (rule.regions, rule.signals) == (("door",), ("alarm",))


def test_equal_rules_compare_equal(written):
    plain = load_scene(written("name: r, region: door, max_speed: 0.5, kinds: [robot]"))
    assert plain == load_scene(written("name: r, region: door, max_speed: .5 m/s, kinds: robot"))
    assert plain != load_scene(written("name: r, region: door, max_speed: 0.6, kinds: [robot]"))


def test_check_explains_rules_agents_and_signals(written, command):
    path = written(
        "name: gown, ltl: '!Clean Room W airlock'",
        "name: busy, ltl: G !(press_running & door)",
        "name: slow, region: door, max_speed: 0.4, kinds: [robot]",
        "name: clear, region: door, max_stay: 10",
        "name: single, region: door, max_agents: 1",
        "name: north, region: door, direction: 1.57",
        "name: away, min_distance: 1.0, to: person, stop: true",
        "name: answer, after: alarm, reach: airlock, within: 30, agents: [amr]",
        more="agents: {amr: {kind: robot, footprint: [[1, 0.3], [1, -0.3], [-1, 0]], braking: 2}}",
    )
    status, out, _ = command("check", path)
    lines = {line.split(":")[0].strip(): line for line in out.splitlines()}
    assert status == 0
    for name, words in {
        "gown": "not in Clean Room until in airlock",
        "busy": "never (",
        "slow": "each robot must go no faster than 0.4 m/s in door; warns only",
        "clear": "leave door within 10 s",
        "single": "keep out of door while it holds 1",
        "north": "90 degrees, towards +y",
        "away": "1 m from that of any person; stops a robot",
        "answer": "amr must reach airlock within 30 s each time that alarm turns true",
        "amr": "3 corners, 2 x 0.6 m; reacts in 0.2 s and brakes at 2 m/s²",
        "press": "restricted while press_running is true",
        "press_running": "the region press and the rule 'busy'",
    }.items():
        assert words in lines[name]


@pytest.mark.parametrize(
    ("info", "limits"),
    [
        ({}, [np.inf, np.inf, 0.4, 0.25, np.inf]),
        ({"base": 0, "multiplier": 2, "max_speed": 2}, [np.inf, np.inf, 0.8, 2, np.inf]),
        ({"type": 2, "base": 1, "multiplier": -0.015}, [np.inf, np.inf, 0.7, 0.25, np.inf]),
    ],
)
def test_a_speed_mask_means_what_it_does_in_nav2(info, limits):
    mask = SpeedMask(mask=OccupancyMap(np.array([[-1, 0, 20, 50, 100]]), 1.0), **info)
    np.testing.assert_allclose(mask.prepare({}, None)[0], limits, rtol=1e-6)


def test_a_scene_file_names_a_speed_mask(written, command, tmp_path):
    (tmp_path / "masks").mkdir()
    mask = write_map(tmp_path / "masks", room())
    info = f"speed_mask: {{mask: {mask}, base: 0, multiplier: 0.003, type: "
    assert "speed mask's limits (0.3 m/s)" in command("check", written(more=info + "2}"))[1]
    assert "type must be 1 (percent) or 2" in command("check", written(more=info + "0}"))[2]
