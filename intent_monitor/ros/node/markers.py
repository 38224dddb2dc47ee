"""What RViz shows: lanes, regions, alerts, and each agent's footprint, intent and likely paths."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Vector3
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from intent_monitor.msg import Alert
from intent_monitor.prediction.modes import likely_paths
from intent_monitor.result import Result, footprint_of
from intent_monitor.risk.alerts import describe
from intent_monitor.risk.missions import standing
from intent_monitor.ros.node.health import is_fault
from intent_monitor.scene.tables import Tables
from intent_monitor.world.profile import PERSON

MAX_DETAILED = 40
"""Agents that are drawn in full. The rest of a crowd are dots."""

_Colour = tuple[float, float, float]
_OPEN, _RESTRICTED, _LANE = (0.1, 0.55, 0.3), (0.8, 0.1, 0.1), (0.45, 0.7, 0.85)
_ROBOT, _PERSON = (0.1, 0.35, 0.9), (0.55, 0.2, 0.7)
_SEVERITY = {Alert.WARNING: (0.9, 0.45, 0.0), Alert.CRITICAL: (1.0, 0.0, 0.0)}
_TEXT, _SPACE, _LINE, _DOT = 0.3, 0.14, 0.05, 0.3  # m


class Markers:
    """Draws on one set of tables."""

    def __init__(self, tables: Tables | None) -> None:
        self._regions = tables.regions_in_force if tables else ()
        self._outlines = [
            _lines(ring, "regions", _RESTRICTED if region.restricted else _OPEN)
            for region in self._regions
            for ring in region.outlines
        ]
        if tables and tables.scene.lanes:
            self._outlines.append(_segments(tables.scene.lanes.strokes, "lanes", _LANE, _LINE / 2))

    def draw(
        self,
        header: Any,
        results: list[Result],
        alerts: list[Any],
        lifetime: float,
        corners: Sequence[tuple[float, float]] = (),
    ) -> Any:
        """Return a `MarkerArray` that replaces the last one, and fades if no other follows."""
        ranked = sorted(results, key=lambda result: (not result.alerts, result.kind == PERSON))
        detailed, others = ranked[:MAX_DETAILED], ranked[MAX_DETAILED:]
        # Intents are shown for the robots, and for people only where there is no robot.
        subjects = [result for result in detailed if result.kind != PERSON] or detailed
        markers = [
            Marker(action=Marker.DELETEALL),
            *self._outlines,
            *_drawing(corners),
            *self._labels(subjects),
            *(marker for result in detailed for marker in _agent(result, result in subjects)),
            *_dots(others),
            *_alerts(alerts, {result.agent: result.position for result in results}),
        ]
        duration = Duration(seconds=lifetime).to_msg()
        for number, marker in enumerate(markers):
            marker.header, marker.id, marker.lifetime = header, number, duration
        return MarkerArray(markers=markers)

    def _labels(self, results: list[Result]) -> Iterator[Any]:
        """Name each region, with the best odds that someone goes there next."""
        for region in self._regions:
            odds = [r.regions[region.name].next for r in results if region.name in r.regions]
            text = region.name if region.painted or not odds else f"{region.name}\n{max(odds):.0%}"
            colour = _RESTRICTED if region.restricted else _OPEN
            yield _text(text, *region.centre, "region_probabilities", colour)


def _agent(result: Result, with_intent: bool) -> Iterator[Any]:
    x, colour = result.position[0], _PERSON if result.kind == PERSON else _ROBOT
    corners = footprint_of(result)
    yield _lines([*corners, corners[0]], "footprints", colour)
    for mode in likely_paths(result.forecast):
        yield _lines(mode.points, "forecasts", colour, width=_LINE * (0.3 + 2 * mode.weight))
    lines = [result.agent]
    if result.mission:
        lines.append(standing(result.mission))
    elif with_intent:
        leading = max(result.intents, key=result.intents.__getitem__)
        done = " (complete)" if leading in result.completed else ""
        lines.append(f"{leading} {result.intents[leading]:.0%}{done}")
    above = corners[:, 1].max() + _TEXT * (0.3 + len(lines) / 2)
    yield _text("\n".join(lines), x, above, "agents", colour)


def _drawing(corners: Sequence[tuple[float, float]]) -> Iterator[Any]:
    """Show a region that is being drawn, and the corner that closes it."""
    if corners:
        yield _marker(Marker.SPHERE, *corners[0], "regions", _RESTRICTED)
    if len(corners) > 1:
        yield _lines(corners, "regions", _RESTRICTED)


def _dots(results: list[Result]) -> Iterator[Any]:
    if results:
        marker = _marker(Marker.SPHERE_LIST, 0.0, 0.0, "agents", _PERSON)
        marker.points = [Point(x=x, y=y) for x, y in (result.position for result in results)]
        yield marker


def _alerts(alerts: list[Any], agents: dict[str, tuple[float, float]]) -> Iterator[Any]:
    """Mark where each will happen, and list it below its agent, or else below the origin."""
    rows: dict[tuple[float, float], int] = defaultdict(int)
    for alert in sorted(alerts, key=lambda alert: -alert.severity)[:MAX_DETAILED]:
        colour, (x, y) = _SEVERITY[alert.severity], agents.get(alert.agent, (0.0, 0.0))
        if not is_fault(alert):
            yield _marker(Marker.SPHERE, alert.position.x, alert.position.y, "alerts", colour)
        text = f"{alert.kind} {alert.agent}" if is_fault(alert) else describe(alert)
        yield _text(text, x, y - 0.6 - 1.2 * _TEXT * rows[x, y], "alerts", colour)
        rows[x, y] += 1


def _marker(shape: int, x: float, y: float, group: str, colour: _Colour) -> Any:
    marker = Marker(ns=group, type=shape, scale=Vector3(x=_DOT, y=_DOT, z=_DOT))
    marker.pose.position = Point(x=float(x), y=float(y), z=0.05)
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    return marker


def _text(text: str, x: float, y: float, group: str, colour: _Colour) -> Any:
    marker = _marker(Marker.TEXT_VIEW_FACING, x, y, group, colour)
    marker.scale = Vector3(x=_SPACE, z=_TEXT)  # RViz takes x as the width of a space
    marker.text, marker.pose.position.z = _ascii(text), 0.5
    return marker


def _lines(points: Any, group: str, colour: _Colour, width: float = _LINE) -> Any:
    """Join points by separate segments, since RViz pinches a strip at its corners."""
    return _segments(pairwise(points), group, colour, width)


def _segments(segments: Any, group: str, colour: _Colour, width: float) -> Any:
    marker = _marker(Marker.LINE_LIST, 0.0, 0.0, group, colour)
    marker.scale = Vector3(x=width)
    marker.points = [Point(x=float(x), y=float(y)) for segment in segments for x, y in segment]
    return marker


def _ascii(text: str) -> str:
    """RViz draws a byte at a time. Latin letters lose their marks, and others become escapes."""
    return text if text.isascii() else "".join(map(_plain, unicodedata.normalize("NFKD", text)))


def _plain(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    name = unicodedata.name(character, "")
    if latin := re.match(r"LATIN \w+ \w+ (?:SHARP |DOTLESS )?(\w\w?)\b", name):
        letters = "SS" if "SHARP" in name else latin[1]
        return letters if character.isupper() else letters.lower()
    return character.encode("ascii", "backslashreplace").decode()
