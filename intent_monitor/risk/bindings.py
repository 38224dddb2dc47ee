"""Which rules bind which agents."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.base.slots import MAX_AGENTS
from intent_monitor.safety.traffic import Traffic
from intent_monitor.scene.rule import Rule
from intent_monitor.world.profile import KINDS


class Bindings:
    """Looks up `Rule.binds` for many agents at once."""

    def __init__(self, rules: Sequence[Rule], traffic: Traffic) -> None:
        self._traffic, self._count = traffic, len(rules)

        @lru_cache(MAX_AGENTS)
        def binding(name: str, kind: int) -> bytes:
            return bytes(rule.binds(name, KINDS[kind]) for rule in rules)

        self._binding = binding

    def of(self, slots: Array) -> Array:
        """Return (slots, rules) booleans."""
        names, kinds = self._traffic.names, self._traffic.bodies.data["kind"][slots]
        rows = map(self._binding, [names[slot] for slot in slots.tolist()], kinds.tolist())
        return np.frombuffer(bytearray().join(rows), np.bool_).reshape(len(slots), self._count)
