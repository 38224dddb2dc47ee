"""Which link of the lanes each robot is on, if it is on any."""

from __future__ import annotations

import numpy as np
import shapely

from intent_monitor.base.kernels import Array
from intent_monitor.base.slots import Slots
from intent_monitor.base.thresholds import AT_REST
from intent_monitor.prediction.model import Agents, OnLanes
from intent_monitor.world.profile import IS_ROBOT, IS_UNSTATED

_CROSS_TRACK, _HEADING = 0.2, 0.5  # m and rad by which a robot strays from its lane
_ODDS = 20.0  # on the lanes, for a robot that is right on one
_REACH = 5 * _CROSS_TRACK
_LOYALTY = 0.3  # by which its last link's squared error is taken to be less


class LaneFinder:
    """Weighs the lanes anew at each pose, so a robot that leaves them loses the benefit at once."""

    def __init__(self, links: Array, slots: Slots) -> None:
        self._links, self._last = links, slots.column(-1)
        self._starts, self._ways = links["x"] + 1j * links["y"], links["dx"] + 1j * links["dy"]
        ends = np.column_stack([self._starts, self._starts + links["length"] * self._ways])
        self._tree = shapely.STRtree(shapely.linestrings(ends.real, ends.imag))

    def locate(self, agents: Agents) -> OnLanes:
        """Return where the agents are. People and objects are on no lane."""
        now, count = agents.motion, len(agents.slots)
        x, y = now["x"], now["y"]
        rows, links = self._tree.query(shapely.box(x - _REACH, y - _REACH, x + _REACH, y + _REACH))
        drives = (agents.kinds[rows] == IS_ROBOT) | (agents.kinds[rows] == IS_UNSTATED)
        rows, links = rows[drives], links[drives]
        back = self._ways[links].conjugate()
        here = ((x + 1j * y)[rows] - self._starts[links]) * back
        along = here.real.clip(0, self._links["length"][links])
        velocity = (now["vx"] + 1j * now["vy"])[rows]
        turn = (
            np.angle(velocity * back) * now["moving"][rows] * (abs(velocity) / AT_REST).clip(max=1)
        )
        # odds = prior odds x N(cross-track error) x N(heading error), each relative to its peak
        errors = abs(here - along) ** 2 / (_CROSS_TRACK**2 + now["position_sd"][rows] ** 2)
        errors += (turn / _HEADING) ** 2
        order = np.argsort(errors - _LOYALTY * (links == self._last.data[agents.slots[rows]]))
        rows, first = np.unique(rows[order], return_index=True)
        best = order[first]
        odds = _ODDS * np.exp(-errors[best] / 2)
        found = OnLanes(np.full(count, -1), np.zeros(count), np.zeros(count))
        found.links[rows], found.along[rows] = links[best], along[best]
        found.probability[rows] = odds / (1 + odds)
        self._last.data[agents.slots] = found.links
        return found
