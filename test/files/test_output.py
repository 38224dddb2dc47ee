"""Files that are replaced whole."""

import os
from pathlib import Path

import pytest

from intent_monitor import MonitorError
from intent_monitor.files.output import check_output, replacing


def test_the_content_is_synced_before_it_takes_the_name_and_the_name_after(tmp_path, monkeypatch):
    path, synced = tmp_path / "state.json", []
    path.write_text("old")

    def fsync(descriptor):
        target = Path(f"/proc/self/fd/{descriptor}")
        synced.append(("folder" if target.is_dir() else target.read_text(), path.read_text()))

    monkeypatch.setattr(os, "fsync", fsync)
    with replacing(path) as draft:
        draft.write_text("new")
    assert synced == [("new", "old"), ("folder", "new")]


def test_the_longest_name_is_written_and_two_drafts_do_not_meet(tmp_path):
    path = tmp_path / f"{'n' * 250}.html"
    with replacing(path) as first:
        first.write_text("first")
        with replacing(path) as second:
            second.write_text("second")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["first"]


def test_a_pipe_or_a_loop_of_links_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    for name, cause in [("pipe", "not a regular file"), ("loop", "symbolic links")]:
        with pytest.raises(MonitorError, match=cause):
            check_output(tmp_path / name, (), [])
        with pytest.raises(MonitorError, match=cause), replacing(tmp_path / name):
            pass
    assert (tmp_path / "pipe").is_fifo()
