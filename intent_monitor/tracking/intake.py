"""What all sources of poses share, in the node and in replay alike."""

from collections.abc import Iterable, Mapping

import numpy as np

from intent_monitor.base.alert_kinds import STALE_POSE
from intent_monitor.tracking.clocks import Clocks
from intent_monitor.tracking.health import Fault, Health
from intent_monitor.tracking.named import NamedAgents
from intent_monitor.tracking.register import Register
from intent_monitor.world.locator import Measurement
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile

_UNKNOWN = Profile()


class Intake:
    """One timeline, one register of agents, and the site as it now stands.

    `names` are the agents that have a source of their own.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.clocks, self.named = Clocks(), NamedAgents(names)
        self.register = Register(self.named)
        self.profiles: Mapping[str, Profile] = {}
        self.agent_radius, self.pose_timeout = 0.2, 1.0
        self.map: OccupancyMap | None = None
        self.trackers = 0
        self.own_sources: dict[str, Health] = {}
        """The health of each agent that has a source of its own."""

    def health(self, label: str, timeout: float | None = None) -> Health:
        """Return the health of a new source."""
        return Health(label, self.clocks, timeout)

    def profile(self, name: str) -> Profile:
        """Return what was stated about an agent."""
        return self.profiles.get(name, _UNKNOWN)

    def is_unseen(self, name: str, silence: float) -> bool:
        """Whether a tracker's agent has left, or has had no pose for too long by its rate."""
        if (listed := self.register.agents.get(name)) is None:
            return True
        stated = self.profile(name).timeout
        timeout = listed.health.timeout if stated is None else stated
        return listed.health.cadence.is_overdue(silence, self.pose_timeout, timeout)

    def fault(self, name: str, now: float) -> Fault | None:
        """Return why a robot's pose is too old to go by although its fleet lists it, if it is."""
        listed = self.register.agents.get(name)
        why = listed and listed.of_fleet and listed.health.distrust(now, self.pose_timeout)
        return Fault(STALE_POSE, name, f"its fleet lists it, but {why}") if why else None

    def unproven_offset(self, name: str, now: float) -> float:
        """Return the seconds by which a robot's stamps are steadily behind, beyond what is known.

        It is 0 unless that stops the robot, and is all that is wrong with its source. The robot
        is a named agent or a fleet's, and `now` is on the clock of the arrivals.
        """
        health = self._health_of(name)
        return health.unproven_offset(now, self.pose_timeout) if health else 0.0

    def accept_offset(self, name: str, seconds: float) -> None:
        """Take `seconds` of a robot's `unproven_offset` for its clock's, and not for a delay."""
        health = self._health_of(name)
        if health and (proven := min(seconds, health.stamps.lateness.steady)) > 0:
            health.stamps.accept(proven)

    def see(self, name: str, pose: Measurement, profile: Profile) -> None:
        """Note where an agent is that a tracker may list as well."""
        if self.trackers > (name not in self.named.names):
            self.named.see(name, pose, profile, self.agent_radius)

    def in_wall(self, position: complex) -> bool:
        """Whether x + iy lies in an occupied pixel of the map."""
        if (world := self.map) is None:
            return False
        column, row = world.to_local(np.array([position.real, position.imag])) // world.resolution
        on_map = 0 <= row < world.data.shape[0] and 0 <= column < world.data.shape[1]
        return bool(on_map and world.data[int(row), int(column)] >= world.wall_value)

    def _health_of(self, name: str) -> Health | None:
        listed = self.register.agents.get(name)
        return listed.health if listed and listed.of_fleet else self.own_sources.get(name)
