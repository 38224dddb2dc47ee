"""The supervisor's decisions, without ROS."""

import math

import pytest

from intent_monitor.ros.supervisor.gate import Gate, GateOptions, Notice, Velocity
from intent_monitor.ros.supervisor.hold import Room

AHEAD, BACK, ARC, TURN = Velocity(0.5), Velocity(-0.2), Velocity(0.5, 0.4), Velocity(0j, 0.8)
STILL = Velocity()
OPEN = Room([2.0] * 16, math.pi, math.pi)


def wall(gap, bearing=0.0, behind=2.0):
    """The room before a long wall, and another `behind` the robot."""
    cosines = [math.cos(k * math.tau / 16 - bearing) for k in range(16)]
    travel = [min(2.0, (gap if c > 0 else behind) / max(abs(c), 1e-9)) for c in cosines]
    return Room(travel, math.pi, math.pi)


def critical(kind="restricted_entry", agent="robot", seconds=0.8, happened=False):
    return Notice(agent, kind, True, seconds, happened)


def warning(seconds, kind="agent_collision", agent="robot"):
    return Notice(agent, kind, False, seconds)


class Bench:
    """A gate that hears the monitor and one command every tenth of a second."""

    def __init__(self, **options):
        self.gate, self.now = Gate(GateOptions(**options)), 0.0

    def step(self, command, *alerts, room=OPEN, times=1):
        for _ in range(times):
            self.now += 0.1
            self.gate.hear_stop(self.now, any(alert.critical for alert in alerts))
            self.gate.hear_alerts(self.now, alerts)
            if room:
                self.gate.hear_room(self.now, room)
            passed = self.gate.limit(self.now, command)
        return passed


@pytest.fixture
def bench():
    bench = Bench()
    assert bench.step(AHEAD, room=wall(0.7)) == AHEAD
    return bench


@pytest.fixture
def held(bench):
    """Stopped half a metre before a restricted region, and at rest for long."""
    assert bench.step(AHEAD, critical(), room=wall(0.5), times=5) == STILL
    assert bench.step(AHEAD, room=wall(0.5), times=100) == STILL
    assert bench.gate.state(bench.now) == "held"
    return bench


def test_nothing_passes_before_the_monitor_is_heard_or_after_it_falls_silent(bench):
    assert Gate(GateOptions()).limit(0.0, AHEAD) == STILL
    assert bench.gate.limit(bench.now + 0.4, ARC) == ARC
    assert bench.gate.limit(bench.now + 0.6, TURN) == STILL


def test_with_only_a_stop_topic_it_is_a_switch():
    gate = Gate(GateOptions())
    for now, stop in enumerate([False, True, False]):
        gate.hear_stop(now, stop)
        for command in (ARC, BACK, TURN):
            assert gate.limit(now, command) == (STILL if stop else command)


@pytest.mark.parametrize(
    "alerts",
    [
        [critical("stale_pose")],
        [critical(), critical("no_map", agent="")],
        [critical(agent="another")],
    ],
)
def test_a_blind_or_unexplained_stop_allows_no_move_and_leaves_no_hold(bench, alerts):
    for command in (BACK, TURN, AHEAD):
        assert bench.step(command, *alerts) == STILL
    assert bench.step(AHEAD, times=20) == AHEAD


def test_a_stop_lets_it_turn_and_back_away_but_not_swerve(bench):
    def during(command):
        return bench.step(command, critical(), room=wall(0.5))

    assert during(ARC) == STILL
    assert -0.2 <= during(BACK).linear.real <= -0.1
    assert during(TURN).angular > 0


def test_it_does_not_back_or_swing_into_something_else(bench):
    tight = Room(wall(0.05, behind=0.08).travel, turn_left=0.05, turn_right=1.0)
    assert bench.step(BACK, critical(), room=tight) == STILL
    assert bench.step(TURN, critical(), room=tight) == STILL
    assert bench.step(Velocity(0j, -0.8), critical(), room=tight).angular < 0


