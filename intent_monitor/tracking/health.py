"""Whether the monitor can see through one source, and what had to be put right on the way."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from intent_monitor.base.alert_kinds import STALE_POSE
from intent_monitor.base.thresholds import POSE_TIMEOUT
from intent_monitor.tracking.cadence import Cadence
from intent_monitor.tracking.clocks import LATENCY, Clocks, Stamps
from intent_monitor.world.transform import ORIGIN, Vector

NO_TRANSFORM, OVERLOAD = "no_transform", "overload"
RMF_INTERVAL = 1.0
"""Seconds between a fleet's messages, until it shows otherwise."""


class Fault(NamedTuple):
    """A reason why something is not seen."""

    kind: str
    target: str
    detail: str
    blind: bool = True
    """Whether it must stop robots."""


class Level(Enum):
    """How much a remark matters."""

    MENDED = auto()
    """It is the source's way, and was allowed for."""
    ODD = auto()
    """It was allowed for, but should be put right at the source."""
    DOUBT = auto()
    """It may have hidden an alert."""


class Remark(NamedTuple):
    """Something about a source that its user should know, and when it was last so."""

    text: str
    arrived: float
    level: Level


class Health:
    """One source's clock, rate and troubles. Arrivals and `now` are seconds of a steady clock.

    `timeout` is the source's own, if one was stated.
    """

    def __init__(self, label: str, clocks: Clocks, timeout: float | None = None) -> None:
        self.label, self.timeout, self._clocks = label, timeout, clocks
        self.remarks: dict[str, Remark] = {}
        """The latest on each subject, with those of its parts."""
        self._prefix = ""
        self.cadence = Cadence()
        self.stamps = Stamps(clocks, self.cadence)
        self.unusable = ""
        """Why its latest message was of no use, if it was not."""
        self.no_transform = ""
        """Why its latest message could not be moved into the map frame, if it could not."""
        self.ambiguous = ""
        """Why its poses may be those of another robot, if they may."""
        self.heard = -math.inf
        """When the latest message arrived that told something new."""
        self.frozen = False
        """Whether the latest message had the stamp of the one before."""
        self._stamp, self._place, self._stuck = math.nan, ORIGIN, False
        """The last is whether the place has changed under one stamp."""

    def part(self, label: str, timeout: float | None = None) -> Health:
        """Return the health of a fleet on this topic, or of one of its robots."""
        part = Health(label, self._clocks, self.timeout if timeout is None else timeout)
        part.remarks, part._prefix, part.cadence.assumed = self.remarks, f"{label} ", RMF_INTERVAL
        return part

    def remark(self, subject: str, text: str, arrived: float, level: Level = Level.MENDED) -> None:
        """Tell the user something about this source."""
        self.remarks[self._prefix + subject] = Remark(f"{self.label}: {text}", arrived, level)

    def time_of(self, stamp: float, arrived: float) -> float | None:
        """Return the time of a message on the timeline, or None if it is out of order."""
        stamps = self.stamps
        t = stamps.read(stamp, arrived)
        if stamps.step:
            way = "forward" if stamps.step > 0 else "back"
            self.remark(
                "step", f"its clock stepped {way} {abs(stamps.step):.1f} s", arrived, Level.ODD
            )
        if offset := stamps.offset():
            outcome = ", or else they are late" if self._lags else "; they are brought into line"
            level = Level.MENDED if stamps.is_stated else Level.ODD
            self.remark(
                "offset", f"its clock is off, with stamps {offset}{outcome}", arrived, level
            )
        return t

    def hear(self, stamp: float, arrived: float, place: Vector = ORIGIN) -> None:
        """Take in a message that could be used."""
        self.frozen, self._stamp = stamp == self._stamp, stamp
        self._stuck = self.frozen and (self._stuck or place != self._place)
        if not self.frozen:
            self.heard, self._place = arrived, place
            self.cadence.hear(arrived)

    def is_silent(self, now: float, pose_timeout: float) -> bool:
        """Whether nothing new has come for too long."""
        return self.cadence.is_overdue(now - self.heard, pose_timeout, self.timeout)

    def is_late(self, pose_timeout: float) -> bool:
        """Whether its poses are too old when they arrive. A timeout excuses one, but not two."""
        lag = self.stamps.lateness.latest
        return self._lags or self.cadence.is_overdue(lag, pose_timeout, self.timeout)

    def unproven_offset(self, now: float, pose_timeout: float) -> float:
        """Return the seconds by which it is steadily late, if nothing else is wrong, or else 0."""
        troubled = self.no_transform or self.unusable or self.ambiguous
        if troubled or self.is_silent(now, pose_timeout) or self._has_stopped(now, pose_timeout):
            return 0.0
        return self.stamps.lateness.steady if self._lags else 0.0

    def distrust(self, now: float, pose_timeout: float) -> str:
        """Return why the latest message is too old to go by, if it is."""
        lag, clock = self.stamps.lateness.latest, self.stamps.clock
        if self._has_stopped(now, pose_timeout):
            why = "its stamps do not advance"
            text = f"{why}, so it stays where it is listed; the node stops for that"
            self.remark("age", text, now, Level.DOUBT)
            return why
        if not self.is_late(pose_timeout):
            return ""
        why = f"its poses arrive {lag:.1f} s after their stamps"
        cure = "remove the delay, or if its clock is behind, synchronise it or state `clock_offset`"
        if self._lags or (clock and clock.steady):
            self.remark("age", f"{why}, and the node stops for that: {cure}", now, Level.DOUBT)
        return f"{why}: {cure}"

    def fault(self, now: float, pose_timeout: float, disconnected: str = "") -> Fault | None:
        """Return why nothing is seen, or None. `disconnected` says why nothing can arrive."""
        label, trouble = self.label, disconnected or self.unusable
        if self.ambiguous:
            return Fault(STALE_POSE, label, f"{label} {self.ambiguous}")
        if self.no_transform:
            return Fault(NO_TRANSFORM, label, self.no_transform)
        # Without a timeout, silence is excused for as long as there is a publisher.
        times_out = self.is_silent(math.inf, pose_timeout)
        if self.heard == -math.inf or (self.is_silent(now, pose_timeout) if times_out else trouble):
            why = trouble or ("its stamps do not advance" if self.frozen else "it is silent")
            detail = f"no usable pose from {label}: {why}"
            return Fault(STALE_POSE, label, detail, blind=bool(times_out or trouble))
        why = self.distrust(now, pose_timeout)
        return Fault(STALE_POSE, label, f"{label}: {why}") if why else None

    @property
    def _lags(self) -> bool:
        return self.stamps.lateness.lasting > LATENCY

    def _has_stopped(self, now: float, pose_timeout: float) -> bool:
        """Whether its stamps have. A source without a timeout may repeat a pose, but not move."""
        moves = self._stuck and self.cadence.is_overdue(now - self.heard, POSE_TIMEOUT)
        return moves or (self.frozen and self.is_silent(now, pose_timeout))
