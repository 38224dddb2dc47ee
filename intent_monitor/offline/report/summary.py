"""A replay in a few lines of text: what was raised, and what could not be seen."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from intent_monitor.files.recording import Recording
from intent_monitor.offline.report.coverage import LISTED, Coverage, counted
from intent_monitor.offline.report.incidents import Incident, find_incidents
from intent_monitor.result import Result
from intent_monitor.risk.events import (
    CRITICAL,
    CUT,
    SCENE,
    Cause,
    Conditions,
    Event,
    Sample,
    Subject,
)
from intent_monitor.scene.memory import UNUSUAL
from intent_monitor.scene.tables import Tables


class Summary:
    """Takes in each result of a replay. Its times are from the first."""

    def __init__(self, recording: Recording) -> None:
        self.log: list[Event] = []
        """The monitor's events."""
        self.coverage = Coverage(recording)
        self._recording = recording
        self._unusual: dict[str, tuple[float, float]] = {}
        """For each agent that became so: when, and its highest score."""

    def add(self, result: Result, tables: Tables) -> None:
        """Take in the next result."""
        self.coverage.add(result, tables)
        if (score := result.unusual) >= UNUSUAL:
            since, highest = self._unusual.get(result.agent, (result.t, 0.0))
            self._unusual[result.agent] = since, max(highest, score)

    @cached_property
    def incidents(self) -> list[Incident]:
        """Those of the alerts, once the replay has ended."""
        return find_incidents(event for event in self.log if event.kind not in (SCENE, CUT))

    def events(self, pose_timeout: float) -> list[Event]:
        """Return the monitor's events, with the faults that the node would have added."""
        events, faults = list(self.log), Conditions()
        for start, end, source in self._recording.gaps:
            subject = Subject(source, "stale_pose", source)
            cause = Cause(CRITICAL, f"{source} is not seen: it is silent")
            events += faults.hold(subject, cause, Sample(min(start + pose_timeout, end)))
            events.append(faults.end(subject, Sample(end)))
        return sorted(events, key=lambda event: event.time)

    def lines(self) -> Iterator[str]:
        """Yield the summary."""
        incidents, start = self.incidents, self.coverage.start
        unseen = list(self.coverage.unseen())
        caveat = ", but not all could be seen" if unseen else ""
        yield f"{self.coverage.total}: {counted(len(incidents), 'alert')}{caveat}."
        if len(incidents) > 1:
            critical = Counter(i.first.kind for i in incidents if i.severity == CRITICAL)
            kinds = Counter(i.first.kind for i in incidents).most_common()
            yield "Alerts: " + ", ".join(f"{n} {k} ({critical[k]} critical)" for k, n in kinds)
        cuts = find_incidents(event for event in self.log if event.kind == CUT)
        if start and (incidents or cuts or self._recording.gaps or self._unusual):
            yield f"Times are from the first pose, at t = {start:.2f} s."
        for i in incidents:
            yield f"  {i.first.time - start:9.2f} s  {i.severity:<8}  {i.title}: {i.outcome}"
        if cuts:
            yield f"A supervisor would have cut the commands in {counted(len(cuts), 'place')}:"
        for cut in cuts[:LISTED]:
            yield f"  {cut.first.time - start:9.2f} s  {cut.severity:<8}  {cut.outcome}"
        if len(cuts) > LISTED:
            yield f"  and {len(cuts) - LISTED} more, which --events and --report list"
        if self._unusual:
            yield f"{counted(len(self._unusual), 'agent')} did something unusual here:"
        for agent, (since, score) in sorted(self._unusual.items(), key=_by_score)[:LISTED]:
            yield f"  {since - start:9.2f} s  {agent}, with a score of {score:.2f}"
        yield from self.coverage.seen()
        yield from unseen


def _by_score(item: tuple[str, tuple[float, float]]) -> float:
    return -item[1][1]
