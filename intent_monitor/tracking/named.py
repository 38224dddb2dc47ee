"""Where the agents with poses of their own are, since a tracker may see them too."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import shapely

from intent_monitor.base.kernels import Array
from intent_monitor.base.thresholds import POSE_TIMEOUT
from intent_monitor.tracking.cadence import Cadence
from intent_monitor.world.body import body_of
from intent_monitor.world.footprint import Footprint
from intent_monitor.world.locator import Measurement
from intent_monitor.world.profile import PASSIVE, Profile

_LEAST_RADIUS = 0.25  # m, for the tracker's noise
_RIM = 0.05  # m around a polygon, as a lidar's detection lies on its surface
_DETACHED = 0.4  # m from an agent's body, past which a detection is no longer its own
_JUMP, _FASTEST = 1.0, 3.0  # m, and m/s: a step that is longer than both give is a relocalisation
_SMOOTHING = 0.3  # the weight of the latest detection
_SPACING = 0.1  # s between the poses that are kept
_KEPT = 30
_MAX_EXTRAPOLATION = 0.5  # s, beyond the agent's own interval


@dataclass(slots=True)
class Likeness:
    """Whether a tracked object is a robot's own detection: one that has always been on it."""

    gap: float = math.inf
    """Metres to that robot's body, smoothed. Infinite for an object that is no robot's."""
    stranger_to: int = 0
    """It has been seen apart from every path up to this number."""

    @property
    def is_robot(self) -> bool:
        """Whether it is."""
        return self.gap < math.inf

    def update(self, gap: float, paths: int) -> None:
        """Take in the gap to the nearest body that it may be, of so many `paths` so far."""
        smoothed = self.gap + _SMOOTHING * (gap - self.gap) if self.is_robot else gap
        if smoothed < (_DETACHED if self.is_robot else 0.0):
            self.gap = smoothed
        else:
            self.gap, self.stranger_to = math.inf, paths


@dataclass
class _Path:
    """The last seconds of one agent, since its last jump."""

    number: int
    of_fleet: bool
    radius: float = 0.0
    """Of a circle within its footprint."""
    footprint: Footprint | None = None
    yaw: float | None = None
    z: float = 0.0
    passive: bool = False
    cadence: Cadence = field(default_factory=Cadence)
    poses: deque[tuple[float, complex]] = field(default_factory=lambda: deque(maxlen=_KEPT))

    def leads_to(self, t: float, position: complex) -> bool:
        then, there = self.poses[-1]
        return abs(position - there) <= max(_JUMP, _FASTEST * (t - then))

    def is_known(self, t: float) -> bool:
        """Whether the monitor still has the agent there. A person who falls silent has left."""
        return not (self.passive and self.cadence.is_overdue(t - self.poses[-1][0], POSE_TIMEOUT))

    def add(self, t: float, position: complex) -> None:
        self.cadence.hear(t)
        poses = self.poses
        while poses and poses[-1][0] >= t:
            poses.pop()
        if len(poses) > 1 and poses[-1][0] - poses[-2][0] < _SPACING:
            poses.pop()
        poses.append((t, position))

    def gaps(self, positions: Array, t: float) -> Array:
        """Return the metres from its body to each position, which are negative within it."""
        offsets = positions - self._at(t)
        gaps: Array = np.abs(offsets) - self.radius
        if self.footprint and self.yaw is not None:
            near = gaps < _JUMP + max(math.hypot(*corner) for corner in self.footprint)
            own = offsets[near] * np.exp(-1j * self.yaw)
            points, outline = shapely.points(own.real, own.imag), shapely.Polygon(self.footprint)
            gaps[near] = np.minimum(gaps[near], shapely.distance(outline, points) - _RIM)
        return gaps

    def _at(self, t: float) -> complex:
        times, positions = zip(*self.poses, strict=True)
        ahead = t - times[-1]
        if len(times) > 1 and 0 < ahead < times[-1] - times[-2] + _MAX_EXTRAPOLATION:
            before = max(len(times) - 3, 0)  # the last step may be too short to show a speed
            velocity = (positions[-1] - positions[before]) / (times[-1] - times[before])
            return complex(positions[-1] + ahead * velocity)
        return complex(np.interp(t, times, positions))


class NamedAgents:
    """Their recent paths in the map frame, and those of fleets' robots. A position is x + iy."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = set(names)
        """Of those that have a source of their own."""
        self._paths: dict[str, _Path] = {}
        self._count = 0

    @property
    def floor(self) -> float:
        """The highest that the floor can be: the z of the highest agent."""
        return max([0.0, *(path.z for path in self._paths.values())])

    def see(self, name: str, pose: Measurement, profile: Profile, agent_radius: float) -> None:
        """Note a pose. `agent_radius` serves if the profile states no size."""
        path, position = self._paths.get(name), complex(*pose.point[:2])
        if path is None or not path.leads_to(pose.t, position):
            self._count += 1
            path = self._paths[name] = _Path(self._count, name not in self.names)
        path.radius = max(float(body_of(profile, agent_radius)["inradius"]), _LEAST_RADIUS)
        path.footprint, path.yaw, path.z = profile.footprint, pose.yaw, pose.point[2]
        path.passive = profile.kind in PASSIVE
        path.add(pose.t, position)

    def forget(self, name: str) -> None:
        """Drop the path of a fleet's robot that has left."""
        self._paths.pop(name, None)

    def recognise(
        self, objects: list[Likeness], positions: list[complex], t: float, of_fleet: bool
    ) -> None:
        """Mark each object within an agent's body as that agent, unless it was ever apart."""
        paths = [path for path in self._paths.values() if not (of_fleet and path.of_fleet)]
        paths = [path for path in paths if path.is_known(t)]
        rows = [n for n, each in enumerate(objects) if each.stranger_to < self._count]
        if not rows:
            return
        places, numbers = np.take(positions, rows), [path.number for path in paths]
        gaps = np.reshape([path.gaps(places, t) for path in paths], (len(paths), len(rows))).T
        gaps[np.greater_equal.outer([objects[n].stranger_to for n in rows], numbers)] = np.inf
        for row, gap in zip(rows, gaps.min(axis=1, initial=np.inf).tolist(), strict=True):
            objects[row].update(gap, self._count)
