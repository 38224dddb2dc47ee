"""State by agent, as it grows."""

import numpy as np

from intent_monitor.base.slots import MAX_AGENTS, Slots


def test_growth_keeps_each_row_and_copies_only_while_there_are_few():
    slots, copied = Slots(), []
    column = slots.column([-1, -2])
    for n in range(MAX_AGENTS):
        before = column.data
        slot = slots.take(str(n))
        assert column.data[slot].tolist() == [-1, -2]
        column.data[slot] = n
        if not np.may_share_memory(before, column.data):
            copied.append(len(before))
    assert column.data[:, 0].tolist() == list(range(MAX_AGENTS))
    assert max(copied) < 500
