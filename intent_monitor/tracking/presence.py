"""Whether an agent is there, given how long it has been silent.

The node measures that silence on a steady clock, and replay on the recording's. Both ask here.
"""

from enum import Enum
from typing import NamedTuple

from intent_monitor.base.kernels import inner
from intent_monitor.base.settings import Settings
from intent_monitor.base.thresholds import AT_REST, MISSED_POSES

_LEAST_PATIENCE = 1.0  # s


class Presence(Enum):
    """What has become of an agent since its last pose."""

    PRESENT = "present"
    """Its next pose is not overdue."""
    RESTING = "resting"
    """It fell silent at rest, as AMCL does, and is taken to stand there still."""
    LOST = "lost"
    """It fell silent in motion. It has no forecast, but its alerts last out their horizon."""
    GONE = "gone"
    """It has left, or was never seen."""


class LastSeen(NamedTuple):
    """An agent at its last pose."""

    speed: float
    interval: float
    """The usual seconds between its poses; 0 if there was only one."""
    person: bool


@inner
def patience(seen: LastSeen, horizon: float) -> float:
    """Return the seconds of silence after which an agent is no longer present."""
    return min(max(_LEAST_PATIENCE, MISSED_POSES * seen.interval), horizon)


@inner
def halted(seen: LastSeen) -> bool:
    """Whether silence would mean rest. A tracker reports people at rest too, so theirs does not."""
    return seen.speed < AT_REST and seen.interval > 0 and not seen.person


def presence_after(silence: float, seen: LastSeen, settings: Settings, stays: bool) -> Presence:
    """Return what has become of an agent that has been silent for so many seconds.

    One that `stays` is never forgotten.
    """
    if silence <= patience(seen, settings.horizon):
        return Presence.PRESENT
    if halted(seen):
        return Presence.RESTING if stays or silence <= settings.forget_after else Presence.GONE
    return Presence.LOST if silence <= settings.horizon and not seen.person else Presence.GONE
