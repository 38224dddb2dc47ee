"""The motion of every agent."""

import numpy as np

from intent_monitor.inference.constants import Constants
from intent_monitor.inference.motion.track import Track
from intent_monitor.inference.motion.velocity import MOTION, unknown_styles
from intent_monitor.kernels import Array, record
from intent_monitor.settings import Settings
from intent_monitor.slots import Slots
from intent_monitor.world.raster import Raster

POSE = record(
    *("t", "x", "y"),  # s, and m in the map frame
    "yaw",  # rad; this and all below are NaN where the source gives none
    *("forward", "left", "yaw_rate"),  # odometry's twist in the agent's own frame: m/s and rad/s
    "position_sd",  # m
)
_KNOWN_WAY = 1.0  # s between two poses, up to which the agent is taken to have gone straight


class Tracks:
    """The filters of all agents."""

    def __init__(self, slots: Slots) -> None:
        self.motion = slots.column(np.zeros((), MOTION))
        self._tracks = slots.column(np.array(None))
        self._constants, self._styles = Constants(), unknown_styles()

    def update(self, slots: Array, poses: Array, raster: Raster, settings: Settings) -> None:
        """Take in a later pose of each agent, or the first of one in a blank slot."""
        for slot, (t, x, y, yaw, *_) in zip(slots, poses.tolist(), strict=True):
            dt, before = 0.0, (x, y)
            if (track := self._tracks.data[slot]) is None:
                track = self._tracks.data[slot] = Track(t, x, y, self._styles, self._constants)
            else:
                before = track.motion.pose
                dt = track.follow(t, x, y, raster, settings.jump_speed)
            self.motion.data[slot] = track.motion.state[0]
            now = self.motion.data[slot]
            now.t, now.pose_x, now.pose_y, now.dt, now.yaw = t, x, y, dt, yaw
            now.from_x, now.from_y = before if 0 < dt <= _KNOWN_WAY else (x, y)
            now.braking, now.settled = track.motion.braking, track.motion.settled
            now.interval = track.interval
