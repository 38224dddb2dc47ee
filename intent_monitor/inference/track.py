"""One agent's poses, screened for localisation jumps."""

import math

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.velocity import VelocityFilter
from intent_monitor.kernels import Array
from intent_monitor.world.raster import Raster, first_touch

_SLACK = 0.1  # m by which any pose may miss its track
_THROUGH_WALL = 1.0  # m: a pose that misses by more, beyond a wall, has jumped at any speed


class Track:
    """The motion of one agent up to time `t`."""

    def __init__(self, t: float, x: float, y: float, styles: Array, constants: Constants) -> None:
        self.t = t
        self.interval = 0.0
        """Seconds between the last two poses."""
        self.motion = VelocityFilter(x, y, styles, constants)
        self._leap = (0.0, 0.0)  # m/s of the last move, if that was a jump

    def follow(self, t: float, x: float, y: float, raster: Raster, jump_speed: float) -> float:
        """Take in a later pose. Return the seconds moved, which are 0 if it jumped."""
        dt, (px, py) = t - self.t, self.motion.pose
        self.t, self.interval = t, dt
        miss = self.motion.surprise(dt, x, y)
        jumped = miss > _SLACK + jump_speed * dt or (
            miss > _THROUGH_WALL and first_touch(raster, px, py, x - px, y - py, 0.0) <= 1
        )
        leap = ((x - px) / dt, (y - py) / dt)
        # Two like jumps in a row are an agent that is faster than `jump_speed`.
        if jumped and math.dist(leap, self._leap) > 0.3 * math.hypot(*leap):
            self._leap = leap
            self.motion.relocate(x, y)
            return 0.0
        self._leap = leap if jumped else (0.0, 0.0)
        self.motion.update(dt, x, y)
        return dt
