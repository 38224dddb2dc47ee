"""The state file, as several nodes share it."""

import json

import pytest

from intent_monitor import MonitorError
from intent_monitor.files.state import FAULTS, LATCHES, State, StateFile


def write(file, section, name, value):
    state = file.read()
    state.set(section, name, value)
    return file.exchange(state)


def test_the_newer_version_of_each_record_counts(tmp_path):
    one, other = (StateFile(tmp_path / "state.json", "site", name) for name in "ab")
    stale = write(one, LATCHES, "r1", "ann")
    write(other, LATCHES, "r2", "bob")
    write(other, LATCHES, "r1", None)
    assert one.has_changed
    assert one.exchange(stale).section(LATCHES) == {"r2": "bob"}
    assert not one.has_changed


def test_a_site_is_found_by_its_scene_or_its_node_and_latches_are_common(tmp_path):
    def view(scene, node):
        return StateFile(tmp_path / "state.json", scene, node)

    write(view("ground.yaml", "/ground"), "regions", "spill", 1)
    write(view("ground.yaml", "/ground"), LATCHES, "r1", "ann")
    upstairs = write(view("upstairs.yaml", "/upstairs"), "regions", "paint", 2)
    assert (upstairs.section("regions"), upstairs.section(LATCHES)) == ({"paint": 2}, {"r1": "ann"})
    for scene, node in ("ground.yaml", "/renamed"), ("moved.yaml", "/ground"):
        assert view(scene, node).read().section("regions") == {"spill": 1}
    write(view("cellar.yaml", "/ground"), "regions", "spill", None)
    assert view("ground.yaml", "/ground").read().section("regions") == {"spill": 1}


def test_a_site_whose_scene_has_gone_is_taken_over_by_a_renamed_node(tmp_path):
    write(StateFile(tmp_path / "state.json", str(tmp_path / "old.yaml"), "/a"), "regions", "pit", 1)
    after = StateFile(tmp_path / "state.json", str(tmp_path / "new.yaml"), "/b")
    assert after.read().section("regions") == {"pit": 1}


def test_a_change_counts_although_the_clock_was_set_back():
    state = State.parse({LATCHES: {"r1": {"changed": 1e10, "value": None}}})
    stored = State(state.entries.items())
    state.set(LATCHES, "r1", "ann")
    assert stored.merge(state) == [(LATCHES, "r1", "ann")]


def test_any_cut_or_damage_is_a_fault_and_the_file_is_kept(tmp_path):
    file = StateFile(tmp_path / "state.json", "site", "node")
    write(file, "regions", "spill", {"circle": [1, 2, 3]})
    whole = file.path.read_bytes()
    others = [b"[]", b'{"version": 2}', b'{"version": 2, "sites": [3]}', b"[" * 100_000]
    for damaged in [*(whole[:size] for size in range(0, len(whole), 7)), *others]:
        file.path.write_bytes(damaged)
        assert file.exchange(file.read()).section(FAULTS)
        assert (tmp_path / "state.json.damaged").read_bytes() == damaged


def test_a_file_of_a_later_release_is_refused_and_left_alone(tmp_path):
    file = StateFile(tmp_path / "state.json", "site", "node")
    file.path.write_text(text := json.dumps({"version": 3}))
    with pytest.raises(MonitorError, match="its version is 3"):
        file.exchange(State())
    assert file.path.read_text() == text
