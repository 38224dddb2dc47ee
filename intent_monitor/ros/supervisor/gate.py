"""How much of a velocity command may reach the base. This module needs no ROS and has no clock.

| The monitor says | What passes |
|---|---|
| Nothing, or a stop for blindness or for no stated reason | Nothing |
| A stop for a hazard | Slow turns and retreat, where there is room |
| No stop, but the hazard of the last one is still there | All but a move towards it |
| A warning | Everything, slowed |
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from intent_monitor.ros.supervisor.hold import Hold, Room, TurnHold

FIXED = ("obstacle_collision", "restricted_entry")
CONTACTS = (*FIXED, "agent_collision")
"""The kinds of alert whose cause bounds the robot's room."""
HAZARDS = (*CONTACTS, "rule_violation")
"""A critical alert of any other kind means that the monitor cannot see."""

_CRAWL = 0.1  # m/s: twice what Nav2's progress checker asks for
_SLOWEST = 0.3  # of the commanded speed
_UNHURRIED = 4.0  # s to a violation, from which on the full speed would do
_RECOVERY = 0.5  # of the commanded speed, regained in each second without a warning
_STANDOFF = 0.1  # m, or rad, of its room that a stopped robot must leave unused
_APPROACH = 1.0  # s: the least time in which it may use the rest
_COMMAND_LIFE = 0.5  # s for which a base is taken to follow a command


class Velocity(NamedTuple):
    """A command in the robot's own frame."""

    linear: complex = 0j
    """m/s: the real part is ahead, and the imaginary part left."""
    angular: float = 0.0
    """rad/s, anticlockwise."""


class Notice(NamedTuple):
    """What the gate reads of an alert."""

    agent: str
    kind: str
    critical: bool
    time_to_violation: float = 0.0
    happened: bool = False


@dataclass(frozen=True)
class GateOptions:
    """The supervisor's parameters that bear on commands."""

    agent: str = "robot"
    timeout: float = 0.5
    slow_for: Collection[str] = HAZARDS


