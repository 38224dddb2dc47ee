"""One agent's track in a recording, with what the monitor said along it."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.offline.evaluation import baseline
from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL
from intent_monitor.scene.tables import Tables
from intent_monitor.world.body import body_of
from intent_monitor.world.profile import PERSON, Profile
from intent_monitor.world.regions import OBSTACLE

MOVING = 0.03
"""m/s"""


class Drive:
    """The poses of one agent, in time order and each time once."""

    def __init__(self, poses: list[Pose], tables: Tables) -> None:
        self.poses = list({pose.t: pose for pose in sorted(poses, key=lambda p: p.t)}.values())
        self.name, self.tables = poses[0].agent, tables
        self.track = np.array([(pose.t, pose.x, pose.y) for pose in self.poses])
        self.times: Array = self.track[:, 0]
        kind = next((pose.kind for pose in poses if pose.kind), None)
        self.profile = Profile(kind).over(tables.scene.agents.get(self.name))
        self.body: Any = body_of(self.profile, tables.scene.settings.agent_radius)
        self.radius = float(self.body["inradius"])
        self.stoppable = self.profile.kind != PERSON
        self.alerts: list[float] = []
        self.stops: dict[str, list[float]] = defaultdict(list)
        """When each target was critical."""
        self.violations: list[float] = []
        """When one had happened. Walls do not count: an overlap with one is the map's error."""
        self.risks: dict[str, list[tuple[float, float]]] = defaultdict(list)
        """Each target's probability, at the times when it had any."""

    def add(self, result: Result) -> None:
        """Take in the monitor's next result for this agent."""
        for target, probability in result.risks.items():
            if probability:
                self.risks[target].append((result.t, probability))
        if result.alerts:
            self.alerts.append(result.t)
        for alert in result.alerts:
            if alert.severity == CRITICAL:
                self.stops[alert.target].append(result.t)
            if alert.happened and alert.target != OBSTACLE:
                self.violations.append(result.t)

    def at(self, t: Array | float) -> Array:
        """Return where it was."""
        return baseline.position_at(self.track, t)

    def velocity(self, t: Array | float, span: float = baseline.LOOK_BACK) -> Array:
        """Return its mean velocity over the `span` seconds up to `t`."""
        moves: Array = self.at(t) - self.at(t - span)
        return moves / span

    def look_ahead(self, times: Array) -> Array:
        """Return the straight paths (times, points, 2) that the baseline tests."""
        ahead = np.linspace(0, baseline.LOOK_AHEAD, 25)[:, None]
        paths: Array = self.at(times)[:, None] + self.velocity(times)[:, None] * ahead
        return paths

    def gaps(self, t: Array, places: Array, point: Array) -> Array:
        """Return the metres from `point` to its footprint at `places`, turned as at `t`."""
        offsets = point - places
        if not self.profile.footprint or self._yaws is None:
            distances: Array = np.linalg.norm(offsets, axis=-1) - self.body["radius"]
            return distances
        own = (offsets @ [1, 1j]) * np.exp(-1j * np.interp(t, self.times, self._yaws))
        outline = shapely.Polygon(self.profile.footprint)
        return np.asarray(shapely.distance(outline, shapely.points(own.real, own.imag)))

    def touches(self, other: "Drive", t: Array, shift: float = 0.0) -> Array:
        """Return whether it touches `other` at each time, if that comes `shift` seconds later."""
        mine, theirs = self.at(t), other.at(t - shift)
        touching: Array = self.gaps(t, mine, theirs) <= other.radius
        return touching | (other.gaps(t - shift, theirs, mine) <= self.radius)

    @property
    def moving_hours(self) -> float:
        """For how long it moved."""
        seconds = np.arange(self.times[0] + 1, self.times[-1])
        return float((np.linalg.norm(self.velocity(seconds, 1), axis=1) > MOVING).sum() / 3600)

    @cached_property
    def _yaws(self) -> Array | None:
        yaws = np.array([pose.yaw for pose in self.poses], float)
        return None if np.isnan(yaws).any() else np.unwrap(yaws)
