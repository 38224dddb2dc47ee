"""The latch file of each release still holds its robot."""

import shutil

from intent_monitor.files.state import LATCHES, StateFile


def test_the_latches_of_62a6c31_outlast_the_change_of_format(released, tmp_path):
    path = shutil.copy(released / "latches_62a6c31.json", tmp_path / "latches.json")
    file = StateFile(path, "scene.yaml", "/intent_monitor")
    file.exchange(file.read())
    assert file.read().section(LATCHES) == {
        "robot": "people/1",
        "Робот-Б": "someone",
        "version": "x",
    }
