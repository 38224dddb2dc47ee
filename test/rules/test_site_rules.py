"""The alerts of a speed limit near people, and of a region that is restricted for some only."""

import pytest

from intent_monitor import Monitor
from support.rules import with_rules
from support.scenes import along, box, scene

BASE = scene(regions=[box("lab", 9, 4, 11, 8)])


@pytest.mark.parametrize(
    ("speed", "y", "kind", "broken"),
    [
        (1.0, 7.5, "person", True),
        (0.45, 7.5, "person", False),
        (1.0, 9.0, "person", False),
        (1.0, 7.5, "robot", False),
    ],
)
def test_a_robot_is_too_fast_only_near_a_person(speed, y, kind, broken):
    monitor = Monitor(with_rules(BASE, "name: gently, max_speed: 0.5, near: person, distance: 2"))
    for t, *place in along((5, 6), (11, 6), speed=speed):
        monitor.update("other", t, 10, y, kind=kind)
        monitor.update("amr", t, *place, kind="robot")
    breaches = [event for event in monitor.events() if event.change == "happened"]
    assert [(event.agent, event.target) for event in breaches] == [("amr", "gently")] * broken
    assert all(8 < event.x < 8.5 for event in breaches)


@pytest.mark.parametrize(
    ("whom", "kind", "changes"),
    [
        ("kinds: [robot]", "robot", ["raised", "critical", "happened"]),
        ("agents: [amr]", "robot", ["raised", "critical", "happened"]),
        ("kinds: [robot]", "person", []),
        ("agents: [another]", "robot", []),
    ],
)
def test_a_region_is_restricted_only_for_those_named(whom, kind, changes):
    monitor = Monitor(with_rules(BASE, f"name: staff, keep_out: lab, {whom}"))
    for row in along((4, 6), (10, 6)):
        monitor.update("amr", *row, kind=kind)
    events = monitor.events()
    assert [event.change for event in events] == changes
    assert all(event.kind == "restricted_entry" for event in events)
