"""One source's messages, on their way onto the timeline and into the map frame."""

import math
from collections.abc import Iterator
from typing import TypeVar, cast

from intent_monitor.base.errors import TransformError
from intent_monitor.base.thresholds import MISSED_POSES, REWIND
from intent_monitor.tracking.clocks import LATENCY
from intent_monitor.tracking.detections import Scan
from intent_monitor.tracking.health import Health, Level
from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.mounts import is_base
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.link import Link
from intent_monitor.world.locator import HOLD, Measurement, TransformQueue

_Item = TypeVar("_Item", bound=Measurement | Scan)


class Feed(TransformQueue[_Item]):
    """Gives each message its time `t`, and keeps the source's `health` up to date."""

    def __init__(self, intake: Intake, health: Health, tree: FrameTree) -> None:
        super().__init__(tree)
        self._intake, self.health, self._t = intake, health, -math.inf
        self.dropped = 0
        """How many messages were no newer than an earlier one."""

    def add(self, item: _Item) -> None:
        """Queue a message. A stamp of zero means now."""
        if (t := self.health.time_of(item.stamp, item.arrived)) is None:
            self.dropped += 1
        else:
            stamp = item.stamp or self._intake.clocks.stamp(t)
            super().add(cast(_Item, item._replace(t=t, stamp=stamp)))

    def drain(
        self, target: str, now: float, hold: float = HOLD
    ) -> Iterator[_Item | TransformError]:
        health = self.health
        for outcome in super().drain(target, now, hold):
            if isinstance(outcome, TransformError):
                health.no_transform = str(outcome)
                yield outcome
                continue
            health.no_transform = outcome.stale
            health.hear(outcome.stamp, outcome.arrived, outcome.point)
            health.distrust(outcome.arrived, self._intake.pose_timeout)
            if outcome.stale:
                text = f"it was placed by an old transform, which stops the robot: {outcome.stale}"
                health.remark("stale", text, outcome.arrived, Level.DOUBT)
            if 0 <= self._t - outcome.t <= REWIND:
                self.dropped += 1
            else:
                self._t = outcome.t
                yield outcome

    def _lead(self, link: Link, item: _Item) -> float:
        """A camera and the robot that carries it may be on two clocks."""
        return self.health.stamps.lead_of(link.lead, link.heard)

    def _stale(self, stamps: dict[Link, float], hold: float) -> str:
        """A localiser's correction may lag, but the link that carries a robot's motion may not."""
        stale = super()._stale(stamps, hold)
        for link, stamp in stamps.items():
            lag = stamp - link.latest
            if is_base(link.child) and lag > LATENCY and lag > MISSED_POSES * link.period:
                return stale or f"{link} is {lag:.1f} s late"
        return stale

    def _inspect(self, link: Link, item: _Item) -> None:
        if metres := link.rivalry.metres:
            text = f"two localisers conflict: {link} jumps to and fro by {metres:.1f} m"
            self.health.remark("rivals", text, item.arrived, Level.DOUBT)
