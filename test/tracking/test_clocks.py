"""Sources whose clocks differ, step, stop or lag, through replay."""

import math

import numpy as np
import pytest

from support.drives import EPOCH, Replay, detections, odometry, thing, ticks, transform
from support.trackers import FLEET, bag_message

BOTH = {"topics": ["a=/a", "b=/b"]}


def head_on(a=lambda t: t, b=lambda t: t, pace=1.0):
    """Two robots that touch at x = 9.8 and 10.2. `a` and `b` give the stamp at a time."""
    return [
        *((t / pace, "/a", odometry(a(t), 4 + t, 6)) for t in ticks(6)),
        *((t / pace, "/b", odometry(b(t), 16 - t, 6, math.pi)) for t in ticks(6, start=0.03)),
    ]


def both_stop_in_time(replay):
    return 7.5 < replay.stops("a")[0] < 9 and 11 < replay.stops("b")[0] < 12.5


@pytest.mark.parametrize("offset", [-1e6, -4, -1.2, 0.6, 1.2, 30])
@pytest.mark.parametrize("robot", "ab")
def test_a_steady_offset_is_brought_into_line_and_named(tmp_path, robot, offset):
    replay = Replay(tmp_path, head_on(**{robot: lambda t: t + offset}), **BOTH)
    assert both_stop_in_time(replay)
    assert f"/{robot}: its clock is off, with stamps {abs(offset):.1f} s" in replay.notes
    assert replay.of("b")[-1].t - replay.of("a")[0].t == pytest.approx(5.93, abs=0.01)
    assert ("the node stops" in replay.doubts) == bool(replay.doubts) == (-3600 < offset < 0)
    assert not replay.recording.gaps


@pytest.mark.parametrize("offset", [0, 4])
def test_a_slow_simulation_keeps_its_own_time(tmp_path, offset):
    messages = head_on(lambda t: t + 100 - EPOCH, lambda t: t + 100 + offset - EPOCH, pace=0.5)
    replay = Replay(tmp_path, messages, **BOTH)
    assert both_stop_in_time(replay)
    assert [result.t for result in replay.of("a")] == pytest.approx(100 + ticks(6), abs=1e-5)
    assert ("ahead of the other" in replay.notes) == bool(offset)


@pytest.mark.parametrize("step", [-100, -3, -0.6, 3])
def test_a_step_of_one_clock_is_bridged_and_named(tmp_path, step):
    replay = Replay(tmp_path, head_on(b=lambda t: t + step * (t > 3.5)), **BOTH)
    assert both_stop_in_time(replay)
    assert f"stepped {'back' if step < 0 else 'forward'} {abs(step):.1f} s" in replay.notes
    assert [result.velocity[0] for result in replay.of("b")[20:]] == pytest.approx(
        [-1] * len(replay.of("b")[20:]), abs=0.05
    )


def test_the_recorders_clock_may_step_back_with_the_stamps(tmp_path):
    def back(t):
        return t - 3 * (t > 3.5)

    messages = [(back(t), *rest) for t, *rest in sorted(head_on(back, back), key=lambda m: m[0])]
    replay = Replay(tmp_path, messages, ordered=False, **BOTH)
    assert both_stop_in_time(replay)
    assert "the recorder's clock stepped back" in replay.notes


def test_a_bag_that_was_written_topic_by_topic_has_no_step(tmp_path):
    replay = Replay(tmp_path, head_on(), ordered=False, **BOTH)
    assert both_stop_in_time(replay)
    assert not replay.notes


def test_latency_is_no_offset(tmp_path):
    messages = [(t + 0.6 * (topic == "/b"), topic, pose) for t, topic, pose in head_on()]
    replay = Replay(tmp_path, messages, **BOTH)
    assert replay.of("b")[-1].t == pytest.approx(EPOCH + 5.93, abs=1e-5)
    assert both_stop_in_time(replay)
    assert not replay.notes


def test_a_backlog_is_no_offset_and_hides_nobody(tmp_path):
    driver = [(t, "/a", odometry(t, 2 + t, 6)) for t in ticks(8)]
    parked = [(max(t, 3 * t - 4), "/b", odometry(t, 10, 6)) for t in ticks(4)]
    replay = Replay(tmp_path, driver + parked, **BOTH)
    assert 8 < replay.stops("a")[0] < 9
    assert "s after their stamps" in replay.doubts
    assert "clock" not in replay.notes


