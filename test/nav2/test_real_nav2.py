"""The supervisor in a real Nav2 robot, on the depot. All of it takes half an hour.

Run it with `-s` to see the figures of docs/results.md.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
import shapely
from scipy import ndimage

from intent_monitor.files.maps import load_map
from intent_monitor.offline.evaluation.loop import Base
from support.scenes import DATA

pytest.importorskip("nav2_msgs.action", reason="Nav2 is not installed")

from geometry_msgs.msg import Point, Point32, Polygon, Pose, PoseArray
from std_msgs.msg import Header

from intent_monitor.msg import Region, RegionArray
from support.commands import speed, supervisor_status
from support.nav2 import FORECAST_LAYER, RESTRICTED_LAYER, plan_through
from support.ros import START_TIMEOUT
from support.walker import Walker
from support.workspace import installed_packages

RADIUS = 0.22
LONG = [[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]
WEST, EAST = (4.0, 7.5), (12.0, 7.5)
PIT = shapely.box(7, 6, 9, 9)
SAFE = "cmd_vel_safe"
FAST = "controller_server: {ros__parameters: {FollowPath: {desired_linear_vel: 1.5}}}"


@cache
def walls():
    depot = load_map(DATA / "nav2/depot.yaml")
    y, x = np.nonzero(depot.data > 0) * np.array(depot.resolution)
    return shapely.union_all(shapely.box(x, y, x + depot.resolution, y + depot.resolution))


def off_the_south_wall(gap, yaw):
    """Return a pose whose centre is `gap` from it."""
    y = 1.5
    for _ in range(20):
        y -= walls().distance(shapely.Point(4, y)) - gap
    return 4.0, y, yaw


def least_gap(robot, shape):
    return shape.distance(shapely.MultiPoint([(s.x, s.y) for s in robot.trail])) - RADIUS


def stock(robot, at, *changes, base="cmd_vel"):
    robot.start_base(at, listens_on=base)
    robot.start_nav2(*changes)
    return robot


def protected(robot, at, *changes, **arguments):
    robot.start_monitor(**arguments)
    stock(robot, at, *changes, base=SAFE).await_protection()
    return robot


def restrict(robot, *shapes):
    def region(shape):
        points = [Point32(x=x, y=y) for x, y in shape.exterior.coords[:-1]]
        return Region(name="pit", polygon=Polygon(points=points), restricted=True)

    robot.wait(lambda: robot.figure("restricted regions"))  # Nav2's keepout mask
    builds = robot.builds()
    robot.send("regions", RegionArray(regions=[*map(region, shapes)]), latched=True)
    robot.wait(lambda: robot.builds() > builds)


def test_nav2_alone_enters_a_region_and_is_driven_into_a_wall(robots):
    robot = stock(robots("stock"), WEST)
    robot.go_to((8.0, 7.5))
    assert PIT.contains(shapely.Point(robot.position))
    robot.place(off_the_south_wall(RADIUS + 0.1, -math.pi / 2))
    robot.push(1.5, 0, 2)
    assert least_gap(robot, walls()) < 0


def test_from_rest_10_cm_off_a_wall_it_touches_nothing_and_can_leave(robots):
    robot, gaps = protected(robots("wall"), WEST), []
    for yaw, ahead in ((-math.pi / 2, 1.5), (-math.pi / 4, 1.5), (math.pi / 2, -0.5)):
        robot.place(off_the_south_wall(RADIUS + 0.1, yaw))
        robot.pass_time(2)
        robot.push(ahead, 0, 4)
        gaps.append(least_gap(robot, walls()))
        assert robot.go_to((4.0, 2.0), tries=3), robot.log
        gaps[-1] = min(gaps[-1], least_gap(robot, walls()))
        robot.wait(lambda: robot.rests)
    print(f"\nFrom rest by a wall, the least gaps were {np.round(gaps, 3)} m")
    assert 0 < min(gaps) <= max(gaps) < 0.09


def test_a_long_robot_that_spins_by_a_wall_stops_short_either_way(robots):
    parameters = {"robot": {"footprint": str(LONG)}}
    robot = protected(robots("long"), off_the_south_wall(0.6, 0), parameters=parameters)
    for turn in (1.5, -1.5):
        robot.push(0, turn, 4)
        assert robot.rests
        assert robot.trail[-1].yaw * np.sign(turn) > 0.15
    gap = min(Base(complex(s.x, s.y), s.yaw, footprint=LONG).gap(walls()) for s in robot.trail)
    print(f"\nThe long robot's corner stopped {gap:.3f} m from the wall")
    assert 0 < gap < 0.15


def test_with_late_poses_it_stops_short_of_a_region_and_ramps_up_on_release(robots):
    robot = protected(robots("late", latency=0.2), (2.0, 7.5), FAST)
    restrict(robot, PIT)
    plan = plan_through(robot.position, EAST)
    robot.wait(robot.follow(plan).done, 60)  # until the progress checker gives up
    gap, top = least_gap(robot, PIT), max(s.speed for s in robot.trail)

    robot.push(1.5, 0, 2)
    crept, sent = gap - least_gap(robot, PIT), []

    def note(command, info):
        sent.append((info["source_timestamp"] / 1e9, speed(command)))

    robot.node.create_subscription(robot.kind, SAFE, note, 1000)
    robot.push(1.5, 0, 1)
    robot.send("regions", RegionArray(), latched=True)
    while not sent or sent[-1][1] < 1.5:
        robot.push(1.5, 0, 0.1)
        assert len(sent) < 400
    ramp = min(t for t, v in sent if v >= 1.5) - max(t for t, v in sent if v == 0)
    print(
        f"\nFrom {top:.2f} m/s with late poses it stopped {gap:.3f} m short, and crept "
        f"{crept:.3f} m when pushed. It was back at full speed after {ramp:.2f} s"
    )
    assert top > 1.4
    assert 0 < gap < 0.15
    assert crept < 0.01
    assert ramp > 0.5  # 1.5 m/s at 2.5 m/s² takes 0.6 s


def test_it_waits_for_a_person_by_a_wall_and_goes_on_when_they_leave(robots):
    start = off_the_south_wall(RADIUS + 0.25, 0)
    robot = robots("patient")
    robot.start_monitor({"trackers": ["people"]})
    stock(robot, (2.0, start[1]), base=SAFE)
    stands, leaves = (4.5, start[1]), math.inf

    def report():
        y = stands[1] + max(robot.trail[-1].t - leaves, 0)
        people = PoseArray(header=Header(frame_id="map"), poses=[Pose(position=Point(x=4.5, y=y))])
        robot.send("people", people, matched=0)

    robot.await_protection(report)
    robot.pass_time(3, meanwhile=report)
    following = robot.follow(plan_through(robot.position, (6.5, start[1])), report)
    robot.wait(lambda: robot.position[0] > 3.5 and robot.rests, meanwhile=report)
    robot.pass_time(2, meanwhile=report)
    gap, leaves = math.dist(robot.position, stands) - RADIUS - 0.2, robot.trail[-1].t
    robot.wait(following.done, meanwhile=report)
    off = next(s.t for s in robot.trail if s.t > leaves and s.speed > 0.1) - leaves
    print(f"\nIt waited {gap:.2f} m from the person, and set off {off:.1f} s after they did")
    assert 0 < gap < 0.5
    assert off < 2
    assert robot.position[0] > 6


def test_it_plans_round_a_region_and_out_of_one_that_closes_on_it(robots):
    robot = protected(robots("planner"), WEST, RESTRICTED_LAYER)
    restrict(robot, PIT)
    robot.pass_time(2)  # for the costmap
    assert robot.go_to(EAST), robot.log
    gap = least_gap(robot, PIT)

    robot.wait(lambda: robot.rests)
    closed = shapely.box(11, 5.5, 14, 9.5)
    restrict(robot, closed)
    robot.pass_time(2)
    began = robot.trail[-1].t
    assert robot.go_to((9.0, 7.5), tries=3), robot.log
    out = next(s.t for s in robot.trail if s.t > began and s.x < 11 - RADIUS) - began
    print(f"\nIt went round the region {gap:.2f} m clear, and left a new one in {out:.1f} s")
    assert gap > 0


def test_a_plan_does_not_loosen_the_stop_at_a_missed_turn(robots):
    robot = protected(robots("planned"), (6.0, 7.5, math.pi))
    plan = plan_through(robot.position, (1.0, 7.5), (1.0, 12.0))
    robot.push(1.5, 0, 8, meanwhile=lambda: robot.send("plan", plan))
    gap, top = least_gap(robot, walls()), max(s.speed for s in robot.trail)
    print(f"\nIt missed its turn at {top:.2f} m/s, and stopped {gap:.3f} m from the wall")
    assert top > 1.4
    assert 0 < gap < 0.15


def test_with_tf_at_12_hz_it_enters_no_region(robots):
    robot, gaps = protected(robots("slow_tf", tf_period=0.08), (2.0, 7.5)), []
    restrict(robot, PIT)
    for n in range(8):
        robot.place((4.0 + 0.013 * n, 7.5))
        robot.pass_time(2)
        robot.push(1.2, 0, 5)
        gaps.append(least_gap(robot, PIT))
        robot.pass_time(1.5)
    print(f"\nAt 1.2 m/s with TF at 12.5 Hz, it stopped {np.round(gaps, 3)} m short")
    assert 0 < min(gaps) < 0.15


def test_the_docking_server_is_supervised(robots):
    if "opennav_docking" not in installed_packages():
        pytest.skip("opennav_docking is not installed")
    robot = protected(robots("docking"), (6.2, 7.5))
    restrict(robot, PIT)
    robot.start_docking()
    robot.await_protection()
    asked = robot.listen(robot.kind, "cmd_vel")

    def sets_off():
        """The server aborts each goal until its TF listener has the transforms."""
        result = robot.dock((7.5, 7.5))
        robot.wait(lambda: any(map(speed, asked)) or result.done())
        return any(map(speed, asked))

    robot.wait(sets_off)
    robot.wait(lambda: robot.position[0] > 6.6 and robot.rests)
    robot.pass_time(3)
    gap = least_gap(robot, PIT)
    print(f"\nThe docking server was held {gap:.3f} m from a restricted region")
    assert speed(asked[-1]) > 0
    assert 0 < gap < 0.15


def test_a_collision_monitor_that_waits_for_the_supervisor_moves_nothing(robots):
    """It is wired for a supervisor between the smoother and the collision monitor."""
    robot = robots("in_series")
    robot.start_monitor()
    changed = "collision_monitor: {ros__parameters: {cmd_vel_in_topic: cmd_vel_supervised}}"
    stock(robot, WEST, changed)
    step = "leave the collision monitor's cmd_vel_in_topic at cmd_vel_smoothed"
    robot.wait(lambda: step in supervisor_status(robot).message, START_TIMEOUT)
    robot.push(0.5, 0, 2)
    assert robot.position == WEST


def test_it_brakes_within_half_a_second_of_deactivating_the_monitor(robots):
    robot, delays = protected(robots("checked"), WEST), []
    for _ in range(5):
        robot.place(WEST)
        robot.pass_time(2)
        robot.go_to(EAST, until=lambda: robot.position[0] > 5)
        asked, cruise = time.time(), robot.trail[-1].speed
        assert robot.transition("deactivate")
        robot.wait(lambda: robot.rests)
        slower = (s.t for s in robot.trail if s.t > asked and s.speed < 0.95 * cruise)
        delays.append(next(slower) - asked)
        assert robot.transition("activate")
        robot.wait(lambda: robot.trail[-1].speed > 0.1)
        robot.wait(robot.follow(plan_through(robot.position, (6.5, 7.5))).done)
        robot.wait(lambda: robot.rests)
    print(f"\nIt began to brake {np.round(delays, 2)} s after the monitor was told to deactivate")
    assert np.median(delays) < 0.5


def test_killing_the_monitor_stops_the_robot_until_it_has_restarted(robots):
    robot = protected(robots("orphaned"), WEST)
    robot.go_to(EAST, until=lambda: robot.position[0] > 5.5)
    robot.kill("monitor_node")
    killed = robot.trail[-1]
    robot.wait(lambda: robot.rests)  # although the controller still asks for full speed
    seconds, metres = robot.trail[-1].t - killed.t, robot.position[0] - killed.x
    robot.await_protection()
    print(f"\nIt stood {seconds:.2f} s and {metres:.2f} m after the monitor was killed")
    assert seconds < 1.5
    assert robot.go_to((7.5, 7.5), tries=3), robot.log


def test_it_supervises_all_in_a_slow_simulation_with_stamped_commands(robots):
    robot = protected(robots("stamped", stamped=True, pace=0.5), (4.0, 2.0, -math.pi / 2))
    robot.push(0.5, 0, 6, topic="cmd_vel")  # as the docking server does
    assert 0 < least_gap(robot, walls()) < 0.15
    robot.push(-0.15, 0, 2, topic="cmd_vel")  # it undocks: Nav2's controller fears a wall so near
    assert robot.go_to((4.0, 2.0), tries=3), robot.log
    assert least_gap(robot, walls()) > 0


def legal_goals(start, count):
    """Goals among the shelves, each 2 to 4 m from the last. One may lie on the mask's very edge."""
    depot, mask = (load_map(DATA / f"nav2/depot{name}.yaml") for name in ("", "_keepout"))
    room = ndimage.distance_transform_edt(depot.data == 0) * depot.resolution
    areas, _ = ndimage.label((room > RADIUS + 0.15) & (mask.data == 0))
    column, row = (round(value / depot.resolution) for value in start)
    points = (np.argwhere(areas == areas[row, column])[:, ::-1] + 0.5) * depot.resolution
    points, goals, random = points[points[:, 0] > 16], [start], np.random.default_rng(0)
    for _ in range(count):
        away = np.linalg.norm(points - goals[-1], axis=1)
        goals.append(tuple(random.choice(points[(away > 2) & (away < 4)]).tolist()))
    return goals[1:]


