"""What the monitor returns for each pose. Most of it is worked out when it is first read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.prediction.arrivals import Arrival, arrivals
from intent_monitor.prediction.forecast import Forecast
from intent_monitor.prediction.forecaster import Prediction
from intent_monitor.prediction.missions import Mission
from intent_monitor.prediction.model import Posterior
from intent_monitor.prediction.outlook import Outlook, outlooks
from intent_monitor.prediction.plan import FOLLOWS_PLAN
from intent_monitor.risk.alerts import Alert
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.blindness import FAULTS
from intent_monitor.risk.hazard import Risks
from intent_monitor.safety.traffic import stopping_distance
from intent_monitor.scene.tables import Tables
from intent_monitor.world.body import outline
from intent_monitor.world.profile import KINDS

_SPARE_SPEED, _SPARE_TIME = 0.5, 0.3  # m/s; s
_MOST_LIKELY = 0.9  # a mission is no more so for having been assigned


class Outcome(NamedTuple):
    """What the results of one batch share."""

    tables: Tables
    batch: Batch
    prediction: Prediction
    risks: Sequence[Risks]


@dataclass(frozen=True, eq=False)
class Result:
    """What the monitor makes of an agent after one pose."""

    agent: str
    t: float
    """The time of that pose in seconds."""
    position: tuple[float, float]
    """That pose in metres."""
    alerts: tuple[Alert, ...]
    """The alerts in force, the most urgent first."""
    _outcome: Outcome = field(repr=False)
    _row: int = field(repr=False)

    @property
    def kind(self) -> str | None:
        """`robot`, `person`, or None if neither was stated."""
        return KINDS[int(self._outcome.batch.bodies["kind"][self._row])]

    @property
    def velocity(self) -> tuple[float, float]:
        """The estimate in m/s, in the map frame."""
        return float(self._motion.vx), float(self._motion.vy)

    @property
    def yaw(self) -> float | None:
        """In radians, if the poses have one."""
        return None if math.isnan(self._motion.yaw) else float(self._motion.yaw)

    @cached_property
    def forecast(self) -> Forecast:
        """Where it will be."""
        return self._outcome.prediction.forecasts[self._row]

    @cached_property
    def risks(self) -> dict[str, float]:
        """The probability of a violation within the horizon: for `obstacle`, for each restricted
        region and rule, and for each agent that is near."""
        risks = {name: 0.0 for found in self._outcome.risks for name in found.listed}
        for kind, targets, (table, counts), _ in self._outcome.risks:
            if (count := counts[self._row]) and kind not in FAULTS:
                row = table[self._row, :count]
                for n, risk in zip(
                    row["target"].tolist(), row["probability"].tolist(), strict=True
                ):
                    if risk >= risks.get(targets[n], 0.0):  # an agent may share a region's name
                        risks[targets[n]] = risk
        return risks

    @cached_property
    def intents(self) -> dict[str, float]:
        """The probability of each hypothesis, and of its mission and its plan, by name."""
        sums = np.bincount(self._tables.machine.hypothesis, self._posterior.states).clip(0, 1)
        names = [hypothesis.name for hypothesis in self._tables.hypotheses]
        if (mission := self.mission) and mission.ltl and not (mission.complete or mission.broken):
            if mission.name not in names:
                names, sums = [*names, mission.name], np.append(sums, 0.0)
            doing = _MOST_LIKELY * (1 - mission.deviation)
            sums = (1 - doing) * sums + doing * (np.array(names) == mission.name)
        if (on_plan := self._outcome.prediction.on_plan.get(self._row)) is not None:
            names, sums = [*names, FOLLOWS_PLAN], np.append((1 - on_plan) * sums, on_plan)
        return dict(zip(names, sums.tolist(), strict=True))

    @cached_property
    def regions(self) -> dict[str, Outlook]:
        """For each region by name, how likely it is `next`, `visited` and `avoided`."""
        return outlooks(self._tables, self._posterior)

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        """For each region by name, the `probability` and the `time` of a first entry."""
        return arrivals(
            self._tables.regions, self.position, self._outcome.prediction.forecasts, self._row
        )

    @cached_property
    def completed(self) -> tuple[str, ...]:
        """The names of the intents that it has fulfilled, and not begun again."""
        done = np.flatnonzero(self._outcome.prediction.completed[self._row])
        return tuple(self._tables.hypotheses[n].name for n in done)

    @property
    def mission(self) -> Mission | None:
        """How its mission stands, or else its plan. None if it has neither."""
        return self._outcome.prediction.missions.get(self._row)

    @property
    def on_lanes(self) -> float:
        """The probability that it follows the scene's lanes."""
        on_lanes = self._outcome.prediction.on_lanes
        return float(on_lanes.probability[self._row]) if on_lanes else 0.0

    @property
    def unusual(self) -> float:
        """From 0 to 1: how unlike all that the site's memory holds its motion is. 0 without one."""
        scores = self._outcome.prediction.unusual
        return 0.0 if scores is None else float(scores[self._row])

    @property
    def _tables(self) -> Tables:
        return self._outcome.tables

    @property
    def _motion(self) -> np.record:
        motion: np.record = self._outcome.batch.motion[self._row]
        return motion

    @property
    def _posterior(self) -> Posterior:
        states, cells = self._outcome.prediction.posteriors
        return Posterior(states[self._row], int(cells[self._row]))


def reach_of(result: Result) -> float:
    """Return the metres from its centre within which a robot can still touch something.

    That allows for it to gain speed and drive on for a moment, before it is told to stop.
    """
    body, speed = result._outcome.batch.bodies[result._row], math.hypot(*result.velocity)
    return float(body.radius + stopping_distance(body, speed + _SPARE_SPEED) + speed * _SPARE_TIME)


def footprint_of(result: Result) -> Array:
    """Return the corners (n, 2) of the agent's footprint in the map frame, for drawing."""
    batch, row = result._outcome.batch, result._row
    return outline(batch.bodies[row], batch.courses["poses"][row, 0, 2]) + result.position
