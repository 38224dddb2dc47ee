"""What RViz shows: regions with their probabilities, agents with their intents, and alerts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from intent_monitor.msg import Alert
from intent_monitor.planning.tables import Tables
from intent_monitor.result import Result
from intent_monitor.safety.alerts import describe

_OPEN, _RESTRICTED, _AGENT = (0.1, 0.55, 0.3), (0.8, 0.1, 0.1), (0.1, 0.35, 0.9)
_SEVERITY = {Alert.WARNING: (1.0, 0.6, 0.0), Alert.CRITICAL: (1.0, 0.0, 0.0)}
_TEXT, _LINE = 0.3, 0.05  # m


class Markers:
    """Draws on one set of tables."""

    def __init__(self, tables: Tables | None) -> None:
        self._regions = tables.regions if tables else ()
        self._outlines = [
            _lines(ring, "regions", _RESTRICTED if region.restricted else _OPEN)
            for region in self._regions
            for ring in region.outlines
        ]

    def draw(self, header: Any, results: list[Result], alerts: list[Any], lifetime: float) -> Any:
        """Return a `MarkerArray` that replaces the last one, and fades if no other follows."""
        markers = [
            Marker(action=Marker.DELETEALL),
            *self._outlines,
            *self._labels(results),
            *(marker for result in results for marker in _agent(result)),
            *_alerts(alerts),
        ]
        duration = Duration(seconds=lifetime).to_msg()
        for number, marker in enumerate(markers):
            marker.header, marker.id, marker.lifetime = header, number, duration
        return MarkerArray(markers=markers)

    def _labels(self, results: list[Result]) -> Iterator[Any]:
        for region in self._regions:
            odds = [r.regions[region.name].next for r in results if region.name in r.regions]
            text = region.name if region.painted or not odds else f"{region.name}\n{max(odds):.0%}"
            colour = _RESTRICTED if region.restricted else _OPEN
            yield _text(text, *region.centre, "region_probabilities", colour)


def _agent(result: Result) -> Iterator[Any]:
    forecast, (x, y) = result.forecast, result.position
    path = [forecast.position(t) for t in np.linspace(0, forecast.horizon, 5)]
    leading = max(result.intents, key=result.intents.__getitem__)
    yield _lines(path, "forecasts", _AGENT)
    label = f"{result.agent}\n{leading} {result.intents[leading]:.0%}"
    yield _text(label, x, y + 0.6, "agents", _AGENT)


def _alerts(alerts: list[Any]) -> Iterator[Any]:
    for row, alert in enumerate(alerts):
        colour, x, y = _SEVERITY[alert.severity], alert.position.x, alert.position.y
        if alert.detail:  # a fault has no place
            yield _text(f"{alert.kind} {alert.agent}", 0.0, -0.5 * row, "alerts", colour)
            continue
        yield _marker(Marker.SPHERE, x, y, 0.4, "alerts", colour)
        yield _text(describe(alert), x, y - 0.6, "alerts", colour)


def _marker(shape: int, x: float, y: float, size: float, group: str, rgb: tuple[float, ...]) -> Any:
    marker = Marker(ns=group, type=shape, scale=Vector3(x=size, y=size, z=size))
    marker.pose.position = Point(x=x, y=y, z=0.05)
    marker.color = ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
    return marker


def _text(text: str, x: float, y: float, group: str, rgb: tuple[float, ...]) -> Any:
    marker = _marker(Marker.TEXT_VIEW_FACING, x, y, _TEXT, group, rgb)
    marker.text, marker.scale.x, marker.scale.y = text, 0.0, 0.0  # only z, the height, counts
    return marker


def _lines(points: Any, group: str, rgb: tuple[float, ...]) -> Any:
    marker = _marker(Marker.LINE_STRIP, 0.0, 0.0, _LINE, group, rgb)
    marker.scale.y = marker.scale.z = 0.0
    marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
    return marker
