"""Which column of a track file tells its agents apart, where no label says so."""

import re
from collections.abc import Mapping

import numpy as np

from intent_monitor.base.kernels import Array

_ID_LIKE = re.compile(r"(id|name|tag|no|nr|number|serial|mac|address|label)\W*$", re.IGNORECASE)
_SHORTER = 0.75
"""A column names agents if sorting the rows by it shortens the mean step to this share."""


def find_id_column(
    columns: Mapping[str, Array], t: Array, points: Array, known: Array
) -> str | None:
    """Return the label of the column under which the `points` (n, 2) fall into tracks, if any.

    Each column gives the number of every row's value, and `known` that of its agent so far. Taken
    as one agent's, the rows of several jump from one to another, and only ids do away with that.
    """
    order = np.lexsort((t, known))
    points, known, steps, counts = points[order], known[order], {}, {}
    longest = _SHORTER * _mean_step(points, known)
    for label, values in columns.items():
        distinct, ids = np.unique(values[order] * (known[-1] + 1) + known, return_inverse=True)
        take_turns = np.count_nonzero(np.diff(ids)) >= 1.5 * len(distinct)
        is_likely = take_turns or (_ID_LIKE.search(label) and not known.any())
        if is_likely and (step := _mean_step(points, ids)) < longest:
            steps[label], counts[label] = step, len(distinct)
    # Others, such as a tag's height or its battery, may part the same agents, and further.
    best = [label for label, step in steps.items() if _SHORTER * step <= min(steps.values())]
    return min(best, key=lambda label: (not _ID_LIKE.search(label), counts[label]), default=None)


def _mean_step(points: Array, ids: Array) -> float:
    """Return the mean distance between an id's successive points; infinity if most have none."""
    order = np.argsort(ids, kind="stable")
    steps = np.diff(points[order], axis=0)[np.diff(ids[order]) == 0]
    return float(np.hypot(*steps.T).mean()) if 2 * len(steps) >= len(points) else np.inf
