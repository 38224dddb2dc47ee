"""Slowing for the warnings that `slow_for` names."""

from types import SimpleNamespace

import pytest

from intent_monitor.ros.supervisor.courtesy import Courtesy


def warned(seconds, agent="robot", kind="agent_collision"):
    courtesy = Courtesy("robot", ["agent_collision"], 0.5)
    alert = SimpleNamespace(agent=agent, kind=kind, target="anna", time_to_violation=seconds)
    courtesy.hear(0.0, [alert])
    return courtesy


def test_a_warning_slows_it_along_the_same_curve_and_speed_returns_gently():
    courtesy = warned(2.0)
    assert courtesy.slowed(0.1, (1.0, 0.0, 0.4)).command == (0.5, 0.0, 0.2)
    courtesy.hear(0.4, [])
    assert courtesy.slowed(0.4, (1.0, 0.0, 0.0)).share == pytest.approx(0.7)


@pytest.mark.parametrize(("asked", "passed"), [(1.0, 0.3), (0.2, 0.1), (0.05, 0.05)])
def test_slowing_leaves_enough_for_the_progress_checker(asked, passed):
    assert warned(0.1).slowed(0.0, (asked, 0.0, 0.0)).command[0] == pytest.approx(passed)


def test_other_warnings_and_old_ones_do_not_slow_it():
    others = [(warned(1, agent="other"), 0), (warned(1, kind="rule_violation"), 0), (warned(1), 1)]
    assert [courtesy.slowed(now, (1.0, 0.0, 0.0)).share for courtesy, now in others] == [1, 1, 1]
