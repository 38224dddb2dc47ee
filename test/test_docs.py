"""The manual's examples run, and its tables say what the code does."""

import re
import shlex
import shutil

import pytest
import yaml

from intent_monitor import Monitor, load_scene
from intent_monitor.base.settings import Settings
from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import Robot
from intent_monitor.files.tracks import read_tracks
from intent_monitor.logic.patterns import PATTERNS
from intent_monitor.ros.node.options import MEMBER_PARAMETERS, NODE_PARAMETERS, NodeSettings
from support.scenes import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
SPECS = Settings.specs() | NodeSettings.specs()


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(language, pages=PAGES):
    return [
        b for page in pages for b in re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    demo = shutil.copytree(SCENE.parent, tmp_path / "intent_monitor/demo")
    monkeypatch.chdir(tmp_path)
    return demo


@pytest.mark.parametrize(
    "line", [line for block in blocks("console") for line in block.splitlines()]
)
def test_the_commands_run(checkout, command, line):
    status, out, _ = command(*shlex.split(line.partition("intent-monitor ")[2]))
    assert status == 0
    assert out


def test_the_python_runs(checkout, capsys):
    for block in blocks("python"):
        exec(block, {})
    assert "reach press_shop" in capsys.readouterr().out


def test_the_scene_loads(checkout):
    [text] = blocks("yaml", ["docs/scenes.md"])
    (checkout / "example.yaml").write_text(text, encoding="utf-8")
    assert "delivery" in Monitor(load_scene(checkout / "example.yaml")).update("a", 0, 5, 2).intents


def test_the_tables_are_true():
    rows = {
        line.split("`")[1]: line
        for line in read("docs/node.md").splitlines()
        if line.startswith("| `")
    }
    for name, spec in SPECS.items():
        assert rows[name] == f"| `{name}` | {spec.default} | {spec.allowed} | {spec.description} |"
    wiring = NODE_PARAMETERS | {
        f"<{group[:-1]}>.{key}": entry
        for group, keys in MEMBER_PARAMETERS.items()
        for key, entry in keys.items()
    }
    for name, (_, description) in wiring.items():
        assert rows[name].endswith(f"| {description} |")
    listed = re.findall(
        r"^\| `(.+?)`", read("docs/node.md").partition("## Parameters")[2], re.MULTILINE
    )
    assert listed == [*wiring, *SPECS]
    assert all(f"| `{pattern}`" in read("docs/scenes.md") for pattern in PATTERNS)


def test_the_parameter_file_shows_every_default():
    shown = dict(re.findall(r"^    (?:# )?(\w+): (\S+)", read("config/monitor.yaml"), re.MULTILINE))
    assert {name: yaml.safe_load(shown[name]) for name in SPECS} == {
        n: s.default for n, s in SPECS.items()
    }


def test_links_lead_somewhere():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\((?!http)(.+?)\)", read(page))
    ]
    assert links
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in read(target).lower(), link


def test_every_message_field_has_a_unit():
    for path in (ROOT / "msg").glob("*.msg"):
        for field in re.findall(r"^[^#\n=]+#.*|^\w[^#\n=]*$", read(path), re.MULTILINE):
            assert re.search(r"#.*(\[.+\]|no unit)", field), (path.name, field)


def test_the_demos_track_is_its_mission():
    robot = Robot.at(0)
    for pose in read_tracks(SCENE.with_name("track.csv")).events:
        assert (pose.x, pose.y) == pytest.approx((robot.x, robot.y), abs=1e-3)
        for _ in range(2):
            robot.drive(*robot.steer(), 0.05)
    assert robot.done
