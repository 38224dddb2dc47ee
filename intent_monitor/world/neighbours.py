"""A spatial index of boxes, by sweep and prune: sorted by their left edges."""

import math
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner

_WORTH_SORTING = 16  # queries


class Neighbours(NamedTuple):
    """Some slots, by the x at which their boxes begin."""

    slots: Array
    lefts: Array
    widest: float

    @classmethod
    def of(cls, slots: Array, lefts: Array, rights: Array, queries: int) -> "Neighbours":
        """Index `slots`, given the edges of all slots. For few `queries`, all are candidates."""
        if queries < _WORTH_SORTING or not len(slots):
            return cls(slots, np.empty(0), math.inf)
        slots = slots[np.argsort(lefts[slots], kind="stable")]
        return cls(slots, lefts[slots], float(np.max(rights[slots] - lefts[slots])))


@inner
def candidates(index: Neighbours, left: float, right: float) -> tuple[int, int]:
    """Return the range of `index.slots` whose boxes may reach between two values of x."""
    if index.widest == math.inf:
        return 0, len(index.slots)
    return _rank(index.lefts, left - index.widest), _rank(index.lefts, right)


@inner
def _rank(values: Array, value: float) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low
