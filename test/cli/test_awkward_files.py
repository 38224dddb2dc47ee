"""Files that replay could misread: silent robots, names of trips, mixed yaws and stray bytes."""

import json
import subprocess
import sys

import pytest

from intent_monitor.demo import SCENE
from support.files import write_scene


def trip(name, start, end, kind):
    """Drive along y = 9 from x = 4 to `end`, and rest there."""
    steps = range(int((end - 4) * 5) + 8)
    return [f"{start + k / 5:.1f},{name},{min(4 + k / 5, end):.1f},9,{kind}" for k in steps]


def replay(command, tmp_path, rows, *flags, **scene):
    (track := tmp_path / "track.csv").write_text("\n".join(["t,agent,x,y,kind", *rows]))
    return command("replay", write_scene(tmp_path, **scene), track, *flags)[1]


def test_a_robot_whose_rows_end_is_still_in_the_way(command, tmp_path):
    rows = [*trip("parked", 0, 7, "robot"), *trip("second", 100, 9, "robot")]
    assert "critical  second: agent_collision parked" in replay(command, tmp_path, rows)


@pytest.mark.parametrize("kind", ["robot", ""])
def test_a_trip_that_has_ended_is_not(command, tmp_path, kind):
    rows = [row for n in range(6) for row in trip(f"trip_{n}", 60 * n, 6 + n, kind)]
    rows += [f"{t},amr,3,3,robot" for t in range(320)]
    out = replay(command, tmp_path, rows, agents={"trip_*": {"radius": 0.3}, "amr": {}})
    assert "agent_collision" not in out
    assert ("those of trips" in out) == bool(kind)


@pytest.mark.parametrize(("agents", "name"), [(["*"], "robot"), (["amr_*", "amr_1"], "amr_1")])
def test_a_pattern_is_not_the_name_of_a_lone_robot(command, tmp_path, agents, name):
    (track := tmp_path / "track.csv").write_text("t,x,y\n0,5,5\n0.1,5.1,5\n")
    scene = write_scene(tmp_path, agents={each: {"radius": 0.3} for each in agents})
    assert json.loads(command("replay", scene, track, "--json")[1].splitlines()[0])["agent"] == name


def test_small_yaws_have_the_unit_that_the_other_agents_show(command, tmp_path):
    rows = [f"{k / 5},{row}" for k in range(20) for row in (f"a,5,{3 + k / 5},90", "b,9,9,1.5")]
    (track := tmp_path / "track.csv").write_text("\n".join(["t,agent,x,y,yaw", *rows]))
    last = command("replay", write_scene(tmp_path), track, "--json")[1].splitlines()[-1]
    assert json.loads(last)["yaw"] == pytest.approx(0.026, abs=0.001)


def test_a_byte_order_mark_counts_beside_a_stray_byte(command, tmp_path):
    scene = write_scene(tmp_path)
    scene.write_bytes(b"\xef\xbb\xbf" + scene.read_bytes() + b"\n# B\xfcro\n")
    assert command("check", scene)[0] == 0


def test_a_picture_does_not_replace_the_recording(command, tmp_path):
    (track := tmp_path / "track.png").write_text("t,x,y\n0,5,5\n0.1,5.1,5\n")
    assert (
        "this is an input" in command("evaluate", write_scene(tmp_path), track, "--plot", track)[2]
    )


def test_an_output_does_not_replace_the_file_that_is_printed_to(tmp_path):
    (printed := tmp_path / "all.jsonl").write_text("earlier\n")
    arguments = ["replay", SCENE, SCENE.with_name("track.csv"), "--events", printed]
    with printed.open("a") as out:
        done = subprocess.run([sys.executable, "-m", "intent_monitor", *arguments], stdout=out)
    assert (done.returncode, printed.read_text()) == (2, "earlier\n")
