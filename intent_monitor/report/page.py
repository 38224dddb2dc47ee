"""A replay as one web page that needs nothing else."""

import base64
import io
import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from PIL import Image

from intent_monitor.files.output import replacing
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.report.drawing import extent, shades
from intent_monitor.report.summary import Summary
from intent_monitor.report.timeline import KNOTS, Snapshot, Timeline
from intent_monitor.risk.alerts import describe


class _Numbering(dict[str, int]):
    """Numbers each text as it first comes, so that the page holds it once."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))


def write_page(path: Path, title: str, timeline: Timeline, summary: Summary) -> None:
    """Write the page. Users' names travel as JSON, and the script only ever sets them as text."""
    start, names, shapes = timeline.start, _Numbering(), _Numbering()
    data = {
        "title": title,
        "start": start,
        "duration": timeline.end - start,
        "knots": KNOTS,
        "maps": [_map(since - start, tables) for since, tables in timeline.maps],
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
        "unseen": list(summary.coverage.unseen()),
        "episodes": [
            {
                "t": round(episode.first.time - start, 3),
                "end": round((episode.end or timeline.end) - start, 3),
                "agents": [episode.first.agent, episode.first.target],
                "title": episode.title,
                "severity": episode.severity,
                "outcome": episode.outcome,
            }
            for episode in summary.incidents
        ],
    }
    folder = files(__package__)
    parts = {
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "style": folder.joinpath("page.css").read_text(encoding="utf-8"),
        "script": folder.joinpath("page.js").read_text(encoding="utf-8"),
    }
    template = folder.joinpath("page.html").read_text(encoding="utf-8")
    with replacing(path) as draft:
        page = re.sub(r"/\* (\w+) \*/", lambda slot: parts[slot[1]], template)
        draft.write_text(page, encoding="utf-8")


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
    """Return [time, x, y, paths, intents, alerts, rules, shape, heading], as page.js reads it."""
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
    ]


def _packed(centimetres: Array) -> str:
    return base64.b64encode(centimetres.astype("<i2").tobytes()).decode()