def test_a_robot_that_reversed_at_its_hazard_may_go_forwards(bench):
    bench.step(BACK)
    assert bench.step(BACK, critical(), room=wall(0.3, math.pi)) == STILL
    assert bench.step(BACK, room=wall(0.3, math.pi), times=20) == STILL
    assert bench.step(AHEAD, room=wall(0.3, math.pi)) == AHEAD


def test_a_held_robot_may_turn_and_go_sideways(held):
    assert held.step(ARC, room=wall(0.5)) == Velocity(0j, 0.4)
    assert held.step(Velocity(0.3j), room=wall(0.5)).linear == 0.3j


def test_it_is_released_when_the_hazard_has_gone(held):
    assert held.step(AHEAD, room=wall(1.0)) == AHEAD
    assert held.step(AHEAD, room=wall(0.3)) == AHEAD  # as at a dock
    assert held.gate.state(held.now) == "free"


def test_backing_off_does_not_let_it_come_nearer_than_before(held):
    gap = 0.5
    for command in [BACK] * 25 + [AHEAD] * 50:
        gap -= 0.1 * held.step(command, room=wall(gap)).linear.real
    assert 0.5 < gap < 0.9


def test_it_turns_round_and_leaves_even_where_there_is_little_room(held):
    for k in range(40):
        held.step(Velocity(0j, math.pi / 4), room=wall(0.5, -k * math.pi / 40, behind=0.6))
    assert held.step(AHEAD, room=wall(0.5, math.pi, behind=0.6)).linear == pytest.approx(0.5)
    for k in range(25):
        held.step(AHEAD, room=wall(0.5 + 0.05 * k, math.pi))
    assert held.gate.state(held.now) == "free"


def test_the_hold_outlasts_the_clearance(held):
    assert held.step(AHEAD, room=None, times=20) == STILL
    assert held.step(BACK, room=None) == BACK


def test_someone_standing_holds_it_but_not_the_wall_beyond_someone_crossing(bench):
    assert bench.step(AHEAD, critical("agent_collision"), room=wall(1.2)) == STILL
    assert bench.step(AHEAD, room=wall(1.2), times=20) == AHEAD
    assert bench.step(AHEAD, critical("agent_collision"), room=wall(0.4)) == STILL
    assert bench.step(AHEAD, room=wall(0.4), times=20) == STILL


def test_inside_a_region_only_the_way_out_is_open(bench):
    inside = critical(seconds=0.0, happened=True)
    assert bench.step(AHEAD, inside, room=wall(0.0)) == STILL
    assert bench.step(AHEAD, inside, room=wall(0.0, math.pi)).linear.real > 0


def test_a_warning_slows_it_along_the_same_curve_and_speed_returns_gently(bench):
    assert bench.step(ARC, warning(2.0)) == pytest.approx((0.25, 0.2))
    assert bench.step(ARC, warning(1.0)).linear.real < 0.2
    speeds = [bench.step(AHEAD).linear.real for _ in range(20)]
    assert speeds == sorted(speeds)
    assert (speeds[0] < 0.2, speeds[-1]) == (True, 0.5)


@pytest.mark.parametrize(("asked", "passed"), [(0.2, 0.1), (0.04, 0.04)])
def test_slowing_leaves_enough_for_the_progress_checker(bench, asked, passed):
    assert bench.step(Velocity(asked), warning(0.1)).linear == pytest.approx(passed)


def test_other_warnings_do_not_slow_it():
    others = warning(1, agent="another"), warning(0, "unknown_signal"), warning(1, "rule_violation")
    assert Bench(slow_for=["agent_collision"]).step(AHEAD, *others) == AHEAD


@pytest.mark.parametrize("command", [Velocity(math.nan), Velocity(0.1, math.inf)])
def test_a_command_that_is_not_finite_becomes_zero(bench, command):
    assert bench.step(command) == STILL
