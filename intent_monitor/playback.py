"""A recording played through the monitor."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from intent_monitor.errors import FileError
from intent_monitor.files.recording import Pose, Recording
from intent_monitor.monitor import Monitor
from intent_monitor.planning.tables import Tables, build_tables
from intent_monitor.result import Result
from intent_monitor.scene import Scene

_log = logging.getLogger(__name__)


def play(scene: Scene, recording: Recording) -> Iterator[tuple[Result, Tables]]:
    """Yield the result of each pose that the monitor takes, with the tables then in use."""
    tables = build_tables(scene) if scene.map else None
    monitor = Monitor(tables) if tables else None
    latest: dict[str, float] = {}
    blind = late = 0
    for event in recording.events:
        if not isinstance(event, Pose):
            changed = replace(scene, map=event)
            tables = tables.updated(changed) if tables else build_tables(changed)
            monitor = monitor or Monitor(tables)
            monitor.set_scene(tables)
        elif monitor is None or tables is None:
            blind += 1
        else:
            result = monitor.update(event.agent, event.t, event.x, event.y)
            if result.t == latest.get(event.agent):
                late += 1
            else:
                latest[event.agent] = result.t
                yield result, tables
    if not latest:
        raise FileError("no pose was replayed: the recording has none after its first usable map")
    for count, cause in (
        (blind, "came before the first map"),
        (late, "were not newer than the last"),
    ):
        if count:
            _log.warning("skipped %d poses that %s", count, cause)
