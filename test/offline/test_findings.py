from itertools import pairwise

import numpy as np
import pytest

from intent_monitor.offline.evaluation.fleet import ROUTES
from intent_monitor.offline.learning.findings import study
from intent_monitor.offline.learning.missions import as_formulas, find_missions
from intent_monitor.prediction.memory.visits import Act, landmarks, stays
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.regions import Region
from support.memory import remembered
from support.scenes import CORNERS, along, box, resting, scene


def trip(*places, stay=4.0, seed=0, speed=1.0, jitter=0.02):
    """Rows through `places`, with a stay at each but the first and the last."""
    rows = along(*places[:2], speed=speed)
    for start, end in pairwise(places[1:]):
        rows = np.vstack([rows, resting(rows[-1], stay)])
        rows = np.vstack([rows, along(start, end, speed=speed, start=rows[-1, 0])[1:]])
    rows[:, 1:] += np.random.default_rng(seed).normal(0, jitter, (len(rows), 2))
    return rows


def found(tracks, **given):
    return study(build_tables(scene(**given)), remembered(tracks))


@pytest.mark.parametrize(("speed", "jitter"), [(0.06, 0.002), (1.0, 0.02), (1.4, 0.1)])
def test_places_are_where_agents_appear_stop_and_leave(speed, jitter):
    way = ((2, 2), (9, 2), (9, 9))
    findings = found([trip(*way, seed=n, speed=speed, jitter=jitter) for n in range(8)])
    centres = {place.region.name: place.region.centre for place in findings.places}
    assert centres.keys() == {"entry_1", "stop_1", "exit_1"}
    np.testing.assert_allclose([centres[n] for n in ("entry_1", "stop_1", "exit_1")], way, atol=0.5)
    assert findings.missions == {("entry_1", "stop_1", "exit_1"): 8}


def test_turning_round_makes_a_place_and_a_corner_does_not():
    (place,) = found([along(*[(3, 3), (9, 3), (9, 9), (9, 3)] * 5)], regions=CORNERS[:1]).places
    assert (place.region.name, place.acts) == ("turn_1", {Act.TURN: 5})
    assert place.region.centre == pytest.approx((9, 9), abs=0.3)


@pytest.mark.parametrize(("scatter", "station"), [(0.1, True), (2.0, False)])
def test_stops_on_a_busy_lane_make_a_place_only_if_they_share_a_spot(scatter, station):
    stopping = [trip((2, 2), (9 + dx, 2), (16, 2)) for dx in np.linspace(-scatter, scatter, 12)]
    places = found([along((2, 2), (16, 2))] * 40 + stopping).places
    assert len(places) == 2 + station


def test_docks_side_by_side_stay_apart():
    tracks = [trip((2, 6), (x, 2), (16, 6), seed=n) for n in range(5) for x in (8, 9)]
    stops = [p.region for p in found(tracks).places if Act.STOP in p.acts]
    assert sorted(round(region.centre[0]) for region in stops) == [8, 9]
    assert not stops[0].shape.intersects(stops[1].shape)


def test_the_users_regions_stand_for_their_places_and_keep_their_names():
    own = (Region.circle("stop_1", 2, 2, 1), box("closed", 8, 8, 10, 10, restricted=True))
    tracks = [trip((2, 2), (9, 2), (9, 9), seed=n) for n in range(5)]
    findings = found(tracks, regions=own)
    assert [region.name for region in findings.tables.regions] == ["stop_1", "closed", "stop_2"]
    assert list(findings.missions) == [("stop_1", "stop_2")]
    assert not study(findings.tables, findings.memory).missions


def test_places_are_dropped_until_the_users_patterns_fit(caplog, monkeypatch):
    monkeypatch.setattr("intent_monitor.logic.patterns.MAX_STATES", 30)
    tracks = [trip((2, 2), (9, 2), (9, 9), (15, 9), (15, 3), seed=n) for n in range(4)]
    assert len(found(tracks, patterns=["subsets"]).places) == 3
    assert "keeping only the 3 busiest places" in caplog.text


def test_stays_are_read_for_whatever_regions_there_are():
    marks = landmarks(remembered([trip((3, 3), (17, 3), (17, 9), stay=6)] * 2))
    assert stays(marks, CORNERS[::-1])[2] == pytest.approx([12, 2], abs=2)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shared_dock", [True, False])
def test_missions_are_found_in_unbroken_days(seed, shared_dock):
    rng = np.random.default_rng(seed)
    drawn = [(rng.choice([*"xyz"]), *rng.permutation([*"abcdefghi"])[:3]) for _ in ROUTES]
    routes = ROUTES if shared_dock else drawn
    days = [[stop for n in rng.integers(10, size=35) for stop in routes[n]] for _ in range(4)]
    missions = find_missions(days)
    assert set(list(missions)[:10]) == set(routes)


def test_short_tracks_to_one_busy_door_are_missions():
    tracks = [["door"]] * 90 + [["west", "door"]] * 10 + [["west"]] * 7 + [["north"]] * 8
    assert find_missions(tracks) == {("west", "door"): 10}


def test_formulas_keep_the_order_and_priors_follow_the_runs():
    often, rare = as_formulas({("dock", "shelf 1", "out"): 30, ("out", "dock"): 10})
    assert (often.ltl, often.prior) == ('F(dock & F("shelf 1" & F out))', 1.5)
    assert (rare.name, rare.prior) == ("out then dock", 0.5)
