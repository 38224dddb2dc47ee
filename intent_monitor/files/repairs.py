"""What a track file's rows say that cannot be taken as it stands."""

import math

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.base.thresholds import MISSED_POSES
from intent_monitor.tracking.clocks import LATENCY

_STEP_BACK = 0.25  # s: rows that are out of order by less were only delayed
_MOST_STEPS = 10  # with more, the rows are just not sorted
_TURNS = 5  # times that two agents' rows must alternate, to show that they were written together
_STRIDE = 0.5  # m of travel that show a direction whatever the noise
_DRIFT = 0.2  # m sideways for each metre ahead, up to which an agent moves the way that it faces
_CLEARLY = 1.5  # times as far ahead as in radians, which small yaws must lead to count as degrees
_YAW_UNITS = (1.0, 180 / math.pi)
FULL_TURN = math.tau + 0.01
"""The largest yaw that needs no stated unit, with room for rounding."""


def mend_clock(t: Array, agent: Array, points: Array) -> tuple[Array, list[float]]:
    """Return the times of rows in the file's order with each step back undone, and those steps."""
    steps, mended, shift = np.diff(t), t.copy(), 0.0
    backs, found = (np.flatnonzero(steps < -_STEP_BACK) + 1).tolist(), list[float]()
    if len(backs) > _MOST_STEPS:
        return t, []
    for start, row, end in zip([0, *backs], backs, [*backs[1:], len(t)], strict=False):
        past = start + np.flatnonzero(agent[start:row] == agent[row])
        later = row + np.flatnonzero(agent[row:end] == agent[row])
        if len(past) > 1 and _clock_stepped(t, points, past, later):
            found.append(float(t[past[-1]] + np.median(np.diff(t[past])) - t[row]))
            shift += found[-1]
            mended[row:end] += shift
        else:
            shift = 0.0
    return mended, found


def _clock_stepped(t: Array, points: Array, past: Array, later: Array) -> bool:
    """Whether an agent's `later` rows go on from where its `past` ones end, at an earlier time."""
    first, last, row = past[0], past[-1], later[0]
    stride = math.dist(points[row], points[last])
    if t[row] >= t[first]:
        then = past[np.abs(t[past] - t[row]).argmin()]
        return bool(t[row] < t[last]) and stride < math.dist(points[row], points[then])
    # A stray time comes back, and logs that were joined in the wrong order meet at the other end.
    ticks_on = 0 < np.diff(t[later]).max(initial=0) < t[last] - t[row]
    longest = np.hypot(*np.diff(points[past], axis=0).T).max()
    return bool(ticks_on and stride < min(2 * longest, math.dist(points[later[-1]], points[first])))


def clock_offsets(t: Array, agent: Array) -> dict[int, float]:
    """Return the seconds by which each agent's clock is off that of the one with the most rows.

    A logger writes rows as they arrive, so the order of the file stands in for their arrival.
    """
    own = np.flatnonzero(agent == np.bincount(agent).argmax())
    if len(own) < _TURNS or not (np.diff(t[own]) >= 0).all():
        return {}
    rows, interval = np.arange(own[0], own[-1]), float(np.median(np.diff(t[own])))
    leads, offsets = t[rows] - np.interp(rows, own, t[own]), {}
    least = max(LATENCY, MISSED_POSES * interval)
    for other in np.unique(agent[rows[np.abs(leads) > least]]).tolist():
        theirs = agent[rows] == other
        low, offset, high = np.quantile(leads[theirs], (0.1, 0.5, 0.9))
        turns = len(np.unique(np.searchsorted(own, rows[theirs])))
        if turns >= _TURNS and abs(offset) > least > 2 * (high - low):
            offsets[other] = float(offset)
    return offsets


def yaws_per_radian(yaw: Array, points: Array) -> float:
    """Return the unit of one agent's yaws, in a file where some are over 2π.

    They may be degrees, or radians that were never wrapped. In the right unit, the agent moves
    the way that it faces. If that shows no unit, return NaN, or 0 if its yaws are within 2π.
    """
    is_large = abs(yaw) > FULL_TURN
    rows = (is_large if is_large.any() else np.isfinite(yaw))[1:]
    steps = (np.diff(points, axis=0) @ [1, 1j])[rows]
    # Noise cancels in the sum of the steps, each turned into the agent's own frame.
    travels = {unit: (steps * np.exp(-1j * yaw[1:][rows] / unit)).sum() for unit in _YAW_UNITS}
    unit, travel = max(travels.items(), key=lambda item: item[1].real)
    is_ahead = travel.real > _STRIDE and abs(travel.imag) < _DRIFT * travel.real
    if is_ahead and (
        is_large.any() or travel.real > _CLEARLY * min(t.real for t in travels.values())
    ):
        return unit
    return math.nan if is_large.any() else 0.0


def heading_is_unset(yaw: Array, points: Array) -> bool:
    """Whether an agent's yaw is always exactly zero, although it goes another way than +x."""
    if not (yaw == 0).all():
        return False
    x, y = points.T
    return bool(np.ptp(y) > _STRIDE or (np.maximum.accumulate(x) - x).max() > _STRIDE)
