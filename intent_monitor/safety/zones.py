"""Restricted regions as a hazard."""

import math

import numpy as np

from intent_monitor.kernels import Array, kernel
from intent_monitor.planning.tables import Tables
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.contacts import (
    LOOK_AHEAD,
    MOVING,
    place_paths,
    region_contacts,
    region_distance,
    weigh,
)
from intent_monitor.safety.hazard import Findings, Hazard, Risks, add_risk, set_happened
from intent_monitor.signals import Signals

RESTRICTED_ENTRY = "restricted_entry"


class Zones(Hazard):
    """See `Hazard`."""

    def __init__(self, tables: Tables, signals: Signals) -> None:
        self._zones = [region for region in tables.regions if region.restricted]
        self._names, self._signals = [zone.name for zone in self._zones], signals

    def assess(self, batch: Batch) -> Risks:
        rows, moments, _, particles = batch.offsets.shape
        findings = Findings.blank(rows, len(self._zones))
        scratch = np.empty((particles, moments, 2)), np.empty(particles)
        for n, zone in enumerate(self._zones):
            if self._signals[zone.active_while].value is not False:
                _assess(batch, (n, zone.edges, zone.margin, zone.shape.bounds), scratch, findings)
        return Risks(RESTRICTED_ENTRY, self._names, findings, self._names)


@kernel
def _assess(
    batch: Batch,
    zone: tuple[int, Array, float, tuple[float, float, float, float]],
    scratch: tuple[Array, Array],
    findings: Findings,
) -> None:
    (target, edges, margin, (u0, v0, u1, v1)), (paths, times) = zone, scratch
    for row in range(len(batch.slots)):
        now, radius, box = batch.motion[row], batch.bodies[row].radius, batch.boxes[row, -1]
        x, y, reach = now.pose_x, now.pose_y, radius + margin
        moved = math.hypot(x - now.from_x, y - now.from_y)
        if max(box[0] - u1, u0 - box[2], box[1] - v1, v0 - box[3]) > radius + moved + 0.5:
            continue
        risk, distance = add_risk(findings, row, target), region_distance(edges, x, y)
        if distance <= reach:
            ahead = region_distance(edges, x + now.vx * LOOK_AHEAD, y + now.vy * LOOK_AHEAD)
            set_happened(risk, now)
            risk.advisory = ahead - distance > MOVING * LOOK_AHEAD
            continue
        if distance - reach < moved:
            paths[0, 0, 0], paths[0, 0, 1] = now.from_x, now.from_y
            paths[0, 1:, 0], paths[0, 1:, 1] = x, y
            region_contacts(edges, paths[:1], reach - 1e-3, times)
            if 0 < times[0] <= 1:  # it went in and out between two poses
                set_happened(risk, now)
                continue
        place_paths(batch, row, paths)
        region_contacts(edges, paths, reach, times)
        weigh(times, batch, row, 1, risk)
