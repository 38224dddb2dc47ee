"""Every agent as it was last seen, and where it can be since."""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record
from intent_monitor.base.settings import Settings
from intent_monitor.base.slots import Slots
from intent_monitor.base.thresholds import MISSED_POSES, MOVING, POSE_TIMEOUT, SIGMAS
from intent_monitor.world.body import BODY
from intent_monitor.world.profile import IS_PERSON, IS_ROBOT

IDLE = 3.0
"""Seconds at rest, after which a robot is not waited for."""
BERTH = 0.3
"""Metres further from a claimed way at which a robot waits, so that the other need not slow."""
_LONGEST_LATENCY = 0.5  # s: a pose that is younger than this is never overdue

TRACK = record(
    *("t", "x", "y", "vx", "vy", "yaw", "yaw_rate"),
    *("position_sd", "velocity_sd", "noise"),  # all these as in `MOTION`
    "facing",  # rad: its yaw, or without one the way that it last went; NaN if it never has
    "heading",  # rad: the way that it would drive on, which is behind it if it last reversed
    "driven",  # s: when it was last sure to be moving
    "patience",  # s after which its next pose is overdue
    "until",  # s: it is in the way up to this time; minus infinity for a free slot
    *("claim_x", "claim_y"),  # m from it to the end of a way that must be left free for it
    "creep",  # m: if it is lost, robots must creep within this gap to it
    "nearest",  # m: the least gap at which one has passed it since
    integers=(
        "guarded",  # whether it is known to be a robot, whose name lasts
        "lost",  # whether it vanished near one; see `safety.silent`
    ),
)


class Traffic:
    """Keeps a `TRACK` and a `BODY` for each slot."""

    def __init__(self, slots: Slots) -> None:
        blank = np.zeros((), TRACK)
        blank["facing"] = blank["heading"] = math.nan
        blank["driven"] = blank["until"] = -math.inf
        self.names = slots.names
        self.tracks, self.bodies = slots.column(blank), slots.column(np.zeros((), BODY))

    def put(self, slots: Array, motion: Array, settings: Settings) -> None:
        """Take in the `MOTION` of some agents."""
        memories = settings.linger, settings.forget_after
        _put(slots, motion, self.bodies.data, memories, self.tracks.data)

    def hide(self, slot: int) -> None:
        """Take an agent out of the others' way until its next pose."""
        track = self.tracks.data[slot]
        track.until, track.lost = -math.inf, False

    def stays(self, slots: Array | slice | int) -> Array:
        """Return which agents remain a hazard, however long they are silent."""
        tracks = self.tracks.data
        staying: Array = (tracks["until"][slots] == math.inf) | (tracks["lost"][slots] > 0)
        return staying


@kernel
def _put(
    slots: Array, motion: Array, bodies: Array, memories: tuple[float, float], tracks: Array
) -> None:
    linger, forget_after = memories
    for row, slot in enumerate(slots):
        now, track = motion[row], tracks[slot]
        _orient(track, now)
        track.t, track.x, track.y, track.vx, track.vy = now.t, now.x, now.y, now.vx, now.vy
        track.yaw, track.yaw_rate, track.noise = now.yaw, now.yaw_rate, now.noise
        track.position_sd, track.velocity_sd = now.position_sd, now.velocity_sd
        track.patience = max(_LONGEST_LATENCY, MISSED_POSES * now.interval)
        stays = linger if bodies[slot].kind == IS_PERSON else forget_after
        stays = max(stays, 2 * max(track.patience, POSE_TIMEOUT))
        track.guarded, track.lost = track.guarded or bodies[slot].kind == IS_ROBOT, False
        track.until = math.inf if track.guarded else now.t + stays


@inner
def _orient(track: np.record, now: np.record) -> None:
    speed, direction = math.hypot(now.vx, now.vy), math.atan2(now.vy, now.vx)
    if speed > max(MOVING, SIGMAS * now.velocity_sd):
        track.heading, track.driven = direction, now.t
    elif math.isnan(track.heading):
        track.heading = now.yaw
    elif not math.isnan(now.yaw - track.yaw):
        track.heading += now.yaw - track.yaw
    if not math.isnan(now.yaw):
        track.facing = now.yaw
    elif speed > MOVING:
        track.facing = direction


@inner
def is_overdue(track: np.record, now: float) -> bool:
    """Whether an agent has fallen silent."""
    return bool(now - track.t > track.patience)


@inner
def stopping_distance(body: np.record, speed: float) -> float:
    """Return the metres in which an agent comes to rest, once it is told to."""
    return float(speed * body.reaction + speed * speed / (2 * body.braking))


@inner
def seconds_driven(track: np.record, body: np.record, now: float, t: float) -> float:
    """Return for how long an agent may have kept its last velocity by the time `t`.

    One that has fallen silent is taken to halt as a supervised robot would.
    """
    seconds = max(now - track.t, 0.0) + t - now
    if not is_overdue(track, now):
        return float(seconds)
    braking = math.hypot(track.vx, track.vy) / (2 * body.braking)
    return float(min(seconds, max(track.patience, POSE_TIMEOUT) + body.reaction + braking))
