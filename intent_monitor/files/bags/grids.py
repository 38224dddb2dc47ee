"""A bag's map and masks, which may come in any order."""

from collections.abc import Iterator
from typing import Any

from intent_monitor.files.messages import read_map, read_map_update
from intent_monitor.files.recording import Choice, Event, Mask, MaskRole
from intent_monitor.world.frames import frame_name
from intent_monitor.world.occupancy import OccupancyMap

_KEEPOUT_FILTER = 0


class Grids:
    """Turns grid messages into events. A mask waits until its frame is known to be the map's."""

    def __init__(self, choice: Choice) -> None:
        self.frame = frame_name(choice.map_frame or "map")
        """The map's."""
        self.waiting: dict[tuple[MaskRole, str], OccupancyMap] = {}
        """The masks that are not in use, by their role and frame."""
        self._frame_is_fixed = bool(choice.map_frame)
        self._map: OccupancyMap | None = None
        self._speed_mask: OccupancyMap | None = None
        self._scale = {"max_speed": choice.max_speed} if choice.max_speed else {}

    def take_map(self, message: Any) -> Iterator[Event]:
        """Take in an `OccupancyGrid` or an `OccupancyGridUpdate`."""
        if hasattr(message, "info"):
            self._map = read_map(message)
            if not self._frame_is_fixed:
                self.frame = frame_name(message.header.frame_id) or self.frame
        elif self._map:
            self._map = read_map_update(message, self._map)
        if self._map:
            yield from self._masks()
            yield self._map

    def take_keepout(self, message: Any) -> Iterator[Event]:
        """Take in a keepout mask."""
        self.waiting["keepout", frame_name(message.header.frame_id)] = read_map(message)
        yield from self._masks()

    def take_speed(self, message: Any) -> Iterator[Event]:
        """Take in a speed mask, or the `CostmapFilterInfo` of any filter."""
        if hasattr(message, "info"):
            self.waiting["speed_mask", frame_name(message.header.frame_id)] = read_map(message)
            yield from self._masks()
        elif message.type != _KEEPOUT_FILTER:
            scale = {key: float(getattr(message, key)) for key in ("type", "base", "multiplier")}
            self._scale = self._scale | scale
            if self._speed_mask:
                yield Mask("speed_mask", self._speed_mask, self._scale)

    def _masks(self) -> Iterator[Mask]:
        for role, frame in [key for key in self.waiting if key[1] in ("", self.frame)]:
            grid = self.waiting.pop((role, frame))
            if role == "speed_mask":
                self._speed_mask = grid
            yield Mask(role, grid, self._scale if role == "speed_mask" else {})
