import numpy as np
import pytest
import shapely

from intent_monitor import MonitorError
from intent_monitor.world.area import onto_map, parse_area
from support.scenes import room

TILES = [
    [0, 0, 4, 3],
    "[[0, 3], [4, 3], [4, 10], [0, 10]]",
    [4, 0, 10, 0, 4, 10],
    [10, 0, 4, 10, 10, 10],
]


def test_tiles_give_each_point_one_owner_even_on_a_border():
    share = np.random.default_rng(0).random((500, 1))
    slanted = share * (10, 0) + (1 - share) * (4, 10)
    points = np.vstack([slanted, np.mgrid[0:10:0.5, 0:10:0.5].reshape(2, -1).T])
    assert (sum(parse_area(tile).owns(points) for tile in TILES) == 1).all()


@pytest.mark.parametrize("tile", TILES)
def test_ownership_agrees_with_shapely(tile):
    area, points = parse_area(tile), np.random.default_rng(1).uniform(-1, 11, (500, 2))
    assert (area.owns(points) == shapely.contains_xy(shapely.Polygon(area.corners), points)).all()


def test_the_margin_is_watched():
    points = np.array([(5.9, 1), (6.1, 1), (-1.9, -1.9)])
    assert parse_area(TILES[0]).watches(points, 2).tolist() == [True, False, True]


def test_a_stray_is_moved_onto_the_map_and_no_one_else():
    points = np.array([(10.0, 5.1), (25.0, 5.1)])
    moved = onto_map(points, room())
    assert moved[0].tolist() == [10.0, 5.1]
    assert moved[1] == pytest.approx((19.975, 5.1))


@pytest.mark.parametrize(
    "value",
    ["west", 3, [1, 2], [1, 2, 3], [0, 0, 0, 5], [0, 0, "nan", 1], [0, 0, 1, 1, 1, 0, 0, 1]],
)
def test_a_bad_area_is_refused(value):
    with pytest.raises(MonitorError, match=r"^area "):
        parse_area(value)
