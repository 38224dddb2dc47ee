"""Regions that are saved into a scene file."""

import pytest

from intent_monitor import MonitorError, load_scene
from intent_monitor.files.scene_edit import add_regions
from intent_monitor.world.regions import Region
from support.files import write_map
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
