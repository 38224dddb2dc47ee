"""What a rule must remember of an agent's past, as plain values that outlast a restart."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from intent_monitor.logic.safety import FALSE, TRUE, UNKNOWN
from intent_monitor.logic.words import shortest_word
from intent_monitor.rules.capacity import Capacity
from intent_monitor.rules.deadline import Deadline
from intent_monitor.rules.formula import SafetyFormula
from intent_monitor.rules.stay import StayLimit
from intent_monitor.scene.rule import Rule

FIELDS = ["state", "entered", "began", "signals"]
"""Those of a `STATE` that a history depends on."""
_VALUES = {FALSE: False, TRUE: True, UNKNOWN: None}
_DIGITS = {value: digit for digit, value in _VALUES.items()}


def history_of(rule: Rule, state: np.record) -> dict[str, Any] | None:
    """Return what a `STATE` holds of the past, or None if that makes no difference."""
    if isinstance(rule, SafetyFormula):
        return {"ltl": rule.ltl, "word": _word_to(rule, int(state.state))}
    if isinstance(rule, StayLimit | Capacity) and state.entered < math.inf:
        return {"entered": float(state.entered)}
    if isinstance(rule, Deadline):
        runs = state.began < math.inf and not state.assumed
        if runs or state.signals == TRUE:
            return {"began": float(state.began) if runs else None}
    return None


def restore(rule: Rule, history: dict[str, Any], state: np.record, now: float, rises: int) -> None:
    """Write a history into a `STATE`. `rises` is how often the rule's signal has turned true."""
    if isinstance(rule, SafetyFormula) and history.get("ltl") == rule.ltl:
        state.state = _state_after(rule, history["word"])
    elif isinstance(rule, StayLimit | Capacity) and "entered" in history:
        state.entered = min(history["entered"], now)
    elif isinstance(rule, Deadline) and "began" in history:
        state.began = math.inf if history["began"] is None else min(history["began"], now)
        state.signals, state.rises = TRUE, rises


def _shape(rule: SafetyFormula) -> list[int]:
    """Return how many values each of its signals and regions has in its table."""
    return [len(_VALUES)] * len(rule.signals) + [2] * len(rule.regions)


@lru_cache(maxsize=1024)
def _word_to(rule: SafetyFormula, state: int) -> list[dict[str, bool | None]]:
    rows = rule.table.reshape(len(rule.table), -1)
    edges = (
        (source, int(target), letter)
        for source, row in enumerate(rows)
        for target, letter in zip(*np.unique(np.maximum(row, ~row), return_index=True), strict=True)
    )
    names = (*rule.signals, *rule.regions)
    letters = (np.unravel_index(letter, _shape(rule)) for letter in shortest_word(edges, state))
    return [
        {name: _VALUES[int(digit)] for name, digit in zip(names, digits, strict=True) if digit}
        for digits in letters
    ]


def _state_after(rule: SafetyFormula, word: list[dict[str, bool | None]]) -> int:
    table, state = rule.table.reshape(-1, *_shape(rule)), 0
    for letter in word:
        digits = [_DIGITS[letter.get(name, False)] for name in (*rule.signals, *rule.regions)]
        entry = int(table[(state, *digits)])
        state = max(entry, ~entry)
    return state
