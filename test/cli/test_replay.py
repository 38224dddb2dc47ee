import json
import subprocess
import sys

import pytest
from PIL import Image

from intent_monitor import load_scene
from intent_monitor.files.tracks import read_tracks
from support.files import grid, pose, write_bag, write_map, write_scene, write_track
from support.scenes import along, room, run

ENTERING = along((6, 6), (13, 6))


@pytest.fixture
def site(tmp_path):
    return write_scene(tmp_path), write_track(tmp_path / "track.csv", ENTERING)


def test_json_is_a_line_a_pose_and_equals_the_library(command, site):
    status, out, err = command("replay", *site, "--json")
    lines = [json.loads(line) for line in out.splitlines()]
    results = run(load_scene(site[0]), [(p.t, p.x, p.y) for p in read_tracks(site[1]).events])
    assert status == 0
    assert list(lines[0]) == ["t", "agent", "x", "y", "intents", "risks", "alerts"]
    assert [(line["intents"], line["risks"]) for line in lines] == [
        (r.intents, r.risks) for r in results
    ]
    assert lines[-1]["alerts"][0].items() >= {"kind": "restricted_entry", "happened": True}.items()
    assert "71 poses of 1 agent: 1 alert" in err


def test_the_summary_and_the_exit_status(command, site):
    scene, track = site
    status, out, _ = command("replay", scene, track, "--fail-on-alert")
    assert status == 1
    assert "restricted_entry z" in out
    assert "the violation followed, with a lead of 2." in out
    assert "no violation followed" in command("replay", scene, write_track(track, ENTERING[:50]))[1]
    assert command("replay", write_map(scene.parent), track, "--fail-on-alert")[:2] == (
        0,
        "50 poses of 1 agent: no alerts.\n",
    )


def test_a_bags_maps_are_followed(command, tmp_path):
    maps = [(0.5, "/map", grid(room())), (3, "/map", grid(room(walls=[(11, 0, 11.2, 12)])))]
    write_bag(
        tmp_path / "bag", [*maps, *((t + 1, "/pose", pose(t + 1, x, y)) for t, x, y in ENTERING)]
    )
    _, out, _ = command("replay", write_scene(tmp_path, with_map=False), tmp_path / "bag")
    assert "obstacle_collision" in out


def test_the_gif_moves(command, site, tmp_path):
    assert command("replay", *site, "--gif", tmp_path / "a.gif")[0] == 0
    with Image.open(tmp_path / "a.gif") as image:
        assert image.n_frames > 30


def test_a_failed_run_keeps_existing_output(command, site, tmp_path):
    report = tmp_path / "report.html"
    report.write_text("kept")
    write_bag(tmp_path / "bag", [(1, "/pose", pose(1, 5, 5, "odom"))])
    status, _, err = command("replay", site[0], tmp_path / "bag", "--report", report)
    assert (status, report.read_text()) == (2, "kept")
    assert err.startswith("error: ")
    assert "must end in .html" in command("replay", *site, "--report", site[1])[2]
    assert "no such folder" in command("replay", *site, "--gif", tmp_path / "no/a.gif")[2]
    assert not list(tmp_path.glob(".*"))


def test_a_closed_pipe_is_no_error(site, tmp_path):
    long = write_track(tmp_path / "long.csv", along((2, 2), (18, 2), rate=50))
    line = [sys.executable, "-m", "intent_monitor", "replay", site[0], long, "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
