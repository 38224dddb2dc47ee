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

_FIELDS = len(POSE.names or ())
_EXTRAS: dict[str, int | slice] = {"yaws": 3, "twists": slice(4, 7), "position_sds": 7}


class Report(NamedTuple):
    """The poses of some agents at about one time."""

    t: float
    """That of the latest."""
    names: Sequence[str]
    poses: Array
    """`POSE` records."""
    kinds: Sequence[str | None]
    radius: float | None = None


def one_pose(
    name: str, values: Sequence[float | None], kind: str | None, radius: float | None
) -> Report:
    """Return the report of one agent. `values` are the fields of `POSE`."""
    if len(values) != _FIELDS:
        raise MonitorError(f"the twist of {name!r} must be (forward, left, yaw rate)")
    t, x, y, *extras = (math.nan if value is None else float(value) for value in values)
    if not (math.isfinite(t) and abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        raise _not_finite(name, t, x, y)
    if radius is not None:
        PROFILE_SPECS["radius"].check("radius", radius := float(radius))
    usable = (value if abs(value) < MAX_COORDINATE else math.nan for value in extras)
    return Report(t, (name,), np.array([(t, x, y, *usable)], POSE), (_kind(kind),), radius)


def many_poses(
    t: ArrayLike,
    names: Sequence[str],
    points: ArrayLike,
    kinds: Sequence[str | None] | None,
    **extras: ArrayLike | None,
) -> Report:
    """Return the report of several agents. If any pose is refused, all are."""
    names = names.tolist() if isinstance(names, np.ndarray) else list(names)
    if len(set(names)) < len(names):
        raise MonitorError(f"{Counter(names).most_common(1)[0][0]!r} has two poses in one call")
    poses = np.full((len(names), _FIELDS), math.nan)
    poses[:, 0] = _numbers("t", t, (len(names),)) if np.ndim(t) else t
    poses[:, 1:3] = _numbers("points", points, (len(names), 2))
    for name, values in extras.items():
        if values is not None:
            columns = poses[:, _EXTRAS[name]]
            numbers = _numbers(name, values, columns.shape)
            columns[:] = np.where(np.abs(numbers) < MAX_COORDINATE, numbers, math.nan)
    usable = (np.abs(poses[:, 1:3]) < MAX_COORDINATE).all(axis=1) & np.isfinite(poses[:, 0])
    if not usable.all():
        raise _not_finite(names[usable.argmin()], *poses[usable.argmin(), :3])
    if kinds is None:
        kinds = [None] * len(names)
    elif isinstance(kinds, str) or len(kinds) != len(names):
        raise MonitorError(f"kinds must be a list of {len(names)}, one for each name")
    checked = {kind: _kind(kind) for kind in set(kinds)}
    latest = float(poses[:, 0].max(initial=-math.inf))
    return Report(latest, names, poses.view(POSE)[:, 0], [checked[kind] for kind in kinds])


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
