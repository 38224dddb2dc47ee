import json
import subprocess
import sys

import pytest
from PIL import Image

from intent_monitor import load_scene
from intent_monitor.files.tracks import read_tracks
from intent_monitor.prediction.plan import FOLLOWS_PLAN
from support.files import (
    REGIONS,
    filter_info,
    flag,
    grid,
    plan,
    pose,
    write_bag,
    write_map,
    write_scene,
    write_track,
)
from support.scenes import DATA, along, needs_data, room, run

ENTERING = along((6, 6), (13, 6))


@pytest.fixture
def site(tmp_path):
    return write_scene(tmp_path), write_track(tmp_path / "track.csv", ENTERING)


def test_json_is_a_line_a_pose_and_equals_the_library(command, site):
    status, out, err = command("replay", *site, "--json")
    lines = [json.loads(line) for line in out.splitlines()]
    results = run(load_scene(site[0]), [(p.t, p.x, p.y) for p in read_tracks(site[1]).events])
    assert status == 0
    assert list(lines[0])[:7] == ["t", "agent", "x", "y", "intents", "risks", "alerts"]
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
        "50 poses of 1 agent: no alerts.\nSeen in 4.9 s:\n"
        "  robot (no stated kind): 50 poses at 10 Hz, at most 0.10 s apart\n",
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


