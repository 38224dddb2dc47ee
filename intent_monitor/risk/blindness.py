"""What keeps the monitor from judging an agent: a pose off the map, or an unknown signal."""

from collections.abc import Sequence

from intent_monitor.base.alert_kinds import OFF_MAP
from intent_monitor.base.kernels import kernel
from intent_monitor.base.signals import Signals
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.hazard import Hazard, Risks, RiskTable, add_risk, set_happened
from intent_monitor.world.profile import IS_PERSON
from intent_monitor.world.raster import Raster, on_map

UNKNOWN_SIGNAL = "unknown_signal"
FAULTS = (OFF_MAP, UNKNOWN_SIGNAL)
"""The kinds of alert that are no risks."""


class MapEdge(Hazard):
    """Off the map, nothing is known of walls. People may come and go there."""

    def __init__(self, raster: Raster) -> None:
        self._raster = raster

    def assess(self, batch: Batch) -> Risks:
        risk_table = RiskTable.blank(len(batch.slots), 1)
        _find_strays(batch, self._raster, risk_table)
        return Risks(OFF_MAP, ("map",), risk_table)


@kernel
def _find_strays(batch: Batch, raster: Raster, risk_table: RiskTable) -> None:
    for row in range(len(batch.slots)):
        now = batch.motion[row]
        if batch.bodies[row].kind != IS_PERSON and not on_map(raster, now.pose_x, now.pose_y):
            risk = add_risk(risk_table, row, 0)
            set_happened(risk, now)
            risk.stop = True


class UnknownSignals(Hazard):
    """An unknown signal counts as whichever is safer, so it warns and stops nobody by itself."""

    def __init__(self, needed: Sequence[str], signals: Signals) -> None:
        self._needed, self._signals = needed, signals

    def assess(self, batch: Batch) -> Risks:
        unknown = [name for name in self._needed if self._signals[name].value is None]
        risk_table = RiskTable.blank(len(batch.slots), len(unknown))
        if unknown:
            _warn(batch, risk_table)
        return Risks(UNKNOWN_SIGNAL, unknown, risk_table)


@kernel
def _warn(batch: Batch, risk_table: RiskTable) -> None:
    for row in range(len(batch.slots)):
        for target in range(risk_table.table.shape[1]):
            set_happened(add_risk(risk_table, row, target), batch.motion[row])
