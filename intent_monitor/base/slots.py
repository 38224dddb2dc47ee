"""State by agent, in arrays that a kernel can index.

Each agent holds a *slot*, which is its row in every `Column`. Whoever keeps something per agent
asks for a column, and need not hear of agents coming and going.
"""

from __future__ import annotations

from weakref import WeakSet

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.base.kernels import Array

MAX_AGENTS = 5000
_HEADROOM = 20  # so that the last copy is of some 400 rows, and takes too little time to stall


class Column:
    """One value for each slot. A new agent's is `blank`. A `lasting` one outlives any silence."""

    def __init__(self, blank: Array, count: int, lasting: bool) -> None:
        self.blank, self.lasting = blank, lasting
        self._reserved = np.empty((0, *blank.shape), blank.dtype)
        self.data: Array = self._reserved
        """Replaced when the slots grow, so keep no reference to it between batches."""
        self.grow(count)

    def grow(self, count: int) -> None:
        """Add blank rows up to `count`. Rows that are only reserved take no memory until then."""
        used = len(self.data)
        if count > len(self._reserved):
            rows = min(_HEADROOM * count, max(MAX_AGENTS, 2 * count))
            self._reserved = np.empty((rows, *self.blank.shape), self.blank.dtype)
            self._reserved[:used] = self.data
        self._reserved[used:count] = self.blank
        self.data = self._reserved[:count]


class Slots:
    """Hands out slots, and keeps every column that is still in use in step."""

    def __init__(self) -> None:
        self.names: list[str] = [""]
        """The agent in each slot; empty for a free one."""
        self._free = [0]
        self._columns: WeakSet[Column] = WeakSet()

    def column(self, blank: ArrayLike, *, lasting: bool = False) -> Column:
        """Return a new column. `np.zeros((), RECORD)` is the blank of a column of records."""
        column = Column(np.asarray(blank), len(self.names), lasting)
        self._columns.add(column)
        return column

    def take(self, name: str) -> int:
        """Return a blank slot for an agent."""
        if not self._free:
            self._free.append(len(self.names))
            self.names.append("")
            for column in self._columns:
                column.grow(len(self.names))
        slot = self._free.pop()
        self.names[slot] = name
        return slot

    def release(self, slot: int) -> None:
        """Blank a slot, and free it."""
        for column in self._columns:
            column.data[slot : slot + 1] = column.blank
        self.names[slot] = ""
        self._free.append(slot)

    def copy(self, source: int, target: int, *, only_lasting: bool = False) -> None:
        """Give the agent in `target` what is known of the one in `source`."""
        for column in self._columns:
            if column.lasting or not only_lasting:
                column.data[target : target + 1] = column.data[source : source + 1]
