"""Turns poses, at whatever rate they come, into the evenly spaced samples of a `Store`."""

import math

import numpy as np

from intent_monitor.base.kernels import Array, inner, kernel, record
from intent_monitor.prediction.memory.store import Store, begin_track, extend_track
from intent_monitor.scene.memory import PERIOD

SAMPLER = record(
    *("t", "x", "y"),  # the latest pose
    "sampled",  # the time of the latest sample
    *("stay_x", "stay_y", "stayed"),  # where it has kept within `_STAY_RADIUS`, and for how long
    *("unusual", "scored"),  # its score, and the time of that
    integers=(
        "begun",  # whether it has a track
        *("last", "indexed"),  # see `extend_track`
        "strayed",  # whether the pose after the latest was left out as a jump
    ),
)
"""What is kept of one agent. A new agent's is all zeros."""

LONGEST_STAY = 60.0
"""The seconds of a stay that are recorded, so that parked robots do not fill the memory."""
MAX_GAP = 2.5
"""The seconds between two poses up to which the way between them is taken to be straight."""
_STAY_RADIUS = 0.5  # m
_JUMP, _TOP_SPEED = 1.0, 8.0  # m and m/s: a move that exceeds both is not motion
_EARLY = 1e-3  # s by which a pose may come before a sample is due, and still make it


@kernel
def record_poses(store: Store, samplers: Array, slots: Array, kinds: Array, poses: Array) -> None:
    """Add `poses`, which are records with `t`, `pose_x` and `pose_y`, to their agents' tracks."""
    for row in range(len(slots)):
        agent, pose, kind = samplers[slots[row]], poses[row], int(kinds[row])
        t, x, y = pose.t, pose.pose_x, pose.pose_y
        dt, metres = t - agent.t, math.hypot(x - agent.x, y - agent.y)
        known = has_track(store, agent)
        known = known and store.samples[agent.last % len(store.samples)].kind == kind
        jumped = metres > max(_JUMP, _TOP_SPEED * dt)
        if known and (-MAX_GAP < dt <= 0 or (dt > 0 and jumped and not agent.strayed)):
            agent.strayed = jumped
            continue
        # Some sources fall silent while an agent rests.
        if known and dt > 0 and not jumped and (dt <= MAX_GAP or metres <= _STAY_RADIUS):
            _follow(store, agent, t, x, y)
        else:
            agent.last = agent.indexed = begin_track(store, x, y, kind)
            agent.begun, agent.sampled = True, t
            agent.stay_x, agent.stay_y, agent.stayed = x, y, 0.0
        agent.t, agent.x, agent.y, agent.strayed = t, x, y, False


@inner
def has_track(store: Store, agent: np.record) -> bool:
    """Whether an agent's latest sample is in the ring, and will be after one more is added."""
    return bool(agent.begun and store.counts.sum() - agent.last < len(store.samples))


@inner
def _follow(store: Store, agent: np.record, t: float, x: float, y: float) -> None:
    """Add the samples that are due on the way from the agent's latest pose to this one."""
    agent.sampled = max(agent.sampled, t - LONGEST_STAY)
    for _ in range(int((t + _EARLY - agent.sampled) / PERIOD)):
        agent.sampled += PERIOD
        share = min((agent.sampled - agent.t) / (t - agent.t), 1.0)
        at_x, at_y = agent.x + share * (x - agent.x), agent.y + share * (y - agent.y)
        agent.stayed += PERIOD
        if math.hypot(at_x - agent.stay_x, at_y - agent.stay_y) > _STAY_RADIUS:
            agent.stay_x, agent.stay_y, agent.stayed = at_x, at_y, 0.0
        if agent.stayed <= LONGEST_STAY:
            agent.last, agent.indexed = extend_track(store, agent.last, agent.indexed, at_x, at_y)
