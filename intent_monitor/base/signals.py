"""Named booleans from outside, such as whether a press runs."""

import math
from typing import NamedTuple


class Signal(NamedTuple):
    """What is known of one signal."""

    value: bool | None = None
    """None if it was never heard, or if its publisher has gone."""
    rises: int = 0
    """How often it has become true, so that a pulse between two poses is not missed."""
    rose: float = -math.inf
    """When it last did, in seconds."""

    def after(self, t: float, value: bool | None) -> "Signal":
        """Return the signal once it has taken `value` at time `t`."""
        if value and not self.value:
            return Signal(True, self.rises + 1, t)
        return self._replace(value=value)


class Signals(dict[str, Signal]):
    """Signals by name. One that was never heard is unknown."""

    def __missing__(self, name: str) -> Signal:
        return Signal()
