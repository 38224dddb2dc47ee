"""Poses as callers give them, checked and packed for the motion filter."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.errors import MonitorError
from intent_monitor.inference.motion.state import POSE
from intent_monitor.kernels import Array
from intent_monitor.profile import PROFILE_SPECS
from intent_monitor.world.regions import MAX_COORDINATE


class Report(NamedTuple):
    """The poses of some agents at one time."""

    t: float
    names: Sequence[str]
    poses: Array
    """`POSE` records."""
    kinds: Sequence[str | None]
    radius: float | None = None


def one_pose(
    name: str, values: Sequence[float | None], kind: str | None, radius: float | None
) -> Report:
    """Return the report of one agent. `values` are the fields of `POSE`."""
    if len(values) != len(POSE):
        raise MonitorError(f"the twist of {name!r} must be (forward, left, yaw rate)")
    t, x, y, *extras = (math.nan if value is None else float(value) for value in values)
    if not (math.isfinite(t) and abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        raise _not_finite(name, t, x, y)
    if radius is not None:
        PROFILE_SPECS["radius"].check("radius", radius := float(radius))
    usable = (value if abs(value) < MAX_COORDINATE else math.nan for value in extras)
    return Report(t, (name,), np.array([(t, x, y, *usable)], POSE), (_kind(kind),), radius)


def many_poses(
    t: float,
    names: Sequence[str],
    points: ArrayLike,
    yaws: ArrayLike | None,
    kinds: Sequence[str | None] | None,
) -> Report:
    """Return the report of several agents. If any pose is refused, all are."""
    t, names = float(t), names.tolist() if isinstance(names, np.ndarray) else list(names)
    if len(set(names)) < len(names):
        raise MonitorError(f"{Counter(names).most_common(1)[0][0]!r} has two poses at t={t}")
    poses = np.full((len(names), len(POSE)), math.nan)
    poses[:, 0], poses[:, 1:3] = t, _numbers("points", points, (len(names), 2))
    if yaws is not None:
        turned = _numbers("yaws", yaws, (len(names),))
        poses[:, 3] = np.where(np.abs(turned) < MAX_COORDINATE, turned, math.nan)
    usable = (np.abs(poses[:, 1:3]) < MAX_COORDINATE).all(axis=1) & math.isfinite(t)
    if not usable.all():
        raise _not_finite(names[usable.argmin()], *poses[usable.argmin(), :3])
    if kinds is None:
        kinds = [None] * len(names)
    elif isinstance(kinds, str) or len(kinds) != len(names):
        raise MonitorError(f"kinds must be a list of {len(names)}, one for each name")
    checked = {kind: _kind(kind) for kind in set(kinds)}
    return Report(t, names, poses.view(POSE)[:, 0], [checked[kind] for kind in kinds])


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise MonitorError(f"{name} must be numbers, of the shape {shape}") from None
    if array.shape != shape and (array.size or shape[0]):
        raise MonitorError(f"{name} must have the shape {shape}, not {array.shape}")
    return array.reshape(shape)


def _kind(kind: str | None) -> str | None:
    return None if kind is None else str(PROFILE_SPECS["kind"].check("kind", kind))


def _not_finite(name: str, t: float, x: float, y: float) -> MonitorError:
    return MonitorError(f"the pose of {name!r} is not finite: t={t}, x={x}, y={y}")
