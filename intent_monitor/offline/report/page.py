"""A replay, or an event log, as one web page that needs nothing else."""

import base64
import io
import json
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from PIL import Image

from intent_monitor.base.kernels import Array
from intent_monitor.files.output import replacing
from intent_monitor.offline.report.drawing import extent, shades
from intent_monitor.offline.report.incidents import Harm, Incident, find_incidents, ranked
from intent_monitor.offline.report.timeline import KNOTS, Snapshot, Timeline
from intent_monitor.risk.alerts import describe
from intent_monitor.risk.events import Event, Sample
from intent_monitor.scene.tables import Tables

_SCRIPTS = ("common.js", "map.js", "charts.js", "incidents.js", "page.js")


class _Numbering(dict[str, int]):
    """Numbers each text as it first comes, so that the page holds it once."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))


def write_page(
    path: Path, title: str, events: Sequence[Event], timeline: Timeline, notes: Sequence[str]
) -> None:
    """Write the page. Users' names travel as JSON, and the scripts only ever set them as text.

    For a log, the `timeline` has no agents. The `notes` say what was seen, and what was not.
    """
    times = [timeline.start, timeline.end] if timeline.agents else [e.time for e in events] or [0]
    start, names, shapes = min(times), _Numbering(), _Numbering()
    data = {
        "title": title,
        "start": start,
        "duration": max(times) - start,
        "knots": KNOTS,
        "maps": [_map(max(since - start, 0), tables) for since, tables in timeline.maps],
        "agents": [
            {
                "name": name,
                "kind": snapshots[-1].kind,
                "linger": timeline.linger(name),
                "rules": list(dict.fromkeys(rule for s in snapshots for rule in s.rules)),
                "frames": [
                    _frame(s, start, names, shapes) for s in sorted(snapshots, key=lambda s: s.t)
                ],
            }
            for name, snapshots in timeline.agents.items()
        ],
        "names": list(names),
        "shapes": list(shapes),
        "notes": notes,
        "harms": {harm.name: harm.value for harm in Harm},
        "incidents": [_incident(incident, start) for incident in ranked(find_incidents(events))],
    }

    def asset(name: str) -> str:
        return files(__package__).joinpath("assets").joinpath(name).read_text(encoding="utf-8")

    parts = {
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "style": asset("page.css"),
        "script": "\n".join(map(asset, _SCRIPTS)),
    }
    with replacing(path) as draft:
        page = re.sub(r"/\* (\w+) \*/", lambda slot: parts[slot[1]], asset("page.html"))
        draft.write_text(page, encoding="utf-8")


def _incident(incident: Incident, start: float) -> dict[str, Any]:
    """Return what incidents.js reads. Times are from `start`."""

    def rounded(*values: float | None) -> list[float | None]:
        return [value and round(value, 3) for value in values]

    def sample(at: Sample) -> list[float | None]:
        return rounded(at.time - start, *at[1:])

    first = incident.first
    return {
        "id": first.id,
        "harm": incident.harm.name,
        "severity": incident.severity,
        "title": incident.title,
        "agent": first.agent,
        "target": first.target,
        "end": None if incident.end is None else round(incident.end - start, 3),
        "worst": sample(incident.worst),
        "samples": [sample(at) for at in incident.samples if at.x is not None],
        "events": [
            [round(e.time - start, 3), e.kind, e.change, e.why, *rounded(e.stopping_distance)]
            for e in incident.events
        ],
    }


def _map(since: float, tables: Tables) -> dict[str, Any]:
    world = tables.cells.map
    grey, resolution = shades(world)
    Image.fromarray(grey).save(image := io.BytesIO(), "PNG")
    return {
        "t": since,
        "image": "data:image/png;base64," + base64.b64encode(image.getvalue()).decode(),
        "resolution": resolution,
        "origin": world.origin,
        "extent": extent(world),
        "lanes": tables.scene.lanes.strokes.round(2).tolist() if tables.scene.lanes else [],
        "regions": [
            {
                "name": region.name,
                "restricted": region.restricted,
                "switched": bool(region.active_while),
                "centre": region.centre,
                "rings": [ring.round(3).tolist() for ring in region.outlines],
            }
            for region in tables.regions
        ],
    }


def _frame(snapshot: Snapshot, start: float, names: _Numbering, shapes: _Numbering) -> list[Any]:
    """Return a frame, whose fields common.js names."""
    return [
        round(snapshot.t - start, 3),
        *(round(value, 2) for value in snapshot.position),
        _packed(snapshot.paths),
        [[names[n], round(p, 3), *[1] * (n in snapshot.completed)] for n, p in snapshot.intents],
        [
            [
                alert.severity,
                describe(alert),
                *(round(value, 2) for value in alert.position),
            ]
            for alert in snapshot.alerts
        ],
        [[names[name], round(p, 3)] for name, p in snapshot.rules.items() if p],
        shapes[_packed(snapshot.footprint)],
        snapshot.heading and round(snapshot.heading, 2),
        names[snapshot.mission],
    ]


def _packed(centimetres: Array) -> str:
    return base64.b64encode(centimetres.astype("<i2").tobytes()).decode()
