"""One named agent's poses, from a topic or a TF frame, as those of its centre in the map frame."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array
from intent_monitor.tracking.feed import Feed
from intent_monitor.tracking.health import Fault, Health, Level
from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.messages import read_pose, seconds
from intent_monitor.tracking.mounts import is_base, mount_of, robot_of
from intent_monitor.tracking.outline import Outline
from intent_monitor.world.frames import FrameTree, frame_name
from intent_monitor.world.locator import HOLD, Locator, Measurement
from intent_monitor.world.profile import Profile
from intent_monitor.world.rivalry import Rivalry, in_words
from intent_monitor.world.transform import NO_ROTATION, ORIGIN

_STRIDE = 0.3  # m of travel that show a direction
_TWO_ROBOTS = 1.0  # m between rival poses, which no two localisers of one robot are apart
_RECENT = 3.0  # s within which another child frame is a second robot, and not a new name


class PoseFeed(Feed[Measurement], Locator):
    """`robot` picks one of several on an odometry topic, by the start of its child frame."""

    def __init__(
        self, name: str, intake: Intake, health: Health, tree: FrameTree, robot: str = ""
    ) -> None:
        super().__init__(intake, health, tree)
        self.name, self._robot, self._stated = (
            name,
            robot_of(frame_name(robot)),
            intake.profile(name),
        )
        self._heading, self._rivalry = _Heading(self._stated), Rivalry()
        self._outline, self._footprints = Outline(self._stated), list[Any]()
        self._last_robot = -math.inf, ""
        self._mixed = ""
        """Which robots the topic has carried at once. If one falls silent, it may be this one."""
        intake.own_sources[name] = health
        health.stamps.state(self._stated.clock_offset or 0.0)

    @property
    def body(self) -> Profile | None:
        """The agent's published footprint, if that differs from its stated one."""
        return self._outline.body

    def take(self, message: Any, arrived: float) -> None:
        """Queue a message of one of `POSE_TYPES`."""
        child = frame_name(getattr(message, "child_frame_id", ""))
        base, mount = mount_of(child, self._tree)
        if not self._is_mine(robot_of(base), arrived):
            return
        if mount:
            text = f"its poses are those of {child!r}, and are moved to {base!r}"
            self.health.remark("mount", text, arrived)
        elif child and not is_base(child) and child not in (self.name, self._robot):
            text = f"no static transform leads from {child!r} to a base, so it is the centre"
            self.health.remark("mount", text, arrived)
        pose = read_pose(message, arrived, mount)
        self._watch_for_rivals(pose)
        if self._heading.is_unset(pose):
            text = "its orientation is unset, so it is taken to face the way that it goes"
            self.health.remark("heading", text, arrived)
            pose = pose._replace(rotation=None)
        self.add(pose)

    def take_fixed(self, frame: str, arrived: float) -> None:
        """Queue the pose of a frame that no moving transform leads to."""
        self.add(Measurement(0.0, frame, ORIGIN, arrived, NO_ROTATION))

    def take_footprint(self, message: Any) -> None:
        """Keep a `PolygonStamped` until the pose at its stamp is known."""
        self._footprints = [*self._footprints[:1], message]

    def poses(
        self, target: str, now: float, hold: float = HOLD
    ) -> Iterator[Measurement | MonitorError]:
        """Yield the poses that are ready in frame `target`, and the errors of what was lost."""
        for pose in self.drain(target, now, hold):
            if isinstance(pose, Measurement):
                if pose.yaw is not None:
                    self._outline.see(pose.stamp, complex(*pose.point[:2]), pose.yaw)
                self._footprints = [m for m in self._footprints if not self._fit(m, pose, hold)]
                profile = self.body.over(self._stated) if self.body else self._stated
                self._intake.see(self.name, pose, profile)
                if self.health.frozen:
                    pose = pose._replace(twist=None)
            yield pose

    def fault(self, now: float, disconnected: str = "") -> Fault | None:
        """Return why the agent is not seen, or None."""
        return self.health.fault(now, self._intake.pose_timeout, disconnected)

    def _is_mine(self, robot: str, arrived: float) -> bool:
        if self._robot:
            return robot == self._robot or robot.startswith(f"{self._robot}/")
        heard, before = self._last_robot
        if robot != before and (self._mixed or arrived - heard < _RECENT):
            self._mixed = (
                f"carries the robots {before!r} and {robot!r}: set {self.name}.child_frame"
            )
            self.health.ambiguous = self._mixed
            return False
        self._last_robot = arrived, robot
        return True

    def _watch_for_rivals(self, pose: Measurement) -> None:
        self._rivalry.see(pose.arrived, complex(*pose.point[:2]))
        if metres := self._rivalry.metres:
            self.health.remark("rivals", f"it {in_words(metres)}", pose.arrived, Level.DOUBT)
        self.health.ambiguous = self._mixed or (in_words(metres) if metres > _TWO_ROBOTS else "")

    def _fit(self, message: Any, pose: Measurement, hold: float) -> bool:
        """Go over to a published footprint. Return False if it must wait for a later pose."""
        stamp, frame = seconds(message.header.stamp), frame_name(message.header.frame_id)
        if stamp > pose.stamp >= stamp - hold:
            return False
        points, before = [(p.x, p.y, 0.0) for p in message.polygon.points], self.body
        try:
            if is_base(frame):
                self._outline.take_own(_flat(points))
            else:
                move = self._tree.lookup(frame or pose.frame, pose.frame, stamp or pose.stamp, hold)
                self._outline.take(stamp or pose.stamp, _flat([*map(move.apply, points)]))
        except MonitorError as error:
            text = f"its published footprint is not used: {error}"
            self.health.remark("footprint", text, pose.arrived, Level.DOUBT)
        else:
            if self.body and self.body is not before:
                text = "it has the footprint that Nav2 publishes"
                self.health.remark("footprint", text, pose.arrived)
        return True


class _Heading:
    """Tells an orientation that nobody has set from one that is truly zero."""

    def __init__(self, profile: Profile) -> None:
        xs = [x for x, _ in profile.footprint or [(0.0, 0.0)]]
        self._nose_is_longer = max(xs) > -min(xs)
        self._furthest: complex | None = None
        self._verdict: bool | None = None

    def is_unset(self, pose: Measurement) -> bool:
        """Whether it has always been the identity, although the agent has gone some other way.

        Straight back along x it may be reversing: then the longer end is taken to lead.
        """
        if pose.rotation != NO_ROTATION or pose.twist:
            self._verdict = False
        elif self._verdict is None:
            here = complex(*pose.point[:2])
            start = here if self._furthest is None else self._furthest
            self._furthest = complex(max(start.real, here.real), start.imag)
            way = here - self._furthest
            if abs(way.imag) > _STRIDE or (way.real < -_STRIDE and self._nose_is_longer):
                self._verdict = True
        return bool(self._verdict)


def _flat(points: list[Any]) -> Array:
    corners = np.array([complex(x, y) for x, y, _ in points], complex)
    if len(corners) < 3 or not np.isfinite(corners).all():
        raise MonitorError("it needs three finite corners")
    return corners
