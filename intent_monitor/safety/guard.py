"""What a monitor keeps for the limit: the world as it is seen, and each guarded robot's state."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from intent_monitor.base.alert_kinds import (
    AGENT_COLLISION,
    LATCHED,
    OBSTACLE_COLLISION,
    STALE_POSE,
)
from intent_monitor.base.kernels import Array, kernel
from intent_monitor.base.slots import Slots
from intent_monitor.base.thresholds import POSE_TIMEOUT
from intent_monitor.safety.base import Command
from intent_monitor.safety.limit import Limiter, Verdict, halt
from intent_monitor.safety.restrictions import Restriction, Restrictions, box_of
from intent_monitor.safety.right_of_way import RightOfWay
from intent_monitor.safety.surroundings import NONE, Surroundings, World
from intent_monitor.safety.traffic import Traffic, seconds_driven
from intent_monitor.safety.trajectory import OVERRUN
from intent_monitor.world.geometry import box_gap
from intent_monitor.world.raster import Raster
from intent_monitor.world.regions import OBSTACLE

_SPARE_SPEED = 1.0  # m/s that a robot may have gained before it is next seen
_SPARE_ROOM = 3.0  # m for margins, and for the way that another robot claims


class Guard:
    """`latches` holds whom each robot struck, until that is acknowledged."""

    def __init__(
        self, slots: Slots, traffic: Traffic, slot_of: Callable[[str], int | None]
    ) -> None:
        self._names, self._traffic, self._slot_of = slots.names, traffic, slot_of
        self._limiters: defaultdict[str, Limiter] = defaultdict(Limiter)
        self._right_of_way = RightOfWay()
        self.latches: dict[str, str] = {}

    def set_site(
        self, raster: Raster, restrictions: Sequence[Restriction], binding: Callable[[Array], Array]
    ) -> None:
        """Go by new walls and restrictions. `binding` says which of those bind some slots now."""
        self._raster, self.binding = raster, binding
        self._restrictions = Restrictions.of(restrictions)
        self._labels = [(restriction.kind, restriction.target) for restriction in restrictions]

    @property
    def world(self) -> World:
        """All agents, by slot."""
        traffic = self._traffic
        return World(self._raster, traffic.tracks.data, traffic.bodies.data, *self._restrictions)

    def label(self, restriction: int, track: int) -> tuple[str, str]:
        """Return the kind and target of a hazard of `world`."""
        if restriction != NONE:
            return self._labels[restriction]
        if track != NONE:
            return AGENT_COLLISION, self._names[track]
        return OBSTACLE_COLLISION, OBSTACLE

    def limit(self, robot: str, t: float, command: Command) -> Verdict:
        """Judge a command, and take it that what passes is sent."""
        verdict, limiter = self.check(robot, t, command), self._limiters[robot]
        limiter.sent(t, command, verdict)
        return verdict

    def check(self, robot: str, t: float, command: Command) -> Verdict:
        """Judge a command, and no more."""
        seen = self.view(robot, t)
        return seen if isinstance(seen, Verdict) else self._limiters[robot].check(seen, t, command)

    def view(
        self, robot: str, now: float, pose_timeout: float = POSE_TIMEOUT
    ) -> Surroundings | Verdict:
        """Return what a robot's commands are judged on, or why none may pass."""
        if struck := self.latches.get(robot):
            return halt(LATCHED, struck, f"it struck {struck}, and nobody has acknowledged that")
        if (slot := self._slot_of(robot)) is not None:
            self._traffic.tracks.data["guarded"][slot] = True  # only a robot takes commands
        around = self.surroundings(robot, now, pose_timeout)
        return around or halt(STALE_POSE, "pose", "it has no pose")

    def watch(self, robot: str, t: float, command: Command) -> Verdict:
        """Judge a command that went to the base whole, whatever the verdict."""
        verdict = self.check(robot, t, command)
        self._limiters[robot].sent(t, command, Verdict(command))
        return verdict

    def forget(self, robot: str) -> None:
        """Drop the commands of a robot that has left. Its latch stays."""
        self._limiters.pop(robot, None)

    def surroundings(
        self, robot: str, now: float | None = None, pose_timeout: float = POSE_TIMEOUT
    ) -> Surroundings | None:
        """Return what is within a robot's reach, `now` or else at its last pose; None if it has
        none. `pose_timeout` holds unless it has a `timeout` of its own."""
        if (slot := self._slot_of(robot)) is None:
            return None
        world = self.world
        track, body = world.tracks[slot], world.bodies[slot]
        now = float(track.t) if now is None else now
        binds, near = self.binding(np.array([slot]))[0], np.empty(len(world.tracks), np.int64)
        near = near[: _within_reach(world, slot, now, binds, near)]
        nearby = world._replace(
            tracks=world.tracks.take(near),
            bodies=world.bodies.take(near),
            restrictions=world.restrictions[binds],
        )
        timeout = body.timeout
        if math.isnan(timeout):  # a slow source is not late before its next pose is due
            timeout = pose_timeout and max(pose_timeout, track.patience)
        names = [self._names[n] for n in near.tolist()]
        labels = [self._labels[n] for n in np.flatnonzero(binds).tolist()]
        around = Surroundings(nearby, names, labels, float(timeout) or math.inf)
        self._right_of_way.claim(around, now)
        return around


@kernel
def _within_reach(world: World, slot: int, now: float, binds: Array, near: Array) -> int:
    """List the robot and the agents that it could meet before it rests, and return their number.
    Strike the areas that it could not reach from `binds`."""
    me, body = world.tracks[slot], world.bodies[slot]
    speed = math.hypot(me.vx, me.vy) + _SPARE_SPEED
    seconds = POSE_TIMEOUT + body.reaction + speed / body.braking
    reach = speed * (seconds - speed / body.braking / 2) + OVERRUN + body.radius + _SPARE_ROOM
    reach += speed * min(max(now - me.t, 0.0), 2 * me.patience)
    distance = 0.0
    for n, restriction in enumerate(world.restrictions):
        if restriction.near:
            distance = max(distance, restriction.margin * binds[n])
        elif box_gap(box_of(restriction), (me.x, me.y, me.x, me.y)) > reach:
            binds[n] = False
    near[0], count = slot, 1
    for n, other in enumerate(world.tracks):
        if n != slot and (now <= other.until or other.lost):
            its = world.bodies[n]
            way = math.hypot(other.vx, other.vy) * seconds_driven(other, its, now, now + seconds)
            if math.hypot(other.x - me.x, other.y - me.y) < reach + distance + way + its.radius:
                near[count], count = n, count + 1
    return count
