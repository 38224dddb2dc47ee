"""A recording played through the monitor."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from intent_monitor.errors import FileError, MonitorError
from intent_monitor.files.maps import warn_of_yaw
from intent_monitor.files.recording import (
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
from intent_monitor.planning.tables import Tables, build_tables
from intent_monitor.result import Result
from intent_monitor.rules.speed_mask import PERCENT, SpeedMask
from intent_monitor.scene import Scene
from intent_monitor.world.occupancy import OccupancyMap

_log = logging.getLogger(__name__)


def play(scene: Scene, recording: Recording) -> Iterator[tuple[Result, Tables]]:
    """Yield the result of each pose that the monitor takes, with the tables then in use.

    The poses that it does not take are added to `recording.lost`.
    """
    player, latest = _Player(scene), dict[str, float]()
    for step in instants(recording.events):
        if not isinstance(step, list):
            player.take(step)
        elif ready := player.ready():
            monitor, tables = ready
            for result in update(monitor, step):
                if result.t == latest.get(result.agent):
                    recording.lost["the pose is not newer than its agent's last"] += 1
                else:
                    latest[result.agent] = result.t
                    yield result, tables
        else:
            recording.lost["the pose came before the map or its mask"] += len(step)
    if not latest:
        raise player.unready


class _Player:
    """Keeps the scene as the recording changes it, and builds its tables when a pose needs them."""

    def __init__(self, scene: Scene) -> None:
        self.unready: MonitorError = FileError(
            "no pose was replayed: the recording has none after its first usable map"
        )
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
        case Departure(agent):
            monitor.remove(agent)
        case Signal(t, name, value):
            monitor.signal(name, t, value)
        case Plan(agent, points):
            monitor.set_plan(agent, points)


def update(monitor: Monitor, poses: list[Pose]) -> list[Result]:
    """Give the monitor the poses of one instant: in one batch, unless they are odometry."""
    if len(poses) == 1 or any(pose.twist or pose.position_sd for pose in poses):
        return [
            monitor.update(agent, t, x, y, yaw=yaw, kind=kind, twist=twist, position_sd=sd)
            for t, agent, x, y, yaw, kind, twist, sd in poses
        ]
    times, names, xs, ys, yaws, kinds, _, _ = zip(*poses, strict=True)
    headings = np.array([math.nan if yaw is None else yaw for yaw in yaws])
    return monitor.update_many(times[0], names, np.array([xs, ys]).T, yaws=headings, kinds=kinds)
