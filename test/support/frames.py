"""Transforms for tests."""

from intent_monitor.world.frames import FrameTree
from intent_monitor.world.transform import Transform, about_z


def planar(x, y, yaw=0.0):
    return Transform((x, y, 0.0), about_z(yaw))


def chain(stamps, transform_at):
    """A tree in which `odom` moves in `map`."""
    tree = FrameTree()
    for stamp in stamps:
        tree.add("map", "odom", stamp, transform_at(stamp))
    return tree
