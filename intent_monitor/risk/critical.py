"""From the sweep's stops to the risks that make alerts critical."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from intent_monitor.base.alert_kinds import LATCHED, RULE_VIOLATION
from intent_monitor.base.kernels import Array, kernel
from intent_monitor.base.settings import Settings
from intent_monitor.risk.alerts import Risk, risk_of
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.hazard import Risks, RiskTable
from intent_monitor.safety.course import DEPTH
from intent_monitor.safety.guard import Guard
from intent_monitor.safety.stops import Movers, find_stops


def reasons_to_stop(
    guard: Guard, names: Sequence[str], batch: Batch, found: Sequence[Risks], settings: Settings
) -> Iterator[tuple[int, Risk]]:
    """Yield each with its row in the batch, and latch the robots that strike someone."""
    binding, caution = guard.binding(batch.slots), _caution(found, batch, settings)
    movers = Movers(batch.slots, batch.motion, batch.courses, binding, caution)
    for time, x, y, row, *hazard, touching, struck in find_stops(guard.world, movers).tolist():
        kind, target = guard.label(*hazard)
        if touching:
            yield row, _happened(kind, target, batch, row)
        else:
            yield row, _with_forecast(Risk(kind, target, 0.0, 0.0, time, (x, y)), found, row)
        if struck and batch.bodies[row].latch:
            guard.latches.setdefault(names[batch.slots[row]], target)
    for row, slot in enumerate(batch.slots.tolist() if guard.latches else ()):
        if names[slot] in guard.latches:
            yield row, _happened(LATCHED, guard.latches[names[slot]], batch, row)


def _happened(kind: str, target: str, batch: Batch, row: int) -> Risk:
    position = float(batch.motion[row].pose_x), float(batch.motion[row].pose_y)
    return Risk(kind, target, 1.0, 1.0, 0.0, position, happened=True, stop=True)


def _with_forecast(ahead: Risk, found: Sequence[Risks], row: int) -> Risk:
    """Return a hazard on the agent's course as a stop, with the probability of the forecast."""
    risks = next(risks for risks in found if risks.kind == ahead.kind)
    risk = risk_of(risks, row, ahead.target) or ahead
    sooner = min(risk, ahead, key=lambda either: either.time)
    return risk._replace(time=sooner.time, position=sooner.position, stop=True)


def _caution(found: Sequence[Risks], batch: Batch, settings: Settings) -> Array:
    """Return `Movers.caution`. An agent with unknown brakes has it while harm is likely."""
    seconds = np.zeros(len(batch.slots))
    if not batch.bodies["rated"].all():
        limits = settings.critical_probability, settings.critical_time
        for risks in (risks for risks in found if risks.kind != RULE_VIOLATION):
            _heed_likely(risks.risk_table, batch, limits, seconds)
    return seconds


@kernel
def _heed_likely(
    risk_table: RiskTable, batch: Batch, limits: tuple[float, float], out: Array
) -> None:
    """The course must then be clear as far as where the forecast has the violation."""
    probability, seconds = limits
    for row, course in enumerate(batch.courses):
        if batch.bodies[row].rated or not course.speed:
            continue
        for n in range(risk_table.counts[row]):
            risk = risk_table.table[row, n]
            if risk.probability >= probability and 0 < risk.time <= seconds:
                metres = math.hypot(risk.x - course.poses[0, 0], risk.y - course.poses[0, 1])
                out[row] = max(out[row], seconds, (metres + DEPTH) / course.speed)
