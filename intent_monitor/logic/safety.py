"""A safety formula as a table that watches a run, even while some of its atoms are unknown."""

from collections.abc import Sequence

import numpy as np

from intent_monitor.base.errors import TooLargeError
from intent_monitor.base.kernels import Array
from intent_monitor.logic.automaton import Automaton

FALSE, TRUE, UNKNOWN = range(3)
MAX_ENTRIES = 2**20


def safety_table(
    automaton: Automaton, signals: Sequence[int], regions: Sequence[int], *, restart: bool
) -> Array:
    """Return the next state, by (state, signals' values, regions' values). State 0 is initial.

    The values of the atoms `signals` are the digits of a number in base 3, and those of `regions`
    in base 2; the first is the highest. A state is the set of the automaton's states that the
    unknown values leave possible. If the formula may have been broken, the entry is `~state`.
    Should none be left, the offending letter is ignored, or with `restart` all that came before.
    """
    _check_size(len(automaton) * 3 ** len(signals) * 2 ** len(regions))
    sink = 1 << len(automaton)
    moves = _moves(automaton, signals, regions, sink)
    sets, rows = [1], []
    for members in sets:  # it grows as sets are found
        after = np.bitwise_or.reduce([m for n, m in enumerate(moves) if members >> n & 1])
        outcomes, which = np.unique(after.ravel(), return_inverse=True)
        entries = []
        for outcome in outcomes:
            left = outcome & ~sink or (1 if restart else members)
            if left not in sets:
                sets.append(left)
            entries.append(~sets.index(left) if outcome & sink else sets.index(left))
        rows.append(np.array(entries, np.int32)[which].reshape(3 ** len(signals), -1))
        _check_size(len(sets) * max(after.size, len(sets)))
    return np.array(rows)


def _moves(
    automaton: Automaton, signals: Sequence[int], regions: Sequence[int], sink: int
) -> list[Array]:
    """Return, for each state, the bit set of its successors, with one axis for each atom."""
    letters = np.zeros(1, np.int64)
    for atom in (*signals, *regions):
        letters = np.add.outer(letters, [0, 1 << atom])
    moves = [np.full(letters.shape, sink, object) for _ in range(len(automaton))]
    for source, target, holds, fails in automaton.edges:
        moves[source][(letters & holds == holds) & (letters & fails == 0)] = 1 << target
    for axis in range(1, len(signals) + 1):
        moves = [
            np.concatenate([m, np.bitwise_or.reduce(m, axis, keepdims=True)], axis) for m in moves
        ]
    return moves


def _check_size(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise TooLargeError("it has too many regions, signals or states: split it into several")
