"""The monitor in a real Nav2 robot, on the depot. All of it takes half an hour.

Run it with `-s` to see the figures of docs/results.md.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import yaml
from scipy import ndimage

from intent_monitor.files.maps import load_map
from support.scenes import DATA, ROOT

pytest.importorskip("nav2_msgs.action", reason="Nav2 is not installed")

from support.nav2 import FORECAST_LAYER, IN_SERIES, TICK
from support.ros import START_TIMEOUT
from support.walker import Walker

RADIUS = 0.22
WEST, EAST = (4.0, 7.5), (12.0, 7.5)
PIT = {"name": "pit", "polygon": [[7, 6], [9, 6], [9, 9], [7, 9]], "restricted": True}


def protected(robot, at, **arguments):
    robot.start_monitor(**arguments)
    robot.start_nav2(at, IN_SERIES)
    robot.await_protection()
    return robot


def stop_count(robot):
    values = [False, *(message.data for message in robot.stops)]
    return int(np.sum(np.diff(np.array(values, int)) > 0))


def test_without_the_monitor_it_enters_a_region_that_nav2_does_not_know(robots):
    robot = robots("stock")
    robot.start_nav2(WEST)
    robot.go_to(EAST, until=lambda: robot.position[0] > 8)
    assert 7 < robot.position[0] < 9
    assert 6 < robot.position[1] < 9


def test_with_it_the_robot_stops_short_and_then_reaches_another_goal(robots, tmp_path):
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump({"regions": [PIT]}))
    robot = protected(robots("protected"), WEST, scene=tmp_path / "scene.yaml")
    assert not robot.go_to(EAST)  # until the progress checker gives up
    first = robot.position
    assert not robot.go_to(EAST)
    crept = math.dist(first, robot.position)
    assert robot.go_to((4.0, 10.0))
    gap = 7 - RADIUS - max(x for x, _, _ in robot.trail)
    print(f"\nIt stopped {gap:.2f} m short, and crept {crept:.3f} m when sent again")
    assert 0 < gap < 1.5
    assert crept < 0.01


def test_killing_the_monitor_stops_the_robot(robots):
    robot = protected(robots("orphaned"), WEST)
    robot.go_to(EAST, until=lambda: robot.position[0] > 5.5)
    killed = robot.catch_up()
    robot.kill_monitor()
    robot.pass_time(5)  # in which the controller still asks for full speed
    after = robot.trail[killed:]
    seconds, metres = after.index(after[-1]) * TICK, math.dist(after[0][:2], robot.position)
    print(f"\nIt stood {seconds:.2f} s and {metres:.2f} m after the monitor was killed")
    assert seconds < 1.5


def legal_goals(start, count):
    """Goals among the shelves, each 2 to 5 m from the last. One may lie on the mask's very edge."""
    walls, mask = (load_map(DATA / f"nav2/depot{name}.yaml") for name in ("", "_keepout"))
    room = ndimage.distance_transform_edt(walls.data == 0) * walls.resolution
    areas, _ = ndimage.label((room > RADIUS + 0.15) & (mask.data == 0))
    column, row = (round(value / walls.resolution) for value in start)
    points = (np.argwhere(areas == areas[row, column])[:, ::-1] + 0.5) * walls.resolution
    points, goals, random = points[points[:, 0] > 16], [start], np.random.default_rng(0)
    for _ in range(count):
        away = np.linalg.norm(points - goals[-1], axis=1)
        goals.append(tuple(random.choice(points[(away > 2) & (away < 5)]).tolist()))
    return goals[1:]


def tour(robot, goals):
    """Return the seconds of simulated time that each goal took, or NaN if it was not reached."""
    seconds = []
    for goal in goals:
        began, arrived = robot.catch_up(), robot.go_to(goal, period=2.0, tries=3)
        robot.wait(lambda: robot.trail[-3] == robot.trail[-1])  # at rest
        seconds.append(robot.time_under_way(began) if arrived else math.nan)
    return np.array(seconds)


def test_fifty_legal_goals_cause_no_stop_and_little_delay(robots):
    start, stock = (19.0, 7.1), robots("stock")
    stock.start_nav2(start)
    ours, goals = protected(robots("protected"), start), legal_goals(start, 50)
    ours.wait(lambda: ours.figure("restricted regions"))  # the mask is in force
    with ThreadPoolExecutor() as pool:
        without, within = pool.map(tour, (stock, ours), (goals, goals))
    print(
        f"\nReached {np.isfinite(without).sum()} goals in {np.nansum(without):.1f} s without the "
        f"monitor, and {np.isfinite(within).sum()} in {np.nansum(within):.1f} s with it, "
        f"with {stop_count(ours)} stops"
    )
    assert stop_count(ours) == 0
    assert within.sum() <= 1.05 * without.sum()


def test_the_forecast_costmap_keeps_it_further_from_a_crossing_walker(robots, tmp_path):
    """The supervisor is left out of the chain, so that only the costmap makes a difference.

    Each robot's scanner sees the walker. The second also has the layer, but with a horizon so short
    that it shows only where the walker is.
    """

    def gaps(name, horizon=None):
        with robots(name) as robot:
            if horizon:
                parameters = yaml.safe_load((ROOT / "config/nav2.yaml").read_text())
                parameters["/**/intent_monitor"]["ros__parameters"].update(
                    trackers=["people"], horizon=horizon
                )
                (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(parameters))
                robot.start_monitor(params_file=tmp_path / f"{name}.yaml")
            robot.start_nav2(WEST, FORECAST_LAYER if horizon else "{}")
            robot.wait(lambda: robot.stops or not horizon, START_TIMEOUT)  # the monitor is up
            found = [
                Walker(robot, *crossing).least_gap(WEST, EAST) for crossing in Walker.CROSSINGS
            ]
            resizes.add(robot.log.count("Resizing costmap"))
        return np.round(found, 2)

    resizes = set()
    forecast, stock, present = gaps("forecast", 3.0), gaps("stock"), gaps("present", 0.1)
    print(f"\nLeast gaps in m: stock {stock}, present position {present}, forecast {forecast}")
    assert forecast.min() > max(stock.min(), present.min())
    assert forecast.mean() > max(stock.mean(), present.mean())
    assert len(resizes) == 1, "the layer has resized a costmap"
