"""Poses that are late, and what does and does not pass for a clock's offset."""

import math

import pytest

from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.pose_feed import PoseFeed
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.profile import Profile
from support.drives import EPOCH, Replay, detections, odometry, room, thing, ticks, transform
from support.trackers import FLEET, PEOPLE, bag_message

SIMULATED = 100 - EPOCH


class Robots:
    """Named agents, and the robot `f` of a fleet. Times are seconds since `EPOCH`."""

    def __init__(self, new_topic, **profiles):
        self.intake, self.now = Intake("ab"), 0.0
        self.intake.profiles = profiles
        self.feeds = {
            name: PoseFeed(
                name, self.intake, self.intake.health(name, self.timeout(name)), FrameTree()
            )
            for name in "ab"
        }
        self.fleet = new_topic("fleet", self.intake)

    def timeout(self, name):
        return self.intake.profile(name).timeout

    def run(self, seconds, rate=10, **stamps):
        """Return whether the first robot is stopped after each pose. Each has a lead, or a
        function from the time to its stamp."""
        stopped = []
        for t in self.now + ticks(seconds, rate, 1 / rate).round(6):
            for name, stamp in stamps.items():
                self.send(name, t, stamp(t) if callable(stamp) else t + stamp)
            stopped.append(bool(self.fault(next(iter(stamps)))))
        return stopped

    def send(self, name, t, stamp, x=3, **options):
        self.now = t
        if name == "f":
            self.fleet.send(bag_message(FLEET, EPOCH + stamp, {"f": (x, 9)}), EPOCH + t)
        else:
            self.feeds[name].take(odometry(stamp, x, 3, **options), EPOCH + t)
            list(self.feeds[name].poses("map", math.inf))

    def fault(self, name):
        now = EPOCH + self.now
        return self.intake.fault(name, now) if name == "f" else self.feeds[name].fault(now)

    def unproven(self, name, after=0.0):
        return self.intake.unproven_offset(name, EPOCH + self.now + after)


@pytest.fixture
def robots(new_topic):
    return lambda **profiles: Robots(new_topic, **profiles)


@pytest.mark.parametrize("timeout", [None, 0, 5])
@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize("name", "af")
@pytest.mark.parametrize("prompt_at_first", [False, True])
def test_a_steady_delay_stops_the_robot(robots, name, rate, timeout, prompt_at_first):
    site = robots(**{name: Profile(timeout=timeout)})
    if prompt_at_first:
        assert not any(site.run(4, rate, **{name: 0}))
        site.now += 1.5
    assert all(site.run(30, rate, **{name: -1.5})[1:])
    fault = site.fault(name)
    assert (fault.kind, fault.blind) == ("stale_pose", True)
    assert "clock_offset" in fault.detail


