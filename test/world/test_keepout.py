import numpy as np
import pytest

from intent_monitor.files.maps import load_map
from intent_monitor.world.keepout import keepout_regions
from intent_monitor.world.occupancy import OccupancyMap
from support.scenes import DATA, needs_data, room

PAINT = [(0.2, 2, 3, 4), (10, 9, 12, 11.8)]  # both touch the outer wall


def test_walls_are_not_regions_and_do_not_join_them():
    regions = keepout_regions(room(walls=PAINT), room())
    assert [region.name for region in regions] == ["keepout_1", "keepout_2"]
    assert all(region.restricted for region in regions)
    np.testing.assert_allclose([region.shape.bounds for region in regions], PAINT, atol=0.051)


def test_a_mask_may_have_another_resolution_and_origin():
    painted = room(walls=PAINT, resolution=0.1).data
    mask = OccupancyMap(np.pad(painted, ((20, 0), (10, 0))), 0.1, (-1.03, -2.0, 0.0))
    bounds = [region.shape.bounds for region in keepout_regions(mask, room())]
    np.testing.assert_allclose(bounds, PAINT, atol=0.16)


def test_a_mask_of_walls_alone_has_no_regions():
    assert keepout_regions(room(), room()) == ()


@needs_data
@pytest.mark.parametrize(("site", "areas"), [("depot", 5), ("warehouse", 3)])
def test_nav2s_masks(site, areas):
    mask, world = (load_map(DATA / f"nav2/{site}{end}.yaml") for end in ("_keepout", ""))
    assert len(keepout_regions(mask, world)) == areas
