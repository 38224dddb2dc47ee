"""Missions that the real node must refuse."""

from itertools import count

from std_msgs.msg import String

from support.files import write_scene
from support.ros import pose


def test_a_huge_mission_is_refused_in_a_few_words(probe, tmp_path):
    probe.start(scene=write_scene(tmp_path), pose_timeout=0, **{"robot.mission": "orders"})
    probe.send("orders", String(data="F a & " * 170_000))
    times = count(1, 0.1)
    probe.wait(
        lambda: "longer than 4000 characters" in probe.log,
        meanwhile=lambda: probe.send("pose", pose(next(times), 5, 5)),
    )
    assert probe.log.count("F a &") < 20
