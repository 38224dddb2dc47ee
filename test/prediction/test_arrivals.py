import math
from itertools import groupby

import pytest

from intent_monitor import Monitor, load_scene
from intent_monitor.demo import SCENE
from intent_monitor.world.regions import Region
from support.scenes import along, box, run, scene, with_settings

REGIONS = [
    box("thin door", 10, 4, 10.02, 8),
    Region.circle("lift", 12, 6, 1),
    Region.circle("behind", 4, 6, 1),
    Region.circle("here", 8.5, 6, 1),
]


def test_each_region_on_the_way_gets_its_probability_and_time():
    arrivals = run(scene(regions=REGIONS), along((3, 6), (9, 6)))[-1].arrivals
    # Both lie straight ahead, so at even odds the door is its goal, and it stays there.
    for name, probability, seconds in (("thin door", 1, 1), ("lift", 0.5, 2)):
        assert arrivals[name].probability == pytest.approx(probability, abs=0.05)
        assert arrivals[name].time == pytest.approx(seconds, abs=0.3)
    assert arrivals["behind"] == (0, math.inf)
    assert arrivals["here"] == (1, 0)


def test_an_intent_is_complete_from_its_last_goal_until_it_is_begun_again():
    demo = load_scene(SCENE)
    monitor, seen = Monitor(demo), []
    for row in along((2, 2), (2, 8), (13.8, 8), (2, 8)):
        if row[0] == 21:  # on the way back
            monitor.set_scene(with_settings(demo, cell_size=0.25))
        seen.append(set(monitor.update("robot", *row).completed))
    assert [done for done, _ in groupby(seen)] == [
        {"reach dock"},
        {"reach shelves"},
        {"reach packing", "delivery"},
        {"reach shelves"},
    ]
