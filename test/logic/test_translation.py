import os
import subprocess
import sys

import pytest

from intent_monitor.demo import SCENE
from intent_monitor.logic import through_spot
from intent_monitor.logic.formulas import parse
from intent_monitor.logic.patterns import MAX_STATES, PATTERNS
from intent_monitor.logic.translation import MAX_GOALS, shape_of, stored_shapes, translate
from intent_monitor.offline.learning.missions import as_formulas


def moves(automaton):
    """Describe it apart from the numbers of its states, which a version of Spot may change."""
    states, found = [0], []
    for state in states:
        edges = sorted((e.holds, e.fails, e.target) for e in automaton.edges if e.source == state)
        states += [target for target in dict.fromkeys(e[2] for e in edges) if target not in states]
        found.append((automaton.accepting[state], [(*e[:2], states.index(e[2])) for e in edges]))
    return found, automaton.safety


@pytest.mark.parametrize("ltl", list(stored_shapes()))
def test_each_stored_automaton_is_spots(ltl):
    assert moves(translate(ltl)) == moves(through_spot.translate(ltl, trusted=True))


def test_all_subsets_that_fit_and_all_learnt_missions_are_stored():
    assert PATTERNS["subsets"].states(MAX_GOALS + 1, MAX_GOALS + 1) > MAX_STATES
    formulas = as_formulas({tuple("abcdef"[:count]): 3 for count in range(2, 7)})
    shapes = {shape_of(parse(formula.ltl, ()).numbered) for formula in formulas}
    assert shapes <= set(map(shape_of, stored_shapes()))


@pytest.mark.parametrize("module", ["raise ImportError('none')", "# PyPI's spot"])
def test_without_spot_only_a_new_shape_is_refused(tmp_path, module):
    (tmp_path / "spot.py").write_text(module)
    paths = os.pathsep.join([str(tmp_path), *sys.path])

    def check(text):
        (tmp_path / "scene.yaml").write_text(text)
        return subprocess.run(
            [sys.executable, "-m", "intent_monitor", "check", tmp_path / "scene.yaml"],
            env=os.environ | {"PYTHONPATH": paths},
            capture_output=True,
            text=True,
            check=False,
        )

    text = SCENE.read_text().replace("floor.yaml", str(SCENE.with_name("floor.yaml")))
    text = text.replace("[reach]", f"[{', '.join(PATTERNS)}]")
    text = text.replace("rules:", "rules:\n  - {name: dock first, ltl: '!packing W dock'}")
    usual, new = check(text), check(text.replace("F packing", "X X packing"))
    assert (usual.returncode, "!packing W dock" in usual.stdout) == (0, True), usual.stderr
    assert new.returncode == 2
    assert all(words in new.stderr for words in ("'delivery'", "needs Spot", "pip install spottl"))
