import numpy as np
import pytest
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from intent_monitor import Monitor
from intent_monitor.ros.node.markers import MAX_DETAILED, Markers
from intent_monitor.scene.tables import build_tables
from support.scenes import box, scene


@pytest.fixture(scope="module")
def tables():
    return build_tables(scene(regions=[box("Küche Łódź ß 仓", 17, 2, 18, 4)]))


def draw(tables, results):
    return Markers(tables).draw(Header(frame_id="map"), results, [], 1.0).markers


def test_text_is_what_rviz_can_draw(tables):
    markers = draw(tables, [Monitor(tables).update("Søren", 0, 5, 5)])
    texts = [marker for marker in markers if marker.type == Marker.TEXT_VIEW_FACING]
    assert [marker.text.split("\n")[0] for marker in texts] == [r"Kuche Lodz ss \u4ed3", "Soren"]
    assert all(marker.text.isascii() and 0 < marker.scale.x < marker.scale.z for marker in texts)


def test_an_agent_has_its_footprint_and_paths(tables):
    monitor = Monitor(tables)
    for t in np.arange(0, 2.01, 0.1):
        result = monitor.update("amr", t, 5 + t, 3, radius=0.5)
    markers = draw(tables, [result])
    [outline] = [marker.points for marker in markers if marker.ns == "footprints"]
    assert [np.hypot(p.x - 7, p.y - 3) for p in outline] == pytest.approx([0.5] * len(outline))
    paths = [marker for marker in markers if marker.ns == "forecasts"]
    assert paths[0].points[-1].x > 8
    assert paths[0].scale.x == max(path.scale.x for path in paths)


def test_a_crowd_is_drawn_as_dots_but_not_the_robot_in_it(tables):
    points = [(2 + x, 2 + y) for x in range(12) for y in range(8)]
    names, kinds = [f"a{k}" for k in range(96)], ["person"] * 95 + ["robot"]
    markers = draw(tables, Monitor(tables).update_many(0, names, points, kinds=kinds))
    [dots] = [marker for marker in markers if marker.type == Marker.SPHERE_LIST]
    assert len(dots.points) == 96 - MAX_DETAILED
    assert any(marker.text.startswith("a95\n") for marker in markers)
