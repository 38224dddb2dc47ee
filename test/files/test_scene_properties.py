"""Any input gives a value or a `MonitorError`, and what is written reads back.

The inputs are valid ones with seeded damage, since text that is wholly random gets nowhere.
"""

import copy
import json
import math
import os
from contextlib import suppress
from random import Random

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

from intent_monitor import MonitorError, load_scene
from intent_monitor.files.document import parse_document
from intent_monitor.files.maps import load_map
from intent_monitor.logic.formulas import Formula, parse, quoted
from intent_monitor.offline.learning.folder import write_map as save_map
from intent_monitor.offline.report.explanation import explain
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.area import parse_area
from intent_monitor.world.footprint import parse_footprint
from intent_monitor.world.occupancy import OccupancyMap
from support.files import write_map
from support.lanes import nav2, rmf, write_site
from support.scenes import room

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROUNDS = int(os.environ.get("INTENT_MONITOR_TEST_ROUNDS", "1"))
"""Raise it for a longer search."""
NUMBERS = [0, -1, 1, 2, 0.5, 1e-320, 1e-17, 2e-6, 1e-3, 9e5, 9e7, 1e308, -1e308, 10**400]
TEXTS = ["", " ", "a", "z", "F", "\0", "a\nb", "~nobody2/x", "x" * 300, "..", "1,5", "٣", "1 m/s"]
ODD = [*NUMBERS, *TEXTS, math.nan, math.inf, None, True, [], {}, [[]], [None], {"a": {}}]
PIECES = [*"[]{}:,-&*!|>'\"#%?\\\t\n .e0", "\0", "\x85", "<<: ", "&x ", "*x ", "!!int ", "---\n"]
LETTERS = "abFGXU01_ -&!|()[]\"'\\:#ü日"
SCENE = {
    "map": "room.yaml",
    "keepout": "room.yaml",
    "speed_mask": {"mask": "room.yaml", "type": 2, "base": 0.1, "multiplier": 0.01},
    "regions": [
        {"name": "a", "circle": [1, 1, 0.5]},
        {"name": "z", "polygon": [[2, 2], [3, 2], [3, 3]], "restricted": True, "while": "on"},
    ],
    "agents": {
        "amr": {"kind": "robot", "footprint": [[1, 0], [0, 1], [0, -1]], "mission": "F a"},
        "cart": {"radius": 0.3, "braking": 1, "latch": True},
    },
    "intents": {"patterns": ["reach"], "formulas": [{"name": "f", "ltl": "F a", "prior": 2}]},
    "settings": {"cell_size": 0.5, "agent_radius": 0.2, "particles": 16},
}
RULES = [
    {"name": "1", "ltl": "G(a -> green)", "signals": ["green"], "stop": True},
    {"name": "2", "region": "a", "max_speed": "0.4 m/s", "kinds": ["robot"], "stop": True},
    {"name": "3", "region": "a", "max_stay": 10},
    {"name": "4", "region": "a", "max_agents": 1, "agents": ["amr", "cart"]},
    {"name": "5", "region": "a", "direction": 3.14},
    {"name": "6", "min_distance": 1, "to": "person"},
    {"name": "7", "max_speed": 0.5, "near": "person", "distance": 2},
    {"name": "8", "keep_out": "a"},
    {"name": "9", "after": "alarm", "reach": "a", "within": 30, "speed": 1},
]
GRID = {
    "image": "room.pgm",
    "resolution": 0.25,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
    "mode": "scale",
}


def seeded(count):
    return (Random(seed) for seed in range(count * ROUNDS))


def places(tree):
    for key in tree if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places(tree[key])


def damaged(rng, tree):
    """Return a copy in which one value is dropped or replaced, a number mostly by a number."""
    tree = json.loads(json.dumps(tree))
    parent, key = rng.choice(list(places(tree)))
    if rng.random() < 0.1:
        del parent[key]
    else:
        alike = isinstance(parent[key], int | float) and rng.random() < 0.7
        parent[key] = copy.deepcopy(rng.choice(NUMBERS if alike else ODD))
    return tree


def mistyped(rng, text, pieces=PIECES):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :]
    return text


def word(rng):
    return "".join(rng.choices(LETTERS, k=rng.randint(1, 6))).strip() or "a"


def assert_both_outcomes(read, inputs):
    """Any other exception fails the test. Damage that all or none survive would prove little."""
    outcomes = set()
    for given in inputs:
        try:
            read(given)
            outcomes.add("read")
        except MonitorError:
            outcomes.add("refused")
        except Exception as error:
            raise AssertionError(f"on {given!r}") from error
    assert outcomes == {"read", "refused"}


@pytest.fixture
def check(tmp_path):
    """Write files beside a small map, and do with scene.yaml what the command `check` does."""
    write_map(tmp_path, room(4, 4, resolution=0.25))

    def run(files):
        for name, content in files.items():
            text = content if isinstance(content, str) else json.dumps(content)
            (tmp_path / name).write_text(text, encoding="utf-8")
        tables = build_tables(load_scene(tmp_path / "scene.yaml"))
        assert not np.isnan(tables.cost).any()
        assert "nan" not in " ".join(explain(tables)).split()

    return run


def test_any_scene(check):
    assert_both_outcomes(check, ({"scene.yaml": damaged(rng, SCENE)} for rng in seeded(250)))


def test_any_text_as_a_scene(check):
    text = yaml.safe_dump(SCENE, default_flow_style=None)
    assert_both_outcomes(check, ({"scene.yaml": mistyped(rng, text)} for rng in seeded(250)))