def test_an_old_latched_pose_sets_no_clock(tmp_path):
    poses = [(t, "/a", odometry(t if t else -60, 4 + t, 6)) for t in ticks(3)]
    replay = Replay(tmp_path, poses)
    assert replay.results[-1].t == pytest.approx(EPOCH + 2.9, abs=1e-5)
    assert not replay.notes


def test_a_pose_that_was_overtaken_is_no_step(tmp_path):
    messages = [(t + 0.25 * (round(10 * t) % 7 == 3), *rest) for t, *rest in head_on()]
    replay = Replay(tmp_path, messages, **BOTH)
    assert both_stop_in_time(replay)
    assert not replay.notes


@pytest.mark.parametrize("since", [-60, 2])
@pytest.mark.parametrize("fleet", [False, True])
def test_a_robot_whose_stamp_has_stopped_stays_in_the_way(tmp_path, fleet, since):
    def at(t):
        stamp, y = min(t, since), 5 + np.clip(t, 0, 2) / 2 if since > 0 else 6
        if not fleet:
            return [(t, "/b", odometry(stamp, 10, y, 1.57)), (t, "/a", odometry(t, 2 + t, 6))]
        state = bag_message(FLEET, EPOCH + stamp, {"b": (10, y)})
        state.robots += bag_message(FLEET, EPOCH + t, {"a": (2 + t, 6)}).robots
        return [(t, "/fleet_states", state)]

    messages = [message for t in ticks(7.5, 5) for message in at(t)]
    replay = Replay(tmp_path, messages, **({} if fleet else BOTH))
    assert 8 < replay.stops("a")[0] < 9 < replay.stops("a")[-1]
    assert "b: its stamps do not advance" in replay.doubts


@pytest.mark.parametrize(("robot", "camera"), [(1.2, 0), (-4, 0), (0, 4), (0, -2)])
def test_a_camera_and_the_robot_that_carries_it_may_be_on_two_clocks(tmp_path, robot, camera):
    messages = [(t, "/tf", transform(t + robot, "map", "base_link", 2 + t, 6)) for t in ticks(7)]
    for t in ticks(6.5, start=0.05):
        messages.append((t, "/people", detections(t + camera, [thing(7 - t, 0)], "base_link")))
    replay = Replay(tmp_path, messages)
    places = [result.position for result in replay.of("people/1")]
    np.testing.assert_allclose(places[15:], [(9, 6)] * len(places[15:]), atol=0.06)
    assert 7 < replay.stops("base_link")[0] < 8


def test_each_fleet_is_judged_by_its_own_rate(tmp_path):
    rng, messages = np.random.default_rng(0), []
    for name, y, times in (("slow", 2, ticks(20, 1)), ("dying", 9, ticks(8, 2))):
        for t in times + rng.uniform(0, 0.03, len(times)):
            state = bag_message(FLEET, EPOCH + t, {name: (2 + t / 2, y)})
            state.name = name
            messages.append((t, "/fleet_states", state))
    [gap] = Replay(tmp_path, messages).recording.gaps
    assert (gap.source, gap.start) == (
        "the fleet 'dying' on /fleet_states",
        pytest.approx(EPOCH + 7.5, abs=0.1),
    )


@pytest.mark.parametrize("offset", [-4, 0, 100])
@pytest.mark.parametrize("logged", [True, False])
def test_a_track_file_shows_an_offset_by_the_order_of_its_rows(tmp_path, offset, logged):
    rows = [(t, f"{t + 10},a,{4 + t},6") for t in ticks(6)]
    rows += [(t, f"{t + 10 + offset},b,{16 - t},6") for t in ticks(6, start=0.03)]
    lines = [line for _, line in (sorted(rows) if logged else rows)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,x,y", *lines]))
    replay = Replay(tmp_path / "a.csv")
    assert (f"the clock of b is {abs(offset):.1f} s" in replay.notes) == bool(logged and offset)
    if logged:
        assert both_stop_in_time(replay)


@pytest.mark.parametrize("offset", [0, 4, 100 - EPOCH])
def test_a_stamp_of_zero_means_now_on_the_others_clock(tmp_path, offset):
    replay = Replay(tmp_path, head_on(lambda t: t + offset, lambda t: -EPOCH), **BOTH)
    assert both_stop_in_time(replay)
    assert "/b" not in replay.notes
