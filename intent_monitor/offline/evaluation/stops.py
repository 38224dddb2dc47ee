"""The stops and the pair risks in a recording as it was, beside a straight-line look-ahead."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.offline.evaluation.drives import Drive
from intent_monitor.offline.evaluation.reliability import Reliability
from intent_monitor.offline.evaluation.site import entries, fixed_zones
from intent_monitor.world.raster import clearance_at

PAUSE = 2.0
"""Seconds without a stop, after which the next is a new one."""
_SETTLING, _STEP = (
    1.0,
    0.05,
)  # s before a pair is judged, or again after a touch; between tests for a touch


def count_stops(drives: list[Drive], pairs: Reliability) -> Counter[str]:
    """Return the counts of one recording, and add the risks between its agents to `pairs`."""
    counts: Counter[str] = Counter()
    ahead = {drive: [drive.times[_blocked(drive)]] for drive in drives if drive.stoppable}
    for a, b in _together(drives):
        ours, theirs = [], []
        for me, other in ((a, b), (b, a)):
            shared = me.times[(other.times[0] <= me.times) & (me.times <= other.times[-1])]
            nearest = np.linalg.norm(me.look_ahead(shared) - other.look_ahead(shared), axis=-1)
            stops = shared[nearest.min(axis=1) <= me.radius + other.radius]
            times, touched = _outcomes(me, other)
            risks = dict(me.risks.get(other.name, ()))
            pairs.add(np.array([risks.get(t, 0.0) for t in times.tolist()]), touched)
            if me.stoppable:
                ahead[me].append(stops)
                ours.append(np.intersect1d(times[~touched], me.stops.get(other.name, [])))
                theirs.append(np.intersect1d(times[~touched], stops))
        counts["pair stops"] += len(_runs(ours))
        counts["look-ahead pair stops"] += len(_runs(theirs))
    for drive, stops_ahead in ahead.items():
        counts["stops"] += _false(_runs(drive.stops.values()), drive)
        counts["alerts"] += _false(_runs([drive.alerts]), drive)
        counts["look-ahead stops"] += _false(_runs(stops_ahead), drive)
    return counts


def _blocked(drive: Drive) -> Array:
    """Return at which poses the look-ahead touches a wall or a restricted region."""
    raster, paths = drive.tables.cells.raster, drive.look_ahead(drive.times)
    blocked = np.array(
        [
            any(clearance_at(raster, x, y) <= drive.radius for x, y in path.tolist())
            for path in paths[:, ::2]
        ]
    )
    for zone, radius in fixed_zones(drive.tables, drive.radius):
        blocked |= entries(zone, paths[:, [0, -1]], radius)
    return blocked


def _together(drives: list[Drive]) -> Iterator[tuple[Drive, Drive]]:
    for a, b in combinations(drives, 2):
        if (a.stoppable or b.stoppable) and a.times[0] < b.times[-1] and b.times[0] < a.times[-1]:
            yield a, b


def _outcomes(me: Drive, other: Drive) -> tuple[Array, Array]:
    """Return the times of the poses that can be judged, and whether a touch followed each."""
    horizon = me.tables.scene.settings.horizon
    start, end = max(me.times[0], other.times[0]), min(me.times[-1], other.times[-1])
    times = me.times[(start + _SETTLING <= me.times) & (me.times + horizon <= end)]
    fine = np.linspace(start, end, min(round((end - start) / _STEP) + 2, 50 * len(me.times)))
    touches = fine[me.touches(other, fine)]
    times = times[~_any_within(touches, times - _SETTLING, times)]
    return times, _any_within(touches, times, times + horizon)


def _runs(times: Iterable[Array | list[float]]) -> Array:
    """Return the first and last time of each run."""
    merged = np.sort(np.concatenate([[], *times]))
    first = np.diff(merged, prepend=-np.inf) > PAUSE
    return np.column_stack([merged[first], merged[np.roll(first, -1)]])


def _false(runs: Array, drive: Drive) -> int:
    """Count the runs that no violation followed."""
    return int((~_any_within(np.sort(drive.violations), runs[:, 0], runs[:, 1] + PAUSE)).sum())


def _any_within(events: Array, starts: Array, ends: Array) -> Array:
    return np.asarray(np.searchsorted(events, starts) < np.searchsorted(events, ends, "right"))
