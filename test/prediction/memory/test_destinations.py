from dataclasses import replace

import numpy as np
import pytest

from intent_monitor import Monitor
from intent_monitor.offline.evaluation.naming import Cases, Naming, Samples
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.regions import Region
from support.memory import remembered
from support.scenes import CORNERS, along, resting, run, scene

A, B, C, D = (region.centre for region in CORNERS)
ROUND_ABOUT = ((6, 3), (12, 3), (12, 9), D)  # it sets off straight for b


def test_a_destination_is_where_a_track_stops_or_turns_or_else_the_last_that_it_entered():
    tables = build_tables(scene(regions=[*CORNERS, Region.circle("on the way", 10, 3, 0.7)]))
    first = along((5, 3), B)
    stay = resting(first[-1], 3)
    rest = along(B, C, (17, 6), (5, 9), (1, 9), start=stay[-1, 0])[1:]
    memory = remembered([np.vstack([first, stay, rest])])
    goals = Samples.of(memory, tables).goals
    assert goals[np.diff(goals, prepend=9) != 0].tolist() == [1, -1, 1, -1, 2, -1, 3, -1]


def taught(*ways):
    tracks = [along(*way, jitter=0.01, seed=seed) for seed, way in enumerate(ways)]
    return replace(scene(regions=CORNERS), memory=remembered(tracks))


def test_the_ways_that_others_took_name_the_goal_in_intents_and_regions_alike():
    learnt, rows = taught(*[ROUND_ABOUT] * 9, *[((6, 3), B)] * 3), along((6, 3), (10, 3))
    assert run(replace(learnt, memory=None), rows)[-1].regions["b"].next > 0.9
    result = run(learnt, rows)[-1]
    assert result.regions["d"].next == pytest.approx(0.75, abs=0.05)
    assert result.intents["reach d"] == pytest.approx(result.regions["d"].next)
    assert sum(result.intents.values()) == pytest.approx(1)
    blunt = replace(learnt, memory=replace(learnt.memory, sharpness=0.5))
    assert run(blunt, rows)[-1].regions["d"].next == pytest.approx(0.63, abs=0.05)


def test_destinations_are_learnt_while_running_and_follow_the_regions():
    empty = replace(scene(regions=CORNERS), memory=SiteMemory())
    monitor = Monitor(empty)
    for n in range(3):
        run(monitor, along(*ROUND_ABOUT, rate=2.5, start=30 * n), f"agent {n}")
    assert run(monitor, along((6, 3), (10, 3), start=100), "new")[-1].regions["d"].next > 0.9
    monitor.set_scene(replace(empty, regions=(Region.circle("lift", 12, 7, 1), *CORNERS[:3])))
    assert run(monitor, along((6, 3), (10, 3), start=110), "next")[-1].regions["lift"].next > 0.8


@pytest.mark.parametrize("with_memory", [False, True])
def test_naming_is_scored_beside_a_vote(with_memory):
    learnt = taught(*[ROUND_ABOUT] * 5)
    tables = build_tables(learnt if with_memory else replace(learnt, memory=None))
    naming = Naming(tables)
    for n in range(4):
        for result in run(tables, along(*ROUND_ABOUT, rate=2.5)):
            naming.add(result, n)
    figures = naming.cases(tables.scene.memory).figures()
    assert figures["vote"]["destination named"] == 1
    assert (figures["monitor"]["destination named"] == 1) == with_memory


def test_overconfidence_is_blunted_as_far_as_there_are_tracks_to_show_it():
    shares, truth = np.tile([0.9, 0.1], (100, 1)), (np.arange(100) >= 75).astype(int)
    many, few = (Cases(shares, shares, truth, tracks) for tracks in (1000, 2))
    assert many.best_sharpness() == pytest.approx(0.5, abs=0.02)
    assert few.best_sharpness() > 0.85
    assert many.figures(0.5)["monitor"]["its calibration error"] == pytest.approx(0, abs=1e-6)
