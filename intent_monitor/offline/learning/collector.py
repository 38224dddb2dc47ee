"""Gathers recordings into a memory, without running a monitor and in bounded space."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from intent_monitor.base.errors import FileError
from intent_monitor.base.kernels import record
from intent_monitor.base.slots import Slots
from intent_monitor.files.recording import Event, Mask, Pose
from intent_monitor.prediction.memory.sampling import LONGEST_STAY, SAMPLER, record_poses
from intent_monitor.prediction.memory.store import Store
from intent_monitor.scene.description import Scene
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.signature import MapSignature
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import KINDS

_KEPT_SHARE, _MOST_KEPT = 0.2, 20_000  # of the poses, for a test
_CHUNK = 4096  # poses
_POSE = record("t", "pose_x", "pose_y")


class Collector:
    """The latest poses wait in a queue, so that they can be kept back for a test."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        """With the last map and keepout mask of the recordings, where it had none."""
        self.poses = 0
        self._given, self._recordings = scene, 0
        self._store = Store.of(scene.memory or SiteMemory())
        self._waiting: deque[Pose] = deque()
        self._slots = Slots()
        self._samplers = self._slots.column(np.zeros((), SAMPLER))
        self._kinds = self._slots.column(0)
        self._slot_of: dict[str, int] = {}

    def add(self, events: Iterable[Event]) -> None:
        """Take in one recording. Its agents are not those of the others."""
        self._recordings += 1
        for event in events:
            if isinstance(event, Pose):
                profile = self.scene.agents.get(event.agent)
                kind = event.kind or (profile.kind if profile else None)
                name = f"{self._recordings}/{event.agent}"
                self._waiting.append(Pose(event.t, name, event.x, event.y, event.yaw, kind))
                self.poses += 1
                if len(self._waiting) >= _MOST_KEPT + _CHUNK:
                    self._record(_CHUNK)
            elif isinstance(event, OccupancyMap):
                self.scene = replace(self.scene, map=self._given.map or event)
            elif isinstance(event, Mask) and event.role == "keepout":
                self.scene = replace(self.scene, keepout=self._given.keepout or event.grid)

    def split(self) -> tuple[SiteMemory, list[Pose]]:
        """Return the memory of all but the last poses, and those poses."""
        self._record(len(self._waiting) - min(int(_KEPT_SHARE * self.poses), _MOST_KEPT))
        return self._snapshot(), list(self._waiting)

    def whole(self) -> SiteMemory:
        """Return the memory of all poses."""
        self._record(len(self._waiting))
        return self._snapshot()

    def _snapshot(self) -> SiteMemory:
        if (world := self.scene.map) is None:
            raise FileError("neither the scene nor the recordings have a usable map")
        if (before := self.scene.memory) and (reason := before.signature.mismatch(world)):
            raise FileError(f"{before.file}: {reason}")
        return self._store.snapshot(world, MapSignature.of(world))

    def _record(self, count: int) -> None:
        poses = [self._waiting.popleft() for _ in range(count)]
        if not poses:
            return
        slots, kinds = np.empty(count, np.int64), np.empty(count, np.int64)
        for row, pose in enumerate(poses):
            if pose.agent not in self._slot_of:
                self._slot_of[pose.agent] = self._slots.take(pose.agent)
            slot = slots[row] = self._slot_of[pose.agent]
            if pose.kind:
                self._kinds.data[slot] = KINDS.index(pose.kind)
            kinds[row] = self._kinds.data[slot]
        rows = np.array([(pose.t, pose.x, pose.y) for pose in poses], _POSE)
        record_poses(self._store, self._samplers.data, slots, kinds, rows)
        silent = abs(self._samplers.data["t"] - poses[-1].t) > LONGEST_STAY
        for name in [name for name, slot in self._slot_of.items() if silent[slot]]:
            self._slots.release(self._slot_of.pop(name))
