"""The clocks that sources stamp by, brought onto one timeline.

All that a message shows of its clock is its *lead*: its stamp minus the time of its arrival, on
the receiver's clock. Sources with like leads share a clock. One clock, the reference, gives the
timeline. It is the receiver's, but a lone source keeps its stamps, and so does a simulation.

A lead does not tell a clock that is behind from messages that are late. So a source is brought
into line by its clock, but it counts as late by all that has not been stated, proven or stepped.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from intent_monitor.base.thresholds import REWIND
from intent_monitor.tracking.cadence import Cadence

LATENCY = 1.0
"""Seconds: stamps that are behind by less are used as they are. More must be a clock's offset."""
FOREIGN = 3600.0
"""Seconds of lead past which a clock may run at its own pace, as a simulator's does."""
_AHEAD = 0.2  # s by which a stamp may precede its arrival, as when `/clock` is slow
_STEP = 0.5  # s by which the leads on one clock may differ
_WINDOW, _STEADY = 1.0, 0.1  # s: a lead is steady once it has kept within the latter for the former
_DRIFT = 1e-3  # s/s by which a steady clock may fall behind. More is a backlog.
_IN_A_ROW = 3  # stamps a little behind the latest, which are a step and not just overtaken


class Clock:
    """One machine's time. Its `lead` is that of its promptest recent message."""

    def __init__(self, lead: float, received: float, steady: bool, stated: float) -> None:
        self.lead, self.steady, self.sources = lead, steady, 0
        self._stated = stated
        """The lead that it should have."""
        self.stamp = lead + received
        """That of its latest message."""
        self._heard = self._opened = received
        self._first = self._best = lead
        """The leads of the present window."""

    @property
    def foreign(self) -> bool:
        """Whether it has nothing to do with the receiver's."""
        return min(abs(self.lead), abs(self.lead - self._stated)) >= FOREIGN

    def fits(self, lead: float, received: float) -> bool:
        """Whether a message may be from this clock."""
        slack = LATENCY + abs(received - self._heard) if self.foreign else _STEP
        return abs(lead - self.lead) <= slack

    def learn(self, lead: float, received: float, real_time: bool) -> None:
        """Take in a message. Unless the clock runs in `real_time`, its lead may wander."""
        self.stamp = lead + received
        if self.steady and real_time:
            self.lead -= _DRIFT * max(received - self._heard, 0.0)
        elif (age := received - self._opened) >= _WINDOW:
            self.steady |= abs(lead - self._first) < _STEADY
            self.lead = self._best if age < 2 * _WINDOW else lead
            self._opened, self._first, self._best = received, lead, lead
        self.lead, self._best, self._heard = max(self.lead, lead), max(self._best, lead), received


class _KnownClock(Clock):
    """The receiver's, or one whose lead was stated or proven."""

    def __init__(self, lead: float) -> None:
        super().__init__(lead, 0.0, steady=True, stated=lead)

    def fits(self, lead: float, received: float) -> bool:
        return -LATENCY <= lead - self.lead <= _AHEAD

    def learn(self, lead: float, received: float, real_time: bool) -> None:
        pass


class Clocks:
    """The timeline, and the clocks on it. Arrivals are seconds of any steady clock."""

    def __init__(self) -> None:
        self.own: Clock = _KnownClock(0.0)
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

    def is_real_time(self, clock: Clock) -> bool:
        """Whether a clock is no simulator's. A simulation has no source on the receiver's clock."""
        return not clock.foreign or bool(self.own.sources)

    def newest_beside(self, clock: Clock) -> float:
        """Return the newest stamp on the other clocks that may be of a foreign one's simulation."""
        others = (other for other in self._others if other.foreign and other.sources)
        kin = (each for each in others if each is not clock)
        return max((k.stamp for k in kin if k.stamp - clock.stamp < FOREIGN), default=-math.inf)

    def move(
        self, old: Clock | None, home: Clock, lead: float, received: float, stepped: bool
    ) -> Clock:
        """Return the clock of a source that is new, or that has left its `old` one.

        `home` is the one that it is known to have.
        """
        reference, stepped = self.reference, stepped and bool(old and old.steady)
        if old:
            old.sources -= 1
        self._others = [clock for clock in self._others if clock.sources]
        known = (clock for clock in (home, self.own) if clock.fits(lead, received))
        new = next(known, None) or self.nearest(lead, received)
        if new is None or new is old:  # a small step back is no latency
            new = Clock(lead, received, steady=stepped, stated=home.lead)
        if new not in (self.own, *self._others):
            self._others.append(new)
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


class Lateness:
    """The seconds by which a source's messages are late, unless its clock is behind."""

    def __init__(self) -> None:
        self.latest = self._before = self._least = self._first = 0.0
        self._since = self._until = -math.inf

    @property
    def lasting(self) -> float:
        """What the last two messages have in common."""
        return min(self.latest, self._before)

    @property
    def steady(self) -> float:
        """The least of a run of like ones that has lasted long enough to be an offset, or 0."""
        return self._least if self._until - self._since >= _WINDOW else 0.0

    def see(self, lag: float, arrived: float) -> None:
        """Take in the next message."""
        if abs(lag - self._first) > _STEP or self._since == -math.inf:
            self._first, self._least, self._since = lag, lag, arrived
        self.latest, self._before = lag, self.latest
        self._least, self._until = min(self._least, lag), arrived

    def excuse(self, seconds: float) -> None:
        """Take off what has turned out to be an offset."""
        self.latest, self._before = self.latest - seconds, self._before - seconds
        self._least, self._first = self._least - seconds, self._first - seconds


