"""A memory file that several write."""

import os
from dataclasses import replace

import numpy as np
import pytest

from intent_monitor.files.memory import load_memory, save_memory
from intent_monitor.files.memory_writer import MemoryWriter
from intent_monitor.files.output import replacing
from intent_monitor.scene.memory import CAPACITY, SiteMemory


def memory(**lengths):
    """A track for each letter, along a line of its own."""
    tracks = [[(k / 1e4, ord(name)) for k in range(length)] for name, length in lengths.items()]
    sizes = np.array(list(lengths.values()))
    return replace(SiteMemory(), points=np.vstack(tracks), lengths=sizes, kinds=0 * sizes)


def stored(path):
    return sorted((chr(int(track[0, 1])), len(track)) for track in load_memory(path).tracks())


@pytest.fixture
def file(tmp_path):
    save_memory(tmp_path / "site.npz", memory(a=5))
    return tmp_path / "site.npz"


def test_a_file_that_was_replaced_keeps_its_tracks_through_every_save(file):
    writer = MemoryWriter(file, load_memory(file))
    writer.save(memory(a=5, b=10))
    assert not writer.is_shared
    save_memory(file, memory(x=200_000))
    for length in (20, 36):
        writer.save(memory(a=5, b=length))
        assert stored(file) == [("a", 5), ("b", length), ("x", 200_000)]
    assert writer.is_shared


def test_two_writers_keep_each_track_once(file):
    first = MemoryWriter(file, load_memory(file))
    first.save(memory(a=5, b=3))
    second = MemoryWriter(file, load_memory(file))  # it has the start of a track that goes on
    for length in (6, 9, 12):
        first.save(memory(a=5, b=length))
        second.save(memory(a=5, b=3, c=length))
        assert stored(file) == [("a", 5), ("b", length), ("c", length)]


def test_a_full_memory_loses_its_oldest_samples(file):
    writer = MemoryWriter(file, load_memory(file))
    save_memory(file, memory(x=CAPACITY - 4))
    for length in (10, 20):
        writer.save(memory(a=5, b=length))
        assert stored(file) == [("b", length), ("x", CAPACITY - length)]


def test_a_file_keeps_its_mode_and_only_dead_drafts_are_cleared(file):
    file.chmod(0o640)
    dead, other = file.with_name(".site.draft-4194305.npz"), file.with_name(".site.2024.npz")
    dead.touch()
    other.touch()
    with replacing(file) as draft:
        draft.write_bytes(file.read_bytes())
        live = draft.with_name(".site.draft-1.npz")
        os.link(draft, live)  # as another process's, which holds its lock
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "getpid", lambda: 2)
            save_memory(file, memory(b=2))
        assert {*file.parent.iterdir()} == {file, other, draft, live}
    assert file.stat().st_mode & 0o777 == 0o640
