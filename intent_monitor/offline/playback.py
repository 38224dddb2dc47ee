"""A recording played through the monitor."""

import logging
import math
from collections import Counter, OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from intent_monitor.base.errors import FileError, MonitorError
from intent_monitor.files.maps import warn_of_yaw
from intent_monitor.files.recording import (
    Assignment,
    Command,
    Departure,
    Event,
    Mask,
    Plan,
    Pose,
    Recording,
    Signal,
    instants,
)
from intent_monitor.logic.formulas import UnknownRegionError
from intent_monitor.monitor import Monitor
from intent_monitor.offline.commands import Commands
from intent_monitor.result import Result
from intent_monitor.scene.description import Scene
from intent_monitor.scene.speed_mask import PERCENT, SpeedMask
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.tracking.detections import BATCH_SPAN
from intent_monitor.world.occupancy import OccupancyMap

_CROWD = 16
"""This many agents with poses within `BATCH_SPAN` are one batch, which is much quicker."""
_NAMED = 5
_log = logging.getLogger(__name__)


def play(
    scene: Scene, recording: Recording, log: list[Any] | None = None
) -> Iterator[tuple[Result, Tables]]:
    """Yield the result of each pose that the monitor takes, with the tables then in use.

    The poses that it does not take are added to `recording.lost`, and its events to `log`.
    Those tell too where a supervisor would have cut the recording's commands.
    """
    player, latest = _Player(scene), dict[str, float]()
    commands, poses, off_map = Commands(), Counter[str](), Counter[str]()
    trips = OrderedDict[str, float]()
    for step in _batches(recording.events):
        if isinstance(step, Command):
            if log is not None and step.agent in latest and (ready := player.ready()):
                commands.judge(ready[0], step)
                log += ready[0].events()
            else:
                commands.hold(step)
        elif not isinstance(step, list):
            player.take(step)
        elif ready := player.ready():
            monitor, tables = ready
            while trips and next(iter(trips.values())) < step[0].t - scene.settings.forget_after:
                monitor.remove(trips.popitem(last=False)[0])
            for result in update(monitor, step):
                if result.t == latest.get(result.agent):
                    recording.lost["the pose is not newer than its agent's last"] += 1
                else:
                    latest[result.agent] = result.t
                    if result.agent in recording.trips:
                        trips[result.agent] = result.t
                        trips.move_to_end(result.agent)
                    yield result, tables
            poses.update(pose.agent for pose in step)
            on_map = tables.cells.map.to_local(np.array([(pose.x, pose.y) for pose in step]))
            is_off = ((on_map < 0) | (on_map > tables.cells.map.size)).any(axis=1)
            off_map.update(step[n].agent for n in np.flatnonzero(is_off))
            if log is not None:
                commands.review(monitor, latest, step[-1].t)
                log += monitor.events()
        else:
            recording.lost["the pose came before the map or its mask"] += len(step)
    if not latest:
        raise player.unready
    # People come and go at a map's edge, so only an agent that is mostly beyond it is named.
    if strays := [agent for agent, count in off_map.items() if 2 * count > poses[agent]]:
        more = f" and {len(strays) - _NAMED} more" if len(strays) > _NAMED else ""
        recording.doubts.append(
            f"most poses of {', '.join(strays[:_NAMED])}{more} are off the map; check their frame "
            "and their unit (for a track file in millimetres, label the columns x_mm and y_mm)"
        )


class _Player:
    """Keeps the scene as the recording changes it, and builds its tables when a pose needs them."""

    def __init__(self, scene: Scene) -> None:
        cause = "its trackers list nobody" if scene.map else "none follows its first usable map"
        self.unready: MonitorError = FileError(f"no pose of the recording was replayed: {cause}")
        self._scene, self._changed = scene, True
        self._ready: tuple[Monitor, Tables] | None = None
        self._messages: list[Event] = []
        """What the monitor is to be told before the next pose."""

    def take(self, event: Event) -> None:
        scene = self._scene
        if isinstance(event, OccupancyMap):
            if not (scene.map and scene.map.origin[2]):
                warn_of_yaw(event, scene.settings, "the recording's map")
            self._scene = replace(scene, map=event)
        elif isinstance(event, Mask) and event.role == "keepout":
            self._scene = replace(scene, keepout=event.grid)
        elif isinstance(event, Mask):
            self._scene = replace(scene, speed_mask=_speed_mask(scene.speed_mask, event))
        else:
            self._messages.append(event)
        self._changed |= self._scene is not scene

    def ready(self) -> tuple[Monitor, Tables] | None:
        """Return the monitor and its tables, brought up to date, unless a map is still lacking."""
        if self._changed and self._scene.map:
            self._changed = False
            self._build()
        if self._ready:
            for message in self._messages:
                _tell(self._ready[0], message)
            self._messages.clear()
        return self._ready

    def _build(self) -> None:
        if self._ready:
            monitor, tables = self._ready[0], self._ready[1].updated(self._scene)
            monitor.set_scene(tables)
            self._ready = monitor, tables
            return
        try:
            tables = build_tables(self._scene)
            self._ready = Monitor(tables), tables
        except UnknownRegionError as error:  # a keepout mask may yet bring it
            self.unready = error


def _speed_mask(known: SpeedMask | None, event: Mask) -> SpeedMask:
    fields: dict[str, Any] = {"mask": event.grid, **event.scale}
    mask = replace(known, **fields) if known else SpeedMask(**fields)
    if not known and mask.type == PERCENT and "max_speed" not in fields:
        _log.warning("taking 100%% in the speed mask as %g m/s; see --max-speed", mask.max_speed)
    return mask


def _tell(monitor: Monitor, message: Event) -> None:
    match message:
        case Departure(agent, double=True):
            monitor._dismiss(agent)
        case Departure(agent):
            monitor._lose(agent)
        case Signal(t, name, value):
            monitor.signal(name, t, value)
        case Plan(agent, points):
            monitor.set_plan(agent, points)
        case Assignment(agent, mission):
            try:
                monitor.assign(agent, mission)
            except MonitorError as error:  # as in the node, it still ends the last
                monitor.assign(agent, None)
                _log.warning("%s's mission is not watched: %s", agent, error)


def _batches(events: Iterable[Event]) -> Iterator[list[Pose] | Event]:
    """Yield the events, with the poses of one instant in a list; in a crowd, of several."""
    held: list[list[Pose]] = []
    agents: set[str] = set()
    for step in chain(instants(events), [None]):
        if held and not (
            isinstance(step, list)
            and abs(step[0].t - held[0][0].t) < BATCH_SPAN
            and agents.isdisjoint(pose.agent for pose in step)
        ):
            yield from [list(chain(*held))] if len(agents) >= _CROWD else held
            held, agents = [], set()
        if isinstance(step, list):
            held.append(step)
            agents.update(pose.agent for pose in step)
        elif step is not None:
            yield step


def update(monitor: Monitor, poses: list[Pose]) -> list[Result]:
    """Give the monitor poses of different agents, as one batch."""
    times, names, xs, ys, yaws, kinds, twists, sds, bodies = zip(*poses, strict=True)
    return monitor.update_many(
        times,
        names,
        np.array([xs, ys]).T,
        yaws=np.array(yaws, float),
        kinds=kinds,
        twists=[twist or (math.nan,) * 3 for twist in twists],
        position_sds=np.array(sds, float),
        bodies=bodies,
    )
