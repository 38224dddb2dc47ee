"""A replay in a few lines of text: what was raised, and what could not be seen."""

from collections import Counter
from collections.abc import Iterator

from intent_monitor.files.recording import Recording
from intent_monitor.memory.site import UNUSUAL
from intent_monitor.planning.tables import Tables
from intent_monitor.report.coverage import LISTED, Coverage, counted
from intent_monitor.report.episodes import Episodes
from intent_monitor.result import Result
from intent_monitor.risk.alerts import CRITICAL
from intent_monitor.scene import Scene


class Summary:
    """Takes in each result of a replay. Its times are from the first."""

    def __init__(self, scene: Scene, recording: Recording) -> None:
        self.episodes = Episodes(scene.settings.horizon)
        self.coverage = Coverage(recording)
        self._recording = recording
        self._unusual: dict[str, tuple[float, float]] = {}
        """For each agent that became so: when, and its highest score."""

    def add(self, result: Result, tables: Tables) -> None:
        """Take in the next result."""
        self.coverage.add(result, tables)
        self.episodes.add(result)
        if (score := result.unusual) >= UNUSUAL:
            since, highest = self._unusual.get(result.agent, (result.t, 0.0))
            self._unusual[result.agent] = since, max(highest, score)

    def lines(self) -> Iterator[str]:
        """Yield the summary."""
        episodes, start = self.episodes.all, self.coverage.start
        unseen = list(self.coverage.unseen())
        caveat = ", but not all could be seen" if unseen else ""
        yield f"{self.coverage.total}: {counted(len(episodes), 'alert')}{caveat}."
        if len(episodes) > 1:
            critical = Counter(e.first.kind for e in episodes if e.severity == CRITICAL)
            kinds = Counter(e.first.kind for e in episodes).most_common()
            yield "Alerts: " + ", ".join(f"{n} {k} ({critical[k]} critical)" for k, n in kinds)
        if start and (episodes or self._recording.gaps or self._unusual):
            yield f"Times are from the first pose, at t = {start:.2f} s."
        for e in episodes:
            yield f"  {e.start - start:9.2f} s  {e.severity:<8}  {e.title}: {e.outcome}"
        if self._unusual:
            yield f"{counted(len(self._unusual), 'agent')} did something unusual here:"
        for agent, (since, score) in sorted(self._unusual.items(), key=_by_score)[:LISTED]:
            yield f"  {since - start:9.2f} s  {agent}, with a score of {score:.2f}"
        yield from self.coverage.seen()
        yield from unseen


def _by_score(item: tuple[str, tuple[float, float]]) -> float:
    return -item[1][1]
