"""What the monitor asks of a motion model.

It works on a *batch*: the agents that have a pose at one moment, each once. `slots` gives each
row's slot, and `motion` its `MOTION` record.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.base.settings import Settings
from intent_monitor.prediction.forecast import Forecasts


class Posterior(NamedTuple):
    """A belief as it is reported."""

    states: Array
    """The probability of each of the machine's states."""
    cell: int
    """Where the agent stands."""


class Posteriors(NamedTuple):
    """The fields of `Posterior`, with a row for each agent of a batch."""

    states: Array
    cells: Array


class Agents(NamedTuple):
    """The agents of a batch, as inference sees them."""

    slots: Array
    motion: Array
    """`MOTION` records, just after the poses."""
    kinds: Array
    """Places in `profile.KINDS`."""
    radii: Array
    """Metres: of each disc, or of the largest circle about the centre within a polygon."""

    @classmethod
    def of(cls, slots: Array, motion: Array, bodies: Array) -> "Agents":
        """Return the agents that have some `BODY` records."""
        return cls(slots, motion, bodies["kind"].copy(), bodies["inradius"].copy())


class Hints(NamedTuple):
    """What is known of the goals of a batch's agents, beside their motion."""

    votes: Array
    """(rows, regions + 1): the precedents that went on to each region, and last those to none."""
    sharpness: float
    """See `SiteMemory`."""
    odds: Array
    """Like `votes`: the factor on the belief in each next goal, for the agent's mission."""
    cosines: Array
    """(rows, layers): see `lane_cosines`. Without lanes, it has no columns."""

    @classmethod
    def blank(cls, rows: int, regions: int) -> "Hints":
        """Return those that say nothing."""
        return cls(
            np.zeros((rows, regions + 1)), 1.0, np.ones((rows, regions + 1)), np.empty((rows, 0))
        )


class OnLanes(NamedTuple):
    """Where on the lanes the agents of a batch are."""

    links: Array
    """The likeliest, or -1 if none is near."""
    along: Array
    """Metres from its start."""
    probability: Array
    """That the agent follows the lanes. The rest is the hypothesis that it is off them."""

    @property
    def followed(self) -> Array:
        """The links, with -1 for agents that are more likely off the lanes."""
        return np.where(self.probability > 0.5, self.links, -1)


class Model(Protocol):
    """A motion model on one set of tables. It keeps its beliefs in columns of the `Slots`."""

    def observe(self, agents: Agents, hints: Hints, settings: Settings) -> None:
        """Update the beliefs with the latest poses."""

    def posteriors(self, agents: Agents) -> Posteriors:
        """Return a copy of the probabilities."""

    def forecast(self, agents: Agents, on_lanes: OnLanes | None, settings: Settings) -> Forecasts:
        """Roll the model forward."""

    def review(self, agents: Agents, forecasts: Forecasts) -> None:
        """Note the forecasts as a memory or a plan has amended them, to check them later."""

    def inherit(self, old: Any) -> None:
        """Take over what is still valid of the beliefs of a model of the same kind."""
