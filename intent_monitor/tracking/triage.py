"""Whom to serve first when there may not be time for all. This module needs no ROS."""

import numpy as np
from scipy.spatial import KDTree

from intent_monitor.base.kernels import Array

BATCH_TIME = 0.08
"""Seconds that one batch should take. A crowd that needs no more is served whole, as in replay."""
_FIRST_SIZE, _LEAST_SIZE = 64, 8


class BatchSizer:
    """How many agents fit into `BATCH_TIME`, going by the batches so far."""

    def __init__(self) -> None:
        self._agents, self._seconds = float(_FIRST_SIZE), BATCH_TIME

    @property
    def size(self) -> int:
        """The next batch's."""
        return max(round(BATCH_TIME * self._agents / self._seconds), _LEAST_SIZE)

    def learn(self, agents: int, seconds: float) -> None:
        """Take in one batch. Earlier ones count half as much each time."""
        self._agents, self._seconds = self._agents / 2 + agents, self._seconds / 2 + seconds


def by_urgency(points: Array, is_robot: Array, served: Array, robots: Array, reach: float) -> Array:
    """Return an order for agents at `points`: robots, then those within `reach` of one of `robots`,
    the nearest first, and then the others in turn, going by when they were last `served`."""
    return np.lexsort((np.where(is_robot, 0, served), _gaps(points, robots, reach), ~is_robot))


def near(points: Array, others: Array, reach: float) -> Array:
    """Return which of `points` have one of `others` within `reach`."""
    return np.asarray(_gaps(points, others, reach) < np.inf)


def _gaps(points: Array, others: Array, reach: float) -> Array:
    return np.asarray(KDTree(others).query(points, distance_upper_bound=reach)[0])