class _Message(NamedTuple):
    stamp: float
    arrived: float
    lead: float
    excused: float


class Stamps:
    """One source's stamps, on their way onto the timeline."""

    def __init__(self, clocks: Clocks, cadence: Cadence) -> None:
        self._clocks, self._cadence = clocks, cadence
        clocks.sources += 1
        self.clock: Clock | None = None
        self.lateness = Lateness()
        self.step = 0.0
        """Seconds by which the clock stepped with the latest message."""
        self._stamp, self._behind, self._epoch = -math.inf, list[float](), clocks.epoch
        self._recent: list[_Message] = []
        """The last two with new stamps."""
        self.state(0.0)

    @property
    def is_stated(self) -> bool:
        """Whether the source is on the clock that was stated for it."""
        return self.clock is self._home and self._offset == self._stated

    def state(self, offset: float) -> None:
        """Take the source's clock to be `offset` seconds behind, before its first message."""
        self._stated = offset
        self._settle(offset)

    def accept(self, seconds: float) -> None:
        """Take the source's clock to be so much further behind than was known."""
        last, clocks = self._recent[-1], self._clocks
        self._settle(self._excused + seconds)
        self.lateness.excuse(seconds)
        if self._home.fits(last.lead, received := last.stamp - last.lead):
            self.clock = clocks.move(self.clock, self._home, last.lead, received, stepped=True)

    def read(self, stamp: float, arrived: float) -> float | None:
        """Return the time of a message, or None if a later one has overtaken it.

        A stamp of zero means now. A message that is too late to be compared with the other
        sources' counts as of their time, since its agents would else be in nobody's way.
        """
        clocks, received, self.step = self._clocks, self._clocks.received(arrived), 0.0
        if self._epoch != clocks.epoch:
            self.clock, self._stamp, self._epoch = None, -math.inf, clocks.epoch
            self._home = _KnownClock(-self._stated) if self._stated else clocks.own
        if not stamp:
            self.lateness.see(0.0, arrived)
            return clocks.reach(clocks.now(arrived), arrived)
        if self._is_overtaken(stamp):
            return None
        lead, old = stamp - received, self.clock
        is_new = stamp != self._stamp
        clock = self._clock_of(lead, received, stamp < self._stamp) if is_new or not old else old
        if is_new:
            clock.learn(lead, received, clocks.is_real_time(clock))
        self.clock, self._stamp = clock, stamp
        t = clocks.reach(stamp + clocks.shift(clock), arrived)
        behind = clocks.latest - t
        if is_new:
            self._excuse(old, clock, _Message(stamp, arrived, lead, self._excused))
            self.lateness.see(self._lag(clock, lead, behind), arrived)
        return clocks.latest if self._cadence.is_overdue(behind, LATENCY) else t

    def lead_of(self, lead: float, received: float) -> float:
        """Return how far the known clock of another's message is ahead of this source's, or 0."""
        if self.clock and self.clock.fits(lead, received):
            return 0.0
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

    def _settle(self, offset: float) -> None:
        self._offset = self._excused = offset
        """Seconds by which its clock is behind: as stated or proven, and with its steps since."""
        self._home = _KnownClock(-offset) if offset else self._clocks.own

    def _excuse(self, old: Clock | None, clock: Clock, message: _Message) -> None:
        """Bring up to date how far the clock is known to be behind. No delay turns a stamp back."""
        before, last = [message, message, *self._recent][-2:]
        elapsed, advance = message.arrived - last.arrived, message.stamp - last.stamp
        if abs(message.lead - last.lead) > _STEP >= abs(message.lead - before.lead):
            self._excused = before.excused  # the last stamp was a stray one
        elif old is None:  # the receiver's clock has stepped, by itself or with this one
            alone = abs(advance - elapsed) <= _STEP and abs(last.lead) < FOREIGN
            self._excused = self._excused + last.lead - message.lead if alone else self._stated
        elif old.foreign != clock.foreign:
            self._excused = self._offset
        elif advance < 0:
            self._excused += min(self._cadence.interval, elapsed) - advance
        if self._excused < 0:
            self._excused = min(self._excused + _DRIFT * elapsed, 0.0)
        if clock.foreign:
            if self._clocks.newest_beside(clock) == -math.inf:
                self._excused = self._offset
        elif clock in (self._home, self._clocks.own):
            self._excused = -clock.lead
        elif clock.steady:
            self._excused = min(self._excused, -clock.lead)
        self._recent = [*self._recent[-1:], message._replace(excused=self._excused)]

    def _lag(self, clock: Clock, lead: float, behind: float) -> float:
        """Return the seconds by which a message may be late.

        Arrivals say little about a foreign clock, so that is compared with the other sources'.
        """
        if not clock.foreign:
            return -lead - self._excused
        backlog = clock.lead - lead if clock.steady and self._clocks.is_real_time(clock) else 0.0
        lag = max(self._clocks.newest_beside(clock) - clock.stamp, backlog, behind)
        return lag - self._excused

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
            return clocks.move(None, self._home, lead, received, stepped=False)
        skew, fits = lead - old.lead, old.fits(lead, received)
        ahead = old.steady and skew > 0 and not fits
        known = (self._home, clocks.own)
        set_right = old not in known and any(clock.fits(lead, received) for clock in known)
        caught_up = skew > 0 and self.lateness.lasting > LATENCY
        if not (back or ahead or (set_right and (caught_up or not old.steady))):
            return old
        stepped = back or abs(skew) > _STEP
        self.step = skew if stepped and old.steady else 0.0
        return clocks.move(old, self._home, lead, received, stepped)
