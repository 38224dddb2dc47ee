import pytest

from intent_monitor import MonitorError, load_scene
from support.files import write_map

TEXT = """map: room.yaml
regions:
  - {name: Büro, circle: [3, 3, 7e-1]}
  - {name: no, circle: [5, 3, 1]}
  - name: 1
    polygon: [[1, 1], [4, 1], [4, 3]]
    restricted: Yes
intents:
  patterns: [reach, sequence]
  formulas:
    - name: delivery
      ltl: F Büro & G !"1"
      prior: 3
settings: {cell_size: 1e-1, beta: 2, model: Grid}
"""


def load(folder, text, encoding="utf-8"):
    write_map(folder)
    (folder / "scene.yaml").write_bytes(text.encode(encoding))
    return load_scene(folder / "scene.yaml")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scene_as_people_save_it(tmp_path, encoding, end):
    scene = load(tmp_path, TEXT.replace("\n", end), encoding)
    assert [(r.name, r.restricted) for r in scene.regions] == [
        ("Büro", False),
        ("no", False),
        ("1", True),
    ]
    assert scene.regions[0].margin == 0.7
    assert (scene.settings.cell_size, scene.settings.beta, scene.settings.model) == (0.1, 2, "grid")
    assert scene.intents.formulas[0].prior == 3


def test_a_map_alone_is_a_scene_and_a_scene_needs_no_map(tmp_path):
    assert load_scene(write_map(tmp_path)).map.size == (20, 12)
    assert load(tmp_path, "regions: []\nsettings:\n").map is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("regions", "regoins", "line 2: unknown key 'regoins'; did you mean 'regions'"),
        ("cell_size", "cellsize", "line 14: .*did you mean 'cell_size'"),
        ("restricted", "restriced", "line 7: .*did you mean 'restricted'"),
        ("restricted: Yes", "restricted:", "line 7: restricted must be true or false"),
        ("sequence", "sequense", "did you mean 'sequence'"),
        ("name: no", "name: Büro", "line 4: duplicate region name 'Büro'"),
        ("beta: 2", "beta: 2, beta: 3", "duplicate key 'beta'"),
        (
            "[4, 1], [4, 3]",
            "[4, 3], [4, 1], [1, 3]",
            "line 5: region '1': the polygon crosses itself",
        ),
        ("[4, 3]]", "[7, 1]]", "no area"),
        ("[5, 3, 1]", "[5, 3, 0,5]", r"line 4: circle must be \[x, y, radius\]"),
        ("[5, 3, 1]", "[5, 3, -1]", "radius must be positive"),
        ("[5, 3, 1]", "[.nan, 3, 1]", "must be a number"),
        ("prior: 3", "prior: 0,5", "line 13: .*write a decimal point"),
        ("beta: 2", "epsilon: 2", "line 14: epsilon must be from 0 to 1"),
        ("F Büro", "G F Büro", "line 11: formula 'delivery'.*safety and a guarantee"),
        ("ltl: F Büro &", "ltl: !no U Büro &", "line 12: .*needs quotes"),
        ("    restricted", "\trestricted", "line 7: .*tabs"),
        ("room.yaml", "rom.yaml", "line 1: map: no such file"),
        ("room.yaml", "[" * 5000, "limit of 20 levels"),
        ("room.yaml", "x" * 2**20, "limit of 1 MiB"),
        (TEXT, "", "empty"),
        (TEXT, "- a list", "key: value"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(MonitorError, match=rf"scene\.yaml.*{message}"):
        load(tmp_path, TEXT.replace(old, new))


def test_agents_and_switched_regions(tmp_path):
    (path := tmp_path / "scene.yaml").write_text(
        """regions: [{name: press, circle: [4, 2, 1], restricted: true, while: running}]
agents:
  amr: {kind: Robot, footprint: [[1, 0.5], [1, -0.5], [-1, 0]], braking: 0.8, reaction: 0}
  nav2: {footprint: "[ [1, .5], [+1, -.5], [-1, 0] ]"}
"""
    )
    loaded = load_scene(path)
    amr = loaded.agents["amr"]
    assert (amr.kind, amr.braking, amr.reaction, loaded.signals) == ("robot", 0.8, 0, ("running",))
    assert (
        set(amr.footprint) == set(loaded.agents["nav2"].footprint) == {(1, 0.5), (1, -0.5), (-1, 0)}
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agents: {a: {braking: 0}}", "agent 'a': braking must be from 0.01 to 20 m/s², not 0"),
        ("agents: {a: {breaking: 1}}", "did you mean 'braking'"),
        ("agents: {a: {kind: dog}}", "kind must be robot, person or object"),
        ("agents: {a: {footprint: [[0, 0], [1, 1]]}}", "needs 3 corners"),
        ("agents: {a: {footprint: [[0, 0], [1, 1], [1, 0], [0, 1]]}}", "crosses itself"),
        ("agents: {a: {footprint: [[850, 0], [0, 300], [0, 0]]}}", "must be metres"),
        ("agents: {a: {footprint: round}}", "a footprint must be"),
        ("regions: [{name: a, circle: [1, 1, 1], while: on}]", "restricted: true"),
    ],
)
def test_a_bad_agent_or_switch_is_refused(tmp_path, text, cause):
    (path := tmp_path / "scene.yaml").write_text(text)
    with pytest.raises(MonitorError, match=f"line 1: .*{cause}"):
        load_scene(path)