def test_agents_are_named_with_their_kind_and_a_pair_is_listed_once(command, tmp_path):
    ways = {"a,robot": ((2, 2), (6, 2)), "b,robot": ((10, 2), (6, 2)), "c,person": ((2, 9), (6, 9))}
    rows = [f"{1000 + t},{who},{x},{y}" for who, way in ways.items() for t, x, y in along(*way)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,kind,x,y", *rows]))
    lines = command("replay", write_map(tmp_path), tmp_path / "a.csv")[1].splitlines()
    assert lines[:2] == [
        "123 poses of 3 agents: 1 alert.",
        "Times are from the first pose, at t = 1000.00 s.",
    ]
    assert float(lines[2].split()[0]) < 2
    assert [line.split(":")[0] for line in lines[3:]] == [
        "Seen in 4.0 s",
        *("  a (robot)", "  b (robot)", "  c (person)"),
    ]


def test_a_slow_source_is_not_blind_and_a_misspelt_name_is_noticed(command, tmp_path):
    rows = [f"{k + k % 2 / 20},amr_{n},{2 + k / 2},{1 + n}" for k in range(9) for n in range(1, 7)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,x,y", *rows]))
    rule = {"name": "slow", "region": "b", "max_speed": 0.4, "agents": ["amr6"]}
    out = command("replay", write_scene(tmp_path, rules=[rule]), tmp_path / "a.csv")[1]
    assert "6 of no stated kind: 54 poses at 1 Hz, at most 1.05 s apart" in out
    assert "'slow' names 'amr6', who has not appeared; the nearest name is 'amr_6'" in out
    assert "blind" not in out


@pytest.mark.parametrize("offset", [0, 3600])
def test_agents_that_are_never_there_together_are_not_called_safe(command, tmp_path, offset):
    rows = [f"{n * offset + k / 10},{n},{4 + k / 10},{3 + 6 * n}" for n in (0, 1) for k in range(5)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,x,y", *rows]))
    out = command("replay", write_map(tmp_path), tmp_path / "a.csv")[1]
    assert ("none was checked against another" in out) == bool(offset)


def test_a_crowd_with_stamps_of_its_own_keeps_them(command, tmp_path):
    rows = [
        (round(k / 10 + n / 200, 3), f"a{n}", 2 + k / 10, 1 + n / 2)
        for k in range(5)
        for n in range(20)
    ]
    (tmp_path / "a.csv").write_text(
        "\n".join(["t,agent,x,y", *(",".join(map(str, r)) for r in rows)])
    )
    out = command("replay", write_map(tmp_path), tmp_path / "a.csv", "--json")[1]
    assert [tuple(json.loads(line).values())[:4] for line in out.splitlines()] == rows


def test_no_alerts_never_stands_for_could_not_see(command, tmp_path):
    frames = ["map"] * 20 + ["nowhere"] * 51
    poses = [
        (t + 1, "/pose", pose(t + 1, x, y, f))
        for (t, x, y), f in zip(ENTERING, frames, strict=True)
    ]
    write_bag(tmp_path / "bag", poses)
    out = command("replay", write_scene(tmp_path), tmp_path / "bag")[1]
    assert "20 poses of 1 agent: no alerts, but not all could be seen." in out
    assert "Lost 51 poses" in out
    assert "no transform connects 'nowhere' to 'map'" in out
    assert "1.90 s  pose was silent for 5.1 s" in out


@pytest.mark.parametrize("running", [True, False])
def test_a_signal_in_a_bag_switches_a_region(command, tmp_path, running):
    scene = write_scene(tmp_path, regions=[REGIONS[3] | {"while": "press"}])
    poses = [(t + 1, "/pose", pose(t + 1, x, y)) for t, x, y in ENTERING]
    write_bag(tmp_path / "bag", [(0.5, "/plc/in3", flag(running)), *poses])
    out = command("replay", scene, tmp_path / "bag", "--signal", "press=/plc/in3")[1]
    assert ("restricted_entry" in out) == running
    assert "unknown_signal" in command("replay", scene, tmp_path / "bag")[1]


def test_a_bags_mask_is_in_force(command, tmp_path):
    mask = (0.5, "/keepout_filter_mask", grid(room(walls=[(12, 5, 14, 7)])))
    write_bag(tmp_path / "bag", [mask, *((t + 1, "/p", pose(t + 1, x, y)) for t, x, y in ENTERING)])
    assert (
        "restricted_entry keepout_1" in command("replay", write_map(tmp_path), tmp_path / "bag")[1]
    )


def test_a_bags_speed_mask_and_plan_are_in_force(command, tmp_path):
    mask = room(walls=[(10, 5, 14, 7)])  # 100 there, which the info makes 0.5 m/s
    messages = [(0.5, "/speed_filter_mask", grid(mask)), (0.6, "/info", filter_info(2, 0, 0.005))]
    messages += [(0.7, "/plan", plan(0.7, ENTERING[:, 1:]))]
    write_bag(
        tmp_path / "bag", messages + [(t + 1, "/p", pose(t + 1, x, y)) for t, x, y in ENTERING]
    )
    out = command("replay", write_map(tmp_path), tmp_path / "bag", "--json")[1].splitlines()
    assert json.loads(out[-1])["risks"]["speed_mask"] == 1
    assert json.loads(out[20])["intents"][FOLLOWS_PLAN] > 0.5


def test_too_many_agents_are_refused(command, tmp_path):
    (tmp_path / "a.csv").write_text("t,id,x,y\n" + "".join(f"0,{n},5,5\n" for n in range(20_000)))
    status, _, err = command("replay", write_map(tmp_path), tmp_path / "a.csv")
    assert status == 2
    assert "20,000 agents at once are over the limit" in err


def test_agents_that_were_each_seen_once_are_not_called_safe(command, tmp_path):
    rows = "".join(f"{n},{n},{2 + n},2\n" for n in range(5))
    (tmp_path / "a.csv").write_text("t,track_id,x,y\n" + rows)
    replay = "replay", write_map(tmp_path), tmp_path / "a.csv"
    assert "not all could be seen.\n" in command(*replay)[1]
    assert "Warning: 5 agents had only one pose" in command(*replay)[1]
    assert command(*replay, "--columns", "agent=")[1].startswith("5 poses of 1 agent: no alerts.\n")


def replayed(command, scene, name):
    folder = DATA / "recordings"
    status, out, _ = command("replay", folder / f"{scene}.yaml", folder / name, "--json")
    assert status == 0
    lines = [json.loads(line) for line in out.splitlines()]
    return lines, [line["t"] for line in lines if line["alerts"]]


@needs_data
@pytest.mark.parametrize(
    ("scene", "name", "warning"),
    [
        *(("room", name, "") for name in ("rostopic.csv", "ros2_echo.csv", "plotjuggler.csv")),
        *(("room", name, "") for name in ("tum.txt", "hash_header.txt", "unpacked_twin")),
        ("room", "row_numbers.csv", "counts rows"),
        ("room", "bad_transform", "malformed"),
        ("nan_yaw", "control.csv", "not a number"),
    ],
)
def test_recordings_that_hold_the_controls_drive(command, caplog, scene, name, warning):
    _, control = replayed(command, "room", "control.csv")
    lines, alerts = replayed(command, scene, name)
    assert (len(lines), lines[-1]["alerts"][0]["severity"]) == (78, "critical")
    assert alerts[0] - control[0] == pytest.approx(0, abs=0.11)
    assert warning in caplog.text if warning else not caplog.text


@needs_data
def test_stray_poses_and_a_new_id_change_nothing(command):
    stray, control = (
        replayed(command, "hall", name)[1] for name in ("occluded.csv", "control.csv")
    )
    assert stray[0] - control[0] == pytest.approx(0, abs=0.21)
    assert replayed(command, "room", "renamed_person.csv")[1] == []


@needs_data
def test_two_tf_trees_and_a_cut_bag(command):
    lines, _ = replayed(command, "room", "two_tf_trees")
    assert sorted(line["agent"] for line in lines) == ["r1/odom"] * 40 + ["r2/odom"] * 40
    status, _, err = command("replay", DATA / "recordings/room.yaml", DATA / "recordings/cut_zstd")
    assert status == 2
    assert "bag.db3.zstd is truncated" in err


@needs_data
@pytest.mark.parametrize(
    ("case", "flags", "words"),
    [
        ("tag_id/track.csv", [], "critical  A: agent_collision B"),
        ("two_floors/track.csv", [], "the floor 'floor1'"),
        ("mask_by_info/bag.mcap", [], "restricted_entry"),
        ("binary_filter/bag.mcap", ["--max-speed", 1], "rule_violation speed_mask"),
        ("faint_walls/bag.mcap", [], "critical  amr: obstacle_collision"),
        ("image_path/track.csv", [], "critical  amr: obstacle_collision"),
        ("quaternion_xy/track.csv", [], "critical  amr: obstacle_collision"),
        ("motive_export/track.csv", [], "critical  amr: obstacle_collision"),
        ("frame_numbers/track.csv", ["--frame-rate", 25], "15 poses at 2.5 Hz"),
    ],
)
def test_the_files_that_real_tools_write_are_read_right(command, case, flags, words):
    file = DATA / "sensors" / case
    assert words in command("replay", file.with_name("scene.yaml"), file, *flags)[1]
