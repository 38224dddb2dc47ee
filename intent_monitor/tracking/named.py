"""Where the agents with poses of their own are, since a tracker may see them too."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import shapely

from intent_monitor.kernels import Array
from intent_monitor.profile import Profile
from intent_monitor.safety.body import body_of
from intent_monitor.world.footprint import Footprint
from intent_monitor.world.locator import Sighting

_LEAST_RADIUS = 0.25  # m, for the tracker's noise
_RIM = 0.05  # m around a polygon, as a lidar's detection lies on its surface
_DETACHED = 0.4  # m from an agent's body, past which a detection is no longer its own
_DEEP = 0.1  # m within the body, which someone who only touches it does not reach
_STRANGER = 1.0  # m, past which it never will be, unless the agent is relocalised by as much
_SMOOTHING = 0.3  # the weight of the latest detection
_SPACING = 0.1  # s between the poses that are kept
_KEPT = 30
_MAX_EXTRAPOLATION = 0.5  # s


@dataclass(slots=True)
class Likeness:
    """Whether a tracked object is one of the named agents."""

    is_named_agent: bool = False
    stranger_to: int = 0
    """It has been seen well away from every path up to this number."""
    gap: float = math.inf
    """Metres to the nearest body that it may be, smoothed so that noise alone hides nobody."""

    def update(self, gap: float) -> None:
        """Take in the latest gap, which is negative within the body."""
        if self.gap == math.inf:
            self.gap, self.is_named_agent = gap, gap < 0
        else:
            self.gap += _SMOOTHING * (gap - self.gap)
            self.is_named_agent = self.gap < (_DETACHED if self.is_named_agent else -_DEEP)


@dataclass
class _Path:
    """The last seconds of one agent, since its last jump."""

    number: int
    radius: float = 0.0
    """Of a circle within its footprint."""
    footprint: Footprint | None = None
    yaw: float | None = None
    poses: deque[tuple[float, complex]] = field(default_factory=lambda: deque(maxlen=_KEPT))

    def add(self, stamp: float, position: complex) -> None:
        poses = self.poses
        while poses and poses[-1][0] >= stamp:
            poses.pop()
        if len(poses) > 1 and poses[-1][0] - poses[-2][0] < _SPACING:
            poses.pop()
        poses.append((stamp, position))

    def gaps(self, positions: Array, stamp: float) -> Array:
        """Return the metres from its body to each position, which are negative within it."""
        offsets = positions - self._at(stamp)
        gaps: Array = np.abs(offsets) - self.radius
        if self.footprint and self.yaw is not None:
            near = gaps < _STRANGER + max(math.hypot(*corner) for corner in self.footprint)
            own = offsets[near] * np.exp(-1j * self.yaw)
            points, outline = shapely.points(own.real, own.imag), shapely.Polygon(self.footprint)
            gaps[near] = np.minimum(gaps[near], shapely.distance(outline, points) - _RIM)
        return gaps

    def _at(self, stamp: float) -> complex:
        stamps, positions = zip(*self.poses, strict=True)
        ahead = stamp - stamps[-1]
        if len(stamps) > 1 and 0 < ahead < _MAX_EXTRAPOLATION:
            before = max(len(stamps) - 3, 0)  # the last step may be too short to show a speed
            velocity = (positions[-1] - positions[before]) / (stamps[-1] - stamps[before])
            return complex(positions[-1] + ahead * velocity)
        return complex(np.interp(stamp, stamps, positions))


class NamedAgents:
    """Their recent paths in the map frame. One serves all trackers. A position is x + iy."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.taken: set[str] = set()
        """The names that the trackers have given out."""
        self._names = set(names)
        self._paths: dict[str, _Path] = {}
        self._count = 0

    def __contains__(self, name: object) -> bool:
        return name in self._names or name in self._paths

    def see(self, name: str, sighting: Sighting, profile: Profile, agent_radius: float) -> None:
        """Note a pose. `agent_radius` serves if the profile states no size."""
        path, position = self._paths.get(name), complex(*sighting.point[:2])
        if path is None or abs(position - path.poses[-1][1]) > _STRANGER:
            self._count += 1
            path = self._paths[name] = _Path(self._count)
        path.radius = max(float(body_of(profile, agent_radius)["inradius"]), _LEAST_RADIUS)
        path.footprint, path.yaw = profile.footprint, sighting.yaw
        path.add(sighting.stamp, position)

    def recognise(self, objects: list[Likeness], positions: list[complex], stamp: float) -> None:
        """Mark each object within an agent's body as that agent, unless it came from elsewhere."""
        paths, places = self._paths.values(), np.array(positions, complex)
        numbers = [path.number for path in paths]
        gaps = np.reshape([path.gaps(places, stamp) for path in paths], (len(paths), len(places))).T
        clear = (gaps.min(axis=1, initial=np.inf) > _STRANGER).tolist()
        gaps[np.greater_equal.outer([each.stranger_to for each in objects], numbers)] = np.inf
        nearest = gaps.min(axis=1, initial=np.inf).tolist()
        for each, is_clear, gap in zip(objects, clear, nearest, strict=True):
            each.update(gap)
            if is_clear:
                each.stranger_to, each.gap = self._count, math.inf
