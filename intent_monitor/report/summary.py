"""A replay in a few lines of text: what was raised, and what could not be seen."""

import math
from collections import Counter
from collections.abc import Iterator
from operator import countOf

from intent_monitor.files.recording import Recording
from intent_monitor.memory.site import UNUSUAL
from intent_monitor.report.episodes import Episodes
from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL
from intent_monitor.scene import Scene

_LISTED = 5  # of the blind gaps, and of the unusual agents


def counted(number: int, noun: str) -> str:
    """Return such as `no alerts`, `1 alert` or `2 alerts`."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{number or 'no'} {noun if number == 1 else plural}"


class Summary:
    """Takes in each result of a replay. Its times are from the first."""

    def __init__(self, scene: Scene, recording: Recording) -> None:
        self.episodes = Episodes(scene.settings.horizon)
        self._scene, self._recording = scene, recording
        self._poses, self._start = Counter[str](), math.inf
        self._kinds: dict[str, str | None] = {}
        self._unusual: dict[str, tuple[float, float]] = {}
        """For each agent that became so: when, and its highest score."""

    def add(self, result: Result) -> None:
        """Take in the next result."""
        self._poses[result.agent] += 1
        self._start = min(self._start, result.t)
        self._kinds[result.agent] = result.kind
        self.episodes.add(result)
        if self._scene.memory and (score := result.unusual) >= UNUSUAL:
            since, highest = self._unusual.get(result.agent, (result.t, 0.0))
            self._unusual[result.agent] = since, max(highest, score)

    def lines(self) -> Iterator[str]:
        """Yield the summary."""
        episodes, unseen = self.episodes.all, list(self.unseen())
        yield (
            f"{counted(self._poses.total(), 'pose')} of {counted(len(self._kinds), 'agent')}: "
            f"{counted(len(episodes), 'alert')}{', but not all could be seen' * bool(unseen)}."
        )
        if len(self._kinds) > 1:
            yield from self._counts()
        if self._start and (episodes or self._recording.gaps or self._unusual):
            yield f"Times are from the first pose, at t = {self._start:.2f} s."
        for e in episodes:
            yield f"  {e.start - self._start:9.2f} s  {e.severity:<8}  {e.title}: {e.outcome}"
        if self._unusual:
            yield f"{counted(len(self._unusual), 'agent')} did something unusual here:"
        for agent, (since, score) in sorted(self._unusual.items(), key=_by_score)[:_LISTED]:
            yield f"  {since - self._start:9.2f} s  {agent}, with a score of {score:.2f}"
        yield from unseen

    def unseen(self) -> Iterator[str]:
        """Yield the lines about what may have hidden an alert."""
        lost, gaps = +self._recording.lost, self._recording.gaps
        if lost:
            yield f"Lost {counted(lost.total(), 'pose')}:"
        for cause, count in lost.most_common():
            yield f"  {count:9}    {cause}"
        if gaps:
            seconds = sum(gap.end - gap.start for gap in gaps)
            yield (
                f"The node would have been blind in {counted(len(gaps), 'gap')} of over "
                f"--pose-timeout, {seconds:.1f} s in all{'; the longest' * (len(gaps) > _LISTED)}:"
            )
        for start, end, source in sorted(sorted(gaps, key=lambda g: g.start - g.end)[:_LISTED]):
            yield f"  {start - self._start:9.2f} s  {source} was silent for {end - start:.1f} s"
        for doubt in self._recording.doubts:
            yield f"Note: {doubt}."
        if 2 * (glimpsed := countOf(self._poses.values(), 1)) > self._poses.total():
            yield (
                f"Note: {counted(glimpsed, 'agent')} had only one pose, which shows no motion; "
                "in a track file, --columns agent= takes all rows for one agent."
            )
        if absent := [name for name in self._scene.agents if name not in self._kinds]:
            yield (
                f"Note: the scene's {', '.join(absent)} had no pose under that name; "
                f"--topic {absent[0]}=TOPIC names an agent in a bag."
            )

    def _counts(self) -> Iterator[str]:
        if episodes := self.episodes.all:
            critical = Counter(e.first.kind for e in episodes if e.severity == CRITICAL)
            kinds = Counter(e.first.kind for e in episodes).most_common()
            yield "Alerts: " + ", ".join(f"{n} {k} ({critical[k]} critical)" for k, n in kinds)
        agents = Counter(self._kinds.values()).most_common()
        if any(kind for kind, _ in agents):
            words = (counted(n, kind) if kind else f"{n} of no stated kind" for kind, n in agents)
            yield "Agents: " + ", ".join(words)


def _by_score(item: tuple[str, tuple[float, float]]) -> float:
    return -item[1][1]
