"""Site memories made of given tracks."""

from intent_monitor.files.recording import Pose
from intent_monitor.offline.learning.collector import Collector
from support.scenes import scene


def remembered(tracks, kind=None, world=None):
    """Return the memory of tracks, each in rows of (t, x, y)."""
    collector = Collector(scene(world))
    for rows in tracks:
        collector.add(Pose(t, "agent", x, y, kind=kind) for t, x, y in rows)
    return collector.whole()
