"""Tells poses that follow their track from strays and jumps."""

import math

import numpy as np

from intent_monitor.base.kernels import inner
from intent_monitor.tracking.motion.kalman import squared
from intent_monitor.tracking.motion.source import is_repeat
from intent_monitor.tracking.motion.state import FIRST, FOLLOWED, JUMPED, REPEATED, STRAY, UNSEEN

_GATE = 4.0  # standard deviations of the predicted pose
_PATIENCE = 1.0  # s for which a track coasts past strays


@inner
def screen(now: np.record, pose: np.record, jump_speed: float) -> int:
    """Return what `pose` is to the track `now`: any event but a correction."""
    if now.event == UNSEEN:
        return FIRST
    if is_repeat(now, pose):
        return REPEATED
    dt, position = pose.t - now.t, complex(pose.x, pose.y)
    moved, step = dt * complex(now.vx, now.vy), position - complex(now.x, now.y)
    miss = math.sqrt(min(squared(step), squared(step - moved)))  # it may have stopped
    noise = _GATE * (now.jitter + now.position_sd)
    # Motion capture sends exactly (0, 0) for a body that it has lost, and may do so many times.
    if pose.x == 0 and pose.y == 0 and miss > noise + math.sqrt(squared(moved)):
        return JUMPED if pose.t - now.strayed >= _PATIENCE else STRAY
    # Stamps may come in bunches, so no pose is taken to be sooner than usual.
    gate = noise + (jump_speed + _GATE * now.velocity_sd) * max(dt, now.interval)
    if miss <= gate:
        return FOLLOWED
    from_stray = position - moved - complex(now.stray_x, now.stray_y)
    # A noisy source errs for several poses in a row.
    agrees = now.event == STRAY and not now.noise and squared(from_stray) <= gate * gate
    return JUMPED if agrees or pose.t - now.followed >= _PATIENCE else STRAY