class Gate:
    """Limits one robot's commands by what the monitor says. Times are seconds on any one clock."""

    def __init__(self, options: GateOptions) -> None:
        self._options = options
        self._heard = dict.fromkeys(("stop", "alerts", "room", "command"), -math.inf)
        self._now = -math.inf
        self._stop = self._blind = False
        self._causes: list[Notice] = []  # the robot's own critical hazards
        self._room: Room | None = None
        self._hold: Hold | None = None
        self._turn_hold: TurnHold | None = None
        self._passed = Velocity()
        self._motion = Velocity()  # the last that passed, at the speed that was asked for
        self._share = self._warned_share = 1.0

    def hear_stop(self, now: float, stop: bool) -> None:
        """Take in a message of the stop topic."""
        self._advance(now)
        self._heard["stop"], self._stop = now, stop

    def hear_room(self, now: float, room: Room) -> None:
        """Take in the robot's clearance."""
        self._advance(now)
        self._heard["room"], self._room = now, room
        if self._hold and (self._stop or self._causes):
            self._hold.close_in(room)
            return
        if self._hold and self._hold.is_over(room):
            self._hold = None
        if self._turn_hold and self._turn_hold.is_over(room):
            self._turn_hold = None

    def hear_alerts(self, now: float, alerts: Iterable[Notice]) -> None:
        """Take in all alerts in force, of whichever agent."""
        self._advance(now)
        self._heard["alerts"], alerts = now, list(alerts)
        self._blind = any(alert.critical and alert.kind not in HAZARDS for alert in alerts)
        own = [a for a in alerts if a.agent == self._options.agent and a.kind in HAZARDS]
        causes = [alert for alert in own if alert.critical]
        if causes and self._room and not (self._causes and self._hold):
            self._take_hold(causes, self._room)
        self._causes = causes
        times = [a.time_to_violation for a in own if a.kind in self._options.slow_for]
        self._warned_share = max(_SLOWEST, min([1.0, *(t / _UNHURRIED for t in times)]))
        self._share = min(self._share, self._warned_share)

    def limit(self, now: float, command: Velocity) -> Velocity:
        """Return what may pass of a command. Neither part grows or changes its direction."""
        self._advance(now)
        passed = Velocity()
        if math.isfinite(abs(command.linear) + command.angular) and not self.halted(now):
            passed = self._guarded(self._slowed(command))
        if any(passed):
            self._motion = Velocity(
                passed.linear and command.linear, passed.angular and command.angular
            )
        self._heard["command"], self._passed = now, passed
        return passed

    def silent(self, now: float) -> bool:
        """Whether the stop topic has not been heard for too long."""
        return now - self._heard["stop"] > self._options.timeout

    def stopped(self, now: float) -> bool:
        """Whether the monitor asks for a stop, or is silent."""
        return self._stop or self.silent(now)

    def halted(self, now: float) -> bool:
        """Whether nothing at all may pass."""
        self._advance(now)
        explained = self._causes and self._room and not self._blind
        return self.silent(now) or (self._stop and not explained)

    def state(self, now: float) -> str:
        """Return `stopped`, `held` by the hazard of the last stop, `slowed` or `free`."""
        self._advance(now)
        if self.stopped(now):
            return "stopped"
        if self._hold or self._turn_hold:
            return "held"
        return "slowed" if self._share < 1 else "free"

    @property
    def share(self) -> float:
        """The share of the commanded speed that warnings leave."""
        return self._share

    @property
    def knows_room(self) -> bool:
        """Whether the robot's clearance is being heard."""
        return self._room is not None

    def _advance(self, now: float) -> None:
        """Let time pass: the robot moves, speed comes back, and old news expires."""
        before, self._now = self._now, now
        driven = min(now, self._heard["command"] + _COMMAND_LIFE) - before
        for hold in (self._hold, self._turn_hold):
            if hold and driven > 0:
                hold.move(self._passed.linear * driven, self._passed.angular * driven)
        self._share = min(self._share + _RECOVERY * (now - before), self._warned_share)
        if now - self._heard["alerts"] > self._options.timeout:
            self._causes, self._warned_share = [], 1.0
        if now - self._heard["room"] > self._options.timeout:
            self._room = None

    def _take_hold(self, causes: list[Notice], room: Room) -> None:
        """Place the hazard where the robot's last motion was taking it."""
        (linear, angular), seconds = self._motion, min(c.time_to_violation for c in causes)
        if angular:
            self._turn_hold = TurnHold(angular, seconds)
        if angular and not linear:
            self._hold = self._hold or Hold(1, 0.0)
        elif any(cause.kind in FIXED for cause in causes):
            self._hold = Hold(linear or 1, math.inf)  # as far as the room reaches
        else:  # someone who crosses is not yet in the way, and the wall beyond them is no hazard
            self._hold = Hold(linear or 1, abs(linear) * seconds)
        self._hold.close_in(room)

    def _slowed(self, command: Velocity) -> Velocity:
        """Scale both parts alike, so that the robot keeps to its curve."""
        share = self._share
        if command.linear:
            share = min(max(share, _CRAWL / abs(command.linear)), 1.0)
        return Velocity(command.linear * share, command.angular * share)

    def _guarded(self, command: Velocity) -> Velocity:
        """Take out what would bring a stopped robot nearer to its hazard, or to another."""
        (linear, angular), hold, room = command, self._hold, self._room
        if self._turn_hold and room and self._turn_hold.bars(angular, room):
            angular = 0.0
        if hold is None:
            return Velocity() if self._stop else Velocity(linear, angular)
        if room is None:
            return Velocity(0j if hold.faces(linear) else linear, angular)
        if not self._stop:
            barred = hold.faces(linear) and not hold.leads_past(linear, room)
        elif all(cause.happened and cause.kind in CONTACTS for cause in self._causes):
            barred = False  # in contact, only the ways out have room
        elif hold.faces(linear) or (linear and room.along(linear) < room.along(hold.hazard)):
            return Velocity()  # it may still be braking, and must not swerve
        else:
            barred = False
        return Velocity(
            0j if barred else linear * _fitting(abs(linear), room.along(linear)),
            angular * _fitting(abs(angular), room.turning(angular)),
        )


def _fitting(speed: float, free: float) -> float:
    """Return the share of a speed that leaves time to stop within `free` metres or radians."""
    allowed = max(free - _STANDOFF, 0.0) / _APPROACH
    return allowed / speed if speed > allowed else 1.0
