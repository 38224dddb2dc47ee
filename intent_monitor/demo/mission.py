"""The demo's robot: a differential drive that follows waypoints. It needs no ROS."""

import math
from dataclasses import dataclass

import numpy as np

from intent_monitor.world.occupancy import OccupancyMap

WAYPOINTS = (
    (2.0, 1.8),  # the dock
    (2.0, 8.0),  # the shelves
    (5.2, 7.9),  # on the way to the north door, which closes
    (6.9, 3.0),
    (9.0, 3.0),  # through the south door
    (13.8, 8.0),  # packing
    (13.8, 1.8),  # into the press shop, which is restricted
)
STOPS = (1, 5, 6)
"""The waypoints at which it comes to rest."""
DOOR_CLOSES = 2
"""The waypoint within 1.5 m of which the north door closes."""
SPEED, ACCELERATION, TURN_RATE = 1.0, 1.2, 2.0  # m/s, m/s², rad/s


def with_door_closed(floor: OccupancyMap) -> OccupancyMap:
    """Return the floor plan with its north door shut."""
    return floor.patched(158, 140, np.full((32, 4), 100, np.int8))


@dataclass
class Robot:
    """Metres, radians and seconds."""

    x: float
    y: float
    heading: float
    waypoint: int
    """The one that it is heading for."""
    speed: float = 0.0

    @classmethod
    def at(cls, waypoint: int) -> "Robot":
        """Return the robot at rest on a waypoint, facing the next."""
        (x, y), (u, v) = WAYPOINTS[waypoint : waypoint + 2]
        return cls(x, y, math.atan2(v - y, u - x), waypoint + 1)

    @property
    def done(self) -> bool:
        """Whether it has reached the last waypoint."""
        return self.waypoint == len(WAYPOINTS)

    @property
    def by_hand(self) -> bool:
        """Whether it is on the last leg, where someone drives it past the supervisor."""
        return self.waypoint >= len(WAYPOINTS) - 1

    @property
    def door_closed(self) -> bool:
        """Whether the mission has come to where the door closes."""
        near = math.dist((self.x, self.y), WAYPOINTS[DOOR_CLOSES]) < 1.5
        return self.waypoint > DOOR_CLOSES or (self.waypoint == DOOR_CLOSES and near)

    def steer(self) -> tuple[float, float]:
        """Return the speed and turn rate that the mission asks for."""
        if self.done:
            return 0.0, 0.0
        u, v = WAYPOINTS[self.waypoint]
        distance, stops = math.dist((self.x, self.y), (u, v)), self.waypoint in STOPS
        if distance < (0.1 if stops else 0.5):
            self.waypoint += 1
            return self.steer()
        error = math.remainder(math.atan2(v - self.y, u - self.x) - self.heading, math.tau)
        limit = min(SPEED, math.sqrt(ACCELERATION * distance)) if stops else SPEED
        return limit * max(math.cos(error), 0.0), max(-TURN_RATE, min(3 * error, TURN_RATE))

    def drive(self, speed: float, turn_rate: float, dt: float) -> None:
        """Follow a command for `dt` seconds, as far as the motors allow."""
        self.speed += max(-ACCELERATION * dt, min(speed - self.speed, ACCELERATION * dt))
        self.heading += turn_rate * dt
        self.x += self.speed * math.cos(self.heading) * dt
        self.y += self.speed * math.sin(self.heading) * dt
