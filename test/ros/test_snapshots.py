"""What the monitor sends a supervisor, and what the supervisor makes of it."""

import threading
from contextlib import closing

import numpy as np
import pytest
import shapely

from intent_monitor import Monitor, msg
from intent_monitor.ros import snapshots
from intent_monitor.ros.supervisor.ages import Ages
from intent_monitor.ros.supervisor.view import View
from intent_monitor.safety.limit import Limiter
from intent_monitor.scene.description import Scene
from intent_monitor.world.regions import Region
from support.scenes import box, room

AHEAD = (1.0, 0.0, 0.0)
FAR = box("far", 26, 2, 27, 3, restricted=True)
PIT = box("pit", 15.3, 5, 16, 7, restricted=True)
POND = Region("pond", shapely.Point(17.3, 6).buffer(2, quad_segs=100), restricted=True)


class Link:
    """A robot at (15, 6) that faces east, and its supervisor's view."""

    def __init__(self):
        self.encoder, self.view = snapshots.Encoder(), View("robot", 0.5)

    def show(self, *regions, walls=(), lose_geometry=False):
        """Return the monitor's own verdict, and whether it sent a geometry."""
        monitor = Monitor(Scene(map=room(30, 12, walls), regions=regions))
        monitor.update("robot", 0.0, 15, 6, yaw=0.0)
        is_new = self.encoder.update(monitor._guard.world)
        if is_new and not lose_geometry:
            self.view.hear_geometry(msg.Geometry(**vars_of(self.encoder.geometry)))
        message = msg.Surroundings(agent="robot", layout=snapshots.LAYOUT)
        message.geometry = self.encoder.geometry.checksum
        self.encoder.fill(message, monitor._guard.view("robot", 0.0))
        self.view.hear(message, 0.0, 0.0)
        return monitor._guard.check("robot", 0.0, AHEAD), is_new

    def verdict(self):
        return Limiter().check(self.view.surroundings(0.0), 0.0, AHEAD)

    def close(self):
        self.view.close()


def vars_of(message):
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}


@pytest.fixture
def link():
    with closing(Link()) as link:
        link.show(FAR)
        link.view._walls._kernels.result()
        assert link.verdict().share == 1
        yield link


@pytest.mark.parametrize(
    ("regions", "needs_geometry"), [((FAR, PIT), False), ((PIT, POND), True), ((FAR, POND), True)]
)
def test_a_new_region_binds_at_once_and_only_a_large_one_needs_a_geometry(
    link, regions, needs_geometry
):
    verdict, is_new = link.show(*regions)
    assert is_new == needs_geometry
    assert verdict.share < 1
    assert link.verdict() == verdict


def test_a_new_wall_binds_before_the_whole_map_is_built(link):
    busy = threading.Event()
    link.view._walls._builder.submit(busy.wait)
    try:
        verdict, _ = link.show(FAR, walls=[(15.3, 4, 15.5, 8)])
        assert verdict.share < 1
        assert link.verdict() == verdict
        assert (link.view.surroundings(0.0).world.raster.clearance[:, :100] <= 0).all()
    finally:
        busy.set()
    link.view._walls._whole.result()
    link.show(FAR, walls=[(15.3, 4, 15.5, 8)])
    assert link.verdict() == verdict
    assert link.view.surroundings(0.0).world.raster.clearance[120, 50] > 2


def test_nothing_passes_while_the_geometry_of_the_latest_snapshot_is_missing(link):
    link.show(FAR, walls=[(15.3, 4, 15.5, 8)], lose_geometry=True)
    assert link.view.surroundings(0.0).why == "waiting for the monitor's map"


@pytest.mark.parametrize("offset", [0, 30, -30])
def test_a_backlog_is_told_from_a_clock_that_is_off(offset):
    ages, times = Ages(), np.arange(1000, 1002, 0.05)
    assert [ages.of(t - offset, t) for t in times][-1] == pytest.approx(0, abs=1e-6)
    backlog = [ages.of(t + 2 - offset, 1009.0) for t in times]
    assert min(backlog) > 5
    assert ages.of(1009 - offset, 1009.0) == pytest.approx(0, abs=1e-6)
