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
from intent_monitor.planning.tables import Tables
from intent_monitor.report.drawing import extent, shades
from intent_monitor.report.episodes import Episode
from intent_monitor.report.timeline import KNOTS, Snapshot, Timeline
from intent_monitor.safety.alerts import describe


def write_page(path: Path, title: str, timeline: Timeline, episodes: list[Episode]) -> None:
    """Write the page. Users' names travel as JSON, and the script only ever sets them as text."""
    start, names = timeline.start, dict[str, int]()
    data = {
        "title": title,
        "start": start,
        "duration": timeline.end - start,
        "linger": timeline.linger,
        "knots": KNOTS,
        "maps": [_map(since - start, tables) for since, tables in timeline.maps],
        "agents": [
            {"name": name, "frames": sorted(_frame(s, start, names) for s in snapshots)}
            for name, snapshots in timeline.agents.items()
        ],
        "intents": list(names),
        "episodes": [
            {
                "t": round(episode.start - start, 3),
                "end": round(episode.end - start, 3),
                "agent": episode.first.agent,
                "title": episode.title,
                "severity": episode.severity,
                "outcome": episode.outcome,
            }
            for episode in episodes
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
        "radius": tables.scene.settings.agent_radius,
        "regions": [
            {
                "name": region.name,
                "restricted": region.restricted,
                "centre": region.centre,
                "rings": [ring.round(3).tolist() for ring in region.outlines],
            }
            for region in tables.regions
        ],
    }


def _frame(snapshot: Snapshot, start: float, names: dict[str, int]) -> list[Any]:
    """Return [time, x, y, paths, intents, alerts], which page.js reads by position."""
    return [
        round(snapshot.t - start, 3),
        *(round(value, 2) for value in snapshot.position),
        base64.b64encode(snapshot.paths.astype("<i2").tobytes()).decode(),
        [[names.setdefault(n, len(names)), round(p, 3)] for n, p in snapshot.intents],
        [
            [
                alert.severity,
                describe(alert),
                *(round(value, 2) for value in alert.position),
            ]
            for alert in snapshot.alerts
        ],
    ]
