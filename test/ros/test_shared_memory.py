"""A site memory that someone else writes while the node runs."""

from intent_monitor.files.memory import load_memory, save_memory
from intent_monitor.files.output import locked_folder
from support.memory import remembered
from support.scenes import along


def lines(file):
    """The y of each track."""
    return sorted(round(track[0, 1]) for track in load_memory(file).tracks())


def test_a_memory_that_was_replaced_is_merged_and_a_foreign_file_is_left_alone(probe, site):
    file, rows = probe.folder / "site.npz", along((4, 3), (10, 3), start=1)
    probe.start(scene=site, pose_timeout=0, memory=file, memory_save_period=0.1).drive(rows[:30])
    probe.wait(lambda: file.exists() and lines(file) == [3])
    with locked_folder(file):
        save_memory(file, remembered([along((4, 9), (16, 9))]))
    probe.wait(lambda: "Someone else has written" in probe.log)
    assert lines(file) == [3, 9]

    with locked_folder(file):
        file.write_text("no memory")
    probe.wait(lambda: "site.rescued.npz" in probe.status().message)
    probe.end()
    assert file.read_text() == "no memory"
    assert lines(file.with_name("site.rescued.npz")) == [3]
