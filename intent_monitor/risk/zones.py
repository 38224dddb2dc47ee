"""Restricted regions as a hazard."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intent_monitor.kernels import Array, in_parallel, inner, kernel, record
from intent_monitor.planning.tables import Tables
from intent_monitor.profile import IS_PERSON
from intent_monitor.risk.barriers import Limits, judge
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.contacts import Mover, cloud_in
from intent_monitor.risk.hazard import Findings, Hazard, Risks, add_risk
from intent_monitor.safety.course import MOVING
from intent_monitor.signals import Signals
from intent_monitor.world.geometry import CENTRE, Barrier, lower_to_gaps
from intent_monitor.world.labels import by_centre
from intent_monitor.world.raster import Raster
from intent_monitor.world.regions import Region

RESTRICTED_ENTRY = "restricted_entry"
MASK_TOLERANCE = 0.1
"""Metres by which a centre may cut into a keepout mask. Nav2 plans along a mask's very edge, and
its controllers round the corners."""
_NEAR = 0.5  # m beyond the forecast, within which a region is looked at

_ZONE = record(
    *("x0", "y0", "x1", "y1"),  # the box around it
    *("margin", "inset"),  # see `Barrier`
    integers=("touch", "breach", "end", "active"),  # where its two runs of edges start, and end
)


class _Layout(NamedTuple):
    raster: Raster
    zones: Array
    edges: Array


class Zones(Hazard):
    """A region with `while` is in force unless its signal is known to be false."""

    def __init__(self, tables: Tables, signals: Signals) -> None:
        regions = [region for region in tables.regions if region.restricted]
        self._names, self._signals = [region.name for region in regions], signals
        self._switched = [(n, r.active_while) for n, r in enumerate(regions) if r.active_while]
        zones, edges, start = np.zeros(len(regions), _ZONE), [np.empty((0, 4))], 0
        for n, region in enumerate(regions):
            centre_only = by_centre(region, tables.scene.settings.keepout_extent)
            edges += [region.edges, (_core(region) if centre_only else region).edges]
            middle, end = start + len(edges[-2]), start + len(edges[-2]) + len(edges[-1])
            inset = CENTRE if centre_only else 0.0
            zones[n], start = (
                (*region.shape.bounds, region.margin, inset, start, middle, end, 1),
                end,
            )
        self._layout = _Layout(tables.cells.raster, zones, np.vstack(edges))

    def assess(self, batch: Batch) -> Risks:
        findings = Findings.blank(len(batch.slots), len(self._names))
        if self._names:
            in_parallel(_assess, len(batch.slots), batch, self._in_force(), findings)
        return Risks(RESTRICTED_ENTRY, self._names, findings, self._names)

    def lower_gaps(self, slot: int, body: Array, poses: Array, gaps: Array) -> None:
        layout, low, high = self._in_force(), poses[:, :2].min(axis=0), poses[:, :2].max(axis=0)
        for zone in layout.zones:
            if zone.active and _apart(zone, (*low, *high)) < body[0].radius + _NEAR:
                lower_to_gaps(_limits(layout, zone).touch, body, poses, gaps)

    def _in_force(self) -> _Layout:
        for n, signal in self._switched:
            self._layout.zones["active"][n] = self._signals[signal].value is not False
        return self._layout


def _core(region: Region) -> Region:
    """Return a painted area less `MASK_TOLERANCE`. Its lines, which that would erase, stay."""
    shape, reach = region.shape, 2.5 * MASK_TOLERANCE
    core = shape.buffer(-MASK_TOLERANCE, join_style="mitre")
    lines = shape.difference(core.buffer(reach, join_style="mitre"))
    return replace(region, core=core.union(shape.intersection(lines.buffer(reach))).buffer(0))


@inner
def _apart(zone: np.record, box: tuple[float, float, float, float]) -> float:
    return float(max(box[0] - zone.x1, zone.x0 - box[2], box[1] - zone.y1, zone.y0 - box[3]))


@inner
def _limits(layout: _Layout, zone: np.record) -> Limits:
    touch, breach = layout.edges[zone.touch : zone.breach], layout.edges[zone.breach : zone.end]
    return Limits(
        Barrier(layout.raster, touch, zone.margin, zone.inset),
        Barrier(layout.raster, breach, zone.margin, zone.inset),
    )


@kernel
def _assess(start: int, stop: int, batch: Batch, layout: _Layout, findings: Findings) -> None:
    for row in range(start, stop):
        mover = Mover(batch.motion[row], batch.bodies[row], batch.courses[row])
        cloud = cloud_in(batch, row, batch.step)
        body, box = mover.body, cloud.boxes[-1]
        for n, zone in enumerate(layout.zones):
            if zone.active and _apart(zone, (box[0], box[1], box[2], box[3])) < body.radius + _NEAR:
                risk = add_risk(findings, row, n)
                leaving = judge(_limits(layout, zone), mover, cloud, batch.scratch[row], risk)
                if risk.happened:  # it is held until it moves outwards
                    risk.advisory = leaving > MOVING
                risk.advisory |= body.kind == IS_PERSON
