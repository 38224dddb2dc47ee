import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped

from intent_monitor.tracking.messages import seconds
from support.ros import grid, pose
from support.scenes import along, braking, room


def test_each_blindness_is_named_stops_and_shows_in_diagnostics(probe, mapless):
    def blind(kind, name, **options):
        def shown():
            status = probe.status(name)
            return kind in status.message and status.level == DiagnosticStatus.ERROR

        probe.wait(lambda: kind in probe.alerts and probe.stopped and shown(), **options)

    def at(x, age=0.0, frame="map"):
        return lambda: probe.send("pose", pose(time.time() - age, x, 9, frame))

    probe.start(scene=mapless)
    blind("no_map", "map")
    probe.send_map(room())
    blind("stale_pose", "agent robot")
    blind("stale_pose", "agent robot", meanwhile=at(5, age=10))
    probe.wait(
        lambda: "after their stamps" in probe.alerts["stale_pose"].detail, meanwhile=at(5, age=10)
    )
    blind("off_map", "agent robot", meanwhile=at(-5))
    blind("no_transform", "agent robot", meanwhile=at(5, frame=""))
    probe.wait(lambda: probe.status("agent robot").level == DiagnosticStatus.OK, meanwhile=at(5))
    assert (probe.alerts, probe.stopped) == ({}, False)
    assert probe.figure("pose rate [Hz]", "agent robot") > 0
    assert probe.figure("median latency [ms]", "agent robot") > 0
    blind("stale_pose", "agent robot")


def test_a_map_that_gives_no_tables_is_blindness(probe, mapless):
    probe.start(scene=mapless).send("map", grid(room(0.5, 0.5)))
    assert "no free space" in probe.wait(lambda: probe.alerts.get("rebuild_failed")).detail
    assert probe.stopped


def test_amcl_falls_silent_after_a_halt_and_the_robot_is_not_held(probe, site):
    probe.start(scene=site, horizon=1.5, **{"robot.timeout": 0})
    probe.drive(along((9, 6), (11.3, 6), start=1))
    probe.wait(lambda: probe.stopped)
    probe.wait(lambda: not probe.stopped and not probe.alerts)
    probe.node.destroy_publisher(probe.publisher(PoseStamped, "pose"))  # AMCL dies
    probe.wait(lambda: probe.stopped and "stale_pose" in probe.alerts)
    assert "no publisher" in probe.alerts["stale_pose"].detail


def test_a_stop_does_not_lock_itself_in(probe, site):
    rows = braking(8, 11.7, 6, deceleration=2, rest=2) + np.array([1, 0, 0])
    probe.start(scene=site, pose_timeout=0).drive(rows[:33])
    probe.wait(lambda: probe.stopped)
    probe.drive(rows[33:])
    probe.wait(lambda: not probe.stopped)
    probe.heard["stop"].clear()
    probe.drive(along((11.7, 6), (9, 6), speed=0.5, start=rows[-1, 0] + 0.1))
    probe.beats()
    assert not any(message.data for message in probe.heard["stop"])


def test_a_flood_of_poses_builds_no_backlog(probe, site):
    probe.start(scene=site, particles=8192, pose_timeout=0).drive([(1, 3, 3)])
    for k in range(2000):
        probe.send("pose", pose(2 + k / 1000, 3 + k / 1000, 3))
    probe.drive([(4, 5, 3)])
    stamps = [seconds(message.header.stamp) for message in probe.heard["intents"]]
    assert stamps == sorted(stamps)
    assert len(stamps) < 500
    probe.wait(lambda: probe.figure("poses skipped", "agent robot"))
