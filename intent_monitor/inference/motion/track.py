"""One agent's poses, screened for the jumps and small corrections of its localisation."""

import math

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.motion.velocity import VelocityFilter
from intent_monitor.kernels import Array
from intent_monitor.world.raster import Raster, first_touch

_FAR = 1.0  # m off the track: a larger miss is a jump, and a smaller one a correction at most
_SLACK = 0.01  # m by which any pose may miss its track
_SWERVE = 4.0  # m/s²: the hardest acceleration that one pose is believed about
_LAG = 0.1  # s by which the filter's velocity may be behind
_RESPITE = 0.3  # s: misses that follow one another sooner are motion or noise, not corrections


class Track:
    """The motion of one agent up to time `t`."""

    def __init__(self, t: float, x: float, y: float, styles: Array, constants: Constants) -> None:
        self.t = t
        self.interval = 0.0
        """Seconds between the last two poses."""
        self.motion = VelocityFilter(x, y, styles, constants)
        self._leap = (0.0, 0.0)  # m/s of the last move, if that looked like a jump
        self._missed = -math.inf  # when a pose last looked like a correction

    def follow(self, t: float, x: float, y: float, raster: Raster, jump_speed: float) -> float:
        """Take in a later pose. Return the seconds moved, which are 0 if it jumped."""
        dt, motion, (px, py) = t - self.t, self.motion, self.motion.pose
        self.t, self.interval = t, dt
        miss, leap = motion.surprise(dt, x, y), ((x - px) / dt, (y - py) / dt)
        far = miss > _FAR and (
            miss > jump_speed * dt or first_touch(raster, px, py, x - px, y - py, 0.0) <= 1
        )
        # Two like jumps in a row are an agent that is faster than `jump_speed`.
        jumped = far and math.dist(leap, self._leap) > 0.3 * math.hypot(*leap)
        self._leap = leap if far else (0.0, 0.0)
        if jumped:
            motion.relocate(x, y)
            return 0.0
        if not far and miss > _SLACK + min(_SWERVE * (dt + _LAG), jump_speed) * dt:
            lone, self._missed = t - self._missed > _RESPITE + dt, t
            if lone:
                motion.correct(dt, x, y)
                return 0.0
        motion.update(dt, x, y)
        return dt
