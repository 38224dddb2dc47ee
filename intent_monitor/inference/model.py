"""What the monitor asks of a motion model."""

from typing import Any, NamedTuple, Protocol

from intent_monitor.inference.forecast import Forecast
from intent_monitor.inference.motion.velocity import VelocityFilter
from intent_monitor.kernels import Array
from intent_monitor.settings import Settings


class Posterior(NamedTuple):
    """A belief as it is reported."""

    states: Array
    """The probability of each of the machine's states."""
    cell: int
    """Where the agent stands."""


class Model(Protocol):
    """A motion model on one set of tables. It alone knows what its beliefs are made of."""

    def begin(self) -> Any:
        """Return the belief about an agent that was not seen yet."""

    def observe(self, belief: Any, motion: VelocityFilter, dt: float, settings: Settings) -> None:
        """Update `belief` with the latest pose. `dt` is zero for a first pose and after a jump."""

    def posterior(self, belief: Any) -> Posterior:
        """Return a copy of the probabilities."""

    def forecast(self, belief: Any, motion: VelocityFilter, settings: Settings) -> Forecast:
        """Roll the model forward."""

    def inherit(self, old: Any, beliefs: list[Any]) -> list[Any]:
        """Take over from a model of the same kind; return what is still valid of its beliefs."""
