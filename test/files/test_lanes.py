"""Route graphs in Nav2's and Open-RMF's formats."""

import math

import numpy as np
import pytest
from PIL import Image

from intent_monitor import Monitor, MonitorError, load_scene
from support.files import write_scene
from support.lanes import EDGES, POINTS, nav2, rmf, write_site
from support.scenes import DATA, needs_data

FORMATS = pytest.mark.parametrize("form", [nav2, rmf])


def lanes_of(folder, graph, **options):
    return load_scene(write_site(folder, graph, options)).lanes


@FORMATS
def test_edges_join_their_nodes_and_run_one_way(tmp_path, form):
    lanes = lanes_of(tmp_path, form(edges=[(0, 1), (1, 0), (1, 2), (2, 2)]))
    assert lanes.points.tolist() == [list(point) for point in POINTS]
    assert lanes.edges.tolist() == [[0, 1], [1, 0], [1, 2]]
    assert lanes.one_way.tolist() == [False, False, True]


@FORMATS
def test_named_nodes_are_regions_unless_one_is_drawn(tmp_path, form):
    graph = form(names={3: "Pick 1", 4: 17, 5: "Büro"})
    scene = load_scene(write_site(tmp_path, graph, regions=[{"name": "Büro", "circle": [5, 2, 1]}]))
    centres = {region.name: tuple(np.round(region.centre, 3)) for region in scene.regions}
    assert centres == {"Pick 1": (3, 9), "17": (10, 9), "Büro": (5, 2)}


@pytest.mark.parametrize(
    ("graph", "limit", "share"),
    [
        (nav2(), math.inf, 1),
        (nav2(speed_limit=40), math.inf, 0.4),
        (nav2(speed_limit=0.85), math.inf, 0.85),
        (nav2(abs_speed_limit=0.3), 0.3, 1),
        (rmf(speed_limit=0.3), 0.3, 1),
        (rmf(speed_limit=0), math.inf, 1),
    ],
)
def test_speed_limits_have_the_units_of_their_format(tmp_path, graph, limit, share):
    lane = lanes_of(tmp_path, graph).graph.edges[0, 1]["lane"]
    assert (lane.limit, lane.share) == pytest.approx((limit, share))


def test_a_second_frame_must_be_placed(tmp_path):
    graph = nav2()
    graph["features"][6]["properties"]["frame"] = "annex"
    with pytest.raises(MonitorError, match=r"node 6 is in the frame 'annex'.*`frames`"):
        lanes_of(tmp_path, graph)
    lanes = lanes_of(tmp_path, graph, frames={"annex": [4, -1, math.pi / 2]})
    assert lanes.points[5:] == pytest.approx(np.array([(17, 9), (2, 9)]))


def test_of_several_levels_one_must_be_named(tmp_path):
    graph = rmf()
    graph["levels"]["L2"] = rmf([(1, 1), (2, 2)], [(0, 1)])["levels"]["L1"]
    assert lanes_of(tmp_path, graph, level="L2").points.tolist() == [[1, 1], [2, 2]]
    with pytest.raises(MonitorError, match="the levels L1, L2: name the map's under `level`"):
        lanes_of(tmp_path, graph)
    with pytest.raises(MonitorError, match="no level 'L3'"):
        lanes_of(tmp_path, graph, level="L3")


def test_reference_points_bring_a_graph_onto_the_map(tmp_path):
    turned = [(100 - 2 * y, 2 * x) for x, y in POINTS]
    pairs = [[*turned[n], *POINTS[n]] for n in (0, 2, 4)]
    lanes = lanes_of(tmp_path, rmf(turned), reference_points=pairs)
    assert lanes.points == pytest.approx(np.array(POINTS))


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nav2(edges=[(0, 1), (1, 9)]), "edge 101 joins node 9, which does not exist"),
        (rmf(edges=[(0, 1), (1, -1)]), "lane 1 joins node -1, which does not exist"),
        (nav2(edges=[(0, None)]), "edge 100 needs a whole number as its `endid`"),
        (nav2([(1, 1), (2, "x")]), "node 1 must have an x and a y"),
        (rmf([(1, 1), (2, math.nan)]), "node 1 must have an x and a y"),
        (nav2(speed_limit="slow"), "edge 100: `speed_limit` must be a number"),
        (rmf(speed_limit=-1), "lane 0: `speed_limit` must be a number of 0.001 or more, or 0"),
        (rmf(names={1: "dock", 4: "dock"}), "nodes 1 and 4 are both named 'dock'"),
        (rmf(names={2: "obstacle"}), "node 2 cannot be named 'obstacle'"),
        ({"features": nav2()["features"] * 2}, "two nodes with the id 0"),
        (nav2(edges=[]), "it has no edges"),
        ({"levels": {"L1": {"lanes": []}}}, "level L1 has no list of `vertices`"),
        ({"nodes": []}, "expected Nav2's `features`, or Open-RMF's `levels`"),
    ],
)
def test_a_broken_graph_is_refused_with_the_place(tmp_path, graph, words):
    with pytest.raises(MonitorError, match=r"graph\.geojson|nav\.yaml") as refusal:
        lanes_of(tmp_path, graph)
    assert words in str(refusal.value)


@FORMATS
def test_a_graph_off_the_map_is_refused_with_the_node(tmp_path, form):
    scene = load_scene(write_site(tmp_path, form([*POINTS[:6], (10, -2)])))
    with pytest.raises(MonitorError, match=r"node 6 \(d\) at \(10.00, -2.00\) lies off the map"):
        Monitor(scene)


def test_check_tells_of_lanes_and_missions_and_draws_the_lanes(command, tmp_path):
    def blue_pixels(scene):
        status, out, _ = command("check", scene, "--image", tmp_path / "scene.png")
        assert status == 0
        with Image.open(tmp_path / "scene.png") as image:
            red, _, blue = np.asarray(image.convert("RGB"), int).T
        return (blue - red > 120).sum(), out

    agents = {"amr": {"mission": "F(a & F c)"}}
    drawn, out = blue_pixels(write_site(tmp_path, nav2(edges=EDGES[1:]), agents=agents))
    assert "Lanes: 7 nodes and 11 edges, 1 of them one way" in out
    assert "amr: F(a & F c)" in out
    assert drawn > blue_pixels(write_scene(tmp_path))[0] + 1000


@needs_data
@pytest.mark.parametrize("site", ["depot", "warehouse"])
def test_nav2s_own_graphs_fit_their_maps(tmp_path, site):
    files = {"map": f"nav2/{site}.yaml", "lanes": f"lanes/{site}_graph.geojson"}
    paths = {key: str(DATA / name) for key, name in files.items()}
    scene = load_scene(write_scene(tmp_path, with_map=False, regions=[], **paths))
    assert Monitor(scene).update("amr", 0, *scene.lanes.points[3]).on_lanes > 0.9


def test_check_warns_of_an_edge_through_a_wall(command, tmp_path):
    assert "Warning" not in command("check", write_site(tmp_path))[1]
    astray = nav2([(3, 5), (10, 5), (10, 0.1)], [(0, 1), (1, 2)], {})
    assert (
        "from node 1 to 2 runs through a wall" in command("check", write_site(tmp_path, astray))[1]
    )
