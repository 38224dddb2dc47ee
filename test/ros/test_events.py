"""The node's events: on the topic, in its log and in the file."""

import json

from intent_monitor.base.alert_kinds import HAZARDS
from intent_monitor.msg import Alert, Event
from intent_monitor.risk import wording
from intent_monitor.risk.events import Sample, Story, Subject
from intent_monitor.ros.events import to_event
from intent_monitor.ros.qos import qos
from intent_monitor.tracking.health import NO_TRANSFORM, OVERLOAD
from support.scenes import along

LATCHED = qos(1000, latched=True)


def logged(path):
    lines = path.read_text().splitlines(keepends=True) if path.is_file() else []
    return [json.loads(line) for line in lines if line.endswith("\n")]


def told(events, kind):
    return [event.change for event in events if event.kind == kind]


def test_one_stream_reaches_the_topic_the_log_and_a_disk_that_was_full(probe, site):
    path, events = probe.folder / "events.jsonl", []
    probe.node.create_subscription(Event, "intent_monitor/events", events.append, LATCHED)
    path.symlink_to("/dev/full")
    probe.start(scene=site, event_log=path, pose_timeout=0)
    probe.drive(along((8, 6), (12.5, 6), start=1))
    probe.wait(lambda: "happened" in told(events, "restricted_entry"))
    assert probe.stopped
    probe.wait(lambda: "No space left on device" in probe.status().message)
    assert "No space left on device" in probe.log

    path.unlink()
    cut = Story(Subject("robot", "cut", "z"), 5.0).event("raised", "It is cut.", Sample(5.0, 1, 2))
    probe.send("intent_monitor/supervisor_events", to_event(cut))
    probe.wait(lambda: {"event_log", "cut"} <= {line["kind"] for line in logged(path)})
    probe.wait(lambda: told(events, "event_log") == ["raised", "cleared"])
    heard = [(event.id, event.change, event.why) for event in events]
    probe.end()

    lines = logged(path)
    assert events[0].kind == "watch"
    assert set(heard) <= {(line["id"], line["change"], line["why"]) for line in lines}
    story = [line for line in lines if line["kind"] == "restricted_entry"]
    assert [line["change"] for line in story[:3]] == ["raised", "critical", "happened"]
    assert all(line["why"] in probe.log for line in story)
    assert [line["change"] for line in lines if line["kind"] == "stale_pose"][-1] == "cleared"
    assert [(line["kind"], line["change"]) for line in (lines[0], lines[-1])] == [
        ("watch", "raised"),
        ("watch", "cleared"),
    ]


def test_each_kind_of_alert_is_a_constant_of_its_message():
    kinds = [*HAZARDS, *wording._VIOLATIONS, *wording._STATES, NO_TRANSFORM, OVERLOAD]
    assert [getattr(Alert, kind.upper()) for kind in kinds] == kinds
