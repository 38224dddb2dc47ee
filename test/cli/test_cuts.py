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
