"""Scene files that are too large, degenerate, or would not do what they seem to say."""

import pytest

from intent_monitor import Monitor, MonitorError, load_scene
from support.files import write_map, write_scene
from support.lanes import POINTS, nav2, rmf, write_site
from support.scenes import room

HEAD = "map: room.yaml\nregions: [{name: a, circle: [3, 3, 1]}, {name: b, circle: [9, 3, 1]}]\n"


def load(folder, text):
    write_map(folder)
    (folder / "scene.yaml").write_text(text, encoding="utf-8")
    return load_scene(folder / "scene.yaml")


def chain(first, link, count):
    """Return `count` anchored values, each of which refers to the one before as `link` says."""
    rest = (f"  k{n}: &k{n} {link.replace('*', f'*k{n - 1}')}\n" for n in range(1, count))
    return f"  k0: &k0 {first}\n{''.join(rest)}"


EXPANDING = {
    "nested aliases": chain("[1]", f"[{', '.join('*' * 9)}]", 10),
    "chained merges": chain("{radius: 1}", "{<<: * , <<: * }", 40),
    "lists of merges": chain("{radius: 1}", "{<<: [* , * , * , * ]}", 40),
    "a long chain": chain("{radius: 1}", "{<<: * }", 5000),
    "long text": chain("x" * 500_000, "*", 1) + f"  all: [{'*k0, ' * 150}]",
    "a cycle": "  a: &a {<<: {<<: *a}}",
}


@pytest.mark.parametrize("kind", EXPANDING)
def test_yaml_is_measured_with_its_aliases_written_out(tmp_path, kind):
    (tmp_path / "graph.yaml").write_text("levels:\n" + EXPANDING[kind])
    for text in ("agents:\n" + EXPANDING[kind], "lanes: graph.yaml"):
        with pytest.raises(MonitorError, match=r"line \d+: over the limit .* aliases"):
            load(tmp_path, text)


def test_a_large_fleet_may_share_its_entries(tmp_path):
    fleet = "".join(f"  amr_{n}: {{<<: [*small, *slow], height: 1}}\n" for n in range(500))
    shared = "agents:\n  a: &small {radius: 0.1}\n  b: &slow {radius: 2, braking: 0.5}\n"
    last = load(tmp_path, shared + fleet).agents["amr_499"]
    assert (last.radius, last.braking, last.height) == (0.1, 0.5, 1)


@pytest.mark.parametrize(
    ("name", "start", "item", "count", "end", "limit"),
    [
        ("g.yaml", "levels: {L1: {vertices: [", "[1, 2], ", 200_000, "]}}", "300,000 values"),
        ("g.geojson", '{"features": [', "{}, ", 200_000, "{}]}", "100,000 nodes and edges"),
        ("g.geojson", '{"features": [], "x": [', "[],", 10**6, "[]]}", "arrays and objects"),
        ("g.geojson", '{"features": [', " ", 17 * 2**20, "]}", "16 MiB"),
    ],
)
def test_a_huge_graph_is_refused(tmp_path, name, start, item, count, end, limit):
    (tmp_path / name).write_text(start + item * count + end)
    with pytest.raises(MonitorError, match=f"over the limit of .*{limit}"):
        load(tmp_path, f"lanes: {name}")


def test_lanes_that_are_too_long_to_follow_are_refused(tmp_path):
    points = [(1 + 1990 * (n % 2), 1 + n / 5) for n in range(40)]
    site = write_site(tmp_path, nav2(points, [(a, b) for a in range(40) for b in range(40)], {}))
    write_map(tmp_path, room(width=2000, resolution=0.5))
    with pytest.raises(MonitorError, match="over the limit of 1,000 km"):
        Monitor(load_scene(site))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("settings: {beta: 1" + " " * 500_000 + "x}", "must be a number"),
        ("settings: {beta: " + "1" * 500_000 + "x}", "must be a number"),
        ("rules: [{name: r, min_distance: " + "1" * 500_000 + ",}]", "must be a number"),
        ("".join(f"%TAG !t{n}! x\n" for n in range(50_000)) + "---\nmap:", "%TAG"),
    ],
    ids=["blanks", "digits", "digits in a rule", "directives"],
)
def test_a_long_run_of_one_thing_is_refused(tmp_path, text, cause):
    with pytest.raises(MonitorError, match=cause):
        load(tmp_path, text)


