"""Stamps that are 1.5 s behind, through the real node and supervisor."""

import time
from collections import deque

import pytest
from geometry_msgs.msg import Twist

from support.commands import start_supervisor, supervisor_status, velocity
from support.files import write_scene
from support.ros import transform
from support.scenes import ROOT

PARAMETERS = ("--params-file", ROOT / "config/nav2.yaml")
PIT = {"name": "pit", "polygon": [[7, 4], [9, 4], [9, 8], [7, 8]], "restricted": True}
START, EDGE, BEHIND = 5.0, 7 - 0.22, 1.5


@pytest.mark.parametrize("late", [True, False], ids=["late poses", "a clock that is behind"])
def test_only_a_prompt_response_lets_the_robot_drive(probe, tmp_path, late):
    commands, track = probe.listen(Twist, "cmd_vel"), deque([(time.time(), START)])
    start_supervisor(probe, *PARAMETERS)
    probe.start(*PARAMETERS, scene=write_scene(tmp_path, regions=[PIT]))

    def step():
        (before, x), now = track[-1], time.time()
        x += commands[-1].linear.x * min(now - before, 0.1) if commands else 0.0
        track.append((now, x))
        while track[1][0] <= now - BEHIND:
            track.popleft()
        shown = track[0][1] if late else x
        probe.send("/tf", transform(now - BEHIND, "map", "base_link", shown, 6))
        probe.send("cmd_vel_nav", velocity(Twist, 0.8))

    if late:
        probe.wait(lambda: track[0][1] > START + 0.015, 60, meanwhile=step)  # the creep has shown
        probe.beats(30, meanwhile=step)
        assert track[-1][1] < START + 0.08
        assert probe.stopped
        assert "state `clock_offset`" in supervisor_status(probe).message
    else:
        probe.wait(lambda: track[-1][1] > EDGE - 0.2, 60, meanwhile=step)
        probe.beats(20, meanwhile=step)
        assert track[-1][1] < EDGE
        assert "answers commands promptly" in probe.log
