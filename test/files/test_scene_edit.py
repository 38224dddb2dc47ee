"""Regions that are saved into a scene file."""

from dataclasses import replace

import pytest

from intent_monitor import MonitorError, load_scene
from intent_monitor.files.scene_edit import add_regions
from intent_monitor.world.regions import Region
from support.files import REGIONS, write_map, write_scene
from support.lanes import write_site
from support.scenes import box

NEW = (box("Süd: 1", 1, 2, 3, 4, True), Region.circle("no", 5, 5, 0.5))
DOCK = "{name: dock, circle: [1, 1, 1]}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "# Größe\nregions:  # all of them\n  # - old\n  - name: dock\n    circle: [1, 1, 1]\n",
        f"regions:\r\n- {DOCK}\r\n# Größe\r\n",
        f"regions: [{DOCK}]  # Größe",
        "regions:\n  - # the north-east dock\n    name: dock\n    circle: [1, 1, 1]\n",
        f"regions: &all  # north-east\n-\n  # - old\n  {DOCK}\t\n",
        "regions: []",
        "regions:\nsettings: {horizon: 2}\n",
        "---\n# Größe\nsettings: {horizon: 2}\n",
        '{"settings": {"horizon": 2}}',
    ],
)
def test_regions_are_added_and_all_else_stays(tmp_path, text, encoding):
    path = tmp_path / "scene.yaml"
    path.write_bytes(text.encode(encoding))
    before = load_scene(path)
    add_regions(path, NEW)
    after = load_scene(path)
    assert (after.regions, after.settings) == ((*NEW, *before.regions), before.settings)
    rest = iter(path.read_bytes().decode(encoding))
    assert all(character in rest for character in text)


def test_a_file_that_cannot_take_them_is_left_alone(tmp_path):
    with pytest.raises(MonitorError, match="this is a map"):
        add_regions(write_map(tmp_path), NEW)
    path = tmp_path / "scene.yaml"
    for text, cause in [
        ("regions: [{name: 'no', circle: [1, 1, 1]}]", "has a region 'no' already"),
        (f"<<: {{regions: [{DOCK}]}}", "cannot be edited; add to its regions: {name"),
    ]:
        path.write_text(text)
        with pytest.raises(MonitorError, match=cause):
            add_regions(path, NEW)
        assert path.read_text() == text


def test_no_region_shrinks_or_changes(tmp_path):
    path = tmp_path / "scene.yaml"
    path.write_bytes("# Größe\nregions: []\n".encode("cp1252"))
    exact = (
        Region.circle("Робот", 500_000.00049, 1e-7, 0.0004, restricted=True),
        replace(box("a\N{NO-BREAK SPACE}b", 1.0006, 2, 3.0004, 4, True), active_while="press"),
    )
    wide = replace(box("wide", 1, 2, 3, 4, True), margin=0.25)
    add_regions(path, [*exact, wide])
    *saved, last = load_scene(path).regions
    assert tuple(saved) == exact
    assert last.shape.equals(box("wide", 0.75, 1.75, 3.25, 4.25).shape)


SLOW = {"rules": [{"name": "slow", "region": "b", "max_speed": 0.4}]}
SUBSETS = {"intents": {"patterns": ["subsets"]}}


@pytest.mark.parametrize("with_map", [True, False])
@pytest.mark.parametrize(
    ("fields", "names", "cause"),
    [
        ({}, ["a\N{NO-BREAK SPACE}b", "a\N{NO-BREAK SPACE}b"], "duplicate region name"),
        (SLOW, ["slow"], "has the name of a rule"),
        (SUBSETS, [f"r{n}" for n in range(10)], "subsets"),
    ],
)
def test_regions_that_would_spoil_the_scene_are_refused(tmp_path, with_map, fields, names, cause):
    path = write_scene(tmp_path, with_map, **fields)
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(MonitorError, match=f"scene.yaml: nothing was saved: .*{cause}"):
        add_regions(path, [Region.circle(name, 8, 3, 1, restricted=True) for name in names])
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == files


def test_a_name_that_ends_in_a_space_never_becomes_a_twin(tmp_path):
    path = write_scene(tmp_path)
    with pytest.raises(MonitorError, match="'a'"):
        add_regions(path, [Region.circle("a ", 8, 3, 1)])
    assert len(load_scene(path).regions) == len(REGIONS)


def test_a_linked_scene_finds_its_files_beside_the_link(tmp_path):
    (tmp_path / "source").mkdir()
    path = write_scene(tmp_path)
    path.symlink_to(path.rename(tmp_path / "source" / "scene.yaml"))
    files = set(tmp_path.rglob("*"))
    add_regions(path, NEW)
    assert (load_scene(path).regions[:2], path.is_symlink()) == (NEW, True)
    assert set(tmp_path.rglob("*")) == files


def test_the_stations_of_the_lanes_stay(tmp_path):
    path = write_site(tmp_path)
    stations = load_scene(path).regions
    add_regions(path, NEW)
    assert (len(stations), load_scene(path).regions) == (4, (*NEW, *stations))


def test_a_plain_ascii_file_becomes_utf_8(tmp_path):
    add_regions(path := write_scene(tmp_path, with_map=False), NEW)
    assert "Süd" in path.read_text(encoding="utf-8")
