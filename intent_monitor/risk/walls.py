"""The map's obstacles as a hazard."""

import numpy as np

from intent_monitor.kernels import Array, in_parallel, kernel
from intent_monitor.profile import IS_PERSON
from intent_monitor.risk.barriers import Limits, judge
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.contacts import Mover, cloud_in
from intent_monitor.risk.hazard import Findings, Hazard, Risks, add_risk
from intent_monitor.safety.course import MOVING
from intent_monitor.world.geometry import Barrier, lower_to_gaps
from intent_monitor.world.raster import Raster, on_map
from intent_monitor.world.regions import OBSTACLE

OBSTACLE_COLLISION = "obstacle_collision"


class Walls(Hazard):
    """An overlap counts once it is deeper than the errors of the map and of the pose."""

    def __init__(self, raster: Raster) -> None:
        self._walls = Barrier(raster, np.empty((0, 4)), 0.0, 0.0)

    def assess(self, batch: Batch) -> Risks:
        findings = Findings.blank(len(batch.slots), 1)
        in_parallel(_assess, len(batch.slots), batch, self._walls, findings)
        return Risks(OBSTACLE_COLLISION, (OBSTACLE,), findings)

    def lower_gaps(self, slot: int, body: Array, poses: Array, gaps: Array) -> None:
        lower_to_gaps(self._walls, body, poses, gaps)


@kernel
def _assess(start: int, stop: int, batch: Batch, walls: Barrier, findings: Findings) -> None:
    for row in range(start, stop):
        body, risk = batch.bodies[row], add_risk(findings, row, 0)
        now = batch.motion[row]
        if not on_map(walls.raster, now.pose_x, now.pose_y):  # see `MapEdge`
            continue
        error = min(walls.raster.resolution + now.pose_sd, body.inradius / 2)
        limits = Limits(walls, Barrier(walls.raster, walls.edges, 0.0, error))
        mover = Mover(now, body, batch.courses[row])
        leaving = judge(limits, mover, cloud_in(batch, row, batch.step), batch.scratch[row], risk)
        if risk.happened:  # holding it helps only while it presses on
            risk.advisory = leaving > -MOVING
        if body.kind == IS_PERSON:  # people lean on walls
            risk.conflict = risk.due = 0
