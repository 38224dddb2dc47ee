"""Tells a recorder whose clock stepped back from a file that is just not in order."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

_STEP = 250_000_000  # ns: messages that are out of order by less were only written late
_MOST_STEPS = 10  # with more, the messages are just not sorted


@dataclass
class _Run:
    file: Path
    row: int
    last: int
    times: dict[int, list[int]] = field(default_factory=dict)
    """By channel: the first and the last time, and how many there were."""


class Runs:
    """The stretches of a bag, as it is stored, in which time goes forward."""

    def __init__(self) -> None:
        self._runs: list[_Run] = []
        self._rows = 0

    def add(self, file: Path, channel: int, logged: int) -> None:
        """Take in the next message's time of recording, in nanoseconds."""
        runs = self._runs
        if not runs or runs[-1].file is not file or logged < runs[-1].last - _STEP:
            runs.append(_Run(file, self._rows, logged))
        times = runs[-1].times.setdefault(channel, [logged, logged, 0])
        times[1], times[2], runs[-1].last = logged, times[2] + 1, logged
        self._rows += 1

    def steps(self) -> list[tuple[int, int]]:
        """Return the nanoseconds of each step back, and how many messages came before it.

        The clock stepped if a topic goes through the same times a second time within one file.
        """
        steps = []
        for before, after in pairwise(self._runs):
            intervals = [
                (end - start) // (count - 1)
                for channel, (start, end, count) in before.times.items()
                if count > 1 and (again := after.times.get(channel))
                if again[0] < min(end, again[1]) and again[1] > start
            ]
            if intervals and before.file == after.file:
                first = min(start for start, _, _ in after.times.values())
                steps.append((before.last + min(intervals) - first, after.row))
        return steps if len(steps) <= _MOST_STEPS else []
