import numpy as np
import pytest
from PIL import Image

from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.files.maps import load_map
from support.files import MAP_YAML, write_map, write_scene
from support.scenes import DATA, needs_data

GREYS = np.array([[0, 89, 128], [205, 254, 255]], np.uint8)
TRINARY = [[-1, 0, 0], [100, 100, -1]]  # the image's top row is the grid's last


def load(folder, image, *edits):
    text = MAP_YAML.format(image=image, resolution=0.1)
    for old, new in edits:
        text = text.replace(old, new) if old else text + new
    (folder / "map.yaml").write_text(text)
    return load_map(folder / "map.yaml")


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("a.pgm", Image.fromarray(GREYS)),
        ("a.bmp", Image.fromarray(GREYS)),
        ("a.png", Image.fromarray(GREYS).convert("RGB")),
        ("a.png", Image.fromarray(GREYS).convert("LA")),
        ("a.png", Image.fromarray(GREYS).convert("RGB").quantize(6)),
        ("a.png", Image.fromarray(GREYS.astype(np.uint16) * 257)),
    ],
)
def test_image_formats(tmp_path, name, image):
    image.save(tmp_path / name)
    assert load(tmp_path, name).data.tolist() == TRINARY


@pytest.mark.parametrize("scale", [1, 257])
def test_ascii_pgm_with_a_comment(tmp_path, scale):
    values = " ".join(str(scale * int(grey)) for grey in GREYS.ravel())
    (tmp_path / "a.pgm").write_text(f"P2\n# drawn\n3 2\n{255 * scale}\n{values}\n")
    assert load(tmp_path, "a.pgm").data.tolist() == TRINARY


def test_colours_go_to_grey_by_luma(tmp_path):
    Image.fromarray(np.array([[(128, 0, 255), (0, 160, 0), (255, 255, 0)]], np.uint8)).save(
        tmp_path / "a.png"
    )
    assert load(tmp_path, "a.png").data.tolist() == [[100, -1, 0]]
    assert load(tmp_path, "a.png", ("", "mode: raw")).data.tolist() == [[67, 93, -1]]


@pytest.mark.parametrize("yaw", ["-nan", "nan", ".NaN"])
def test_a_yaw_that_is_not_a_number_is_zero(tmp_path, yaw, caplog):
    Image.fromarray(GREYS).save(tmp_path / "a.png")
    assert load(tmp_path, "a.png", ("0.0]", f"{yaw}]")).origin == (0, 0, 0)
    assert "not a number" in caplog.text


@pytest.mark.parametrize(("reading", "off_map"), [("use", True), ("ignore", False)])
def test_an_origins_yaw_warns_unless_it_is_ignored_as_in_nav2(tmp_path, caplog, reading, off_map):
    scene = write_scene(tmp_path, regions=[], settings={"origin_yaw": reading})
    world = write_map(tmp_path)
    world.write_text(world.read_text().replace("0.0]", "3.14]"))
    result = Monitor(load_scene(scene)).update("robot", 0, 5, 5)
    assert [alert.kind for alert in result.alerts] == ["off_map"] * off_map
    assert ("which Nav2 ignores" in caplog.text) == off_map


def test_one_bit(tmp_path):
    Image.fromarray(GREYS > 100).save(tmp_path / "a.png")
    assert load(tmp_path, "a.png").data.tolist() == [[0, 0, 0], [100, 100, 0]]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([], [[-1, 0, -1], [100, 100, -1]]),
        ([("", "mode: Scale")], [[0, 0, -1], [100, 100, 67]]),
        ([("", "mode: raw"), ("negate: 0", "negate: 1")], [[-1, -1, -1], [0, 89, -1]]),
        ([("negate: 0", "negate: true")], [[100, 100, -1], [0, -1, -1]]),
    ],
)
def test_modes_negate_and_alpha(tmp_path, edits, expected):
    alpha = np.array([[255, 255, 255], [255, 255, 254]], np.uint8)
    Image.fromarray(np.dstack([GREYS, alpha])).save(tmp_path / "a.png")
    assert load(tmp_path, "a.png", *edits).data.tolist() == expected


def test_a_threshold_that_frees_unknown_space_warns(tmp_path, caplog):
    Image.fromarray(GREYS).save(tmp_path / "a.png")
    assert load(tmp_path, "a.png", ("0.196", "0.25")).data[0, 0] == 0
    assert "unknown space" in caplog.text


@pytest.mark.parametrize(
    ("content", "edit", "message"),
    [
        (b"P5\n3 2\n255\n\0\0", ("", ""), r"a\.pgm: the image is damaged"),
        (b"P5\n90000 90000\n255\n\0", ("", ""), "limit of 100,000,000 pixels"),
        (b"hello", ("", ""), "not an image"),
        (b"P5 1 1 255 \0", ("a.pgm", "b.pgm"), "line 1: image: no such file"),
        (b"P5 1 1 255 \0", ("0.1\n", "0\n"), "line 2: .*resolution must be positive"),
        (b"P5 1 1 255 \0", ("resolution", "resolutoin"), "'resolution'; is 'resolutoin' misspelt"),
        (b"P5 1 1 255 \0", ("0.65", "65"), "line 5: occupied_thresh must be from 0 to 1"),
        (b"P5 1 1 255 \0", ("", "mode: trinery"), "did you mean 'trinary'"),
    ],
)
def test_bad_maps(tmp_path, content, edit, message):
    (tmp_path / "a.pgm").write_bytes(content)
    with pytest.raises(MonitorError, match=message):
        load(tmp_path, "a.pgm", edit)


@needs_data
@pytest.mark.parametrize("suffix", ["png", "pgm", "bmp"])
def test_the_map_servers_test_map(tmp_path, suffix):
    expected = np.zeros((10, 10))
    expected[1:3, :4] = expected[1:3, 6:9] = expected[3:, 0] = expected[5:9, 6:8] = 100
    assert np.array_equal(load(tmp_path, DATA / f"nav2/testmap.{suffix}").data, expected)
    assert load_map(DATA / "nav2/testmap.yaml").origin == (2, 3, 1)


@needs_data
def test_every_real_map_loads():
    paths = [path for path in DATA.glob("*/*.yaml") if "scene" not in path.name]
    assert len(paths) >= 11
    for path in paths:
        assert {0} <= set(np.unique(load_map(path).data)) <= {-1, 0, 100}, path


@pytest.mark.parametrize("stated", ["/home/someone/maps/room.pgm", r"C:\maps\room.pgm"])
def test_an_image_of_another_machine_is_found_beside_the_yaml(tmp_path, caplog, stated):
    expected = load_map(write_map(tmp_path)).data
    assert (load(tmp_path, stated).data == expected).all()
    assert f"there is no {stated}" in caplog.text
