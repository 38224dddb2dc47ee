"""Any formula to an `Automaton`. No other module imports Spot."""

import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import spot
from spot import translate as to_buchi  # PyPI's `spot` is something else, and fails here

from intent_monitor.base.errors import FormulaError, MonitorError, TooLargeError
from intent_monitor.logic.automaton import Automaton, Edge, UnsettledError

MAX_STATES = 1024
MAX_SECONDS = 0.4
"""Processor time for the translation of one hand-written formula."""
_SMALL = 16
"""A formula of this many operators and atoms translates in milliseconds."""
_PARSE_ERROR: Any = spot.parse_error if issubclass(spot.parse_error, Exception) else SyntaxError
"""Spot raises its own from 2.16 on."""
_SPOT = threading.Lock()  # Spot is not thread-safe
_EXPLODES = "use fewer F, U and X operators, or split it into several formulas"
_UNSETTLED = (
    "it is not a conjunction of a safety and a guarantee formula, so no finite run can settle it"
)
_PHRASES = {
    "tt": "true",
    "ff": "false",
    "Not": "not {}",
    "And": " and ",
    "Or": " or ",
    "Xor": "either {} or {}, but not both",
    "Implies": "if {}, then {}",
    "Equiv": "{} exactly when {}",
    "G": "always {}",
    "F": "at some time {}",
    "X": "at the next pose {}",
    "strong_X": "at the next pose {}",
    "W": "{} until {}, if that ever comes",
    "U": "{} until {}, which must come",
    "R": "{1} up to and at the first time {0}, if that ever comes",
    "M": "{1} up to and at the first time {0}, which must come",
}


def translate(ltl: str, *, trusted: bool = False) -> Automaton:
    """Return the minimal automaton of `ltl`, or raise `FormulaError` with the reason.

    Spot cannot be interrupted, and a short formula can keep it busy for hours. So any but a
    small or `trusted` one is translated in a child process that runs out of time.
    """
    if trusted or len(re.findall(r"p\d+|[^\s()]", ltl)) <= _SMALL:
        with _SPOT:
            return _translate(ltl)
    child = subprocess.run(
        [sys.executable, "-m", __name__],
        input=ltl.encode(),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        check=False,
    )
    if child.returncode == -signal.SIGPROF:
        raise TooLargeError(f"its automaton is too large to build in {MAX_SECONDS} s: {_EXPLODES}")
    if child.returncode:
        raise FormulaError(f"Spot failed on it: {child.stderr.decode(errors='replace')[-200:]}")
    outcome: Automaton | MonitorError = pickle.loads(child.stdout)
    if isinstance(outcome, MonitorError):
        raise outcome
    return outcome


def in_words(ltl: str, atoms: Sequence[str]) -> str:
    """Return a formula that `translate` takes in English, given what each atom says."""

    def say(formula: Any, nested: bool = True) -> str:
        if formula.kind() == spot.op_ap:
            return atoms[int(formula.ap_name()[1:])]
        if formula.kind() == spot.op_G and formula[0].kind() == spot.op_Not:
            return f"never {say(formula[0][0])}"
        parts, phrase = [say(child) for child in formula], _PHRASES[formula.kindstr()]
        words = phrase.format(*parts) if "{" in phrase or not parts else phrase.join(parts)
        return f"({words})" if nested and len(parts) > 1 else words

    with _SPOT:
        return say(spot.formula(ltl), nested=False)


def _translate(ltl: str) -> Automaton:
    try:
        formula = spot.formula(ltl)
    except _PARSE_ERROR as error:
        reasons = re.findall(r"\^\n(.+)", str(error))
        raise FormulaError(
            f"syntax error: {'; '.join(reasons).removeprefix('syntax error, ')}"
        ) from None
    if not formula.is_ltl_formula():
        raise FormulaError("syntax error: it is not LTL")
    kind = spot.mp_class(formula)
    if kind not in "BSGO":  # at most an obligation, in Manna and Pnueli's hierarchy
        raise UnsettledError(_UNSETTLED)
    buchi = to_buchi(formula, "deterministic", "Buchi", "state-based", "high")
    if buchi.is_empty():
        raise FormulaError("it can never be satisfied")
    if buchi.num_states() > MAX_STATES:
        raise TooLargeError(f"its automaton has over {MAX_STATES} states: {_EXPLODES}")
    return _convert(buchi)


def _convert(buchi: Any) -> Automaton:
    """Read a minimal weak deterministic Büchi automaton as one over finite runs."""
    components = spot.scc_info(buchi)
    states = sorted(range(buchi.num_states()), key=lambda s: s != buchi.get_init_state_number())
    number = {state: n for n, state in enumerate(states)}
    # Spot numbers components in reverse topological order.
    may_wait: list[bool] = []
    for c in range(components.scc_count()):
        later = any(may_wait[successor] for successor in components.succ(c))
        if later and components.is_accepting_scc(c):  # acceptance could be lost, yet not for good
            raise UnsettledError(_UNSETTLED)
        may_wait.append(later or not (components.is_accepting_scc(c) or components.is_trivial(c)))
    return Automaton(
        tuple(components.is_accepting_scc(components.scc_of(state)) for state in states),
        tuple(
            Edge(number[edge.src], number[edge.dst], *cube)
            for edge in buchi.edges()
            for cube in _cubes(spot.bdd_to_formula(edge.cond, buchi.get_dict()))
        ),
        safety=not any(may_wait),
    )


def _cubes(guard: Any) -> Iterator[tuple[int, int]]:
    """Yield the atoms that hold and that fail in each term of a disjunctive normal form."""
    for term in guard if guard.kind() == spot.op_Or else [guard]:
        literals = re.findall(r"(!?)p(\d+)", str(term))
        yield (
            sum(1 << int(atom) for negated, atom in literals if not negated),
            sum(1 << int(atom) for negated, atom in literals if negated),
        )


if __name__ == "__main__":
    signal.setitimer(signal.ITIMER_PROF, MAX_SECONDS)  # its signal ends the process
    try:
        pickle.dump(_translate(sys.stdin.read()), sys.stdout.buffer)
    except MonitorError as refusal:
        pickle.dump(refusal, sys.stdout.buffer)
