"""The demo's people. Each sets off when the robot comes by, so that they meet it on any machine."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from intent_monitor.demo.mission import Robot

Point = tuple[float, float]


class Walk(NamedTuple):
    """Someone who comes into the tracker's view, follows a route, and is gone."""

    cue: Point
    """They appear when the robot is within half a metre of this."""
    route: tuple[Point, ...]
    speed: float

    def position(self, seconds: float) -> Point | None:
        """Return where they are so long after the cue, or None once they have left."""
        x, y = np.transpose(self.route)
        times = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum()) / self.speed
        if seconds > times[-1]:
            return None
        return float(np.interp(seconds, times, x)), float(np.interp(seconds, times, y))


WALKS = (
    Walk((2.0, 2.6), ((5.4, 0.9), (6.8, 2.8), (9.2, 3.2), (12.4, 5.0), (15.0, 5.4)), 1.2),
    Walk((6.3, 4.8), ((5.0, 8.8), (2.4, 6.6), (1.6, 3.6), (4.6, 1.4)), 1.1),
    Walk((7.4, 3.1), ((15.0, 4.0), (12.4, 4.8), (10.6, 6.0), (10.4, 9.0)), 1.0),  # in the way
)


@dataclass
class People:
    """Those who have set off, with the seconds since."""

    walking: dict[Walk, float] = field(default_factory=dict)

    def step(self, robot: Robot, dt: float) -> None:
        """Let `dt` seconds pass."""
        for walk in WALKS:
            if walk in self.walking:
                self.walking[walk] += dt
            elif math.dist((robot.x, robot.y), walk.cue) < 0.5:
                self.walking[walk] = 0.0

    def in_view(self) -> dict[int, Point]:
        """Return the positions of those who are there, by their number."""
        found = (walk.position(seconds) for walk, seconds in self.walking.items())
        return {number: point for number, point in enumerate(found, 1) if point}
