"""What the supervisor knows of its robot's surroundings, or why it knows nothing."""

import math
from typing import Any, NamedTuple

from intent_monitor.ros import snapshots
from intent_monitor.ros.supervisor.walls import Walls
from intent_monitor.safety.limit import Verdict, halt
from intent_monitor.safety.surroundings import Surroundings

_GEOMETRIES = 16  # that are remembered: each monitor of a shared site may have its own


class _Heard(NamedTuple):
    first: float
    last: float


class View:
    """Only the latest snapshot counts, and only with the `Geometry` that it names.

    `steady` times are of a steady clock. `clock` is the node's, which may be simulated.
    """

    def __init__(self, agent: str, timeout: float) -> None:
        self._agent, self._timeout, self._walls = agent, timeout, Walls()
        self._geometries: dict[int, Any] = {}
        self._sources: dict[int, _Heard] = {}
        self._latest: Any = None
        self._seen: Surroundings | Verdict | None = None
        """What `_latest` says, once that has been read."""
        self._sent, self._offset = -math.inf, 0.0

    def hear_geometry(self, message: Any) -> None:
        """Take in an `intent_monitor/Geometry`."""
        self._geometries.pop(message.checksum, None)
        self._geometries[message.checksum] = message
        if len(self._geometries) > _GEOMETRIES:
            del self._geometries[next(iter(self._geometries))]
        self._walls.is_ready()

    def hear(self, message: Any, steady: float, clock: float) -> None:
        """Take in an `intent_monitor/Surroundings`, with the times at which it was sent."""
        # A monitor whose time stands still must not stop ours, by which the pose grows old.
        if not self._latest or message.now != self._latest.now:
            self._offset = message.now - clock
        self._latest, self._seen, self._sent = message, None, steady
        live = steady - 2 * self._timeout
        self._sources = {key: heard for key, heard in self._sources.items() if heard.last > live}
        first = self._sources[message.source].first if message.source in self._sources else steady
        self._sources[message.source] = _Heard(first, steady)

    def time(self, clock: float) -> float:
        """Return the time on the clock of the poses."""
        return clock + self._offset

    def surroundings(self, steady: float) -> Surroundings | Verdict | None:
        """Return what is seen, or why the robot must stand, or None if the monitor is silent."""
        if steady - self._sent > self._timeout:
            return None
        heard = self._sources.values()
        if (
            len(heard) > 1
            and min(h.last for h in heard) - max(h.first for h in heard) > self._timeout
        ):
            return snapshots.fault("two monitors of one name speak of this robot")
        self._seen = self._seen or self._read(self._latest)
        return self._seen or snapshots.fault("waiting for the monitor's map")

    def close(self) -> None:
        """End the thread that builds the walls."""
        self._walls.close()

    def _read(self, message: Any) -> Surroundings | Verdict | None:
        """Return what a message says, or None if its geometry is not there yet."""
        if message.layout != snapshots.LAYOUT:
            return snapshots.fault("the monitor is of another version than this supervisor")
        if message.agent != self._agent:
            return snapshots.fault(f"the monitor speaks of {message.agent}, not of {self._agent}")
        if message.fault:
            return halt(message.fault_kind, message.fault_target, message.fault)
        if not (geometry := self._geometries.get(message.geometry)) or not self._walls.is_ready():
            return None
        return snapshots.surroundings_of(message, geometry, self._walls.raster(geometry, message))
