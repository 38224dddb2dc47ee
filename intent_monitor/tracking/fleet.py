"""Open-RMF's `FleetState`: robots with lasting names, each at its own time and on its own level."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from intent_monitor.base.alert_kinds import STALE_POSE
from intent_monitor.base.errors import MonitorError
from intent_monitor.tracking.cadence import Cadence
from intent_monitor.tracking.detections import BATCH_SPAN, Crowd
from intent_monitor.tracking.health import RMF_INTERVAL, Fault, Health, Level
from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.messages import seconds
from intent_monitor.tracking.objects import LEAVES_AFTER
from intent_monitor.tracking.options import TrackerOptions
from intent_monitor.tracking.register import Identity
from intent_monitor.world.locator import Measurement
from intent_monitor.world.profile import ROBOT, Profile
from intent_monitor.world.regions import MAX_COORDINATE
from intent_monitor.world.transform import about_z


@dataclass
class _Robot:
    identity: Identity
    listed: float = -math.inf
    listings: Cadence = field(default_factory=lambda: Cadence(RMF_INTERVAL))


@dataclass
class _Fleet:
    health: Health
    robots: dict[str, _Robot] = field(default_factory=dict)


class Fleets:
    """The robots on one level, of all the fleets that share the topic of `health`."""

    def __init__(self, intake: Intake, health: Health, options: TrackerOptions) -> None:
        self._intake, self._health, self._options = intake, health, options
        self._level, self._other_level = options.level, ""
        self._fleets: dict[str, _Fleet] = {}

    @property
    def names(self) -> list[str]:
        """Those of the robots that are listed now."""
        robots = (robot for fleet in self._fleets.values() for robot in fleet.robots.values())
        return [robot.identity.name for robot in robots if robot.identity.name]

    def read(self, message: Any, arrived: float) -> Iterator[Crowd | MonitorError]:
        """Yield a message's robots in crowds by their times, or one empty crowd."""
        fleet = self._fleet(message.name)
        here = self._on_level(fleet, message.robots, arrived)
        usable = {name: place for name, place in here.items() if _is_finite(place)}
        for name in sorted(here.keys() - usable):
            yield MonitorError(f"the position of {name!r} is not finite")
        if here and not usable:  # which must not pass for an empty floor
            return
        self._health.cadence.assumed = RMF_INTERVAL
        for health in (fleet.health, self._health):
            health.hear(math.nan, arrived)
        robots = [self._robot(fleet, name) for name in usable]
        moved = [robot for robot in robots if self._move(robot, usable[robot.identity.id], arrived)]
        self._drop_omitted(fleet, arrived)
        for group in _by_time(moved):
            yield self._crowd(group, arrived)._replace(source=fleet.health.label)

    def faults(self, now: float, pose_timeout: float) -> Iterator[Fault]:
        """Yield a fault for each fleet that has fallen silent while it had robots here, and one
        if the robots that are left out may be those on the map."""
        if self._other_level and not self._options.level:
            label, levels = self._health.label, f"{self._level!r} and {self._other_level!r}"
            detail = f"{label} has the levels {levels}: set the tracker's `level` to the map's"
            yield Fault(STALE_POSE, label, detail)
        for fleet in self._fleets.values():
            has_robots = any(robot.identity.name for robot in fleet.robots.values())
            if has_robots and fleet.health.is_silent(now, pose_timeout):
                detail = f"no usable pose from {fleet.health.label}: it is silent"
                yield Fault(STALE_POSE, self._health.label, detail)

    def _fleet(self, name: str) -> _Fleet:
        if name not in self._fleets:
            label = f"the fleet {name!r} on {self._health.label}"
            self._fleets[name] = _Fleet(self._health.part(label))
        return self._fleets[name]

    def _robot(self, fleet: _Fleet, name: str) -> _Robot:
        if name not in fleet.robots:
            stated = self._intake.profile(name).over(
                Profile(clock_offset=self._options.clock_offset)
            )
            health = self._health.part(name, stated.timeout)
            health.stamps.state(stated.clock_offset or 0.0)
            fleet.robots[name] = _Robot(Identity("", health, name, kind=ROBOT, of_fleet=True))
        return fleet.robots[name]

    def _on_level(self, fleet: _Fleet, robots: list[Any], arrived: float) -> dict[str, Any]:
        """Return the locations on the map's level, which is the first heard unless it is chosen."""
        here: dict[str, Any] = {}
        for robot in robots:
            level = robot.location.level_name
            self._level = self._level or level
            if level not in (self._level, ""):
                text = f"the map is taken to be of level {self._level!r}, so {level!r} is left out"
                in_use = here or any(each.robots for each in self._fleets.values())
                how = Level.MENDED if self._options.level and in_use else Level.ODD
                self._other_level = level
                self._health.remark(f"level {level}", text, arrived, how)
                known = fleet.robots.get(robot.name)
                stranger = Identity("", fleet.health, robot.name)
                self._intake.register.dismiss(known.identity if known else stranger)
            elif robot.name not in self._intake.named.names:
                here[robot.name] = robot.location
        return here

    def _move(self, robot: _Robot, place: Any, arrived: float) -> bool:
        """Take in a robot's location, and return whether its time has moved on."""
        robot.listed, identity, stamp = arrived, robot.identity, seconds(place.t)
        robot.listings.hear(arrived)
        if (t := identity.health.time_of(stamp, arrived)) is None:
            return False
        identity.health.hear(stamp or t, arrived, (place.x, place.y, 0.0))
        identity.health.distrust(arrived, self._intake.pose_timeout)
        gain, shift = self._options.to_map
        identity.position = gain * complex(place.x, place.y) + shift
        identity.yaw = place.yaw + cmath.phase(gain) if math.isfinite(place.yaw) else math.nan
        identity.t, before = t, identity.t
        return t != before

    def _drop_omitted(self, fleet: _Fleet, arrived: float) -> None:
        """Let go of the robots that are overdue. A fleet may list one in each message."""
        for robot in fleet.robots.values():
            if robot.listings.is_overdue(arrived - robot.listed, LEAVES_AFTER):
                self._intake.register.release(robot.identity)

    def _crowd(self, robots: list[_Robot], arrived: float) -> Crowd:
        intake = self._intake
        t = robots[-1].identity.t if robots else intake.clocks.now(arrived)
        agents = intake.register.admit([robot.identity for robot in robots], t)
        for agent in agents:
            intake.see(agent.name, _sighting(agent), intake.profile(agent.name))
        return intake.register.crowd(agents, t, arrived, ROBOT)


def _by_time(robots: list[_Robot]) -> Iterator[list[_Robot]]:
    group: list[_Robot] = []
    for robot in sorted(robots, key=lambda each: each.identity.t):
        if group and robot.identity.t - group[0].identity.t >= BATCH_SPAN:
            yield group
            group = []
        group.append(robot)
    yield group


def _is_finite(place: Any) -> bool:
    return bool(abs(place.x) + abs(place.y) < MAX_COORDINATE)


def _sighting(robot: Identity) -> Measurement:
    point = robot.position.real, robot.position.imag, 0.0
    rotation = None if math.isnan(robot.yaw) else about_z(robot.yaw)
    return Measurement(robot.t, "", point, 0.0, rotation, t=robot.t)
