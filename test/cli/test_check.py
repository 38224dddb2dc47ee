import shutil

import pytest
from PIL import Image

from intent_monitor.demo import SCENE
from support.files import REGIONS, write_map, write_scene
from support.scenes import room


def test_it_explains_the_scene_and_draws_it(command, tmp_path):
    regions = [*REGIONS, {"name": r"$\far$", "circle": [50, 50, 1]}]
    scene = write_scene(tmp_path, regions=regions)
    write_map(tmp_path, room(walls=[(15, 7.5, 20, 7.7), (15, 7.5, 15.2, 12)]))
    status, out, _ = command("check", scene, "--image", tmp_path / "scene.png")
    lines = {line.split(":")[0].strip(): line for line in out.splitlines()}
    assert status == 0
    assert "100 x 60 of 0.2 m" in lines["Cells"]
    assert "MiB" in lines["Memory"]
    assert "goes to b, and keeps out of z [F b & G !z]" in lines["reach b, keep out"]
    assert "unreachable" not in lines["b"]
    assert "unreachable: no way leads to it" in lines["c"]
    assert "impossible" in lines["reach c"]
    assert "off the map" in lines[r"$\far$"]
    with Image.open(tmp_path / "scene.png") as image:
        assert image.width > 1000


def test_a_bad_scene_is_an_error_that_names_the_file(command, tmp_path):
    status, out, err = command("check", write_scene(tmp_path, with_map=False))
    assert (status, out) == (2, "")
    assert "scene.yaml: the scene has no map" in err


def test_the_image_cannot_replace_the_map(command, tmp_path):
    copy = shutil.copytree(SCENE.parent, tmp_path / "demo")
    assert (
        "this is an input"
        in command("check", copy / "scene.yaml", "--image", copy / "floor.png")[2]
    )


@pytest.mark.parametrize(
    "fields",
    [
        {"agents": {"amr": {"mission": "F a & G !keepout_7"}}},
        {"agents": {"amr": {"mission": "F a"}}, "regions": []},
    ],
)
def test_a_mission_that_could_not_be_watched_is_refused(command, tmp_path, fields):
    status, _, err = command("check", write_scene(tmp_path, **fields))
    assert status == 2
    assert "agent 'amr'" in err
    assert "unknown region" in err


def test_it_warns_of_masks_that_restrict_nothing(command, tmp_path, caplog):
    scene = write_scene(tmp_path, keepout="room.yaml", speed_mask={"mask": "room.yaml"})
    assert command("check", scene)[0] == 0
    assert "the keepout mask restricts nothing" in caplog.text
    assert "the speed mask limits nothing" in caplog.text
