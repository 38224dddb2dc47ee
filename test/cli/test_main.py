"""What every command does with names and paths that could mislead or crash it."""

import subprocess
import sys

import pytest

from support.files import write_map, write_scene

FORGED = "x\nerror: forged\x1b[2J\x85\u2028"
ESCAPED = r"x\nerror: forged\x1b[2J"


def assert_unforged(text):
    assert ESCAPED in text
    assert all(line.isprintable() for line in text.split("\n"))
    assert not any(line.startswith("error: forged") for line in text.splitlines())


def test_check_prints_each_name_within_its_line(command, tmp_path):
    name = FORGED + "y"
    scene = write_scene(
        tmp_path,
        regions=[{"name": name, "circle": [3, 3, 1]}],
        agents={name: {"radius": 0.3}},
        rules=[{"name": name, "region": name, "max_speed": 1, "agents": [name]}],
    )
    status, out, _ = command("check", scene)
    assert status == 0
    assert "\n\nRegions (1):\n" in out
    assert_unforged(out)


def test_a_warning_is_one_line(tmp_path):
    (folder := tmp_path / FORGED).mkdir()
    (room := write_map(folder)).write_text(room.read_text() + "colour: red")
    (scene := folder / "scene.yaml").write_text("map: room.yaml\nsettings: {beta: -1}")
    command = [sys.executable, "-m", "intent_monitor", "check", scene]
    err = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert [line.split(":")[0] for line in err.splitlines()] == ["warning", "error"]
    assert_unforged(err)


def test_a_usage_error_is_one_short_line(command, capsys):
    with pytest.raises(SystemExit):
        command("check", "scene.yaml", FORGED + "x" * 100_000)
    err = capsys.readouterr().err
    assert len(err) < 3000
    assert_unforged(err)


@pytest.mark.parametrize("bad", ["x" * 300 + ".png", "a\0b/c.png"], ids=["long", "NUL"])
@pytest.mark.parametrize(
    "line",
    [
        "check BAD",
        "check SCENE --image BAD",
        "replay SCENE BAD",
        "replay SCENE SCENE --events BAD",
        "report BAD",
        "learn SCENE SCENE --out BAD",
        "evaluate --plot BAD",
        "evaluate --thor BAD",
    ],
)
def test_a_path_that_cannot_exist_is_an_error(command, tmp_path, monkeypatch, line, bad):
    monkeypatch.chdir(tmp_path)
    words = {"BAD": bad, "SCENE": write_scene(tmp_path)}
    status, _, err = command(*(words.get(word, word) for word in line.split()))
    assert status == 2
    assert err.splitlines()[-1].startswith("error: ")
