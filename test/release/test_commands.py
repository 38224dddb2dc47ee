import json
import re

import pytest

READING = """--topic --frame --plan --signal --map-topic --map-frame --tracker-kind --level
    --max-speed --columns --encoding --pose-timeout"""
FLAGS = {
    "demo": "--domain-id",
    "node": "--ros-args",
    "supervisor": "--ros-args",
    "compile": "--model",
    "learn": f"{READING} --out",
    "replay": f"{READING} --json --fail-on-alert --report --gif",
    "check": "--image",
    "evaluate": f"{READING} --thor --paths --seed --plot --json",
}


@pytest.mark.parametrize("name", FLAGS)
def test_each_command_keeps_its_flags(command, capsys, name):
    with pytest.raises(SystemExit, match="0"):
        command(name, "--help")
    assert {*re.findall(r"--[\w-]+", capsys.readouterr().out)} >= {*FLAGS[name].split()}


def test_replay_prints_one_json_object_for_each_pose(command, released):
    status, out, _ = command("replay", released / "scene.yaml", released / "track.csv", "--json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert (status, len(lines)) == (0, 41)
    last = lines[-1]
    assert [last[key] for key in ("t", "agent", "x", "y")] == [8.0, "amr_1", 10.0, 2.0]
    assert 0 <= last["intents"]["delivery"] <= 1
    assert last["risks"]["press"] == 1
    [alert] = [alert for alert in last["alerts"] if alert["target"] == "press"]
    assert len(alert.pop("position")) == 2
    assert alert.items() >= {
        ("agent", "amr_1"),
        ("kind", "restricted_entry"),
        ("probability", 1.0),
        ("time_to_violation", 0.0),
        ("severity", "critical"),
        ("happened", True),
    }


def test_the_exit_status(command, released):
    scene, track = released / "scene.yaml", released / "track.csv"
    assert command("check", scene)[0] == 0
    assert command("replay", scene, track, "--fail-on-alert")[0] == 1
    assert command("replay", scene, released / "missing.csv")[0] == 2


def test_evaluate_scores_a_site_as_json(command, released):
    status, out, _ = command("evaluate", released / "scene.yaml", released / "track.csv", "--json")
    assert status == 0
    assert json.loads(out)


def test_learn_writes_a_scene_that_opens(command, released, tmp_path):
    assert (
        command("learn", released / "floor.yaml", released / "track.csv", "--out", tmp_path)[0] == 0
    )
    assert command("check", tmp_path / "scene.yaml")[0] == 0
    assert (tmp_path / "site.png").is_file()
