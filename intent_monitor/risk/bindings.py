"""Which rules bind which agents."""

from collections.abc import Sequence

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.safety.traffic import Traffic
from intent_monitor.scene.rule import Rule
from intent_monitor.world.profile import KINDS


class Bindings:
    """Looks up `Rule.binds` for many agents at once."""

    def __init__(self, rules: Sequence[Rule], traffic: Traffic) -> None:
        named = dict.fromkeys(["", *(agent for rule in rules for agent in rule.agents)])
        self._traffic, self._named = traffic, {agent: n for n, agent in enumerate(named)}
        table = [[[rule.binds(agent, kind) for rule in rules] for kind in KINDS] for agent in named]
        self._table = np.array(table, np.bool_)

    def of(self, slots: Array) -> Array:
        """Return (slots, rules) booleans."""
        names, kinds = self._traffic.names, self._traffic.bodies.data["kind"][slots]
        named = [self._named.get(names[slot], 0) for slot in slots.tolist()]
        bound: Array = self._table[named, kinds]
        return bound
