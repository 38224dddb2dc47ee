"""The monitor's events, and the file that holds them."""

import json
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

from intent_monitor import Monitor, MonitorError
from intent_monitor.files.event_log import KEPT, EventLog, read_events, to_line, with_older
from intent_monitor.offline.report.incidents import Harm, find_incidents, ranked
from intent_monitor.risk.events import Cuts, Sample, notice
from intent_monitor.world.profile import Profile
from support.files import write_scene, write_track
from support.scenes import CORNERS, along, box, braking, resting, run, scene

ZONE = box("z", 12, 5, 14, 7, True)
BODIES = {
    "amr": Profile("robot", footprint=[(0.5, 0.3), (0.5, -0.3), (-0.5, -0.3), (-0.5, 0.3)]),
    "ann": Profile("person", radius=0.25),
}


def meet(robot, person):
    monitor = Monitor(replace(scene(regions=CORNERS), agents=BODIES))
    for own, other in zip(robot, person, strict=False):
        monitor.update("ann", *other)
        monitor.update("amr", *own)
    return monitor


def changes(events):
    return [event.change for event in events]


def test_a_strike_is_one_story_of_the_robot_with_its_figures():
    events = meet(along((4, 6), (14, 6)), resting((-0.1, 9, 6), 10)).events()
    assert changes(events)[:3] == ["raised", "critical", "happened"]
    assert events[-1].change == "cleared"
    assert {(e.id, e.agent, e.target) for e in events} == {(events[0].id, "amr", "ann")}
    stop, contact = events[1:3]
    assert (stop.speed, stop.stopping_distance) == pytest.approx((1.0, 0.7), abs=0.05)
    assert stop.gap == pytest.approx(9 - 0.25 - 0.5 - stop.x, abs=0.02)
    assert -0.15 < contact.gap <= 0
    assert stop.why.startswith("amr must stop: amr may collide with ann")
    assert all(words in stop.why for words in ("1.00 m/s", "gap", "distance 0.70 m", "intent"))
    gaps = [sample.gap for sample in stop.trace + contact.trace]
    assert len(gaps) > 5
    assert gaps == sorted(gaps, reverse=True)


def test_a_long_wait_after_a_strike_keeps_the_seconds_after_it_and_before_the_end():
    approach = along((4, 6), (8.5, 6))
    wait = resting(approach[-1], 40)
    robot = [*approach, *wait, *along((8.5, 6), (4, 6), start=wait[-1][0] + 0.1)]
    events = meet(robot, resting((-0.1, 9, 6), 60)).events()
    times = [sample.time for sample in events[3].trace]
    assert events[2].change == "happened"
    assert len(times) == 40
    assert times[10] - events[2].time < 2.5
    assert events[3].time - times[-10] < 2.5


def test_a_stop_that_ends_says_that_the_latch_holds():
    agents = BODIES | {"amr": replace(BODIES["amr"], latch=True)}
    monitor = Monitor(replace(scene(regions=CORNERS), agents=agents))
    for t in (k / 10 for k in range(120)):
        monitor.update("ann", t, 9 + max(t - 7, 0) / 4, 6)
        monitor.update("amr", t, min(4 + t, 8.4), 6)
    ends = [event.why for event in monitor.events() if event.change in ("eased", "cleared")]
    assert ends
    assert all("amr is still latched" in why for why in ends)


def test_a_log_behind_a_link_is_read_with_its_older_files(tmp_path):
    (link := tmp_path / "events.jsonl").symlink_to(tmp_path / "disk.jsonl")
    events = [notice(float(t), "scene", "z", "It was added") for t in range(5)]
    EventLog(link, 2 * len(to_line(events[0]))).append(list(events))
    assert list(read_events(with_older([link]), Counter())) == events


