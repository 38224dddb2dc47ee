"""What the monitor returns for each pose."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from intent_monitor.inference.forecast import Forecast
from intent_monitor.inference.model import Posterior
from intent_monitor.inference.outlook import Outlook, outlooks
from intent_monitor.planning.tables import Tables
from intent_monitor.safety.alerts import Alert


@dataclass(frozen=True, eq=False)
class Result:
    """What the monitor makes of an agent after one pose."""

    agent: str
    t: float
    """The time of that pose in seconds."""
    position: tuple[float, float]
    """That pose in metres."""
    forecast: Forecast = field(repr=False)
    risks: dict[str, float]
    """The probability of a contact within the horizon: for `obstacle`, for each restricted
    region, and for each agent that is near."""
    alerts: tuple[Alert, ...]
    """The alerts in force, the most urgent first."""
    _tables: Tables = field(repr=False)
    _posterior: Posterior = field(repr=False)

    @cached_property
    def intents(self) -> dict[str, float]:
        """The probability of each hypothesis, by name."""
        sums = np.bincount(self._tables.machine.hypothesis, self._posterior.states).clip(0, 1)
        return {h.name: p for h, p in zip(self._tables.hypotheses, sums.tolist(), strict=True)}

    @cached_property
    def regions(self) -> dict[str, Outlook]:
        """For each region by name, how likely it is `next`, `visited` and `avoided`."""
        return outlooks(self._tables, self._posterior)
