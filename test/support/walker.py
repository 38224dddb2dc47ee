"""Someone who crosses a Nav2 robot's way, heedless of it. Its scanner and a tracker see them."""

import math

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseArray
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from intent_monitor.ros.conversions import to_time

RADIUS, SPEED, ROBOT_SPEED = 0.25, 0.8, 0.5
BEAMS = np.linspace(-math.pi, math.pi, 360)


class Walker:
    """Walks along x = 9.5 from one `side`, and is in the robot's straight way `lead` seconds
    before a robot at full speed would be there."""

    CROSSINGS = tuple((side, lead) for side in (1, -1) for lead in (-1.0, 0.0, 1.0))

    def __init__(self, robot, side, lead):
        self._robot, self._side, self._lead = robot, side, lead
        self._meeting, self._seen = None, 0

    def least_gap(self, start, goal):
        """Send the robot on its way, and return the least distance between the two centres."""
        robot = self._robot
        robot.place(start)
        robot.pass_time(3, meanwhile=self._report)  # the last walker has left
        began, now = len(robot.trail), robot.trail[-1].t
        self._meeting = 9.5, start[1], now + (9.5 - start[0]) / ROBOT_SPEED - self._lead
        assert robot.go_to(goal, tries=20, meanwhile=self._report), robot.log
        assert math.dist(robot.position, goal) < 0.5, "this computer is too busy to keep up"
        return min(math.dist((s.x, s.y), self._at(s.t)) for s in robot.trail[began:])

    def _at(self, t):
        x, y, when = self._meeting
        return x, y + self._side * float(np.clip((when - t) * SPEED, -6, 6))

    def _report(self):
        robot, step = self._robot, self._robot.trail[-1]
        if step.t < self._seen + 0.09:
            return
        self._seen, stamp = step.t, to_time(step.t)
        people = PoseArray(header=Header(stamp=stamp, frame_id="map"))
        ranges = np.full(len(BEAMS), math.inf)
        if self._meeting:
            (x, y), (u, v, yaw) = self._at(step.t), step[1:4]
            people.poses = [Pose(position=Point(x=x, y=y))]
            offset = complex(x - u, y - v) * np.exp(-1j * (yaw + BEAMS))  # along and off each beam
            hit = (offset.real > RADIUS) & (abs(offset.imag) < RADIUS)
            ranges[hit] = offset.real[hit] - np.sqrt(RADIUS**2 - offset.imag[hit] ** 2)
        scan = LaserScan(header=Header(stamp=stamp, frame_id="base_link"), range_max=10.0)
        scan.angle_min, scan.angle_max = -math.pi, math.pi
        scan.angle_increment, scan.ranges = float(BEAMS[1] - BEAMS[0]), ranges.tolist()
        robot.send("walker_scan", scan)
        robot.send("people", people, matched=0)
