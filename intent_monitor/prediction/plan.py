"""A navigation stack's plan, as one more hypothesis about where its robot will go.

The hypothesis is weighed anew at each pose, by how far the robot is off the plan and by where it
heads. So a robot that leaves its plan loses the benefit at once.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.base.thresholds import HEADING_SPEED, REJOIN
from intent_monitor.prediction.forecast import Forecasts
from intent_monitor.prediction.model import Agents
from intent_monitor.tracking.poses import as_array
from intent_monitor.world.regions import MAX_COORDINATE

FOLLOWS_PLAN = "follows its plan"
_CROSS_TRACK, _HEADING = 0.1, 0.25  # m and rad by which a controller strays from its plan
_ODDS = 100.0  # on the plan, for a robot that is right on it
_LOOK_AHEAD = 0.4  # m along the plan, to the point that a controller heads for
_MERGE = 2.0  # m along the plan, to the point at which a robot that has left it comes back
_SPEED_SPREAD = 0.2  # share by which its speed may change


@dataclass
class Plan:
    """A path, and where its robot stands on it. Points are complex numbers, x + iy."""

    points: Array
    lengths: Array
    """Metres along the path to each point."""
    progress: float = 0.0
    offset: complex = 0j
    """From the path to the robot."""
    probability: float = 0.0
    """That the robot follows it."""

    @classmethod
    def through(cls, points: ArrayLike) -> Plan | None:
        """Return the plan through `points` (n, 2), or None if they make no path."""
        corners = as_array("a plan", points)
        if corners.size and (corners.ndim != 2 or corners.shape[1] != 2):
            raise MonitorError(f"a plan must have the shape (n, 2), not {corners.shape}")
        if not (np.abs(corners) < MAX_COORDINATE).all():
            raise MonitorError("a plan's points must be finite")
        path = corners.reshape(-1, 2) @ np.array([1, 1j])
        path = path[np.abs(np.diff(path, prepend=np.inf)) > 1e-6]
        return cls(path, np.abs(np.diff(path, prepend=path[0])).cumsum()) if len(path) > 1 else None

    def locate(self, now: np.record) -> None:
        """Place the robot on the plan, and weigh whether it follows it."""
        sides, here = np.diff(self.points), complex(now.x, now.y) - self.points[:-1]
        along = self.lengths[:-1] + (here / sides).real.clip(0, 1) * np.abs(sides)
        nearest, velocity = self._at(along), complex(now.vx, now.vy)
        offsets = complex(now.x, now.y) - nearest
        turns = np.angle((self._at(along + _LOOK_AHEAD) - nearest) * velocity.conjugate())
        turns *= min(abs(velocity) / HEADING_SPEED, 1.0)
        # odds = prior odds x N(cross-track error) x N(heading error), each relative to its peak
        errors = (np.abs(offsets) / _CROSS_TRACK) ** 2 + (turns / _HEADING) ** 2
        best = errors.argmin()
        self.progress, self.offset = float(along[best]), complex(offsets[best])
        odds = _ODDS * math.exp(-errors[best] / 2)
        self.probability = odds / (1 + odds)

    @property
    def way_back(self) -> complex:
        """The unit vector from the robot to a point of the plan a little ahead."""
        here, ahead = self._at(
            np.minimum([self.progress, self.progress + _MERGE], self.lengths[-1])
        )
        way = complex(ahead - here - self.offset)
        return way / (abs(way) or 1)

    def ahead(self, metres: Array) -> Array:
        """Return where the robot is after so many metres. It halts at the end."""
        along = np.minimum(self.progress + metres, self.lengths[-1])
        points: Array = self._at(along) + self.offset * np.exp((self.progress - along) / REJOIN)
        return points

    def _at(self, along: Array) -> Array:
        end = self.lengths[-1]
        last = self.points[-1] - np.interp(end - _LOOK_AHEAD / 2, self.lengths, self.points)
        beyond = (along - end).clip(min=0) * last / (abs(last) + 1e-12)
        points: Array = np.interp(along, self.lengths, self.points) + beyond
        return points


class Plans:
    """The plans by agent, which outlast an agent's silence."""

    def __init__(self, names: list[str]) -> None:
        self._names, self._plans = names, dict[str, Plan]()

    def set(self, agent: str, points: ArrayLike | None) -> None:
        """Replace or clear an agent's plan."""
        plan = None if points is None else Plan.through(points)
        self._plans.pop(agent, None)
        if plan:
            self._plans[agent] = plan

    def locate(self, agents: Agents) -> dict[int, Plan]:
        """Place the agents on their plans, and return those by row."""
        found = {}
        for row, slot in enumerate(agents.slots.tolist() if self._plans else ()):
            if plan := self._plans.get(self._names[slot]):
                plan.locate(agents.motion[row])
                found[row] = plan
        return found


def follow_plans(plans: Mapping[int, Plan], agents: Agents, forecasts: Forecasts) -> None:
    """Send along each row's plan as large a share of the particles as it is likely."""
    for row, plan in plans.items():
        now, paths = agents.motion[row], forecasts.offsets_of(row)
        count = round(plan.probability * paths.shape[2])
        chosen = np.linspace(0, paths.shape[2], count, endpoint=False).astype(int)
        speeds = math.hypot(now.vx, now.vy) * (1 + _SPEED_SPREAD * _scattered(count))
        metres = np.outer(np.linspace(0, forecasts.horizon, len(paths)), speeds)
        points = plan.ahead(metres) - complex(*forecasts.origins[row])
        paths[:, 0, chosen], paths[:, 1, chosen] = points.real, points.imag


def _scattered(count: int) -> Array:
    """Return numbers from -1 to 1, of which any run is evenly spread."""
    return np.arange(count) * (math.sqrt(5) - 1) % 2 - 1
