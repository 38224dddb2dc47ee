"""What keeps a stopped robot from creeping on, once the stop itself has cleared.

Points and directions are complex numbers in the robot's own frame: 1 is ahead, and 1j is left.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

RANGE = 2.0
"""Metres up to which the monitor measures free travel."""
_SLACK = 0.3  # m, or rad, by which the way must be freer than at the stop, for it to count as clear
_ESCAPE = 1.0  # m that the robot must put between itself and the hazard, to be rid of it
_HALF_TURN = 3.14  # rad up to which the monitor measures a free turn
_NEAREST = 0.05  # m: a hazard keeps a direction, even in contact


@dataclass(frozen=True)
class Room:
    """How far the robot can move before it touches something, as on `~/<agent>/clearance`."""

    travel: Sequence[float]
    """Metres in evenly spaced directions, from ahead anticlockwise."""
    turn_left: float
    turn_right: float

    def along(self, direction: complex) -> float:
        """Return the free metres in a direction: the lesser of the two measured beside it."""
        count = len(self.travel)
        index = round(cmath.phase(direction) / math.tau * count, 1)
        return min(self.travel[math.floor(index) % count], self.travel[math.ceil(index) % count])

    def turning(self, rate: float) -> float:
        """Return the free radians in the sense of a turn rate."""
        return self.turn_left if rate > 0 else self.turn_right


class Hold:
    """Where the hazard lay at a stop. The commands that pass since then tell where it is now."""

    def __init__(self, direction: complex, distance: float) -> None:
        self._gap = min(max(distance, _NEAREST), RANGE)
        self.hazard = cmath.rect(self._gap, cmath.phase(direction))

    def close_in(self, room: Room) -> None:
        """Take in that the robot, while it brakes, comes nearer."""
        free = max(room.along(self.hazard), _NEAREST)
        if free < abs(self.hazard):
            self._gap = min(self._gap, free)
            self.hazard = cmath.rect(free, cmath.phase(self.hazard))

    def move(self, travel: complex, turn: float) -> None:
        """Take in that the robot has moved by these metres and radians."""
        self.hazard = (self.hazard - travel) * cmath.rect(1, -turn)

    def faces(self, direction: complex) -> bool:
        """Whether a move in this direction would bring the hazard nearer."""
        return (direction * self.hazard.conjugate()).real > 0

    def leads_past(self, direction: complex, room: Room) -> bool:
        """Whether the way in this direction is clearly longer than it was at the stop."""
        return room.along(direction) >= min(self._gap + _SLACK, RANGE)

    def is_over(self, room: Room) -> bool:
        """Whether the hazard has gone, or the robot has left it behind."""
        distance = abs(self.hazard)
        gone = room.along(self.hazard) >= min(distance + _SLACK, RANGE)
        return gone or distance > self._gap + _ESCAPE


class TurnHold:
    """How far a turn had left at a stop, before a corner of the footprint would have touched."""

    def __init__(self, rate: float, seconds: float) -> None:
        self._sense, self._travel = math.copysign(1, rate), 0j
        self._gap = self._left = abs(rate) * seconds

    def move(self, travel: complex, turn: float) -> None:
        """Take in that the robot has moved by these metres and radians."""
        self._travel += travel
        self._left -= self._sense * turn

    def bars(self, rate: float, room: Room) -> bool:
        """Whether a turn at this rate would go on into the hazard."""
        return rate * self._sense > 0 and room.turning(rate) < min(self._gap + _SLACK, _HALF_TURN)

    def is_over(self, room: Room) -> bool:
        """Whether the hazard has gone, or the robot stands elsewhere."""
        gone = room.turning(self._sense) >= min(self._left + _SLACK, _HALF_TURN)
        return gone or abs(self._travel) > _SLACK
