#!/usr/bin/env python3
"""Draw docs/demo.gif: the demo's track, with its door closing where the mission has it."""

from collections.abc import Iterator
from pathlib import Path

from intent_monitor import load_scene
from intent_monitor.demo import SCENE
from intent_monitor.demo.mission import Robot, with_door_closed
from intent_monitor.files.recording import Pose, Recording
from intent_monitor.playback import play
from intent_monitor.report.animation import write_gif
from intent_monitor.report.timeline import Timeline
from intent_monitor.world.occupancy import OccupancyMap


def mission(floor: OccupancyMap) -> Iterator[Pose | OccupancyMap]:
    """Yield the demo's poses and maps."""
    robot, t, closed = Robot.at(0), 0.0, False
    while not robot.done:
        if robot.door_closed and not closed:
            closed = True
            yield with_door_closed(floor)
        yield Pose(t, "robot", robot.x, robot.y)
        robot.drive(*robot.steer(), 0.05)
        t += 0.05


if __name__ == "__main__":
    scene, timeline = load_scene(SCENE), Timeline()
    assert scene.map
    for result, tables in play(scene, Recording(mission(scene.map), None)):
        timeline.add(result, tables)
    write_gif(Path(__file__).resolve().parents[1] / "docs/demo.gif", timeline)