def test_any_rule(check):
    base = {key: SCENE[key] for key in ("map", "regions", "settings")}
    scenes = (base | {"rules": damaged(rng, [rng.choice(RULES)])} for rng in seeded(250))
    assert_both_outcomes(check, ({"scene.yaml": scene} for scene in scenes))


@pytest.mark.parametrize("role", ["map", "keepout", "speed_mask"])
def test_any_map_yaml(check, role):
    scene = SCENE | {role: {"mask": "odd.yaml"} if role == "speed_mask" else "odd.yaml"}
    grids = (damaged(rng, GRID) for rng in seeded(80))
    assert_both_outcomes(check, ({"scene.yaml": scene, "odd.yaml": grid} for grid in grids))


@pytest.mark.parametrize("suffix", [".pgm", ".png", ".bmp"])
def test_any_image(tmp_path, suffix):
    image, grid = tmp_path / f"room{suffix}", tmp_path / "room.yaml"
    Image.fromarray(np.arange(48, dtype=np.uint8).reshape(6, 8)).save(image)
    grid.write_text(json.dumps(GRID | {"image": image.name}))
    whole = image.read_bytes().decode("latin-1")

    def read(content):
        image.write_bytes(content.encode("latin-1"))
        load_map(grid)

    assert_both_outcomes(read, (mistyped(rng, whole, "\0\1\xff 9#") for rng in seeded(100)))


@pytest.mark.parametrize(
    ("name", "form", "options"),
    [
        ("g.geojson", nav2, {"frames": {"map": [0, 0, 0]}}),
        ("g.yaml", rmf, {"level": "L1", "reference_points": [[0, 0, 0, 0], [1, 1, 1, 1]]}),
    ],
)
def test_any_graph(check, name, form, options):
    files = {
        "scene.yaml": {"map": "room.yaml", "lanes": {"graph": name, **options}},
        name: form([(1, 1), (3, 1), (3, 3)], [(0, 1), (1, 2)], {2: "a"}, speed_limit=0.5),
    }
    assert_both_outcomes(check, (damaged(rng, files) for rng in seeded(200)))


def test_any_formula():
    pieces = [*LETTERS, "->", " W ", "[]", "<>", "{", "}", ";", "\0", "\ud800", "□", "=", "@", "/*"]
    texts = (mistyped(rng, rng.choice(["F a", "!a U b"]), pieces) for rng in seeded(400))
    assert_both_outcomes(lambda ltl: Formula("f", ltl).hypothesis(["a", "b", "1"]), texts)


@pytest.mark.parametrize(
    ("read", "valid"),
    [(parse_footprint, [[1, 0], [0, 1], [-1, -1]]), (parse_area, [0, 0, 4, 0, 4, 3])],
)
def test_any_outline(read, valid):
    assert_both_outcomes(read, (damaged(rng, valid) for rng in seeded(300)))
    assert_both_outcomes(read, (mistyped(rng, json.dumps(valid)) for rng in seeded(300)))
    for value in ODD:
        with suppress(MonitorError):
            read(value)


def test_any_names_read_back_from_a_formula():
    for rng in seeded(300):
        names = tuple(dict.fromkeys(word(rng) for _ in range(3)))
        parsed = parse(" & ".join(f"F {quoted(name)}" for name in names), ())
        assert parsed.names == names
        assert parse(parsed.ltl, ()) == parsed


def test_a_document_reads_back(tmp_path):
    def tree(rng, depth):
        if not depth or rng.random() < 0.3:
            return word(rng)
        items = [tree(rng, depth - 1) for _ in range(rng.randrange(3))] * 2  # which makes aliases
        return items if rng.random() < 0.5 else {word(rng): item for item in items}

    for rng in seeded(150):
        written = {"root": tree(rng, 4)}
        text = yaml.safe_dump(written, default_flow_style=rng.choice([True, False, None]))
        assert parse_document(tmp_path, text).plain() == written


def test_an_outline_reads_back():
    for rng in seeded(100):
        points = [(rng.uniform(-2, 2), rng.uniform(-2, 2)) for _ in range(rng.randint(3, 12))]
        hull = shapely.MultiPoint(points).convex_hull
        corners = hull.exterior.coords[:-1]
        footprint = parse_footprint(json.dumps(corners))
        assert shapely.Polygon(footprint).equals(hull)
        assert parse_footprint(footprint) == footprint
        assert parse_area(json.dumps(corners)).corners == tuple(corners)


def test_a_map_reads_back(tmp_path):
    for seed in range(20 * ROUNDS):
        rng = np.random.default_rng(seed)
        data = rng.integers(-1, 101, rng.integers(1, 20, 2))
        grid = OccupancyMap(data, 10 ** rng.uniform(-3, 1), tuple(rng.uniform(-3, 3, 3).tolist()))
        assert load_map(save_map(grid, tmp_path, "saved")) == grid


@pytest.mark.parametrize("form", [nav2, rmf])
def test_a_graph_reads_back(tmp_path, form):
    for rng in seeded(20):
        points = [[rng.uniform(-1e3, 1e3), rng.uniform(-1e-6, 1e-6)] for _ in range(6)]
        edges = sorted({tuple(rng.sample(range(6), 2)) for _ in range(8)})
        names = dict(enumerate(dict.fromkeys(word(rng) for _ in range(4))))
        scene = load_scene(write_site(tmp_path, form(points, edges, names)))
        assert scene.lanes.points.tolist() == points
        assert list(scene.lanes.graph.edges) == edges
        assert [region.name for region in scene.regions] == list(names.values())
