"""`/diagnostics`: one status for the map, and one for each agent, tracker and signal."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from intent_monitor.msg import Alert
from intent_monitor.ros.node.source import Context, Source
from intent_monitor.rules.strangers import strangers
from intent_monitor.tracking.health import Level

_LEVELS = {Alert.WARNING: DiagnosticStatus.WARN, Alert.CRITICAL: DiagnosticStatus.ERROR}
_REMARKED = 10.0  # s for which a remark is shown after its cause


class Diagnostics:
    """Reports on the named `agents` and the `trackers`."""

    def __init__(
        self, context: Context, agents: Sequence[Source], trackers: Sequence[Source]
    ) -> None:
        self._context, self._agents, self._trackers = context, agents, trackers
        self._appeared = {agent.name for agent in agents}
        """Of a tracker's many agents, only those whom a rule names."""
        self._node_name = context.resources.node.get_fully_qualified_name().lstrip("/")
        self._logged: set[tuple[str, str]] = set()
        self._publisher = context.resources.publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self, notes: Iterable[str] = ()) -> None:
        """Send the report, with any further `notes` on the site."""
        labels = {source.health.label for source in (*self._agents, *self._trackers)}
        shared = [a for a in self._context.agents.shared_alerts() if a.target not in labels]
        report = [self._map(shared, notes)]
        report += [self._source(f"agent {agent.name}", agent) for agent in self._agents]
        report += [self._source(f"tracker {each.name}", each) for each in self._trackers]
        report += self._signals()
        self._publisher.publish(DiagnosticArray(header=self._context.site.header(), status=report))

    def _map(self, alerts: list[Any], notes: Iterable[str]) -> Any:
        site, values = self._context.site, self._context.signals.values
        regions = site.tables.restricted if site.tables else ()
        restricted = [region for region in regions if values.get(region.active_while) is not False]
        rejected = self._context.resources.rejected
        figures = site.figures() | {"restricted regions": len(restricted)}
        figures["lost near a robot"] = site.absent(lost=True)
        figures |= {f"rejected on {topic}": count for topic, count in rejected.items()}
        return self._status("map", alerts, [*site.notes(), *self._strangers(), *notes], figures)

    def _strangers(self) -> Iterator[str]:
        rules = self._context.site.scene.rules
        here = {result.agent for result in self._context.agents.results()}
        self._appeared |= here.intersection(name for rule in rules for name in rule.agents)
        return strangers(rules, self._appeared | here)

    def _source(self, name: str, source: Source) -> Any:
        clock, figures = source.health.stamps.clock, source.figures()
        notes = source.notes()
        if clock and clock.foreign:
            notes.append("its stamps are not on the node's clock: check use_sim_time")
        for subject, remark in source.health.remarks.items():
            if time.monotonic() - remark.arrived < _REMARKED:
                figures[subject] = remark.text
                if remark.level is not Level.MENDED:
                    notes.append(remark.text)
            if (name, subject) not in self._logged:
                self._logged.add((name, subject))
                self._context.resources.log.warning(remark.text)
        return self._status(name, source.alerts(), notes, figures)

    def _signals(self) -> Iterator[Any]:
        signals, used = self._context.signals, self._context.site.scene.signals
        for name, value in signals.values.items():
            notes = []
            if value is None:
                notes.append(f"unknown_signal: no value on {signals.topics[name]}")
            if name not in used:
                notes.append("no region or rule uses it")
            figures = {"value": "unknown" if value is None else str(value).lower()}
            yield self._status(f"signal {name}", [], notes, figures)

    def _status(
        self, name: str, alerts: list[Any], notes: list[str], figures: Mapping[str, object]
    ) -> Any:
        """Return a `DiagnosticStatus`. A note makes it a warning at least."""
        least = DiagnosticStatus.WARN if notes else DiagnosticStatus.OK
        lines = [f"{alert.kind}: {alert.detail or alert.target}" for alert in alerts] + notes
        return DiagnosticStatus(
            level=max([least, *(_LEVELS[alert.severity] for alert in alerts)]),
            name=f"{self._node_name}: {name}",
            message="; ".join(lines) or "OK",
            hardware_id="none",
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
