"""What a replay saw, and what it could not: "no alerts" means nothing without that."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from intent_monitor.base.errors import suggestion
from intent_monitor.base.names import matches
from intent_monitor.files.recording import Recording
from intent_monitor.result import Result
from intent_monitor.rules.strangers import strangers
from intent_monitor.scene.tables import Tables

LISTED = 5
"""Of agents and of gaps, so many are listed one by one."""


def counted(number: int, noun: str) -> str:
    """Return such as `no alerts`, `1 alert` or `2 alerts`."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{number or 'no'} {noun if number == 1 else plural}"


@dataclass
class _Seen:
    first: float
    last: float
    kind: str | None = None
    poses: int = 0
    longest_silence: float = 0.0

    @property
    def rate(self) -> float:
        return (self.poses - 1) / (self.last - self.first) if self.last > self.first else 0.0


class Coverage:
    """Takes in each result of a replay. Its times are from the first."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._agents: dict[str, _Seen] = {}
        self._tables: Tables | None = None

    def add(self, result: Result, tables: Tables) -> None:
        """Take in the next result."""
        seen = self._agents.setdefault(result.agent, _Seen(result.t, result.t))
        seen.longest_silence = max(seen.longest_silence, result.t - seen.last)
        seen.first, seen.last = min(seen.first, result.t), max(seen.last, result.t)
        seen.kind = result.kind
        seen.poses += 1
        self._tables = tables

    @property
    def start(self) -> float:
        """The time of the first pose."""
        return min((seen.first for seen in self._agents.values()), default=0.0)

    @property
    def total(self) -> str:
        """How many poses of how many agents, in words."""
        poses = sum(seen.poses for seen in self._agents.values())
        return f"{counted(poses, 'pose')} of {counted(len(self._agents), 'agent')}"

    def seen(self) -> Iterator[str]:
        """Yield the lines about the agents, their rates, and what was assumed."""
        end = max((seen.last for seen in self._agents.values()), default=0.0)
        yield f"Seen in {end - self.start:.1f} s:"
        groups: dict[str, list[_Seen]] = defaultdict(list)
        if len(self._agents) <= LISTED:
            for name, seen in self._agents.items():
                groups[f"{name} ({seen.kind or 'no stated kind'})"].append(seen)
        else:
            kinds = Counter(seen.kind for seen in self._agents.values())
            for seen in self._agents.values():
                count = kinds[seen.kind]
                label = counted(count, seen.kind) if seen.kind else f"{count} of no stated kind"
                groups[label].append(seen)
        for label, members in groups.items():
            yield f"  {label}: {_rates(members)}"
        spans = sorted((seen.first, seen.last) for seen in self._agents.values())
        if len(spans) > 1 and all(one[1] < other[0] for one, other in pairwise(spans)):
            yield "Note: no two agents were there at once, so none was checked against another."
        for note in self._recording.assumed:
            yield f"Note: {note}."

    def unseen(self) -> Iterator[str]:
        """Yield the lines about what may have hidden an alert."""
        lost, gaps, start = +self._recording.lost, self._recording.gaps, self.start
        if lost:
            yield f"Lost {counted(lost.total(), 'pose')}:"
        for cause, count in lost.most_common():
            yield f"  {count:9}    {cause}"
        if gaps:
            seconds = sum(gap.end - gap.start for gap in gaps)
            yield (
                f"The node would have been blind in {counted(len(gaps), 'gap')} of over "
                f"--pose-timeout, {seconds:.1f} s in all{'; the longest' * (len(gaps) > LISTED)}:"
            )
        for gap in sorted(sorted(gaps, key=lambda gap: gap.start - gap.end)[:LISTED]):
            silence = gap.end - gap.start
            yield f"  {gap.start - start:9.2f} s  {gap.source} was silent for {silence:.1f} s"
        for doubt in (*self._recording.doubts, *self._doubts()):
            yield f"Warning: {doubt}."

    def _doubts(self) -> Iterator[str]:
        poses = [seen.poses for seen in self._agents.values()]
        if 2 * poses.count(1) > sum(poses):
            yield (
                f"{counted(poses.count(1), 'agent')} had only one pose, which shows no motion; "
                "in a track file, --columns agent= takes all rows for one agent"
            )
        if self._tables is None:
            return
        scene = self._tables.scene
        absent = [s for s in scene.agents if not any(matches(s, name) for name in self._agents)]
        if absent:
            others = [name for name in self._agents if name not in scene.agents]
            yield (
                f"the scene's {', '.join(absent)} had no pose under that name (in a bag, --topic "
                f"{absent[0]}=TOPIC gives it){suggestion(absent[0], others)}"
            )
        yield from strangers(scene.rules, self._agents)
        if doubt := self._tables.cells.map.wall_doubt():
            yield doubt


def _rates(agents: list[_Seen]) -> str:
    poses = counted(sum(seen.poses for seen in agents), "pose")
    if not (rates := [seen.rate for seen in agents if seen.rate]):
        return poses
    silence = max(seen.longest_silence for seen in agents)
    return f"{poses} at {statistics.median(rates):.3g} Hz, at most {silence:.2f} s apart"
