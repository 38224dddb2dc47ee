"""The forecast of everyone but the robot, as Nav2's static layer needs it."""

from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseArray
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from intent_monitor.ros.node.costmap import HIGHEST, forecast_costs
from intent_monitor.ros.qos import qos
from intent_monitor.scene.tables import build_tables
from support.scenes import along, room, run_all, scene


@pytest.mark.parametrize("origin", [(0, 0, 0), (-3.37, 1.21, 0.6)])
def test_the_way_of_a_walker_is_dear_and_the_robots_own_is_free(origin):
    world = room(origin=origin).patched(200, 120, np.full((4, 4), -1, np.int8))
    tables = build_tables(scene(world))
    robot, walker = (world.to_world(np.array(way)) for way in ([(2, 2), (5, 2)], [(6, 6), (9, 6)]))
    tracks = run_all(tables, robot=along(*robot), walker=along(*walker))
    costs = forecast_costs("robot", [track[-1] for track in tracks.values()], world, tables)

    def cost(x, y):
        return costs.data[int(y / world.resolution), int(x / world.resolution)]

    assert costs.aligned_with(world)
    assert cost(9, 6) == cost(9, 6.3) == cost(10.5, 6) == costs.data.max() == HIGHEST
    assert 0 < cost(8.3, 6) < HIGHEST
    assert cost(7.5, 6) == cost(9, 8.5) == cost(5, 2) == cost(6, 2) == 0
    assert np.array_equal(costs.data < 0, world.data < 0)


def test_it_has_the_maps_geometry_and_empties_when_they_leave_or_the_monitor_does(probe, mapless):
    world, grids = replace(room(), origin=(-1 / 3, -2 / 3, 0.0)), []
    topic = "intent_monitor/robot/forecast_costmap"
    probe.node.create_subscription(OccupancyGrid, topic, grids.append, qos(1, latched=True))
    probe.start(scene=mapless, trackers="[people]").send_map(world)

    def shows(drawn, *xs):
        poses = [Pose(position=Point(x=x, y=6.0)) for x in xs]
        people = PoseArray(header=Header(frame_id="map"), poses=poses)
        probe.wait(
            lambda: grids and any(grids[-1].data) == drawn,
            meanwhile=lambda: probe.send("people", people),
        )

    shows(False)
    shows(True, 5.0)
    shows(False)
    shows(True, 8.0)
    assert probe.transition("deactivate")
    probe.wait(lambda: not any(grids[-1].data))
    for message in grids:
        assert message.info.origin.position == Point(x=-1 / 3, y=-2 / 3)
        assert (message.info.width, message.info.height) == (400, 240)
        assert message.info.resolution == pytest.approx(0.05)
