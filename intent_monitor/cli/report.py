"""`intent-monitor report`: the page of a node's event log."""

import argparse
import math
import os
from collections import Counter
from itertools import chain, pairwise
from pathlib import Path

from intent_monitor.base.errors import FileError
from intent_monitor.base.text import printable
from intent_monitor.files.event_log import read_events, with_older
from intent_monitor.files.output import check_output
from intent_monitor.files.scene import load_scene, scene_files
from intent_monitor.offline.report.coverage import counted
from intent_monitor.offline.report.page import write_page
from intent_monitor.offline.report.timeline import Timeline
from intent_monitor.risk.events import (
    CRITICAL,
    RAISED,
    WATCH,
    Cause,
    Conditions,
    Event,
    Sample,
    Subject,
)
from intent_monitor.scene.tables import build_tables


def run(arguments: argparse.Namespace) -> int:
    """Read the logs, and write the page."""
    logs, timeline, skipped = with_older(arguments.logs), Timeline(), Counter[Path]()
    scene = arguments.scene and load_scene(arguments.scene)
    out = arguments.out or arguments.logs[0].with_suffix(".html")
    check_output(out, (".html", ".htm"), [*logs, *(scene_files(arguments.scene) if scene else ())])
    if not arguments.out and os.path.lexists(out):
        raise FileError(f"{out} exists, and is not overwritten: name it, or another, with --out")
    events = list(read_events(logs, skipped))
    if scene:
        timeline.maps.append((-math.inf, build_tables(scene)))
    notes = [f"{counted(len(events), 'event')} in {', '.join(log.name for log in logs)}."]
    notes += [
        f"Warning: {log.name} has {counted(n, 'damaged line')}." for log, n in skipped.items()
    ]
    if kills := _kills(events):
        times = counted(len(kills), "time")
        notes.append(f"Warning: the monitor was killed {times}, and was blind until it was back.")
        events += chain.from_iterable(kills)
    write_page(out, ", ".join(log.name for log in arguments.logs), events, timeline, notes)
    print(*map(printable, [*notes, f"Wrote {out}."]), sep="\n")
    return 0


def _kills(events: list[Event]) -> list[list[Event]]:
    """Return a fault for each time that a node began to watch again without having ceased to."""
    watching, kills = dict[str, Event](), []
    for before, event in pairwise([*events[:1], *events]):
        if event.kind != WATCH:
            continue
        start = watching.pop(event.target, None)
        # An interrupted rotation may repeat a start. At time 0, simulated time had not begun.
        if event.change == RAISED and start and not (event.time and start == event):
            last_seen = start if watching else before  # `before` may be another node's
            faults, subject = Conditions(), Subject("", "killed", event.target)
            cause = Cause(CRITICAL, "The monitor was killed at this time or later, and saw nothing")
            begun = faults.hold(subject, cause, Sample(min(last_seen.time, event.time)))
            kills.append([*begun, faults.end(subject, Sample(event.time))])
        if event.change == RAISED:
            watching[event.target] = event
    return kills
