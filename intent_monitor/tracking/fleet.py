"""Open-RMF's `FleetState`: robots with lasting names, each at its own time and on its own level."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from intent_monitor.errors import MonitorError
from intent_monitor.files.messages import seconds
from intent_monitor.tracking.detections import BATCH_SPAN, Crowd, Detection, Scan, is_usable
from intent_monitor.tracking.register import Identity, Register
from intent_monitor.world.transform import about_z


class Fleets:
    """The robots on one level, of all the fleets that share a topic."""

    def __init__(self, register: Register, level: str) -> None:
        self._register, self._level = register, level
        self._level_is_chosen = bool(level)
        self._other_levels: set[str] = set()
        self._fleets: dict[str, dict[str, Identity]] = defaultdict(lambda: defaultdict(Identity))

    def read(self, message: Any, now: float, arrived: float) -> Iterator[Crowd | MonitorError]:
        """Yield a message's robots in crowds by their stamps, or one empty crowd."""
        yield from self._check_levels(message.robots)
        here = {
            robot.name: robot
            for robot in message.robots
            if robot.location.level_name in (self._level, "")
            and robot.name not in self._register.named
        }
        usable = []
        for name, robot in here.items():
            if is_usable(detection := _detection(robot, now)):
                usable.append(detection)
            else:
                yield MonitorError(f"the position of {name!r} is not finite")
        if here and not usable:  # which must not pass for an empty floor
            return
        fleet = self._fleets[message.name]
        for name in sorted(fleet.keys() - here):
            self._register.release(fleet.pop(name))
        for group in _by_stamp(usable):
            scan = Scan(group[-1].stamp if group else now, "", [], arrived)
            yield self._register.crowd(scan, [(fleet[each.id], each) for each in group])

    def _check_levels(self, robots: list[Any]) -> Iterator[MonitorError]:
        """Take the first level unless one was chosen, and say once which that leaves out."""
        levels = [robot.location.level_name for robot in robots if robot.location.level_name]
        if levels and not self._level_is_chosen:
            self._level = self._level or levels[0]
            for level in sorted(set(levels) - self._other_levels - {self._level}):
                self._other_levels.add(level)
                yield MonitorError(
                    f"the robots on level {level!r} are left out, as the map is taken to be of "
                    f"{self._level!r}: the tracker's `level` chooses another"
                )


def _by_stamp(detections: list[Detection]) -> Iterator[list[Detection]]:
    group: list[Detection] = []
    for detection in sorted(detections, key=lambda each: each.stamp):
        if group and detection.stamp - group[0].stamp >= BATCH_SPAN:
            yield group
            group = []
        group.append(detection)
    yield group


def _detection(robot: Any, now: float) -> Detection:
    place = robot.location
    rotation = about_z(place.yaw) if math.isfinite(place.yaw) else None
    return Detection(robot.name, (place.x, place.y, 0.0), rotation, stamp=seconds(place.t) or now)