def tour(robot, goals):
    """Return the seconds from the first move to the last for each goal, or NaN if it failed."""
    seconds = []
    for goal in goals:
        began, arrived = len(robot.trail), robot.go_to(goal, period=2.0, tries=3)
        robot.wait(lambda: robot.rests)
        moving = [s.t for s in robot.trail[began:] if s.speed or s.turn]
        seconds.append(moving[-1] - moving[0] if arrived else math.nan)
    return np.array(seconds)


def test_fifty_legal_goals_take_hardly_longer(robots):
    start = 19.0, 7.1
    alone, ours = stock(robots("stock"), start), protected(robots("protected"), start)
    ours.wait(lambda: ours.figure("restricted regions"))  # the mask is in force
    goals = legal_goals(start, 50)
    with ThreadPoolExecutor() as pool:
        without, within = pool.map(tour, (alone, ours), (goals, goals))
    cuts = [event.why for event in ours.events if (event.kind, event.change) == ("cut", "raised")]
    print(
        f"\nReached {np.isfinite(without).sum()} goals in {np.nansum(without):.1f} s without the "
        f"monitor, and {np.isfinite(within).sum()} in {np.nansum(within):.1f} s with it, "
        f"with {len(cuts)} cuts"
    )
    assert within.sum() <= 1.02 * without.sum(), (cuts, np.round(within - without, 1))


def test_the_forecast_costmap_keeps_it_further_from_a_crossing_walker(robots):
    """The supervisor is left out of the chain, so that only the costmap makes a difference.

    Each robot's scanner sees the walker. The second also has the layer, but with a horizon so short
    that it shows only where the walker is.
    """

    def gaps(name, horizon=None):
        with robots(name) as robot:
            if horizon:
                robot.start_monitor({"trackers": ["people"], "horizon": horizon})
            stock(robot, WEST, FORECAST_LAYER if horizon else "{}")
            robot.wait(lambda: not horizon or robot.status().values, START_TIMEOUT)
            found = [
                Walker(robot, *crossing).least_gap(WEST, EAST) for crossing in Walker.CROSSINGS
            ]
            resizes.add(robot.log.count("Resizing costmap"))
        return np.round(found, 2)

    resizes = set()
    forecast, alone, present = gaps("forecast", 3.0), gaps("stock"), gaps("present", 0.1)
    print(f"\nLeast gaps in m: stock {alone}, present position {present}, forecast {forecast}")
    assert forecast.min() > max(alone.min(), present.min())
    assert forecast.mean() > max(alone.mean(), present.mean())
    assert len(resizes) == 1, "the layer has resized a costmap"
