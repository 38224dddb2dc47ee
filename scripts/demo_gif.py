#!/usr/bin/env python3
"""Draw docs/demo.gif: the demo without ROS, through the real monitor and its limit."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from intent_monitor import Monitor, Result, load_scene
from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import Robot, with_door_closed
from intent_monitor.demo.people import People
from intent_monitor.offline.report.animation import write_gif
from intent_monitor.offline.report.timeline import Timeline
from intent_monitor.scene.tables import Tables, build_tables

STEP = 0.05  # s


def mission() -> Iterator[tuple[Result, Tables]]:
    """Yield each result, with the tables then in use."""
    scene = load_scene(SCENE)
    assert scene.map
    tables = build_tables(scene)
    closed = tables.updated(replace(scene, map=with_door_closed(scene.map)))
    monitor, robot, people = Monitor(tables), Robot.at(0), People()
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
        yield monitor.update("robot", t, robot.x, robot.y, yaw=robot.heading), tables
        forward, turn = robot.steer()
        if not robot.by_hand:
            forward, _, turn = monitor.limit("robot", t, (forward, 0.0, turn))
        robot.drive(forward, turn, STEP)
        people.step(robot, STEP)


if __name__ == "__main__":
    timeline = Timeline()
    for result, tables in mission():
        timeline.add(result, tables)
    write_gif(Path(__file__).resolve().parents[1] / "docs/demo.gif", timeline)
