"""Other agents as a hazard."""

import math

import numpy as np

from intent_monitor.kernels import Array, in_parallel, inner, kernel
from intent_monitor.safety.batch import Batch
from intent_monitor.safety.contacts import MOVING, weigh
from intent_monitor.safety.fleet import Fleet, Others
from intent_monitor.safety.hazard import Findings, Hazard, Risks, add_risk, set_happened

AGENT_COLLISION = "agent_collision"


class Encounters(Hazard):
    """See `Hazard`."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._width = fleet, 4

    def assess(self, batch: Batch) -> Risks:
        rows, others = len(batch.slots), self._fleet.others
        times = np.empty((rows, batch.offsets.shape[3]), np.float32)
        while True:
            findings = Findings.blank(rows, self._width)
            in_parallel(_assess, rows, batch, others, times, findings)
            if findings.counts.max() < self._width:
                return Risks(AGENT_COLLISION, tuple(self._fleet.names), findings)
            self._width *= 2


@kernel
def _assess(
    start: int, stop: int, batch: Batch, others: Others, times: Array, findings: Findings
) -> None:
    for row in range(start, stop):
        now, box = batch.motion[row], batch.boxes[row, -1]
        for slot in range(len(others.until)):
            if now.t > others.until[slot] or slot == batch.slots[row]:
                continue
            other, extent = others.motion[slot], others.extents[slot]
            reach = batch.bodies[row].radius + others.bodies[slot].radius
            lag = (now.t - other.t) / batch.step
            apart = max(
                box[0] - extent[2], extent[0] - box[2], box[1] - extent[3], extent[1] - box[3]
            )
            if apart > reach or lag <= 2 - batch.boxes.shape[1]:
                continue
            first, end = _near_steps(batch.boxes[row, :-1], others.boxes[slot, :-1], lag, reach)
            if not end or findings.counts[row] == findings.table.shape[1]:
                continue
            risk, since = add_risk(findings, row, slot), min(now.t - other.t, 1.0)
            dx = other.pose_x + other.vx * since - now.pose_x
            dy = other.pose_y + other.vy * since - now.pose_y
            distance = math.sqrt(dx * dx + dy * dy)
            if distance < reach:
                set_happened(risk, now)
                closing = (now.vx - other.vx) * dx + (now.vy - other.vy) * dy
                risk.advisory = not closing > MOVING * distance
                continue
            dx = others.origins[slot, 0] - batch.origins[row, 0]
            dy = others.origins[slot, 1] - batch.origins[row, 1]
            search = (dx, dy, lag, reach, first, end)
            pair_contacts(batch.offsets[row], others.offsets[slot], search, times[row])
            weigh(times[row], batch, row, 0, risk)


@kernel
def pair_contacts(
    mine: Array, theirs: Array, search: tuple[float, float, float, float, int, int], out: Array
) -> None:
    """Find where each path first comes within `reach` of one of `theirs`.

    Theirs start at (dx, dy) from mine, and began `lag` steps ago. Only the steps from `first` to
    `end` are searched. The inner loop has no branch, so that it vectorises.
    """
    dx, dy, lag, reach, first, end = search
    last, ahead = len(mine) - 1, math.floor(lag)
    share, sx, sy = np.float32(lag - ahead), np.float32(dx), np.float32(dy)
    zero, one, within = np.float32(0), np.float32(1), np.float32(reach * reach)
    out[:] = never = np.float32(math.inf)
    for k in range(first, end):
        x0, y0, x1, y1 = mine[k, 0], mine[k, 1], mine[k + 1, 0], mine[k + 1, 1]
        a = theirs[min(max(k + ahead, 0), last)]
        b = theirs[min(max(k + ahead + 1, 0), last)]
        c = theirs[min(max(k + ahead + 2, 0), last)]
        ax, ay, bx, by, cx, cy = a[0], a[1], b[0], b[1], c[0], c[1]
        for i in range(len(out)):
            x = x0[i] - sx - ax[i] - share * (bx[i] - ax[i])
            y = y0[i] - sy - ay[i] - share * (by[i] - ay[i])
            u = x1[i] - sx - bx[i] - share * (cx[i] - bx[i]) - x
            v = y1[i] - sy - by[i] - share * (cy[i] - by[i]) - y
            # The share s of the step with |(x, y) + s (u, v)| = reach; NaN if there is none.
            length, closing, gap = u * u + v * v, x * u + y * v, x * x + y * y - within
            entry = gap / (np.sqrt(closing * closing - length * gap) - closing)
            entry = zero if gap < zero else entry
            time = np.float32(k) + entry if (entry >= zero) & (entry <= one) else never
            out[i] = np.fmin(out[i], time)  # `min` would be a masked store, which is slow on AMD


@inner
def _near_steps(mine: Array, theirs: Array, lag: float, reach: float) -> tuple[int, int]:
    """Return the first step at which two agents' boxes are in reach, and the end of the last."""
    last = len(mine) - 1
    first, end = last, 0
    for k in range(last):
        a = min(int(max(k + lag, 0.0)), last - 1)
        b, c, near = a + 1, min(a + 2, last), True
        for low in range(2):
            high = low + 2
            below = min(theirs[a, low], theirs[b, low], theirs[c, low])
            above = max(theirs[a, high], theirs[b, high], theirs[c, high])
            near &= below - max(mine[k, high], mine[k + 1, high]) <= reach
            near &= min(mine[k, low], mine[k + 1, low]) - above <= reach
        if near:
            first, end = min(first, k), k + 1
    return first, end