def test_incidents_are_ranked_by_harm():
    standing = resting((-0.1, 9, 6), 10)
    near = meet(braking(4, 8.1, 6, deceleration=2), standing)
    bump = meet(resting((-0.1, 9, 6), 8), along((9, 2), (9, 5.5)))
    strike = meet(along((4, 6), (9, 6)), standing)
    found = [find_incidents(monitor.events())[0] for monitor in (near, bump, strike)]
    assert [i.harm for i in ranked(found)] == [Harm.STRIKE, Harm.BUMP, Harm.NEAR_MISS]
    assert found[0].worst.gap == pytest.approx(0.15, abs=0.02)


def test_an_alert_ends_when_its_agent_leaves_or_falls_silent():
    monitor = meet(along((4, 6), (7.5, 6)), resting((-0.1, 9, 6), 10))
    monitor.remove("ann")
    assert "ann has left" in monitor.events()[-1].why
    monitor = Monitor(scene(regions=[ZONE]))
    run(monitor, along((7, 6), (11, 6)))
    run(monitor, resting((4, 3, 3), 4), "other")
    last = monitor.events()[-1]
    assert (last.change, last.agent) == ("cleared", "robot")
    assert "robot is not seen" in last.why
    assert monitor.events() == []


def test_changes_of_the_scene_are_events():
    monitor = Monitor(scene(regions=[ZONE]))
    monitor.set_scene(scene(regions=[box("spill", 2, 2, 3, 3, True)], horizon=2))
    told = {e.target: e.change for e in monitor.events() if e.kind == "scene"}
    assert told == {"z": "cleared", "spill": "raised", "horizon": "raised"}


def test_a_run_of_cut_commands_is_one_story():
    cuts, events = Cuts(), []
    for k, share in enumerate([1, 0.5, 1, 0.2, 0, 0.1, 0, *[0.5] * 12, *[1] * 12]):
        verdict = SimpleNamespace(share=share, target="ann", why="ann is ahead")
        events += cuts.note("amr", verdict, Sample(k / 10))
    assert changes(events) == ["raised", "critical", "eased", "cleared"]
    assert events[0].why == "amr's command is cut to 50%: ann is ahead."


def test_replay_writes_the_log_with_its_blind_gaps(command, tmp_path):
    rows, log = along((3, 6), (13, 6)), tmp_path / "events.jsonl"
    track = write_track(tmp_path / "track.csv", [*rows[:10], *rows[30:]], "Müller")
    assert command("replay", write_scene(tmp_path), track, "--events", log)[0] == 0
    lines = [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()]
    assert [(line["kind"], line["change"]) for line in lines] == [
        *(("stale_pose", change) for change in ("raised", "critical", "cleared")),
        *(("restricted_entry", change) for change in ("raised", "critical", "happened")),
    ]
    assert lines[4]["gap"] == pytest.approx(12 - 0.2 - lines[4]["x"], abs=1e-3)
    assert b"".join(map(to_line, read_events([log], Counter()))) == log.read_bytes()
    assert "is an input" in command("replay", write_scene(tmp_path), track, "--events", track)[2]


def notices(times):
    return [notice(t, "scene", "z", "changed") for t in times]


def test_the_log_goes_on_after_a_cut_line_and_is_rotated(tmp_path):
    path, skipped = tmp_path / "logs" / "events.jsonl", Counter()
    EventLog(path, 2**20).append(notices([0, 1]))
    path.write_bytes(path.read_bytes()[:-20])
    EventLog(path, 1000).append(notices(range(2, 10)))
    assert [event.time for event in read_events(with_older([path]), skipped)] == [0, *range(2, 10)]
    assert skipped.total() == 1
    EventLog(path, 1000).append(notices(range(10, 100)))
    times = [event.time for event in read_events(with_older([path]), Counter())]
    assert times == list(range(100 - len(times), 100))
    assert len(list(path.parent.iterdir())) == KEPT + 1


def test_a_full_disk_keeps_the_events_and_another_file_is_refused(tmp_path):
    path, events = tmp_path / "events.jsonl", notices([0, 1])
    path.symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space"):
        EventLog(path, 1000).append(events)
    assert len(events) == 2
    with pytest.raises(MonitorError, match="no event log"):
        EventLog(write_scene(tmp_path), 1000)
