"""The map's obstacles as a hazard."""

import numpy as np

from intent_monitor.base.alert_kinds import OBSTACLE_COLLISION
from intent_monitor.base.kernels import in_parallel, kernel
from intent_monitor.risk.barriers import judge
from intent_monitor.risk.batch import Batch
from intent_monitor.risk.contacts import State, particles_in
from intent_monitor.risk.hazard import Hazard, Risks, RiskTable, add_risk
from intent_monitor.safety.stops import wall_tolerance
from intent_monitor.world.geometry import Barrier
from intent_monitor.world.profile import IS_PERSON
from intent_monitor.world.raster import Raster, on_map
from intent_monitor.world.regions import OBSTACLE


class Walls(Hazard):
    """An overlap counts once it is deeper than the errors of the map and of the pose."""

    def __init__(self, raster: Raster) -> None:
        self._walls = Barrier(raster, np.empty((0, 4)), 0.0, 0.0)

    def assess(self, batch: Batch) -> Risks:
        risk_table = RiskTable.blank(len(batch.slots), 1)
        in_parallel(_assess, len(batch.slots), batch, self._walls, risk_table)
        return Risks(OBSTACLE_COLLISION, (OBSTACLE,), risk_table)


@kernel
def _assess(start: int, stop: int, batch: Batch, walls: Barrier, risk_table: RiskTable) -> None:
    for row in range(start, stop):
        body, risk = batch.bodies[row], add_risk(risk_table, row, 0)
        now = batch.motion[row]
        if batch.top_speeds[row] or not on_map(walls.raster, now.pose_x, now.pose_y):
            continue  # a bystander, or one for `MapEdge`
        breach = Barrier(
            walls.raster, walls.edges, 0.0, wall_tolerance(now, body, walls.raster.resolution)
        )
        state = State(now, body, batch.courses[row])
        judge(breach, state, particles_in(batch, row, batch.step), batch.scratch[row], risk)
        if body.kind == IS_PERSON:  # people lean on walls
            risk.conflict = 0
