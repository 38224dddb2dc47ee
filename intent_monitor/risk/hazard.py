"""What a hazard is to the monitor. A new kind is a new subclass of `Hazard`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, inner, record
from intent_monitor.risk.batch import Batch

RISK = record(
    "probability",  # that the violation happens within the horizon
    "conflict",  # the same if nobody gave way; the thresholds of alerts are held against this
    *("time", "x", "y"),  # s until it, if it comes, and where the agent's centre then is
    integers=(
        "target",  # a place in `Risks.targets`
        "happened",
        "due",  # whether the last moment has come at which the agent can still stop short of it
        "advisory",  # whether stopping the agent is of no use or not wanted: at most a warning
    ),
)


class Findings(NamedTuple):
    """The first `counts[row]` of `table[row]` are the `RISK` records of a batch's row."""

    table: Array
    counts: Array

    @classmethod
    def blank(cls, rows: int, width: int) -> Findings:
        """Return room for `width` risks in each row."""
        return cls(np.empty((rows, width), RISK), np.zeros(rows, np.int64))


@inner
def add_risk(findings: Findings, row: int, target: int) -> np.record:
    """Return a row's next record, as a risk of zero. The caller sees to it that there is room."""
    risk: np.record = findings.table[row, findings.counts[row]]
    findings.counts[row] += 1
    risk.probability = risk.conflict = risk.x = risk.y = 0.0
    risk.time, risk.target = math.inf, target
    risk.happened = risk.due = risk.advisory = 0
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
    findings: Findings
    listed: Sequence[str] = ()
    """The targets that `Result.risks` holds even where there is no finding."""


class Hazard(ABC):
    """Something that an agent can run into, or a rule that it can break."""

    @abstractmethod
    def assess(self, batch: Batch) -> Risks:
        """Return the risks of the agents of a batch."""

    def lower_gaps(self, slot: int, body: Array, poses: Array, gaps: Array) -> None:  # noqa: B027
        """Lower `gaps` to the metres that the agent in `slot` would be clear by, at each of `poses`
        (n, 3). `body` holds its one `BODY`. A hazard that has no shape leaves them as they are."""
