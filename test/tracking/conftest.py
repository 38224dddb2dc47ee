import math

import pytest

from intent_monitor.tracking.classes import Classes
from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.messages import seconds
from intent_monitor.tracking.options import TrackerOptions
from intent_monitor.tracking.tracker import Tracker
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.locator import Measurement
from intent_monitor.world.profile import Profile
from intent_monitor.world.transform import about_z
from support.trackers import PEOPLE, bag_message


class Topic:
    """A tracker, and what it is connected to. A message arrives at its stamp, unless told when."""

    def __init__(self, name="people", intake=None, kind="person", classes=(), **options):
        self.tree, self.intake = FrameTree(), intake or Intake()
        self.health = self.intake.health(name)
        options = TrackerOptions(Classes(classes, kind), **options)
        self.tracker = Tracker(name, self.intake, self.health, self.tree, options)

    def send(self, message, arrived=None):
        if hasattr(message, "header"):
            stamps = [message.header.stamp]
        else:
            stamps = [robot.location.t for robot in message.robots]
        arrived = arrived or max(map(seconds, stamps), default=0) or 500.0
        self.tracker.take(message.__msgtype__, message, arrived)
        return list(self.tracker.crowds("map", math.inf))

    def list(self, t, agents, type_name=PEOPLE, frame="map"):
        [crowd] = self.send(bag_message(type_name, t, agents, frame), t)
        return crowd

    def robot_at(self, t, x, y, name="robot", yaw=0.0, footprint=None):
        self.intake.named.names.add(name)
        pose = Measurement(t, "map", (x, y, 0.0), t, about_z(yaw), t=t)
        self.intake.see(name, pose, Profile(radius=0.3, footprint=footprint))

    @property
    def remarks(self):
        return " ".join(remark.text for remark in self.health.remarks.values())


@pytest.fixture
def topic():
    return Topic()


@pytest.fixture
def new_topic():
    return Topic
