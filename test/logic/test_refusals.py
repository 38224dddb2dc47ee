"""Formulas that are refused wherever one can be written."""

import pytest

from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.base.errors import suggestion
from support.files import write_scene

BOUNDED = [
    "F[0:10] a",
    "G[0:5] !a",
    "G[0..5] !a",
    "F[0,1] a",
    "F[0 to 10] a",
    "G[2:$] !a",
    "F[0:10!] a",
    "F[0:2.5s] a",
    "G(a -> X[3] !b)",
    "!a U[0:5] b",
]
PLACES = {
    "rule": lambda ltl: {"rules": [{"name": "mine", "ltl": ltl}]},
    "intent": lambda ltl: {"intents": {"formulas": [{"name": "mine", "ltl": ltl}]}},
    "mission": lambda ltl: {"agents": {"amr": {"mission": ltl}}},
}


@pytest.fixture(scope="module")
def monitor(tmp_path_factory):
    return Monitor(load_scene(write_scene(tmp_path_factory.mktemp("site"))))


@pytest.mark.parametrize("ltl", BOUNDED)
def test_a_bounded_operator_is_refused_with_what_to_use(tmp_path, monitor, ltl):
    advice = r"not seconds.*`within`.*`max_stay`"
    for fields in PLACES.values():
        with pytest.raises(MonitorError, match=advice):
            load_scene(write_scene(tmp_path, **fields(ltl)))
    with pytest.raises(MonitorError, match=advice):
        monitor.assign("amr", ltl)


@pytest.mark.parametrize("ltl", ["[] !Bay [2]", 'G !"Bay [2]"', "G(Bay [2] -> X !Bay [2])"])
@pytest.mark.parametrize("place", PLACES)
def test_other_brackets_are_no_bounds(tmp_path, place, ltl):
    regions = [{"name": "Bay [2]", "circle": [3, 3, 1]}]
    scene = load_scene(write_scene(tmp_path, regions=regions, **PLACES[place](ltl)))
    assert len(scene.rules) + len(scene.intents.formulas) + len(scene.missions) == 1


@pytest.mark.parametrize("text", ["F a & " * 170_000, "x" * 10**6], ids=["formula", "word"])
def test_a_huge_mission_is_refused_in_a_few_words(monitor, text):
    with pytest.raises(MonitorError, match="longer than 4000 characters") as refusal:
        monitor.assign("amr", text)
    assert len(str(refusal.value)) < 300


@pytest.mark.parametrize("regions", [{}, {"regions": []}], ids=["regions", "none yet"])
@pytest.mark.parametrize("place", PLACES)
def test_a_huge_formula_in_a_scene_is_refused_in_a_few_words(tmp_path, place, regions):
    scene = write_scene(tmp_path, **regions, **PLACES[place]("x" * 10**6))
    with pytest.raises(MonitorError, match="longer than 4000 characters") as refusal:
        load_scene(scene)
    assert len(str(refusal.value)) < len(str(scene)) + 300


def test_any_error_is_one_line_of_bounded_length():
    message = str(MonitorError(f"a\nb\x1b[2J {'x' * 10**6}: the cause"))
    assert message.startswith(r"a\nb\x1b[2J")
    assert message.endswith("the cause")
    assert len(message) < 2100


def test_no_near_match_is_sought_for_a_huge_word():
    assert "did you mean" not in suggestion("ab" * 500, ["ab" * 501])
