"""The map's obstacles as a hazard."""

import math

import numpy as np

from intent_monitor.kernels import Array, kernel
from intent_monitor.planning.tables import Tables
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.contacts import LOOK_AHEAD, MOVING, place_paths, wall_contacts, weigh
from intent_monitor.safety.hazard import Findings, Hazard, Risks, add_risk, set_happened
from intent_monitor.world.raster import Raster, clearance_at, first_touch
from intent_monitor.world.regions import OBSTACLE

OBSTACLE_COLLISION = "obstacle_collision"


class Walls(Hazard):
    """See `Hazard`."""

    def __init__(self, tables: Tables) -> None:
        self._raster = tables.cells.raster
        # The grid model's paths join cells' centres, and by construction keep off the walls.
        self._forecast = tables.scene.settings.model != "grid"

    def assess(self, batch: Batch) -> Risks:
        rows, moments, _, particles = batch.offsets.shape
        findings, paths = Findings.blank(rows, 1), np.empty((particles, moments, 2))
        _assess(batch, self._raster, self._forecast, paths, np.empty(particles), findings)
        return Risks(OBSTACLE_COLLISION, (OBSTACLE,), findings)


@kernel
def _assess(
    batch: Batch, raster: Raster, forecast: bool, paths: Array, times: Array, findings: Findings
) -> None:
    for row in range(len(batch.slots)):
        now, radius, risk = batch.motion[row], batch.bodies[row].radius, add_risk(findings, row, 0)
        x, y, px, py = now.pose_x, now.pose_y, now.from_x, now.from_y
        clearance = clearance_at(raster, x, y)
        if clearance <= radius:
            ahead = clearance_at(raster, x + now.vx * LOOK_AHEAD, y + now.vy * LOOK_AHEAD)
            set_happened(risk, now)
            risk.advisory = not ahead < clearance + 1e-9 or math.hypot(now.vx, now.vy) < MOVING
        elif 0 < first_touch(raster, px, py, x - px, y - py, 0.0) <= 1:
            set_happened(risk, now)
        elif forecast:
            place_paths(batch, row, paths)
            wall_contacts(raster, paths, radius, times)
            weigh(times, batch, row, 2, risk)
