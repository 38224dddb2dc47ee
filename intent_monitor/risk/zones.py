"""Restricted regions as a hazard."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from intent_monitor.base.alert_kinds import RESTRICTED_ENTRY
from intent_monitor.base.kernels import Array, in_parallel, kernel
from intent_monitor.base.signals import Signals
from intent_monitor.base.thresholds import MOVING
from intent_monitor.risk.barriers import judge
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.bindings import Bindings
from intent_monitor.risk.contacts import State, particles_in
from intent_monitor.risk.hazard import Hazard, Risks, RiskTable, add_risk
from intent_monitor.safety.restrictions import Restriction, Restrictions, box_of, core_of
from intent_monitor.safety.traffic import Traffic
from intent_monitor.scene.keep_out import KeepOut
from intent_monitor.scene.tables import Tables
from intent_monitor.world.geometry import box_gap
from intent_monitor.world.keepout import MAX_AREAS
from intent_monitor.world.labels import by_centre
from intent_monitor.world.profile import IS_PERSON
from intent_monitor.world.raster import Raster
from intent_monitor.world.regions import Region

MASK_TOLERANCE = 0.1
"""Metres by which a centre may cut into a keepout mask. Nav2 plans along a mask's very edge, and
its controllers round the corners."""
_NEAR = 0.5  # m beyond the forecast, within which a region is looked at


class Zones(Hazard):
    """The restricted regions, and then those of `KeepOut` rules.

    A region with `while` is in force unless its signal is known to be false.
    """

    def __init__(self, tables: Tables, traffic: Traffic, signals: Signals) -> None:
        regions = tables.restricted
        rules = [prepared for prepared in tables.rules if isinstance(prepared.rule, KeepOut)]
        extent = tables.scene.settings.keepout_extent
        self.restrictions = [_restriction(region, extent) for region in regions] + [
            Restriction(RESTRICTED_ENTRY, rule.name, area, by_centre=False)
            for rule, (area,), *_ in rules
        ]
        self._names = [restriction.target for restriction in self.restrictions]
        self._packed, self._raster = Restrictions.of(self.restrictions), tables.cells.raster
        records = self._packed.records
        self.boxes = np.reshape([box_of(zone) for zone in records], (-1, 4)).astype(float)
        self._signals, self._switches = signals, [region.active_while for region in regions]
        self._bindings = Bindings([prepared.rule for prepared in rules], traffic) if rules else None
        self._stops = np.array([True] * len(regions) + [p.rule.stop for p in rules], np.bool_)

    def assess(self, batch: Batch) -> Risks:
        rows = len(batch.slots)
        risk_table = RiskTable.blank(rows, len(self._names))
        if self._names:
            zones = self._packed, self._watched(batch.slots), self._stops
            in_parallel(_assess, rows, batch, self._raster, *zones, risk_table)
        return Risks(RESTRICTED_ENTRY, self._names, risk_table, self._names)

    def binding(self, slots: Array) -> Array:
        return self._watched(slots) & self._stops

    def closed_to_all(self, slots: Array) -> list[Region]:
        """Return the regions that bind all of some agents now, but for a keepout mask's."""
        closed: Array = self.binding(slots).sum(axis=0) == max(len(slots), 1)
        closed[: len(self._switches)] = self._in_force()
        areas = [each.area for each, shut in zip(self.restrictions, closed, strict=True) if shut]
        return [area for area in areas if area and not area.painted]

    def _in_force(self) -> list[bool]:
        return [self._signals[name].value is not False for name in self._switches]

    def _watched(self, slots: Array) -> Array:
        watched, regions = np.empty((len(slots), len(self._names)), np.bool_), len(self._switches)
        watched[:, :regions] = self._in_force()
        if self._bindings:
            watched[:, regions:] = self._bindings.of(slots)
        return watched


def _restriction(region: Region, keepout_extent: str) -> Restriction:
    if by_centre(region, keepout_extent):
        return Restriction(RESTRICTED_ENTRY, region.name, region, core=_core(region))
    return Restriction(RESTRICTED_ENTRY, region.name, region, by_centre=False)


@lru_cache(MAX_AREAS)
def _core(region: Region) -> Region:
    """Return a painted area less `MASK_TOLERANCE`. Its lines, which that would erase, stay."""
    shape, reach = region.shape, 2.5 * MASK_TOLERANCE
    core = shape.buffer(-MASK_TOLERANCE, join_style="mitre")
    lines = shape.difference(core.buffer(reach, join_style="mitre"))
    return replace(region, core=core.union(shape.intersection(lines.buffer(reach))).buffer(0))


@kernel
def _assess(
    start: int,
    stop: int,
    batch: Batch,
    raster: Raster,
    zones: Restrictions,
    watched: Array,
    stops: Array,
    risk_table: RiskTable,
) -> None:
    for row in range(start, stop):
        if batch.top_speeds[row]:  # a bystander
            continue
        state = State(batch.motion[row], batch.bodies[row], batch.courses[row])
        particles = particles_in(batch, row, batch.step)
        body, (x0, y0, x1, y1) = state.body, particles.boxes[-1]
        for n, zone in enumerate(zones.records):
            if watched[row, n] and box_gap(box_of(zone), (x0, y0, x1, y1)) < body.radius + _NEAR:
                risk, core = add_risk(risk_table, row, n), core_of(zone, raster, zones.edges)
                leaving = judge(core, state, particles, batch.scratch[row], risk)
                # One that is in it is held until it moves outwards.
                holds = stops[n] and body.kind != IS_PERSON and leaving <= MOVING
                risk.stop = risk.happened and holds
