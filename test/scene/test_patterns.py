"""Patterns in place of agents' names."""

import pytest

from intent_monitor import Monitor, load_scene
from intent_monitor.rules.strangers import strangers
from support.files import write_scene


@pytest.fixture
def site(tmp_path):
    agents = {
        "amr_*": {"kind": "robot", "radius": 0.9, "braking": 0.5, "mission": "F b"},
        "amr_1?": {"radius": 0.6},
        "amr_12": {"braking": 2.0, "mission": "F c"},
    }
    rule = {"name": "staff only", "keep_out": "a", "agents": ["amr_*"]}
    return load_scene(write_scene(tmp_path, agents=agents, rules=[rule]))


def test_the_most_specific_entry_wins_key_by_key(site):
    found = [site.agents[name] for name in ("amr_2", "amr_11", "amr_12")]
    assert [(p.kind, p.radius, p.braking) for p in found] == [
        ("robot", 0.9, 0.5),
        ("robot", 0.6, 0.5),
        ("robot", 0.6, 2.0),
    ]
    assert "tug" not in site.agents


def test_a_pattern_gives_size_mission_and_rules(site):
    monitor = Monitor(site)
    amr, tug = (monitor.update(name, 0, 3, y) for name, y in (("amr_2", 4.5), ("tug", 3)))
    assert (amr.kind, amr.mission.name, amr.alerts[0].target) == ("robot", "F b", "staff only")
    assert (tug.kind, tug.mission, tug.alerts) == (None, None, ())
    assert monitor.update("amr_12", 0, 9, 9).mission.name == "F c"
    assert not [*strangers(site.rules, ["amr_2"])]
    assert [*strangers(site.rules, ["tug"])]


def test_an_own_radius_drops_a_patterns_footprint_and_brackets_are_text(tmp_path):
    outline = [[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]
    agents = {"amr[1]_*": {"footprint": outline}, "amr[1]_a": {"radius": 1.0}}
    profiles = load_scene(write_scene(tmp_path, agents=agents)).agents
    assert (profiles["amr[1]_a"].radius, profiles["amr[1]_a"].footprint) == (1.0, None)
    assert profiles["amr[1]_b"].footprint
