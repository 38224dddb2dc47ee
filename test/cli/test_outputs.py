"""What the commands write, and what they print."""

import os
import subprocess
import sys

import pytest
from rosbags.typesys import get_types_from_msg

from intent_monitor.files.event_log import write_events
from intent_monitor.offline.evaluation import paper
from intent_monitor.risk.events import notice
from support.drives import EPOCH, odometry, ticks
from support.files import STORE, write_bag, write_map, write_scene, write_track
from support.scenes import along

LONG = "n" * 300


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scene(tmp_path)
    write_track(tmp_path / "track.csv", along((7, 6), (13, 6), rate=4))
    write_events(tmp_path / "crash.jsonl", [notice(1, "scene", "z", "changed")])
    return tmp_path


def test_a_report_replaces_only_a_page_that_was_named(folder, command):
    (page := folder / "crash.html").write_text("my notes")
    status, _, error = command("report", "crash.jsonl")
    assert (status, page.read_text()) == (2, "my notes")
    assert "crash.html exists" in error
    assert command("report", "crash.jsonl", "--out", page)[0] == 0
    assert "<script" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "line",
    [
        "report crash.jsonl",
        "evaluate --paths 1",
        "evaluate scene.yaml track.csv --hazards 0 --json --plot a.png",
        "replay scene.yaml track.csv --events a.jsonl --report a.html",
        "learn scene.yaml track.csv --out site",
    ],
)
def test_each_file_that_is_written_is_named(folder, command, monkeypatch, line):
    monkeypatch.setattr(paper, "CASES", paper.CASES[:1])
    before = set(folder.rglob("*"))
    status, out, error = command(*line.split())
    assert status == 0
    assert [new for new in set(folder.rglob("*")) - before if new.name not in out + error] == []


def test_an_output_replaces_neither_a_part_of_a_bag_nor_another_output(folder, command):
    file = write_bag(folder / "bag", [(EPOCH + t, "/odom", odometry(t, 3, 3)) for t in ticks(1)])
    for bag in ("bag", "bag/metadata.yaml"):
        assert "is an input" in command("replay", "scene.yaml", bag, "--events", file)[2]
    twice = "--events", "a.html", "--report", folder / "a.html"
    assert "a file of their own" in command("replay", "scene.yaml", "bag", *twice)[2]


@pytest.mark.parametrize(
    "line",
    [
        "report .",
        f"report {LONG}",
        f"report crash.jsonl --out {LONG}.html",
        f"report crash.jsonl --scene {LONG}",
        f"replay scene.yaml {LONG}",
        f"replay scene.yaml {LONG}.mcap",
        f"replay scene.yaml {LONG}/metadata.yaml --events crash.jsonl",
        f"replay scene.yaml track.csv --events {LONG}/a",
        "replay scene.yaml pipe",
        f"learn scene.yaml track.csv --out {LONG}",
        f"learn scene.yaml {LONG} --out site",
        f"evaluate --thor {LONG}",
        f"evaluate --plot {LONG}.png",
    ],
    ids=lambda line: line.replace(LONG, "LONG"),
)
def test_an_unusable_path_is_an_error(command, line):
    os.mkfifo("pipe")
    status, _, error = command(*line.split())
    assert (status, error[:7]) == (2, "error: ")


FORGED = "a\nFORGED\x1b[2J"


@pytest.mark.parametrize("name", ["replay", "evaluate", "learn", "report"])
def test_a_name_forges_no_line(folder, name):
    walk = along((7, 6), (13, 6), rate=4)
    rows = [f'{t},"{FORGED}",{x},{y},"{FORGED}",90' for t, x, y in walk]
    (folder / FORGED).write_text("\n".join(["t,agent,x,y,header_frame_id,yaw", *rows]))
    (folder / "crash.jsonl").rename(folder / f"{FORGED}.jsonl")
    arguments = {
        "replay": ["scene.yaml", FORGED, "--events", f"{FORGED}.log"],
        "evaluate": ["scene.yaml", FORGED, "--hazards", "0"],
        "learn": ["scene.yaml", FORGED, "--out", f"{FORGED}.site"],
        "report": [f"{FORGED}.jsonl"],
    }
    run = [sys.executable, "-m", "intent_monitor", name, *arguments[name]]
    said = subprocess.check_output(run, stderr=subprocess.STDOUT, text=True)
    assert "FORGED" in said
    assert "\nFORGED" not in said
    assert "\x1b" not in said


@pytest.mark.parametrize(("scale", "is_named"), [(1000, True), (100, True), (1, False)])
def test_people_who_are_mostly_off_the_map_are_named(folder, command, caplog, scale, is_named):
    walk = [(t, scale * x, scale * y) for t, x, y in along((-1, 2), (6, 2))]
    track = write_track(folder / "walk.csv", walk, "visitor")
    arguments, words = ("scene.yaml", track, "--tracker-kind", "person"), "visitor are off the map"
    out = command("replay", *arguments)[1]
    assert (words in out, "not all could be seen" in out) == (is_named, is_named)
    command("evaluate", *arguments, "--hazards", 0)
    assert (words in caplog.text) == is_named


def test_learn_copies_an_image_that_was_found_beside_its_map(folder, command):
    path = write_map(folder)
    path.write_text(path.read_text().replace("room.pgm", "/home/someone/maps/room.pgm"))
    assert command("learn", path, "track.csv", "--out", "site")[0] == 0
    assert (folder / "site" / "map.pgm").read_bytes() == (folder / "room.pgm").read_bytes()


def test_regions_in_a_bag_that_are_not_read_qualify_the_summary(folder, command):
    kind = "intent_monitor/msg/RegionArray"
    STORE.register(get_types_from_msg("uint8 unread", kind))
    rows = [(EPOCH + t, "/odom", odometry(t, 3, 3)) for t in ticks(1)]
    write_bag(folder / "bag", [*rows, (EPOCH, "/regions", STORE.types[kind](0))])
    out = command("replay", "scene.yaml", "bag")[1]
    assert "not all could be seen" in out
    assert "the regions on /regions are not read" in out
