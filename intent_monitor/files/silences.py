"""The stretches of a recording in which the node would have been blind."""

import math
from collections import defaultdict
from collections.abc import Iterable

from intent_monitor.files.recording import Choice, Gap
from intent_monitor.tracking.cadence import Cadence
from intent_monitor.world.profile import PASSIVE, ROBOT, Profile

_UNKNOWN = Profile()
_FIRST_INTERVAL = 1.0  # s, until a source has shown its own


class Silences:
    """Adds to `gaps` each silence of a source that is too long for its own rate.

    Those that are `expected`, and robots, must be heard from the start to the end. Others may
    come and go.
    """

    def __init__(self, choice: Choice, gaps: list[Gap], expected: Iterable[str] = ()) -> None:
        self._choice, self._gaps, self._expected = choice, gaps, set(expected)
        self._latest: dict[str, float] = {}
        self._cadences: dict[str, Cadence] = defaultdict(lambda: Cadence(_FIRST_INTERVAL))
        self._start = math.nan

    def hear(self, source: str, t: float, kind: str | None = None) -> None:
        """Take in the time of a source's next pose."""
        if source not in self._latest:
            self._start = self._start if self._latest else t
            self._latest[source] = self._start if source in self._expected else t
            if ROBOT in (kind, self._choice.agents.get(source, _UNKNOWN).kind):
                self._expected.add(source)
        self._check(source, t, kind)
        self._latest[source] = max(t, self._latest[source])
        self._cadences[source].hear(self._latest[source])

    def has_heard(self, source: str) -> bool:
        """Whether a source has had any pose."""
        return source in self._latest

    def finish(self, t: float) -> None:
        """Take in the time at which the recording ends."""
        for source in sorted(self._expected):
            self._check(source, t, None)

    def _check(self, source: str, t: float, kind: str | None) -> None:
        profile = self._choice.agents.get(source, _UNKNOWN)
        since = self._latest.get(source, self._start)
        silence, timeouts = round(t - since, 5), (self._choice.pose_timeout, profile.timeout)
        is_person = (profile.kind or kind) in PASSIVE
        if not is_person and self._cadences[source].is_overdue(silence, *timeouts):
            self._gaps.append(Gap(since, t, source))
