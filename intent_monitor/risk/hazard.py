"""What a hazard is to the monitor. A new kind is a new subclass of `Hazard`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, inner, record
from intent_monitor.risk.batch import Batch
from intent_monitor.safety.restrictions import Restriction

RISK = record(
    "probability",  # that the violation happens within the horizon
    "conflict",  # the same if nobody gave way; the thresholds of alerts are held against this
    *("time", "x", "y"),  # s until it, if it comes, and where the agent's centre then is
    integers=(
        "target",  # a place in `Risks.targets`
        "happened",
        "stop",  # whether it has happened, and the agent must stand until that is put right
    ),
)


class RiskTable(NamedTuple):
    """The first `counts[row]` of `table[row]` are the `RISK` records of a batch's row."""

    table: Array
    counts: Array

    @classmethod
    def blank(cls, rows: int, width: int) -> RiskTable:
        """Return room for `width` risks in each row."""
        return cls(np.empty((rows, width), RISK), np.zeros(rows, np.int64))


@inner
def add_risk(risk_table: RiskTable, row: int, target: int) -> np.record:
    """Return a row's next record, as a risk of zero. The caller sees to it that there is room."""
    risk: np.record = risk_table.table[row, risk_table.counts[row]]
    risk_table.counts[row] += 1
    risk.probability = risk.conflict = risk.x = risk.y = 0.0
    risk.time, risk.target = math.inf, target
    risk.happened = risk.stop = 0
    return risk


@inner
def set_happened(risk: np.record, now: np.record) -> None:
    """Make `risk` a violation by the agent whose `MOTION` is `now`."""
    risk.probability = risk.conflict = 1.0
    risk.time, risk.x, risk.y, risk.happened = 0.0, now.pose_x, now.pose_y, 1


class Risks(NamedTuple):
    """What one hazard makes of a batch."""

    kind: str
    """Of the alerts that they lead to."""
    targets: Sequence[str]
    risk_table: RiskTable
    listed: Sequence[str] = ()
    """The targets that `Result.risks` holds even where there is no finding."""


class Hazard(ABC):
    """Something that an agent can run into, or a rule that it can break."""

    restrictions: Sequence[Restriction] = ()
    """What it bounds a robot by. Walls and other agents always do."""

    @abstractmethod
    def assess(self, batch: Batch) -> Risks:
        """Return the risks of the agents of a batch."""

    def binding(self, slots: Array) -> Array:
        """Return (slots, restrictions): whether each binds the agent now."""
        return np.empty((len(slots), 0), np.bool_)
