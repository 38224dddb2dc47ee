"""A named agent: its poses from a topic of any pose type or from TF, and its plan."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message

from intent_monitor.base.errors import MonitorError, TooLargeError
from intent_monitor.monitor import Monitor
from intent_monitor.ros.node.health import fault
from intent_monitor.ros.node.inbox import MAX_WAIT, Received
from intent_monitor.ros.node.jobs import Steps
from intent_monitor.ros.node.mission_input import MissionInput
from intent_monitor.ros.node.source import Context, Source
from intent_monitor.ros.node.wiring import SourceOptions
from intent_monitor.ros.qos import qos
from intent_monitor.tracking.health import OVERLOAD, Fault
from intent_monitor.tracking.messages import POSE_TYPES
from intent_monitor.tracking.pose_feed import PoseFeed
from intent_monitor.world.frames import frame_name
from intent_monitor.world.locator import PATIENCE, Measurement
from intent_monitor.world.profile import PASSIVE

_FRAME_PERIOD = 0.019  # s: a frame is followed at about 50 Hz at most


class AgentSource(Source):
    """One of the parameter `agents`."""

    def __init__(self, context: Context, options: SourceOptions) -> None:
        super().__init__(context, options, POSE_TYPES)
        intake, self._is_person = context.site.intake, options.profile.kind in PASSIVE
        self._feed = PoseFeed(self.name, intake, self.health, self._tree, options.child_frame)
        self._agent = context.agents.add(self.name, self._is_person, self._own_fault)
        if self._is_person:
            context.agents.shared_faults.append(self._blinding_faults)
        self._followed = self._heard = -math.inf
        self._plan: Any = None
        self._mission = (
            MissionInput(context.resources, self.name, options.mission) if options.mission else None
        )
        if options.plan:
            context.resources.subscribe(Path, options.plan, self._on_plan, qos(1))
        if topic := options.footprint_topic:
            profile = qos(1, reliable=False)
            context.resources.subscribe(PolygonStamped, topic, self._feed.take_footprint, profile)

    def poll(self, now: float) -> None:
        frame = self._frame
        if frame and self._tree.moved_at(frame) is None:  # it is unknown, or fixed for good
            self._feed.take_fixed(frame, now)
        self._follow(now)
        super().poll(now)

    def alerts(self) -> list[Any]:
        return [*self._blinding_faults(), *self._context.agents.alerts.get(self.name, ())]

    def notes(self) -> list[str]:
        notes, found = super().notes(), self._fault()
        is_absent = self._is_person and self._context.site.monitor and not self._is_reported
        return [*notes, f"{found.kind}: {found.detail}"] if found and is_absent else notes

    def _on_transforms(self) -> None:
        self._follow(time.monotonic())
        if self._feed.waiting:
            self._wake()

    @property
    def _frame(self) -> str:
        """The frame to follow, if there is one and its poses can be served."""
        return self._options.frame if self._context.site.monitor else ""

    def _follow(self, now: float) -> None:
        frame = self._frame
        if frame and now - self._followed >= _FRAME_PERIOD:
            self._context.site.tick()
            if count := self._feed.follow(frame, now):
                self._throughput.skip(int(min(count, (now - self._followed) / _FRAME_PERIOD)) - 1)
                self._followed = self._heard = now

    @property
    def _is_reported(self) -> bool:
        return time.monotonic() - self._heard < self._context.site.scene.settings.horizon

    def _fault(self) -> Fault | None:
        found = self._feed.fault(now := time.monotonic(), self._disconnected)
        return found and self._blamed(found, now)

    def _blinding_faults(self) -> list[Any]:
        """Return the fault of a person who is there, but may be anywhere. It stops all robots."""
        health, timeout = self.health, self._context.site.intake.pose_timeout
        found = self._fault() if self._is_person and self._is_reported else None
        if found and (health.no_transform or health.is_late(timeout) or found.kind == OVERLOAD):
            return [fault(found.kind, found.target, found.detail)]
        return []

    def _own_fault(self) -> Any:
        """People come and go, so only one who is still reported gives a warning."""
        found = self._fault()
        if found and self._is_person:
            warns = self._is_reported and not self._blinding_faults()
            found = found._replace(blind=False) if warns else None
        return found and fault(*found, agent=self.name)

    def _add(self, received: Received) -> None:
        self._heard, message = received.arrived, deserialize_message(received.data, received.kind)
        self._feed.take(message, received.arrived)

    def _serve_ready(self, monitor: Monitor, now: float) -> Steps:
        """Poses that have waited too long give way to the newest, and a frame's always do."""
        site, poses = self._context.site, []
        for outcome in self._feed.poses(site.frame, now, site.options.transform_timeout):
            if isinstance(outcome, Measurement):
                poses.append(outcome)
            else:
                self._throughput.lose(outcome)
        for pose in poses:
            is_old = time.monotonic() - pose.arrived > PATIENCE + MAX_WAIT
            if pose is not poses[-1] and (is_old or self._options.frame):
                self._throughput.skip(int(is_old))
                continue
            try:
                self._serve(monitor, pose)
            except TooLargeError as error:  # trackers have brought too many agents
                self._context.agents.hold([self.name], str(error))
                self._throughput.lose(error)
            yield

    def _serve(self, monitor: Monitor, pose: Measurement) -> None:
        context, agent, (x, y, _) = self._context, self._agent, pose.point
        context.signals.apply(monitor, pose.t, pose.arrived)
        [watched], [agent.owned] = context.site.share(np.array([(x, y)]))
        if not watched:
            context.agents.hand_over(self.name)
            return
        if self._mission and context.site.tables:
            self._mission.apply(monitor, context.site.tables)
        if self._plan:
            self._apply_plan(monitor, pose.stamp)
        result = monitor.update(
            self.name,
            pose.t,
            x,
            y,
            yaw=pose.yaw,
            twist=pose.twist,
            position_sd=pose.position_sd,
            body=self._feed.body,
        )
        context.agents.served(agent, result)
        self._announce(pose.stamp, pose.arrived)
        if agent.owned and context.outputs.wants_details:
            context.outputs.detail(result)

    def _on_plan(self, message: Any) -> None:
        self._plan = message

    def _apply_plan(self, monitor: Monitor, stamp: float) -> None:
        """Give the monitor the newest plan. One that cannot be used still ends the last."""
        plan, self._plan, site = self._plan, None, self._context.site
        frame, hold = frame_name(plan.header.frame_id) or site.frame, site.options.transform_timeout
        points = [(pose.pose.position.x, pose.pose.position.y, 0.0) for pose in plan.poses]
        try:
            if frame != site.frame and points:
                points = list(map(self._tree.lookup(frame, site.frame, stamp, hold).apply, points))
            monitor.set_plan(self.name, np.reshape(points, (-1, 3))[:, :2])
        except MonitorError as error:
            monitor.set_plan(self.name, None)
            self._context.resources.reject(self._options.plan, error)
