"""Whether a source of poses can be trusted, through the real node."""

import itertools
import math
import signal
import threading
import time

import pytest
from diagnostic_msgs.msg import DiagnosticStatus

from intent_monitor.interfaces.generator import standard_message
from intent_monitor.msg import Alert
from intent_monitor.tracking.messages import seconds
from support.ros import grid, pose, transform
from support.scenes import room
from support.trackers import FLEET, POSES, tracker_message


def test_what_comes_before_the_map_is_served_once_there_is_one(probe, mapless):
    def publish():
        probe.send("pose", pose(50, 3, 3))
        probe.send("tf", transform(50, "map", "cart", 3, 9))
        probe.send("people", tracker_message(POSES, 50, {1: (9, 9)}))

    wiring = {"agents": "[robot, cart]", "cart.frame": "cart", "trackers": "[people]"}
    probe.start("-r", "/tf:=tf", scene=mapless, **wiring)
    publish()
    probe.beats(meanwhile=publish)
    probe.send("map", grid(room()), latched=True)
    probe.wait(lambda: {m.agent for m in probe.heard["intents"]} == {"robot", "cart", "people/1"})


@pytest.mark.parametrize("stated", [False, True])
def test_sources_that_are_steadily_late_stop_robots_unless_that_is_stated(probe, site, stated):
    stops = [probe.stop_of(name) for name in ("robot", "cart", "amr")]
    sources = ["agent robot", "agent cart", "agent ann", "tracker people", "tracker fleet"]
    wiring = {"cart.frame": "cart", "ann.kind": "person"}
    wiring |= {f"{name.split()[1]}.clock_offset": 1.5 for name in sources if stated}
    tracker_message(FLEET, 0, {})  # which generates its package, before any wait begins
    probe.start(
        *("-r", "/tf:=tf"),
        scene=site,
        agents="[robot, cart, ann]",
        trackers="[people, fleet]",
        **{"ann.topic": "ann", **wiring},
    )

    def publish():
        t = time.time() - 1.5
        probe.send("pose", pose(t, 3, 3))
        probe.send("ann", pose(t, 6, 3))
        probe.send("tf", transform(t, "map", "cart", 3, 9))
        probe.send("people", tracker_message(POSES, t, {}))
        probe.send("fleet", tracker_message(FLEET, t, {"amr": (9, 9)}))

    def as_expected():
        statuses = [probe.status(name) for name in sources]
        if stated:
            return all(s.level == s.OK for s in statuses) and [s() for s in stops] == [False] * 3
        steady = all(s.level == s.ERROR and "or else they are late" in s.message for s in statuses)
        return steady and all("clock_offset" in s.message for s in statuses)

    probe.wait(as_expected, meanwhile=publish)
    assert [stop() for stop in stops] == [not stated] * 3


def test_a_named_person_who_is_late_or_cannot_be_placed_stops_the_robots(probe, site):
    stop = probe.stop_of("robot")
    probe.start(scene=site, agents="[robot, ann]", **{"ann.topic": "ann", "ann.kind": "person"})

    def until(kind, delay=0.0, frame="map"):
        def publish():
            probe.send("pose", pose(time.time(), 3, 3))
            probe.send("ann", pose(time.time() - delay, 6, 3, frame))

        def holds():
            return set(probe.alerts) == ({kind} - {""}) and stop() == bool(kind)

        probe.wait(holds, meanwhile=publish)

    until("stale_pose", delay=1.5)
    until("")
    until("no_transform", frame="nowhere")


def test_a_source_that_delivers_nothing_is_not_ok(probe, mapless):
    def status(name, words, publish=None):
        probe.wait(lambda: words in probe.status(name).message, meanwhile=publish)
        return probe.status(name)

    def unusable():
        probe.send("ann", pose(time.time(), math.nan, 3))
        probe.send("fleet", tracker_message(FLEET, time.time(), {"amr": (math.nan, 1)}))

    tracker_message(FLEET, 0, {})
    wiring = {"ann.topic": "ann", "ann.kind": "person", "fleet.timeout": 0}
    probe.start(scene=mapless, agents="[robot, ann]", trackers="[fleet]", **wiring)
    found = [status("agent robot", "no map", lambda: probe.send("pose", pose(time.time(), 3, 3)))]
    probe.send_map(room())
    found.append(status("agent ann", "no publisher"))
    found += [status(name, "not finite", unusable) for name in ("agent ann", "tracker fleet")]
    assert all(each.level != each.OK for each in found)


def test_a_starved_node_serves_the_newest_transform_and_names_the_overload(probe, site):
    wiring = {"robot.frame": "base_link", "robot.timeout": 0.3}
    probe.start("-r", "/tf:=tf", scene=site, particles=8192, horizon=30, **wiring)
    tf, done = probe.publisher(standard_message("tf2_msgs"), "tf"), threading.Event()

    def publish():
        """At 100 Hz, while the node runs for a fifth of each half second."""
        for n in itertools.count():
            if done.wait(0.01):
                break
            now = time.time()
            tf.publish(transform(now, "map", "base_link", 6 + math.sin(now), 6))
            probe.process.send_signal(signal.SIGCONT if n % 50 < 10 else signal.SIGSTOP)
        probe.process.send_signal(signal.SIGCONT)

    publisher = threading.Thread(target=publish)
    publisher.start()
    probe.callback(publisher.join)
    probe.callback(done.set)

    def has_stopped_for_it():
        alerts = (alert for message in probe.heard["alerts"] for alert in message.alerts)
        return ("robot", "overload", Alert.CRITICAL) in {
            (a.agent, a.kind, a.severity) for a in alerts
        }

    probe.wait(has_stopped_for_it)
    probe.wait(lambda: "poses are lost: overload" in probe.status("agent robot").message)
    assert probe.status("agent robot").level != DiagnosticStatus.OK
    assert probe.figure("poses skipped", "agent robot") > 0
    since = time.time()
    probe.wait(lambda: seconds(probe.heard["alerts"][-1].pose_stamp) > since)
