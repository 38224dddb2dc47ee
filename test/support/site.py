"""A running site through the real node: regions, restarts, and robots that send poses."""

import time

from geometry_msgs.msg import Point, Point32
from std_msgs.msg import Header

from intent_monitor.msg import Region, RegionArray, TemporaryRegion
from intent_monitor.ros.qos import qos
from support.ros import pose


def circle(name, x=8.0, y=3.0, radius=1.0, restricted=True):
    centre = Point(x=float(x), y=float(y))
    return Region(name=name, center=centre, radius=float(radius), restricted=restricted)


def polygon(name, corners):
    region = Region(name=name, restricted=True)
    region.polygon.points = [Point32(x=float(x), y=float(y)) for x, y in corners]
    return region


def add(probe, region, lifetime=0.0, frame="", node="intent_monitor"):
    message = TemporaryRegion(header=Header(frame_id=frame), region=region, lifetime=lifetime)
    probe.send(f"{node}/add_region", message)


def names_in_force(probe, node="intent_monitor"):
    """Return a function that gives the names on `regions_in_force`."""
    heard = [RegionArray()]
    topic, profile = f"{node}/regions_in_force", qos(1, latched=True)
    probe.node.create_subscription(RegionArray, topic, heard.append, profile)
    return lambda: {region.name for region in heard[-1].regions}


def kill(probe):
    """End the node as a crash would, and forget what it said."""
    killed, probe.process = probe.process, None
    killed.kill()
    killed.wait()
    fence = probe.node.create_publisher(Header, "fence", 1)  # what it sent comes before this
    passed = probe.latest(Header, "fence")
    probe.wait(passed, meanwhile=lambda: fence.publish(Header()))
    for messages in probe.heard.values():
        messages.clear()


def stand(probe, until, **places):
    """Report agents at their places, by topic, until a condition holds."""

    def report():
        for topic, place in places.items():
            probe.send(topic, pose(time.time(), *place))

    return probe.wait(until, 60, meanwhile=report)


def served(probe, **places):
    """Report agents at their places, until the alerts are those of a few such poses."""
    since = time.time()

    def is_served():
        stamps = {(m.pose_stamp.sec, m.pose_stamp.nanosec) for m in probe.heard["alerts"]}
        return sum(sec + nanosec / 1e9 > since for sec, nanosec in stamps) >= 5 * len(places)

    stand(probe, is_served, **places)
    return {(a.kind, a.target) for a in probe.heard["alerts"][-1].alerts}
