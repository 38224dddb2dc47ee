"""A fleet's robot that drops out of its list is still there, unless it is on another level."""

import pytest

from support.drives import EPOCH, Replay, ticks
from support.trackers import FLEET, bag_message


@pytest.mark.parametrize(("fate", "stays"), [("dropped", True), ("upstairs", False)])
def test_a_robot_that_is_no_longer_listed_on_the_level(tmp_path, fate, stays):
    messages = []
    for t in ticks(47, rate=5):
        robots = {"mover": (3 + max(t - 42, 0), 6)}
        if t < 2 or fate == "upstairs":
            robots["other"] = 7, 6 + 0.2 * (min(t, 2) - 2)
        message = bag_message(FLEET, EPOCH + t, robots)
        for robot in message.robots:
            robot.location.level_name = "L2" if robot.name == "other" and t >= 2 else "L1"
        messages.append((t, "/fleet_states", message))
    assert bool(Replay(tmp_path, messages, level="L1").stops("mover")) == stays