@pytest.mark.parametrize(
    "key", ["map: {}", "keepout: {}", "lanes: {}", "memory: {}", "speed_mask: {{mask: {}}}"]
)
@pytest.mark.parametrize(
    "path", ["x" * 300, "x/" * 3000, "~nobody2/x", r'"a\0b"', r'"~a\0b/x"'], ids=lambda p: p[:12]
)
def test_a_path_that_cannot_exist_is_an_error(tmp_path, key, path):
    with pytest.raises(MonitorError, match=r"line 1: .*no such file"):
        load(tmp_path, key.format(path))
    grid = tmp_path / "room.yaml"
    grid.write_text(grid.read_text().replace("room.pgm", path))
    with pytest.raises(MonitorError, match=r"line 1: image: no such file"):
        load_scene(grid)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("regions: [{name: a, circle: [3, 3, 1e-320]}]", "radius must be"),
        ("regions: [{name: a, circle: [3, 3, 1e-17]}]", "radius must be"),
        ("regions: [{name: a, polygon: [[0, 0], [1, 0], [0, 1e-300]]}]", "no area"),
        ("agents: {a: {footprint: [[0, 0], [1, 0], [0, 1e-300]]}}", "no area"),
        ("agents: {a: {footprint: '[10, 01, 11]'}}", "a footprint must be"),
        ("agents: {a: {footprint: '" + "[" * 5000 + "'}}", "a footprint must be"),
        ("intents: {formulas: [{name: f, ltl: F a, prior: 1e308}]}", "prior must be"),
        ("intents: {formulas: [{name: f, ltl: F a, prior: 1e-320}]}", "prior must be"),
        ("speed_mask: {mask: room.yaml, multiplier: 1e308}", "multiplier must be"),
    ],
    ids=lambda value: value[:60],
)
def test_a_degenerate_number_is_refused(tmp_path, text, cause):
    with pytest.raises(MonitorError, match=f"line 1: .*{cause}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.05", "1e-320", "line 2: .*resolution must be positive, between"),
        ("[0.0,", "[1e300,", "origin must be"),
    ],
)
def test_a_degenerate_map_is_refused(tmp_path, old, new, cause):
    grid = write_map(tmp_path)
    grid.write_text(grid.read_text().replace(old, new))
    with pytest.raises(MonitorError, match=cause):
        load_scene(grid)


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (nav2(speed_limit=1e-320), {}, "`speed_limit` must be"),
        (rmf(speed_limit=1e-320), {}, "`speed_limit` must be"),
        (nav2(), {"frames": {"map": [1e308, 0, 0]}}, "node 0 must have an x and a y"),
        (rmf(), {"reference_points": [[0, 0, 5, 5], [1, 1, 5, 5]]}, "reference points"),
        (rmf(), {"reference_points": [[0, 0, 5, 5], [1e-320, 0, 6, 6]]}, "reference points"),
        (nav2(), {"frames": {"anex": [1, 1, 0]}}, "no node is in the frame 'anex'"),
        (rmf(), {"frames": {"map": [1, 1, 0]}}, "`frames` does not apply"),
        (nav2(), {"level": "L2"}, "`level` does not apply"),
        (nav2(names={0: "\ud800"}), {}, "node 0 cannot be named"),
    ],
)
def test_a_graph_that_cannot_be_used_as_stated_is_refused(tmp_path, graph, options, cause):
    with pytest.raises(MonitorError, match=cause):
        load_scene(write_site(tmp_path, graph, options))


