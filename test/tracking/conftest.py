import math

import pytest

from intent_monitor.profile import Profile
from intent_monitor.tracking.named import NamedAgents
from intent_monitor.tracking.tracker import Tracker
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.locator import Sighting
from intent_monitor.world.transform import about_z
from support.trackers import PEOPLE, bag_message


class Topic:
    """A tracker called `people`, and what it is connected to."""

    def __init__(self, **options):
        self.tree, self.named = FrameTree(), NamedAgents()
        self.tracker = Tracker("people", self.tree, self.named, **options)

    def send(self, message):
        self.tracker.add(message.__msgtype__, message, 500.0, 0.0)
        return list(self.tracker.drain("map", math.inf))

    def list(self, t, agents, type_name=PEOPLE, frame="map"):
        [crowd] = self.send(bag_message(type_name, t, agents, frame))
        return crowd

    def robot_at(self, t, x, y, name="robot", yaw=0.0, footprint=None):
        pose = Sighting(t, "map", (x, y, 0.0), 0.0, about_z(yaw))
        self.named.see(name, pose, Profile(footprint=footprint), 0.3)


@pytest.fixture
def topic():
    return Topic()


@pytest.fixture
def new_topic():
    return Topic
