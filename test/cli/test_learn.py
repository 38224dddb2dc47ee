import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image

from intent_monitor import load_scene
from intent_monitor.offline.evaluation import fleet
from intent_monitor.world.occupancy import OccupancyMap
from support.files import grid, pose, write_bag, write_map, write_track
from support.scenes import along, room

SHUTTLE = along(*[(3, 3), (17, 3), (17, 9), (17, 3)] * 5, rate=2.5)
OWN = """\
map: maps/room.yaml
keepout: masks/room.yaml
speed_mask: {mask: masks/room.yaml, type: 2, multiplier: 0.01}
regions:
  - {name: no, circle: [3, 3, 7e-1]}
  - {name: Tür 1, polygon: [[12, 5], [14, 5], [14, 7]], restricted: yes, while: press_running}
intents:
  patterns: [reach]
  formulas:
    - {name: home, ltl: F no, prior: 2}
agents:
  007: &small {kind: robot, radius: 0.3}
  secret_name: *small
rules:
  - {name: slow, region: no, max_speed: 0.4 m/s}
settings: {horizon: 2.5}
"""


@pytest.fixture
def bare(tmp_path):
    return write_map(tmp_path), write_track(tmp_path / "track.csv", SHUTTLE)


def test_a_fleets_stations_and_routes_are_found_and_its_error_halves(command, tmp_path):
    rows = [
        f"{t:.1f},{agent},{x:.3f},{y:.3f}"
        for t, agent, x, y, *_ in fleet.drive(3600, robots=2, period=0.8)
    ]
    (tmp_path / "hour.csv").write_text("\n".join(["t,agent,x,y", *rows]))
    world = write_map(tmp_path, fleet.warehouse())
    status, out, _ = command("learn", world, tmp_path / "hour.csv", "--out", tmp_path / "site")
    learnt = load_scene(tmp_path / "site" / "scene.yaml")
    station = {
        region.name: name
        for region in learnt.regions
        for name, place in fleet.STATIONS.items()
        if np.hypot(*np.subtract(place, region.centre)) < 0.2
    }
    missions = {
        tuple(station[name] for name in formula.name.split(" then "))
        for formula in learnt.intents.formulas
    }
    assert status == 0
    assert len(learnt.regions) == len(station) == len(fleet.STATIONS)
    assert missions == set(fleet.ROUTES)
    assert int(re.search(r"(\d+)% better", out)[1]) >= 50
    with Image.open(tmp_path / "site" / "site.png") as picture:
        assert picture.width > 800


def test_the_folder_stands_alone_and_keeps_what_the_user_wrote(command, tmp_path):
    own = tmp_path / "own"
    mask = OccupancyMap(np.pad(np.full((5, 5), 100), ((200, 35), (20, 375))), 0.05)
    for name, world in (("maps", room()), ("masks", mask)):
        (own / name).mkdir(parents=True)
        write_map(own / name, world)
    (own / "scene.yaml").write_text(OWN, encoding="utf-8")
    track = write_track(own / "track.csv", SHUTTLE, "secret_name")
    given = load_scene(own / "scene.yaml")
    assert command("learn", own / "scene.yaml", track, "--out", tmp_path / "a" / "b")[0] == 0
    shutil.rmtree(own)
    moved = (tmp_path / "a" / "b").rename(tmp_path / "moved")
    learnt = load_scene(moved / "scene.yaml")
    assert [region.name for region in learnt.regions] == ["no", "Tür 1", "turn_1"]
    assert [formula.name for formula in learnt.intents.formulas] == ["home", "no then turn_1"]
    intents = replace(learnt.intents, formulas=learnt.intents.formulas[:1])
    assert replace(learnt, regions=learnt.regions[:2], intents=intents, memory=None) == given
    assert learnt.memory.kinds.tolist() == [1]
    assert b"secret_name" not in (moved / "site.npz").read_bytes()


def test_a_map_in_a_bag_is_written_out(command, tmp_path):
    world = room()
    world.data[100, :102] = np.arange(-1, 101)
    poses = [(t + 1, "/pose", pose(t + 1, x, y)) for t, x, y in SHUTTLE]
    write_bag(tmp_path / "bag", [(0.5, "/map", grid(world)), *poses])
    (tmp_path / "scene.yaml").write_text("settings: {horizon: 2}")
    command("learn", tmp_path / "scene.yaml", tmp_path / "bag", "--out", tmp_path / "site")
    assert load_scene(tmp_path / "site" / "scene.yaml").map == world


def test_a_learnt_region_may_be_renamed_or_deleted(command, bare, tmp_path):
    command("learn", *bare, "--out", tmp_path / "site")
    file = tmp_path / "site" / "scene.yaml"
    file.write_text(file.read_text().replace("turn_1", "dock"))
    intents = json.loads(command("replay", file, bare[1], "--json")[1].splitlines()[-1])["intents"]
    assert any("dock" in name and " then " in name for name in intents)
    content = yaml.safe_load(file.read_text())
    file.write_text(yaml.safe_dump(content | {"regions": content["regions"][1:]}))
    edited = load_scene(file)
    assert not edited.intents.formulas
    assert len(edited.memory.points) == len(SHUTTLE)


def test_learning_again_adds_to_the_memory(command, bare, tmp_path):
    command("learn", *bare, "--out", tmp_path / "first")
    out = command("learn", tmp_path / "first/scene.yaml", bare[1], "--out", tmp_path / "second")[1]
    assert "New regions: none" in out
    assert load_scene(tmp_path / "second/scene.yaml").memory.lengths.tolist() == [len(SHUTTLE)] * 2


@pytest.mark.parametrize("name", ["scene.yaml", "site.npz", "map.pgm"])
def test_no_file_is_overwritten(command, bare, tmp_path, name):
    (tmp_path / name).write_text("mine")
    before = sorted(tmp_path.iterdir())
    status, _, err = command("learn", *bare, "--out", tmp_path)
    assert (status, (tmp_path / name).read_text()) == (2, "mine")
    assert f"{name} exists" in err
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("rows", "reason"),
    [(SHUTTLE[:1], "nothing to learn"), (np.add(SHUTTLE, (0, 500, 0)), "off the map")],
)
def test_a_useless_recording_leaves_no_folder(command, bare, tmp_path, rows, reason):
    status, _, err = command("learn", bare[0], write_track(bare[1], rows), "--out", tmp_path / "a")
    assert (status, (tmp_path / "a").exists()) == (2, False)
    assert reason in err


def test_a_short_recording_claims_no_gain(command, bare, tmp_path):
    track = write_track(bare[1], SHUTTLE[:20])
    status, out, _ = command("learn", bare[0], track, "--out", tmp_path / "site")
    assert status == 0
    assert "The gain was not measured" in out
