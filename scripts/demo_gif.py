#!/usr/bin/env python3
"""Draw docs/demo.gif: the demo without ROS, through the real monitor and the supervisor's gate."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from intent_monitor import Monitor, Result, load_scene
from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import Robot, with_door_closed
from intent_monitor.demo.people import People
from intent_monitor.planning.tables import Tables, build_tables
from intent_monitor.report.animation import write_gif
from intent_monitor.report.timeline import Timeline
from intent_monitor.risk.alerts import CRITICAL
from intent_monitor.ros.supervisor.gate import Gate, GateOptions, Notice, Velocity

STEP = 0.05  # s


def mission() -> Iterator[tuple[Result, Tables]]:
    """Yield each result, with the tables then in use."""
    scene = load_scene(SCENE)
    assert scene.map
    tables = build_tables(scene)
    closed = tables.updated(replace(scene, map=with_door_closed(scene.map)))
    monitor, gate, robot, people = Monitor(tables), Gate(GateOptions()), Robot.at(0), People()
    present: set[str] = set()
    for t in count(0, STEP):
        if robot.done:
            return
        if robot.door_closed and tables is not closed:
            monitor.set_scene(tables := closed)
        in_view = {f"people/{number}": point for number, point in people.in_view().items()}
        for name in present - in_view.keys():
            monitor.remove(name)
        present = set(in_view)
        for name, point in in_view.items():
            yield monitor.update(name, t, *point, kind="person"), tables
        result = monitor.update("robot", t, robot.x, robot.y, yaw=robot.heading)
        yield result, tables
        wanted = Velocity(*robot.steer())
        passed = wanted if robot.by_hand else supervised(gate, result, wanted)
        robot.drive(passed.linear.real, passed.angular, STEP)
        people.step(robot, STEP)


def supervised(gate: Gate, result: Result, wanted: Velocity) -> Velocity:
    """Return what the supervisor lets pass."""
    notices = [
        Notice(result.agent, a.kind, a.severity == CRITICAL, a.time_to_violation, a.happened)
        for a in result.alerts
    ]
    gate.hear_stop(result.t, any(notice.critical for notice in notices))
    gate.hear_alerts(result.t, notices)
    return gate.limit(result.t, wanted)


if __name__ == "__main__":
    timeline = Timeline()
    for result, tables in mission():
        timeline.add(result, tables)
    write_gif(Path(__file__).resolve().parents[1] / "docs/demo.gif", timeline)
