"""`intent-monitor replay`: the monitor over a recording."""

import argparse
import json
import math
import os
import sys
from dataclasses import asdict

from tqdm import tqdm

from intent_monitor.base.errors import FileError
from intent_monitor.base.text import printable
from intent_monitor.cli.recordings import open_as_asked
from intent_monitor.files.bags.bag import METADATA
from intent_monitor.files.event_log import write_events
from intent_monitor.files.output import check_output
from intent_monitor.files.scene import load_scene, scene_files
from intent_monitor.offline.playback import play
from intent_monitor.offline.report.summary import Summary
from intent_monitor.offline.report.timeline import Timeline
from intent_monitor.prediction.missions import Mission
from intent_monitor.result import Result


def run(arguments: argparse.Namespace) -> int:
    """Replay, write what was asked for, and sum up."""
    scene = load_scene(arguments.scene)
    given = arguments.recording
    inputs = [*scene_files(arguments.scene), given.parent if given.name == METADATA else given]
    check_output(arguments.report, (".html", ".htm"), inputs)
    check_output(arguments.gif, (".gif",), inputs)
    check_output(arguments.events, (), inputs)
    outputs = [*filter(None, (arguments.events, arguments.report, arguments.gif))]
    if len({*map(os.path.realpath, outputs)}) < len(outputs):
        raise FileError("--events, --report and --gif each need a file of their own")
    recording = open_as_asked(arguments.recording, scene, arguments)
    summary, timeline = Summary(recording), Timeline()
    hidden = True if arguments.json and sys.stdout.isatty() else None  # None: unless on a terminal
    for result, tables in tqdm(
        play(scene, recording, summary.log),
        total=recording.poses,
        unit=" poses",
        disable=hidden,
        leave=False,
    ):
        summary.add(result, tables)
        if arguments.json:
            print(json.dumps(_line(result), allow_nan=False))
        if arguments.report or arguments.gif:
            timeline.add(result, tables)

    said = sys.stderr if arguments.json else sys.stdout
    print(*map(printable, summary.lines()), sep="\n", file=said)
    events = summary.events(arguments.pose_timeout)
    if arguments.events:
        write_events(arguments.events, events)
    if arguments.report:
        from intent_monitor.offline.report.page import write_page

        title = f"{arguments.recording.resolve().name} on {arguments.scene.name}"
        notes = [*summary.coverage.unseen(), *summary.coverage.seen()]
        write_page(arguments.report, title, events, timeline, notes)
    if arguments.gif:
        from intent_monitor.offline.report.animation import write_gif

        write_gif(arguments.gif, timeline)
    for path in outputs:
        print(f"Wrote {printable(path)}.", file=said)
    return int(arguments.fail_on_alert and bool(summary.incidents))


def _line(result: Result) -> dict[str, object]:
    return {
        "t": result.t,
        "agent": result.agent,
        "x": result.position[0],
        "y": result.position[1],
        "intents": result.intents,
        "risks": result.risks,
        "alerts": [asdict(alert) for alert in result.alerts],
        "kind": result.kind,
        "yaw": result.yaw,
        "velocity": result.velocity,
        "regions": {name: outlook._asdict() for name, outlook in result.regions.items()},
        "arrivals": {
            name: {"probability": probability, "time": time if math.isfinite(time) else None}
            for name, (probability, time) in result.arrivals.items()
        },
        "completed": result.completed,
        "unusual": result.unusual,
        "mission": _mission(result.mission) if result.mission else None,
    }


def _mission(mission: Mission) -> dict[str, object]:
    return mission._asdict() | {"time": mission.time if math.isfinite(mission.time) else None}