@pytest.mark.parametrize("name", "af")
def test_repeating_a_late_pose_does_not_make_it_prompt(robots, name):
    assert all(robots().run(9, **{name: lambda t: t // 0.5 * 0.5 - 1.5})[10:])


@pytest.mark.parametrize("name", "af")
@pytest.mark.parametrize("offset", [0.5, 1.5, 40, 7200])
def test_only_delay_beyond_the_stated_offset_stops_the_robot(robots, name, offset):
    def stopped(delay):
        site = robots(**{name: Profile(clock_offset=offset)})
        return site.run(5, **{name: -offset - delay})[1:]

    assert not any(stopped(0) + stopped(0.8))
    assert all(stopped(1.3))


def test_a_source_that_catches_up_keeps_its_latency(robots):
    site = robots()
    site.run(3, a=-1.2, b=0)
    assert not any(site.run(3, a=-0.8, b=0))
    site.feeds["a"].take(odometry(5.2, 3, 3), EPOCH + 6)
    [pose] = site.feeds["a"].poses("map", math.inf)
    assert pose.t == pytest.approx(EPOCH + 5.2, abs=1e-5)


def test_latency_on_a_stated_clock_counts_as_age(robots):
    site = robots(a=Profile(clock_offset=4))
    site.run(3, a=-4.6, b=0)
    site.feeds["a"].take(odometry(-1.6, 3, 3), EPOCH + 3)
    [pose] = site.feeds["a"].poses("map", math.inf)
    assert pose.t == pytest.approx(EPOCH + 2.4, abs=1e-5)


@pytest.mark.parametrize(("stated", "faults"), [(None, ["stale_pose"]), (1.5, [])])
def test_a_late_tracker_is_a_fault(new_topic, stated, faults):
    topic = new_topic(clock_offset=stated)
    for t in 10 + ticks(5):
        topic.send(bag_message(PEOPLE, t - 1.5, {}), t)
    assert [fault.kind for fault in topic.tracker.faults(15)] == faults


@pytest.mark.parametrize("leads", [(4, 4), (0, -3), (0, 3), (4, -4), (4, 0), (0, SIMULATED)])
def test_stamps_that_are_ahead_or_step_need_no_statement(robots, leads):
    site = robots()
    assert not any(site.run(3, a=leads[0]) + site.run(5, a=leads[1]))


def test_a_step_of_the_nodes_own_clock_needs_no_statement(robots):
    site = robots()
    site.intake.clocks.tick(EPOCH, EPOCH)
    site.run(3, a=0, b=-1.5)
    site.intake.clocks.tick(EPOCH + site.now + 5, EPOCH + site.now)
    assert not any(site.run(3, a=0, b=-1.5))
    assert site.fault("b")


@pytest.mark.parametrize("lead", [-4.5, 100, -60], ids=["step", "stray ahead", "stray behind"])
def test_a_step_or_a_stray_stamp_excuses_no_delay(robots, lead):
    site = robots()
    site.run(3, a=-1.5)
    site.run(0.15, a=lead)
    assert all(site.run(5, a=lead if lead == -4.5 else -1.5)[1:])


@pytest.mark.parametrize("lead", [1.5, 9, SIMULATED])
def test_a_delay_that_sets_in_shows_on_any_clock(robots, lead):
    site = robots()
    assert not any(site.run(3, a=lead, b=0))
    site.now += 1.5
    assert all(site.run(9, a=lead - 1.5, b=0))


@pytest.mark.parametrize("stated", [None, 1.5])
def test_a_simulations_sources_are_late_against_each_other(robots, stated):
    site = robots(a=Profile(clock_offset=stated))
    stopped = site.run(9, a=lambda t: SIMULATED + t / 2 - 1.5, b=lambda t: SIMULATED + t / 2)
    assert set(stopped[3:]) == {not stated}
    assert not site.fault("b")


@pytest.mark.parametrize("name", "af")
def test_a_proven_offset_frees_the_robot_until_it_is_later_still(robots, name):
    site = robots()
    site.run(0.5, **{name: -4})
    assert site.unproven(name) == 0  # it is not yet steady
    site.run(2, **{name: -4})
    assert site.unproven(name) == pytest.approx(4, abs=1e-3)
    site.intake.accept_offset(name, site.unproven(name))
    assert not any(site.run(5, **{name: -4}))
    assert site.unproven(name) == 0
    site.now += 1.5
    assert all(site.run(5, **{name: -5.5})[1:])
    assert site.unproven(name) == pytest.approx(1.5, abs=1e-3)


def test_an_offset_cannot_be_proven_while_something_else_is_wrong(robots):
    site = robots()
    site.run(3, a=-4, b=lambda t: t / 5 - 4)
    assert site.unproven("a") and site.fault("b")
    assert site.unproven("a", after=2) == site.unproven("b") == site.unproven("nobody") == 0
    site.intake.accept_offset("b", 6)
    assert site.fault("b")
    site.send("a", 3, -1, child="other/base_link")
    assert site.unproven("a") == 0


@pytest.mark.parametrize("stated", [None, 1.5])
@pytest.mark.parametrize("name", ["odom", "base_link", "people"])
def test_replay_says_that_the_node_would_stop(tmp_path, name, stated):
    topic, message = {
        "odom": ("/odom", lambda t: odometry(t, 3, 3)),
        "base_link": ("/tf", lambda t: transform(t, "map", "base_link", 3, 3)),
        "people": ("/people", lambda t: detections(t, [thing(3, 3)])),
    }[name]
    scene = room(**{name: Profile(clock_offset=stated)})
    replay = Replay(tmp_path, [(t, topic, message(t - 1.5)) for t in ticks(4)], scene)
    assert ("the node stops" in replay.doubts) == (not stated)


@pytest.mark.parametrize(("late", "named"), [("base_link", True), ("odom", False)])
def test_a_camera_is_not_placed_by_late_odometry(tmp_path, late, named):
    messages = [(t + 0.05, "/people", detections(t, [thing(3, 0)], "base_link")) for t in ticks(6)]
    messages += [(t, "/robot", odometry(t, 3, 3)) for t in ticks(6)]
    for parent, child in (("map", "odom"), ("odom", "base_link")):
        delay = 1.5 * (child == late)
        messages += [(t, "/tf", transform(t - delay, parent, child, 1.5, 1.5)) for t in ticks(6)]
    replay = Replay(tmp_path, messages, topics=["r=/robot", "people=/people"])
    assert ("'base_link' is 1.5 s late" in replay.doubts) == named


def test_a_robot_that_moves_under_one_stamp_is_stopped_without_a_timeout_too(robots):
    site = robots(a=Profile(timeout=0))
    site.run(5, a=lambda t: 0.1)
    assert not site.fault("a")
    site.send("a", 5, 0.1, x=4)
    assert "stamps do not advance" in site.fault("a").detail
    assert not any(site.run(1, a=0))


def test_a_second_robot_on_a_topic_never_takes_the_place_of_the_first(robots):
    site = robots()
    site.send("a", 0, 0, child="r1/base_link")
    for t in ticks(9, start=0.1):
        site.send("a", t, t, child="r2/base_link")
        assert "set a.child_frame" in site.fault("a").detail
