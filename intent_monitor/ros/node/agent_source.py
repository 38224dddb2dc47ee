"""A named agent: its poses from a topic of any pose type or from TF, and its plan."""

import math
import time
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message

from intent_monitor.errors import MonitorError, TooLargeError
from intent_monitor.files.messages import POSE_TYPES, read_pose
from intent_monitor.monitor import Monitor
from intent_monitor.msg import Alert
from intent_monitor.profile import PERSON
from intent_monitor.ros.node.inbox import Received
from intent_monitor.ros.node.jobs import Steps
from intent_monitor.ros.node.source import Context, Source
from intent_monitor.ros.node.wiring import SourceOptions
from intent_monitor.ros.qos import qos
from intent_monitor.world.frames import frame_name
from intent_monitor.world.locator import Locator, Sighting
from intent_monitor.world.transform import NO_ROTATION, ORIGIN

_FRAME_PERIOD = 0.019  # s: a frame is followed at about 50 Hz at most


class AgentSource(Source):
    """One of the parameter `agents`."""

    def __init__(self, context: Context, options: SourceOptions) -> None:
        super().__init__(context, options, POSE_TYPES)
        self._locator, self._is_person = Locator(self._tree), options.profile.kind == PERSON
        self._agent = context.agents.add(self.name, self._is_person, self._own_fault)
        self._followed = self._heard = -math.inf
        self._plan: Any = None
        if options.plan:
            context.resources.subscribe(Path, options.plan, self._on_plan, qos(1))

    def poll(self, now: float) -> None:
        frame = self._options.frame
        if frame and self._tree.moved_at(frame) is None:  # it is unknown, or fixed for good
            stamp = self._context.resources.now()
            self._locator.add(Sighting(stamp, frame, ORIGIN, now, NO_ROTATION))
        self._follow(now)
        super().poll(now)

    def _on_transforms(self) -> None:
        self._follow(time.monotonic())
        if self._locator.waiting:
            self._wake()

    def _follow(self, now: float) -> None:
        frame = self._options.frame
        if frame and now - self._followed >= _FRAME_PERIOD and self._locator.follow(frame, now):
            self._followed = now

    def _own_fault(self) -> Any:
        """People come and go, so only one who is reported and cannot be placed gives a warning."""
        alert = self._fault(self.name)
        if alert is None or not self._is_person:
            return alert
        alert.severity = Alert.WARNING
        reported = time.monotonic() - self._heard < self._context.site.scene.settings.horizon
        return alert if reported else None

    def _add(self, received: Received) -> None:
        self._heard, message = received.arrived, deserialize_message(received.data, received.kind)
        self._locator.add(read_pose(message, self._context.resources.now(), received.arrived))

    def _serve_ready(self, now: float) -> Steps:
        site = self._context.site
        for outcome in self._locator.drain(site.frame, now, site.options.transform_timeout):
            self.health.no_transform = getattr(outcome, "stale", str(outcome))
            if isinstance(outcome, Sighting) and site.monitor:
                try:
                    self._serve(site.monitor, outcome)
                except TooLargeError as error:  # trackers have brought too many agents
                    self._context.agents.hold([self.name], str(error))
                yield

    def _serve(self, monitor: Monitor, pose: Sighting) -> None:
        context, agent, (x, y, _) = self._context, self._agent, pose.point
        self.health.advance(pose.stamp, context.resources.now())
        if self.health.repeats:
            return
        settings = context.site.scene.settings
        context.named.see(self.name, pose, self._options.profile, settings.agent_radius)
        context.signals.apply(monitor, pose.stamp, pose.arrived)
        [watched], [agent.owned] = context.site.share(np.array([(x, y)]))
        if not watched:
            context.agents.lose_sight_of(self.name)
            return
        if self._plan:
            self._apply_plan(monitor, pose.stamp)
        result = monitor.update(
            self.name,
            pose.stamp,
            x,
            y,
            yaw=pose.yaw,
            twist=pose.twist,
            position_sd=pose.position_sd,
        )
        context.agents.served(agent, result)
        context.outputs.announce(pose.stamp)
        self.health.record(pose.arrived)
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
