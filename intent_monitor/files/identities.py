"""Which column of a track file tells its agents apart, where no label says so."""

import re
from collections.abc import Mapping

import numpy as np

from intent_monitor.kernels import Array

_ID_LIKE = re.compile(r"(id|name|tag|no|nr|number|serial|mac|address|label)\W*$", re.IGNORECASE)
_SHORTER = 0.75
"""A column names agents if sorting the rows by it shortens the mean step to this share."""


def find_id_column(columns: Mapping[str, Array], t: Array, points: Array) -> str | None:
    """Return the label of the column under which the `points` (n, 2) fall into tracks, if any.

    Each column gives the number of every row's value. Taken as one agent's, the rows of several
    agents jump from one to another, and only a column of ids does away with those jumps.
    """
    order = np.argsort(t, kind="stable")
    points, steps = points[order], {}
    longest = _SHORTER * _mean_step(points, np.zeros(len(t), int))
    for label, values in columns.items():
        ids = values[order]
        take_turns = np.count_nonzero(np.diff(ids)) >= 1.5 * (ids.max() + 1)
        if (take_turns or _ID_LIKE.search(label)) and (step := _mean_step(points, ids)) < longest:
            steps[label] = step
    # Others, such as a tag's height, may part the same agents.
    best = [label for label, step in steps.items() if _SHORTER * step <= min(steps.values())]
    return min(best, key=lambda label: (not _ID_LIKE.search(label), steps[label]), default=None)


def _mean_step(points: Array, ids: Array) -> float:
    """Return the mean distance between an id's successive points; infinity if most have none."""
    order = np.argsort(ids, kind="stable")
    steps = np.diff(points[order], axis=0)[np.diff(ids[order]) == 0]
    return float(np.hypot(*steps.T).mean()) if 2 * len(steps) >= len(points) else np.inf
