"""Which intents each agent has fulfilled, going by the cells that it was seen in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, kernel
from intent_monitor.base.slots import Slots
from intent_monitor.logic.automaton import REJECT
from intent_monitor.prediction.carry import shared_hypotheses
from intent_monitor.scene.tables import Tables


class _Automata(NamedTuple):
    """See `Machine`, `Labels` and `Goals`."""

    initial: Array
    step: Array
    accepts: Array
    """For each state, whether it accepts, in an intent that has a goal."""
    staged: Array
    """For each intent, whether it has states between its first and its last."""
    letter: Array
    place: Array


class Progress:
    """Runs each intent's automaton on each agent's past, and again once it accepts or rejects.

    An intent stays complete until it is begun again. One with a single goal has no such beginning,
    and stays complete until the agent enters another open region.
    """

    def __init__(self, tables: Tables, slots: Slots, old: Progress | None = None) -> None:
        self._tables, machine = tables, tables.machine
        accepts = machine.accepting[machine.layer[:-1]]
        self._automata = _Automata(
            machine.initial,
            machine.step,
            accepts & ~accepts[machine.initial][machine.hypothesis],
            np.bincount(machine.hypothesis, ~accepts) > 1,
            tables.labels.of_cell,
            tables.goals.place,
        )
        self._letters = slots.column(-1)
        self._states = slots.column(np.zeros(len(machine.initial), np.int16))
        self._done = slots.column(np.zeros(len(machine.initial), np.bool_))
        if old:
            for new, before in shared_hypotheses(tables, old._tables):
                self._states.data[:, new] = old._states.data[:, before]
                self._done.data[:, new] = old._done.data[:, before]

    def observe(self, slots: Array, cells: Array) -> Array:
        """Take in where agents stand. Return (rows, intents): whether each is complete."""
        columns = self._letters.data, self._states.data, self._done.data
        _advance(slots, cells, self._automata, columns)
        return self._done.data.take(slots, axis=0)


@kernel
def _advance(
    slots: Array, cells: Array, automata: _Automata, columns: tuple[Array, Array, Array]
) -> None:
    letters, states, done = columns
    for row, slot in enumerate(slots):
        letter = automata.letter[cells[row]]
        if letter == letters[slot]:
            continue
        letters[slot] = letter
        for n, initial in enumerate(automata.initial):
            state = automata.step[initial + states[slot, n], letter]
            if state == REJECT:
                state = initial
            elif automata.accepts[state]:
                state, done[slot, n] = initial, True
            elif state != initial if automata.staged[n] else automata.place[letter] >= 0:
                done[slot, n] = False
            states[slot, n] = state - initial
