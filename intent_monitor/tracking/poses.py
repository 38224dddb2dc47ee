"""Poses as callers give them, checked and packed for the motion filter."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.tracking.motion.state import POSE
from intent_monitor.world.profile import KINDS, PROFILE_SPECS, Profile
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
    bodies: Sequence[Profile | None]
    """The sizes that were measured."""
    radius: float | None = None


def one_pose(
    name: str,
    values: Sequence[float | None],
    twist: Sequence[float] | None,
    kind: str | None,
    radius: float | None,
    body: Profile | None = None,
) -> Report:
    """Return the report of one agent. `values` are its t, x, y, yaw and position_sd."""
    check_name(name)
    try:
        forward, left, yaw_rate = (math.nan,) * 3 if twist is None else map(float, twist)
    except (TypeError, ValueError, OverflowError):
        raise MonitorError(f"the twist of {name!r} must be (forward, left, yaw rate)") from None
    t, x, y, yaw, position_sd = map(number, ("t", "x", "y", "yaw", "position_sd"), values)
    if not (math.isfinite(t) and abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        raise _not_finite(name, t, x, y)
    if radius is not None:
        PROFILE_SPECS["radius"].check("radius", radius := number("radius", radius))
    extras = yaw, forward, left, yaw_rate, position_sd
    usable = (value if abs(value) < MAX_COORDINATE else math.nan for value in extras)
    poses = np.array([(t, x, y, *usable)], POSE)
    return Report(t, (name,), poses, (_kind(kind),), (_body(body),), radius)


def many_poses(
    t: ArrayLike,
    names: Sequence[str],
    points: ArrayLike,
    kinds: Sequence[str | None] | None,
    bodies: Sequence[Profile | None] | None,
    **extras: ArrayLike | None,
) -> Report:
    """Return the report of several agents. If any pose is refused, all are."""
    names = _listed("names", names)
    for name in names:
        check_name(name)
    if len(set(names)) < len(names):
        raise MonitorError(f"{Counter(names).most_common(1)[0][0]!r} has two poses in one call")
    poses = np.full((len(names), _FIELDS), math.nan)
    each_has_a_time = isinstance(t, Sequence) or np.ndim(t) > 0
    poses[:, 0] = _numbers("t", t, (len(names),)) if each_has_a_time else number("t", t)
    poses[:, 1:3] = _numbers("points", points, (len(names), 2))
    for name, values in extras.items():
        if values is not None:
            columns = poses[:, _EXTRAS[name]]
            numbers = _numbers(name, values, columns.shape)
            columns[:] = np.where(np.abs(numbers) < MAX_COORDINATE, numbers, math.nan)
    usable = (np.abs(poses[:, 1:3]) < MAX_COORDINATE).all(axis=1) & np.isfinite(poses[:, 0])
    if not usable.all():
        raise _not_finite(names[usable.argmin()], *poses[usable.argmin(), :3])
    kinds, bodies = _each("kinds", kinds, len(names)), _each("bodies", bodies, len(names))
    kinds = [kind if isinstance(kind, str) and kind in KINDS else _kind(kind) for kind in kinds]
    latest = float(poses[:, 0].max(initial=-math.inf))
    return Report(latest, names, poses.view(POSE)[:, 0], kinds, [*map(_body, bodies)])


def check_name(name: object) -> None:
    """Refuse what cannot name an agent or a signal."""
    if name is None or not isinstance(name, Hashable):
        raise MonitorError(f"a name must be text, not {name!r}")


def number(name: str, value: Any) -> float:
    """Return an argument as a float. None gives NaN."""
    try:
        return math.nan if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        raise MonitorError(f"{name} must be a number, not {value!r}") from None


def as_array(name: str, values: ArrayLike) -> Array:
    """Return an argument as an array of floats."""
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        raise MonitorError(f"{name} must be numbers, not {values!r:.80}") from None


def finite(name: str, value: Any) -> float:
    """Return an argument as a float that is neither NaN nor infinite."""
    if not math.isfinite(found := number(name, value)):
        raise MonitorError(f"{name} is not finite")
    return found


def velocity(command: Any) -> tuple[float, float, float]:
    """Return the three parts of a command."""
    parts = [number("each part of a command", part) for part in _listed("a command", command)]
    if len(parts) != 3:
        raise MonitorError(f"a command must be (forward, left, turn), not {command!r}")
    return parts[0], parts[1], parts[2]


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise MonitorError(f"{name} must be a list, not {values!r}")
    return list(values)


def _each(name: str, values: Any, count: int) -> list[Any]:
    values = [None] * count if values is None else _listed(name, values)
    if len(values) != count:
        raise MonitorError(f"{name} must be a list of {count}, one for each name")
    return list(values)


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = as_array(name, values)
    if array.shape != shape and (array.size or shape[0]):
        raise MonitorError(f"{name} must have the shape {shape}, not {array.shape}")
    return array.reshape(shape)


def _body(body: Profile | None) -> Profile | None:
    if not isinstance(body, Profile | None):
        raise MonitorError(f"a body must be a Profile or None, not {body!r}")
    return body


def _kind(kind: str | None) -> str | None:
    return None if kind is None else str(PROFILE_SPECS["kind"].check("kind", kind))


def _not_finite(name: str, t: float, x: float, y: float) -> MonitorError:
    return MonitorError(f"the pose of {name!r} is not finite: t={t}, x={x}, y={y}")
