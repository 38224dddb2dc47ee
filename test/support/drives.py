"""Made-up bags of what real sensors send, and what replay makes of them."""

import math
from dataclasses import replace

import numpy as np

from intent_monitor.files.sources import Choice, open_recording
from intent_monitor.offline.playback import play
from support.files import write_bag
from support.scenes import scene
from support.trackers import DETECTIONS, bag_message, blank

EPOCH = 1.7e9
"""When each drive begins, on the recorder's clock."""


def ticks(seconds, rate=10, start=0.0):
    return np.arange(start, seconds, 1 / rate)


def _stamp(message, t, frame):
    header = message.header
    header.stamp.sec, header.stamp.nanosec = divmod(round((EPOCH + t) * 1e9), 10**9)
    header.frame_id = frame
    return message


def _place(point, rotation, x, y, yaw, z=0.0):
    point.x, point.y, point.z = x, y, z
    rotation.z, rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def odometry(t, x, y, yaw=0.0, child="base_link", twist=(0.0, 0.0, 0.0)):
    message = _stamp(blank("nav_msgs/msg/Odometry"), t, "map")
    pose, linear, message.child_frame_id = message.pose.pose, message.twist.twist.linear, child
    _place(pose.position, pose.orientation, x, y, yaw)
    linear.x, linear.y, message.twist.twist.angular.z = twist
    return message


def transform(t, parent, child, x, y, yaw=0.0):
    link = _stamp(blank("geometry_msgs/msg/TransformStamped"), t, parent)
    message, link.child_frame_id = blank("tf2_msgs/msg/TFMessage"), child
    _place(link.transform.translation, link.transform.rotation, x, y, yaw)
    message.transforms = [link]
    return message


def polygon(t, corners, frame="map"):
    message = _stamp(blank("geometry_msgs/msg/PolygonStamped"), t, frame)
    message.polygon.points = [blank("geometry_msgs/msg/Point32") for _ in corners]
    for point, corner in zip(message.polygon.points, corners, strict=True):
        point.x, point.y = corner
    return message


def thing(x, y, label="person", size=(0.4, 0.4, 1.7), yaw=0.0, z=0.0):
    """One detection without an id."""
    [detection] = bag_message(DETECTIONS, 0, {"": (x, y, yaw)}).detections
    box, detection.results[0].hypothesis.class_id = detection.bbox, label
    box.size.x, box.size.y, box.size.z = size
    box.center.position.z = z
    return detection


def detections(t, things, frame="map"):
    message = _stamp(blank(DETECTIONS), t, frame)
    message.detections = list(things)
    return message


def room(**agents):
    """20 x 12 m, whose walls' faces are 0.2 m in."""
    return replace(scene(), agents=agents)


class Replay:
    """A bag of (seconds, topic, message), replayed."""

    def __init__(self, path, messages=None, scene=None, ordered=True, **choice):
        scene = scene or room()
        if messages:
            rows = [(EPOCH + t, topic, message) for t, topic, message in messages]
            write_bag(path := path / "bag", rows, ordered=ordered)
        self.recording = open_recording(path, Choice(agents=scene.agents, map=scene.map, **choice))
        self.results = [result for result, _ in play(scene, self.recording)]
        self.kinds = {result.agent: result.kind for result in self.results}
        self.notes = " ".join(self.recording.assumed)
        self.doubts = " ".join(self.recording.doubts)
        self.alerts = {alert.kind for result in self.results for alert in result.alerts}

    def of(self, agent):
        return [result for result in self.results if result.agent == agent]

    def stops(self, agent):
        """The x of each of an agent's poses at which it is stopped."""
        stopped = (r for r in self.of(agent) if any(a.severity == "critical" for a in r.alerts))
        return [result.position[0] for result in stopped]
