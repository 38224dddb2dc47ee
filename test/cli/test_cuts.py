"""Where a supervisor would have cut the velocity commands of a bag."""

import json

import pytest

from support.drives import EPOCH, odometry, ticks
from support.files import write_bag, write_scene
from support.trackers import blank

TWIST, STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"


def ahead(kind, speed):
    message = blank(kind)
    getattr(message, "twist", message).linear.x = speed
    return message


def bag(folder, start, commands, stamps=0.0):
    """A robot that drives east at 1 m/s for 4 s. The wall is at x = 19.8."""
    rows = [(t, "/r1/odom", odometry(t + stamps, start + t, 2)) for t in ticks(4)]
    rows += [(t, *pair) for t in ticks(3.9, 20, start=-0.52) for pair in commands.items()]
    write_bag(folder / "bag", [(EPOCH + t, *rest) for t, *rest in rows])
    return write_scene(folder), folder / "bag"


@pytest.mark.parametrize(("kind", "stamps"), [(TWIST, 0), (STAMPED, 100 - EPOCH)])
def test_a_drive_at_a_wall_is_cut_where_the_brakes_need_it(tmp_path, command, kind, stamps):
    commands = {"/r1/cmd_vel": ahead(kind, 1.0), "/r1/cmd_vel_nav": ahead(kind, 0.0)}
    events = tmp_path / "events.jsonl"
    _, out, _ = command("replay", *bag(tmp_path, 15.5, commands, stamps), "--events", events)
    assert "would have cut the commands in 1 place" in out
    assert "the commands of r1/odom are those on /r1/cmd_vel;" in out
    first = next(e for e in map(json.loads, events.read_text().splitlines()) if e["kind"] == "cut")
    assert (first["target"], 18 < first["x"] < 19) == ("obstacle", True)


def test_safe_commands_are_not_cut_and_a_cut_is_no_alert(tmp_path, command):
    commands = {"/r1/cmd_vel": ahead(TWIST, 1.0), "/teleop": ahead(TWIST, float("nan"))}
    arguments = "replay", *bag(tmp_path, 5, commands), "--fail-on-alert"
    assert "would have cut" not in command(*arguments)[1]
    status, out, _ = command(*arguments, "--commands", "/teleop")
    assert (status, "no alerts" in out, "cut to 0%" in out) == (0, True, True)
    assert "did you mean '/teleop'" in command(*arguments, "--commands", "/telop")[2]


@pytest.mark.parametrize(
    "topic", ["/r1/diff_drive_controller/cmd_vel", "/r1/base_controller/cmd_vel_unstamped"]
)
def test_the_commands_of_a_controller_are_found(tmp_path, command, topic):
    out = command("replay", *bag(tmp_path, 15.5, {topic: ahead(TWIST, 1.0)}))[1]
    assert "would have cut the commands in 1 place" in out


def test_velocities_that_are_not_judged_are_named(tmp_path, command):
    out = command("replay", *bag(tmp_path, 15.5, {"/r2/cmd_vel": ahead(TWIST, 1.0)}))[1]
    assert "would have cut" not in out
    assert "the velocities on /r2/cmd_vel were not judged" in out


@pytest.mark.parametrize(
    ("speeds", "is_cut"), [({0.5: 1.0}, True), ({-1: 1.0}, True), ({0.5: 1.0, 1: 0.0}, False)]
)
def test_a_command_that_the_base_holds_is_halted_once(tmp_path, command, speeds, is_cut):
    rows = [(t, "/odom", odometry(t, 15.5 + min(t, 4), 2)) for t in ticks(7)]
    rows += [(t, "/cmd_vel", ahead(TWIST, speed)) for t, speed in speeds.items()]
    write_bag(tmp_path / "bag", [(EPOCH + t, *rest) for t, *rest in rows])
    log = tmp_path / "events.jsonl"
    command("replay", write_scene(tmp_path), tmp_path / "bag", "--events", log)
    cuts = [e for e in map(json.loads, log.read_text().splitlines()) if e["kind"] == "cut"]
    assert [cut["change"] for cut in cuts] == ["raised", "critical", "cleared"] * is_cut
    assert all(18 < cut["x"] < 19 for cut in cuts[:1])
