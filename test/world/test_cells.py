import networkx as nx
import numpy as np
import pytest
from scipy import ndimage

from intent_monitor import MonitorError
from intent_monitor.base.settings import Settings
from intent_monitor.files.maps import load_map
from intent_monitor.world.cells import coarsen
from intent_monitor.world.labels import label
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.raster import cell_at, clearance_at, first_touch, on_map
from intent_monitor.world.regions import Region
from support.scenes import DATA, box, needs_data, room


def connected(cells, a, b):
    graph = nx.Graph(
        (n, m) for n, near in enumerate(cells.neighbours) for m in near if m < len(cells)
    )
    return nx.has_path(graph, cell_at(cells.raster, *a), cell_at(cells.raster, *b))


@pytest.mark.parametrize("radius", [0.0, 0.2])
@pytest.mark.parametrize("x", [3.0, 3.1, 3.25, 3.45])
def test_a_wall_of_one_pixel_survives_coarse_cells(x, radius):
    cells = coarsen(room(6, 4, [(x, 0, x + 0.05, 4)]), Settings(cell_size=0.5, agent_radius=radius))
    assert not connected(cells, (1.0, 2.0), (5.0, 2.0))
    assert connected(cells, (1.0, 2.0), (x - 0.03, 2.0))
    assert connected(cells, (5.0, 2.0), (x + 0.08, 2.0))


def test_a_diagonal_wall_of_one_pixel_does_not_leak():
    world = OccupancyMap(100 * np.eye(60, dtype=np.int8), 0.05)
    assert not connected(coarsen(world, Settings(agent_radius=0)), (2.0, 0.5), (0.5, 2.0))


@pytest.mark.parametrize("cell_size", [0.1, 0.2, 0.33, 0.5, 1.0])
@pytest.mark.parametrize("y", [1.5, 1.55, 1.7, 1.85])
def test_a_door_is_open_if_the_footprint_fits(cell_size, y):
    def through(width):
        world = room(6, 4, [(3, 0, 3.1, y), (3, y + width, 3.1, 4)])
        return connected(coarsen(world, Settings(cell_size=cell_size)), (1.0, 2.0), (5.0, 2.0))

    assert through(0.4)
    assert not through(0.3)


def test_unknown_pixels_follow_the_setting():
    world = room(6, 4)
    world.data[:, 58:62] = -1
    assert not connected(coarsen(world, Settings()), (1.0, 2.0), (5.0, 2.0))
    assert connected(coarsen(world, Settings(unknown="free")), (1.0, 2.0), (5.0, 2.0))


def test_cells_follow_origin_and_yaw():
    cells = coarsen(room(6, 4, origin=(10, 20, np.pi / 2)), Settings(cell_size=0.5))
    cell = cell_at(cells.raster, 8.75, 23.25)  # 3.25 m along the map, and 1.25 m across it
    assert divmod(cell, cells.shape[1]) == (2, 6)
    assert cells.centres(np.array(cell)) == pytest.approx([8.75, 23.25])
    assert on_map(cells.raster, 8.75, 23.25)
    assert not on_map(cells.raster, 11.0, 23.0)


def test_cells_may_be_smaller_than_pixels():
    cells = coarsen(room(6, 4, resolution=0.2), Settings(cell_size=0.07, agent_radius=0))
    assert connected(cells, (1.0, 1.0), (5.0, 3.0))


def test_a_map_without_room_is_refused():
    with pytest.raises(MonitorError, match=r"no free space.*unknown"):
        coarsen(OccupancyMap(np.full((9, 9), -1), 0.1), Settings())


@pytest.mark.parametrize("seed", range(5))
def test_clearance_and_touches_match_plain_versions(seed):
    rng = np.random.default_rng(seed)
    world = OccupancyMap(100 * (rng.random((50, 60)) < 0.01), 0.1)
    raster = coarsen(world, Settings()).raster
    plain = ndimage.distance_transform_edt(world.data == 0, sampling=0.1) - 0.05
    np.testing.assert_allclose(raster.clearance, plain, atol=1e-6)
    for start, end in rng.uniform(0.1, 4.9, (40, 2, 2)):
        shares = np.linspace(0, 1, 500)
        gaps = np.array([clearance_at(raster, *(start + s * (end - start))) for s in shares])
        share = first_touch(raster, *start, *(end - start), 0.2)
        assert share <= (shares[gaps < 0.18].min(initial=np.inf) + 0.02)
        assert share >= (shares[gaps < 0.21].min(initial=np.inf) - 0.01)


def test_regions_overlap_and_small_ones_get_a_cell():
    cells = coarsen(room(6, 4), Settings())
    regions = [box("a", 1, 1, 3, 3), box("b", 2, 1, 4, 3), Region.circle("dot", 5, 0.25, 0.02)]
    labels = label(cells, regions, 0.2)
    assert set(labels.letters) == {*map(frozenset, [(), "a", "b", "ab", ["dot"]])}
    assert labels.letters[labels.of_cell[cell_at(cells.raster, 2.5, 2.0)]] == {"a", "b"}
    assert labels.letters[labels.of_cell[cell_at(cells.raster, 5.0, 0.25)]] == {"dot"}


def test_a_float32_resolution_equals_the_files():
    world = room(2, 2)
    assert OccupancyMap(world.data, float(np.float32(0.05))) == world


@needs_data
def test_the_depots_shelf_legs_survive():
    world = load_map(DATA / "nav2/depot.yaml")
    raster = coarsen(world, Settings(cell_size=0.5)).raster
    rows, columns = np.nonzero(world.data[150:270, 320:360] == 100)
    assert len(rows) > 0
    for row, column in zip(rows + 150.5, columns + 320.5, strict=True):
        assert first_touch(raster, column * 0.05 - 0.5, row * 0.05, 1.0, 0.0, 0.2) <= 1
