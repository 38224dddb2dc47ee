"""Patterns among a scene's agents, in a replay."""

from support.drives import EPOCH, odometry, ticks
from support.files import write_bag, write_scene


def test_a_pattern_neither_hides_a_robots_own_entry_nor_counts_as_absent(tmp_path, command):
    agents = {"amr_*": {"kind": "robot"}, "amr_1": {"radius": 0.3}, "agv_*": {"kind": "robot"}}
    write_bag(tmp_path / "bag", [(EPOCH + t, "/amr_1/odom", odometry(t, 3, 3)) for t in ticks(1)])
    out = command("replay", write_scene(tmp_path, agents=agents), tmp_path / "bag")[1]
    assert "amr_1 (robot)" in out
    assert "the scene's agv_* had no pose" in out
