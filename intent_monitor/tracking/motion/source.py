"""What an agent's poses show of their source: how they scatter, and whether they are repeated."""

import math

import numpy as np

from intent_monitor.base.kernels import inner
from intent_monitor.tracking.motion.kalman import squared

_HARDEST = 3.0  # m/s²: a bend in the poses that this can explain is no noise
_FASTEST = 2.0  # m/s: likewise for a first step
_SCATTER_MEMORY = 30.0  # poses
_CLEAN = 0.04  # m of scatter, up to which the bank's own sensors serve
_WANDER = 1.5  # the whole error over the scatter, since part of a radio's changes slowly
_LONGEST_REFRESH = 1.5  # s: a position that stands for longer is that of an agent at rest
_SLOWEST = 0.1  # m/s: under this, positions repeat because they are rounded
_SURE, _SUREST = 2.0, 4.0  # refreshes seen, from which repeats are expected; and the most counted


@inner
def is_repeat(now: np.record, pose: np.record) -> bool:
    """Whether a pose only repeats the last, as a bridge does that sends faster than it is told."""
    same = pose.x == now.raw_x and pose.y == now.raw_y
    return bool(same and now.refreshes >= _SURE and pose.t - now.changed < 1.5 * now.refresh)


@inner
def learn_source(now: np.record, pose: np.record) -> bool:
    """Take in any pose but the first. Return whether it is the one that shows repeats up."""
    step, span = complex(pose.x - now.raw_x, pose.y - now.raw_y), pose.t - now.changed
    if step == 0 or pose.x == pose.y == 0:  # the latter is motion capture's lost body
        return False
    before = now.refreshes
    _learn_refresh(now, step, span)
    _learn_scatter(now, step, span, pose.position_sd)
    now.step_x, now.step_y, now.step_time = step.real, step.imag, span
    now.raw_x, now.raw_y, now.changed = pose.x, pose.y, pose.t
    return bool(before < _SURE <= now.refreshes)


@inner
def _learn_refresh(now: np.record, step: complex, span: float) -> None:
    """Count the like steps with repeats between them: nothing really moves by halts and leaps."""
    if now.t == now.changed:
        now.refreshes = max(now.refreshes - 1 / 2, 0.0)
        return
    alike = squared(step - complex(now.step_x, now.step_y)) < squared(step) / 4
    if alike and span <= _LONGEST_REFRESH and squared(step) > (_SLOWEST * span) ** 2:
        now.refreshes, now.refresh = min(now.refreshes + 1, _SUREST), span


@inner
def _learn_scatter(now: np.record, step: complex, span: float, stated: float) -> None:
    """Average the second differences, each clipped so that a rare correction counts for little.

    A `stated` deviation only lets the average rise sooner: AMCL states much, and is smooth.
    """
    last, longer = complex(now.step_x, now.step_y), max(span, now.step_time)
    if now.step_time:
        # The stamps may be what is off, so the steps are also compared as if they were even.
        bend = math.sqrt(min(squared(step - last), squared(step - last * span / now.step_time)))
        # White noise of s along each axis gives a mean bend of 3 s.
        sample = (bend - _HARDEST * longer * longer) / 3
    else:
        sample = math.sqrt(squared(step)) - _FASTEST * span if stated > 0 else 0.0
    most = 3 * now.scatter + (stated if stated > _CLEAN else _CLEAN)
    now.samples = min(now.samples + 1, _SCATTER_MEMORY)
    now.scatter += (min(max(sample, 0.0), most) - now.scatter) / now.samples
    now.noise = _WANDER * now.scatter if now.scatter > _CLEAN else 0.0
