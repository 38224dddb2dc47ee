from itertools import product

import pytest
import spot

from intent_monitor import MonitorError
from intent_monitor.logic.formulas import Formula
from intent_monitor.logic.patterns import PATTERNS, Intents
from intent_monitor.world.regions import Region
from support.oracle import accepts

NAMES = ["a", "b", "c", "Loading Dock 2", "F", "Büro", "Fridge", "1", 'the "lab"']
WORDS = [w for n in range(1, 5) for w in product(["", "a", "b", "ab"], repeat=n)]


def fill(pattern, names="abc"):
    regions = [Region.circle(name, 0, 0, 1, restricted=name == "z") for name in names]
    return {h.name: h for h in Intents((pattern,)).hypotheses(regions, catch_all=False)}


def has(word, region):
    return any(region in letter for letter in word)


@pytest.mark.parametrize(
    ("pattern", "name", "count", "meaning"),
    [
        ("avoid", "avoid a", 3, lambda w: not has(w, "a")),
        ("reach", "reach a", 3, lambda w: has(w, "a")),
        (
            "sequence",
            "reach a then b",
            6,
            lambda w: any("a" in x and has(w[n:], "b") for n, x in enumerate(w)),
        ),
        ("reach_avoid", "reach a, avoid b", 6, lambda w: has(w, "a") and not has(w, "b")),
        ("subsets", "reach a + b, avoid c", 8, lambda w: has(w, "a") and has(w, "b")),
        ("subsets", "reach a, avoid b + c", 8, lambda w: has(w, "a") and not has(w, "b")),
    ],
)
def test_patterns_accept_what_they_say(pattern, name, count, meaning):
    hypotheses = fill(pattern)
    assert len(hypotheses) == count
    assert [accepts(hypotheses[name], word) for word in WORDS] == [meaning(word) for word in WORDS]


def test_comply_keeps_out_of_restricted_regions():
    [hypothesis] = fill("comply", "az").values()
    assert (hypothesis.visits, hypothesis.avoids) == ({"a"}, {"z"})


def test_every_patterns_formula_reads_back_with_any_name():
    for hypothesis in fill("reach_avoid", NAMES).values():
        again = Formula("again", hypothesis.ltl).hypothesis(NAMES)
        assert (again.visits, again.avoids) == (hypothesis.visits, hypothesis.avoids)


HARD_NAMES = [
    *NAMES[3:],
    *("Gate", "Xray", "XOR", "xor", "TRUE", "False", "V", "U", "GF", "first_match", "2a", "0"),
    *("a.b", "a-b", "a & b", "dock (old)", "back\\slash\\", "日本", "_x", "Dock", "p0", "a=0"),
]


def names_in_spot(ltl):
    return {atom.ap_name() for atom in spot.atomic_prop_collect(spot.formula(ltl))}


@pytest.mark.parametrize("name", HARD_NAMES)
def test_spot_reads_every_patterns_formula_with_any_name(name):
    for pattern in PATTERNS:
        for hypothesis in fill(pattern, [name, "z"]).values():
            assert names_in_spot(hypothesis.ltl) == set().union(*hypothesis.atoms)


def test_spot_reads_a_written_formula_that_lacked_quotes():
    written = 'F(Fridge & F Loading Dock 2) & G !(Büro|TRUE|V|2a) & (!"F"U a)'
    ltl = Formula("mine", written).hypothesis([*NAMES, *HARD_NAMES]).ltl
    assert names_in_spot(ltl) == {"Fridge", "Loading Dock 2", "Büro", "TRUE", "V", "2a", "F", "a"}


@pytest.mark.parametrize(
    ("ltl", "visits", "avoids"),
    [
        ('F "Loading Dock 2" & G !"F"', ["Loading Dock 2"], ["F"]),
        ("F Loading Dock 2", ["Loading Dock 2"], []),
        ("F(Bu\u0308ro & F Fridge)", ["Büro", "Fridge"], []),
        ('<>"1" && []!a', ["1"], ["a"]),
        ("!a U b", ["b"], []),
        ("X[!] F a", ["a"], []),
        ("F a | F b", [], []),
        ("!(G !a | F b)", ["a"], ["b"]),
        ("X F a & G(b -> X !c)", ["a"], []),
    ],
)
def test_written_formulas(ltl, visits, avoids):
    hypothesis = Formula("mine", ltl).hypothesis(NAMES)
    assert (hypothesis.visits, hypothesis.avoids) == (set(visits), set(avoids))


@pytest.mark.parametrize(
    ("ltl", "reason"),
    [
        ("F (a &", "syntax error"),
        ("", "syntax error"),
        ("F F[]@", "syntax error"),
        ("F []a", "safety and a guarantee"),
        ("F a & F .", "syntax error: unexpected '.'"),
        ("F Buro", "unknown region 'Buro'; did you mean 'Büro'"),
        ("F a & G !a", "never be satisfied"),
        ("G F a", "safety and a guarantee"),
        ("F G a", "safety and a guarantee"),
        ("G(a -> F b)", "safety and a guarantee"),
        ("F a | G b", "safety and a guarantee"),
        ("F(a & " + "X " * 30 + "b)", "too large.*use fewer"),
        ("(" * 5000, "longer than"),
    ],
)
def test_a_formula_is_refused_by_name_with_the_reason(ltl, reason):
    with pytest.raises(MonitorError, match=f"formula 'mine'.*{reason}"):
        Formula("mine", ltl).hypothesis(NAMES)


def test_subsets_over_twenty_regions_is_refused():
    with pytest.raises(MonitorError, match=r"`subsets` over 20 regions.*use fewer"):
        fill("subsets", [f"r{n}" for n in range(20)])