@pytest.mark.parametrize("levels", [["L1"], ["L1", "L2"]])
def test_the_traffic_editors_building_file_is_refused_as_such(tmp_path, levels):
    level = {
        "vertices": [[60, 160, 0, "dock"], [300, 160, 0, ""]],
        "lanes": [[0, 1, {"bidirectional": [4, True]}]],
    }
    with pytest.raises(MonitorError, match=r"building file.*building_map_generator nav"):
        load_scene(write_site(tmp_path, {"levels": dict.fromkeys(levels, level)}))


@pytest.mark.parametrize(
    "feature",
    [
        {"properties": {"name": "staging"}, "geometry": {"type": "Polygon"}},
        {"properties": {"id": 0, "startid": None}, "geometry": {"type": "MultiPolygon"}},
        {"properties": None, "geometry": None},
    ],
)
def test_a_feature_that_is_neither_a_node_nor_an_edge_is_skipped(tmp_path, feature):
    plain = load_scene(write_site(tmp_path)).lanes
    mixed = load_scene(write_site(tmp_path, {"features": [feature, *nav2()["features"]]})).lanes
    assert mixed.points.tolist() == [list(point) for point in POINTS]
    assert mixed.edges.tolist() == plain.edges.tolist()


def test_a_yaml_graphs_names_and_numbers_are_read_as_written(tmp_path):
    (tmp_path / "g.yaml").write_text(
        """levels:
  01:
    vertices: [[1e+1, 2, {name: 010}], [3, 4, {name: no}], [5, 6, {name: 1.10}], [7, 8, {name: ~}]]
    lanes: [[0, 1, {speed_limit: 5e-1}]]
"""
    )
    scene = load(tmp_path, "lanes: {graph: g.yaml, level: 01}")
    assert [region.name for region in scene.regions] == ["010", "no", "1.10"]
    assert scene.regions[0].centre == (10, 2)
    assert scene.lanes.graph.edges[0, 1]["lane"].limit == 0.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rules:\n- name: r\n  ltl: ! a W b", "line 5: .*needs quotes"),
        ("rules: [{name: r, ltl: '!a'}]", "first pose alone"),
        ("rules: [{name: r, ltl: a -> green, signals: [green]}]", "first pose alone"),
        ("intents: {formulas: [{name: f, ltl: a | b}]}", "first pose alone"),
        ("agents: {amr: {mission: a}}", "first pose alone"),
        ("rules: [{name: r, ltl: G(a -> b), signals: [b]}]", "'b' is both a region and a signal"),
        ("rules: [{name: r, keep_out: a, agents: null}]", "agents is empty"),
        ("rules:\n- name: r\n  keep_out: a\n  agents: amr_1, amr_2", r"write \[amr_1, amr_2\]"),
    ],
)
def test_what_would_not_do_what_it_seems_to_say_is_refused(tmp_path, text, cause):
    with pytest.raises(MonitorError, match=cause):
        load(tmp_path, HEAD + text)


def test_regions_in_a_map_yaml_are_not_ignored(tmp_path):
    grid = write_map(tmp_path)
    grid.write_text(grid.read_text() + "regions: [{name: z, circle: [3, 3, 1], restricted: true}]")
    for path in (grid, tmp_path / "site.yaml"):
        (tmp_path / "site.yaml").write_text("map: room.yaml")
        with pytest.raises(MonitorError, match="`regions` belongs in a scene file"):
            load_scene(path)


def test_a_signal_has_one_name_however_its_accents_are_stored(tmp_path):
    door = {"name": "z", "circle": [3, 3, 1], "restricted": True, "while": "Tu\u0308r"}
    rule = {"name": "r", "after": "Tu\u0308r", "reach": "z", "within": 5}
    assert load_scene(write_scene(tmp_path, regions=[door], rules=[rule])).signals == ("Tür",)
