"""What the kernels of all kinds of rule work on.

Each kind has one `check`. It judges an agent's latest pose, updates the agent's `STATE`, and
returns a verdict. With `FORESEEN`, `Scratch.marks` is nonzero wherever a path breaks the rule.
"""

from typing import NamedTuple

import numpy as np

from intent_monitor.base.kernels import Array, record
from intent_monitor.world.geometry import Box

CLEAR, FORESEEN, BROKEN, EASING = range(4)
"""No path can break the rule; some may; it is broken; it is, but a stop would not help."""

RULE = record(
    "limit",  # its number: m/s, s, agents or m
    "speed",  # m/s of which an agent is capable
    *("cos", "sin"),  # of a direction, or of a mask's yaw
    *("x", "y", "resolution"),  # of a mask
    "rose",  # of its first signal, as is `rises`: see `Signal`
    integers=(
        "kind",
        "stop",
        "limited",  # whether it names agents or kinds
        "to",  # a place in `profile.KINDS`
        *("first_area", "end_area"),  # its regions in `Rulebook.areas`
        *("table", "rows", "columns"),  # where its table starts in `Rulebook.tables`, and its shape
        "signals",  # their present values, as `safety_table` numbers them
        "rises",
    ),
)
STATE = record(
    "t",  # of the pose that was last judged
    "entered",  # when the present visit to the rule's region began; infinite outside it
    "claimed",  # since when it has been in the region or about to enter; else infinite
    "waited",  # when it was last kept out of a full region
    "began",  # when a deadline began to run; infinite if none does
    "speed",  # m/s: at that pose, or for a deadline the highest so far
    "lost",  # m lately gone against a direction
    integers=(
        "bound",  # whether the rule applies to the agent
        "letter",  # the regions that it is in, as `safety_table` numbers them
        "broken",  # at that pose
        "state",  # of a formula
        *("signals", "rises"),  # as in `RULE`, at that pose
        "assumed",  # whether a deadline runs only because its signal is unknown
    ),
)
AREA = record(
    *("x0", "y0", "x1", "y1"),  # the box around a region
    "radius",  # of a circle; 0 for a polygon
    integers=("first_edge", "end_edge"),  # in `Rulebook.edges`
)


class Rulebook(NamedTuple):
    """A scene's rules, and what is remembered of each agent."""

    rules: Array
    """`RULE` records."""
    states: Array
    """(slots, rules) `STATE` records."""
    areas: Array
    edges: Array
    tables: Array
    """What each `Rule.prepare` returned, end to end."""


class Scratch(NamedTuple):
    """The working arrays of one thread. Of the paths, the last is the agent's course, carried on
    to the horizon, and all others are its particles."""

    paths: Array
    """(steps + 1, 2, paths) in metres from the agent's pose."""
    theirs: Array
    """The same for another agent, at the same times and from the same point."""
    marks: Array
    their_marks: Array
    counts: Array
    """These three are (steps + 1, paths)."""
    values: Array
    """One for each path."""

    @classmethod
    def of(cls, moments: int, particles: int) -> "Scratch":
        """Return arrays for paths of `moments` points."""
        paths = np.empty((2, moments, 2, particles + 1), np.float32)
        marks = np.empty((3, moments, particles + 1), np.int32)
        values = np.empty(particles + 1, np.float32)
        return cls(paths[0], paths[1], marks[0], marks[1], marks[2], values)


class Frame(NamedTuple):
    """What the points of paths are counted from."""

    t: float
    origin: tuple[float, float]
    step: float
    """Seconds between two points."""


class Case(NamedTuple):
    """One agent before one rule."""

    rule: np.record
    state: np.record
    now: np.record
    """The agent's `MOTION`."""
    fresh: bool
    """Whether this pose has not been judged before."""
    slot: int
    number: int
    """The rule's place in the `Rulebook`."""
    frame: Frame
    box: Box
    """Around all its paths, in the map frame."""
