"""The clocks that sources stamp by, brought onto one timeline.

All that a message shows of its clock is its *lead*: its stamp minus the time of its arrival, on
the receiver's clock. Sources with like leads share a clock. One clock, the reference, gives the
timeline. It is the receiver's, but a lone source keeps its stamps, and so does a simulation.
"""

from __future__ import annotations

import math

from intent_monitor.base.thresholds import REWIND
from intent_monitor.tracking.cadence import Cadence

LATENCY = 1.0
"""Seconds: stamps that are behind by less are late, and not on another clock."""
FOREIGN = 3600.0
"""Seconds of lead past which a clock may run at its own pace, as a simulator's does."""
_AHEAD = 0.2  # s by which a stamp may precede its arrival, as when `/clock` is slow
_STEP = 0.5  # s by which the leads on one clock may differ
_WINDOW, _STEADY = 1.0, 0.1  # s: a lead is steady once it has kept within the latter for the former
_DRIFT = 1e-3  # s/s by which a steady clock may fall behind. More is a backlog.
_IN_A_ROW = 3  # stamps a little behind the latest, which are a step and not just overtaken


class Clock:
    """One machine's time. Its `lead` is that of its promptest recent message."""

    def __init__(self, lead: float, received: float, steady: bool = False) -> None:
        self.lead, self.steady, self.sources = lead, steady, 0
        self._heard = self._opened = received
        self._first = self._best = lead
        """The leads of the present window."""

    @property
    def foreign(self) -> bool:
        """Whether it has nothing to do with the receiver's."""
        return abs(self.lead) >= FOREIGN

    def fits(self, lead: float, received: float) -> bool:
        """Whether a message may be from this clock."""
        slack = LATENCY + abs(received - self._heard) if self.foreign else _STEP
        return abs(lead - self.lead) <= slack

    def learn(self, lead: float, received: float) -> None:
        """Take in a message."""
        if self.steady and not self.foreign:
            self.lead -= _DRIFT * max(received - self._heard, 0.0)
        elif (age := received - self._opened) >= _WINDOW:
            self.steady |= abs(lead - self._first) < _STEADY
            self.lead = self._best if age < 2 * _WINDOW else lead
            self._opened, self._first, self._best = received, lead, lead
        self.lead, self._best, self._heard = max(self.lead, lead), max(self._best, lead), received


class _ReceiversClock(Clock):
    def fits(self, lead: float, received: float) -> bool:
        return -LATENCY <= lead <= _AHEAD

    def learn(self, lead: float, received: float) -> None:
        pass


class Clocks:
    """The timeline, and the clocks on it. Arrivals are seconds of any steady clock."""

    def __init__(self) -> None:
        self.own: Clock = _ReceiversClock(0.0, 0.0, steady=True)
        """The receiver's: the node's, or the recorder's."""
        self.reference: Clock = self.own
        self.latest = -math.inf
        """The newest time that any source has reached."""
        self.sources = 0
        self.epoch = 0
        """How often the receiver's clock has stepped, after which each source is judged anew."""
        self._others: list[Clock] = []
        self._shift = 0.0
        """From the reference's stamps to the timeline, which goes on across their steps."""
        self._time, self._ahead = -math.inf, 0.0
        """The receiver's latest time, and how far that was ahead of the steady clock."""

    @property
    def public(self) -> Clock:
        """The one that other programs go by: the receiver's, if any source is on that."""
        return self.own if self.own.sources else self.reference

    def tick(self, time: float, steady: float) -> None:
        """Take in what the receiver's clock and the steady one show now, if they are not one."""
        if time < self._time - REWIND or time - steady > self._ahead + REWIND:
            self._others, self.own.sources, self.epoch = [], 0, self.epoch + 1
            self._start(self.own)
        self._time, self._ahead = time, time - steady

    def received(self, arrived: float) -> float:
        """Return an arrival on the receiver's clock."""
        return arrived + self._ahead

    def now(self, arrived: float) -> float:
        """Return an arrival on the timeline."""
        return self.received(arrived) + self.reference.lead + self._shift

    def reach(self, t: float, arrived: float) -> float:
        """Take in the time of a message, and return it. One wild stamp makes nobody late."""
        self.latest = min(max(self.latest, t), self.now(arrived) + LATENCY)
        return t

    def shift(self, clock: Clock) -> float:
        """Return the seconds from a clock's stamps to the timeline."""
        return self._shift + (self.reference.lead - clock.lead)

    def stamp(self, t: float) -> float:
        """Return a time of the timeline as a stamp on the `public` clock."""
        return t - self.shift(self.public)

    def nearest(self, lead: float, received: float) -> Clock | None:
        """Return the known clock that a message is from, if there is one."""
        fitting = [clock for clock in (self.own, *self._others) if clock.fits(lead, received)]
        return min(fitting, key=lambda clock: abs(clock.lead - lead), default=None)

    def move(self, old: Clock | None, lead: float, received: float, stepped: bool) -> Clock:
        """Return the clock of a source that is new, or that has left its `old` one."""
        reference, stepped = self.reference, stepped and bool(old and old.steady)
        if old:
            old.sources -= 1
        self._others = [clock for clock in self._others if clock.sources]
        new = self.own if self.own.fits(lead, received) else self.nearest(lead, received)
        if new is None or new is old:  # a small step back is no latency
            self._others.append(new := Clock(lead, received, steady=stepped))
        new.sources += 1
        leads = self.sources == 1 or (new.foreign and self._others == [new])
        if reference.sources or not (old or leads):
            return new
        if reference.steady:
            self.reference, self._shift = new, self.shift(new) if stepped else self._shift
        else:  # it never ticked, so there is no time to go on from
            self._start(new)
        return new

    def _start(self, reference: Clock) -> None:
        self.reference, self._shift, self.latest = reference, 0.0, -math.inf


class Stamps:
    """One source's stamps, on their way onto the timeline."""

    def __init__(self, clocks: Clocks, cadence: Cadence) -> None:
        self._clocks, self._cadence = clocks, cadence
        clocks.sources += 1
        self.clock: Clock | None = None
        self.lag = 0.0
        """Seconds by which the latest message was late, as far as that can be told."""
        self.step = 0.0
        """Seconds by which the clock stepped with that message."""
        self._stamp, self._behind, self._epoch = -math.inf, list[float](), clocks.epoch

    def read(self, stamp: float, arrived: float) -> float | None:
        """Return the time of a message, or None if a later one has overtaken it.

        A stamp of zero means now. A message that is too late to be compared with the other
        sources' counts as of their time, since its agents would else be in nobody's way.
        """
        clocks, received, self.step = self._clocks, self._clocks.received(arrived), 0.0
        if self._epoch != clocks.epoch:
            self.clock, self._stamp, self._epoch = None, -math.inf, clocks.epoch
        if not stamp:
            self.lag = 0.0
            return clocks.reach(clocks.now(arrived), arrived)
        if self._is_overtaken(stamp):
            return None
        lead = stamp - received
        if stamp != self._stamp or not self.clock:
            self.clock = self._clock_of(lead, received, back=stamp < self._stamp)
            self.clock.learn(lead, received)
        clock, self._stamp = self.clock, stamp
        t = clocks.reach(stamp + clocks.shift(clock), arrived)
        behind = clocks.latest - t
        # Until an offset has shown itself steady, it may as well be a backlog.
        self.lag = behind if clock.foreign else clock.lead * clock.steady - lead
        return clocks.latest if self._cadence.is_overdue(behind, LATENCY) else t

    def lead_of(self, lead: float, received: float) -> float:
        """Return how far the known clock of another's message is ahead of this source's, or 0."""
        other = self._clocks.nearest(lead, received)
        return other.lead - (self.clock or self._clocks.public).lead if other else 0.0

    def offset(self) -> str:
        """Return in words how the source's clock differs from the others', if it does."""
        clock, reference = self.clock, self._clocks.reference
        if clock is None or not (clock.steady or clock.foreign):
            return ""
        seconds, other = clock.lead, "their arrival"
        if clock.foreign and not self._clocks.own.sources:
            seconds, other = clock.lead - reference.lead, "the other sources'"
        side = "ahead of" if seconds > 0 else "behind"
        return f"{abs(seconds):.1f} s {side} {other}" if abs(seconds) > _AHEAD else ""

    def _is_overtaken(self, stamp: float) -> bool:
        if not 0 < self._stamp - stamp <= REWIND:
            self._behind.clear()
        elif not self._behind or stamp > self._behind[-1]:
            self._behind.append(stamp)
        if stepped := len(self._behind) == _IN_A_ROW:
            self._behind.clear()
        return bool(self._behind) and not stepped

    def _clock_of(self, lead: float, received: float, back: bool) -> Clock:
        clocks, old = self._clocks, self.clock
        if old is None:
            return clocks.move(None, lead, received, stepped=False)
        skew, fits = lead - old.lead, old.fits(lead, received)
        ahead = old.steady and skew > 0 and not fits
        set_right = old is not clocks.own and clocks.own.fits(lead, received)
        if not (back or ahead or (set_right and not (old.steady and fits))):
            return old
        stepped = back or abs(skew) > _STEP
        self.step = skew if stepped and old.steady else 0.0
        return clocks.move(old, lead, received, stepped)
