"""Nav2's costmap filters: which grid is which kind of mask. The node and bags both ask here."""

from collections.abc import Iterator
from typing import Any

from intent_monitor.files.recording import MaskRole
from intent_monitor.world.keepout import united
from intent_monitor.world.occupancy import OccupancyMap

FILTER_INFO = "nav2_msgs/msg/CostmapFilterInfo"
USUAL_TOPICS: dict[str, MaskRole] = {
    "keepout_mask": "keepout",
    "keepout_filter_mask": "keepout",
    "speed_mask": "speed_mask",
    "speed_filter_mask": "speed_mask",
}
_ROLES: dict[int, MaskRole] = {0: "keepout", 1: "speed_mask", 2: "speed_mask"}
_SCALE = ("type", "base", "multiplier")


def role_of(info: Any) -> MaskRole | None:
    """Return what a `CostmapFilterInfo`'s mask is for. A binary filter's restricts nothing."""
    return _ROLES.get(info.type)


class Masks:
    """The latest grid of each topic. A filter's info outranks the topic's usual meaning."""

    def __init__(self) -> None:
        self._usual: dict[str, MaskRole] = {}
        self._infos: dict[str, Any] = {}
        self._grids: dict[str, OccupancyMap] = {}

    def expect(self, topic: str, role: MaskRole) -> None:
        """Say what a topic is for if no filter names it."""
        self._usual[topic] = role

    def describe(self, topic: str, info: Any) -> None:
        """Take in the `CostmapFilterInfo` that names `topic`."""
        self._infos[topic] = info

    def role(self, topic: str) -> MaskRole | None:
        """Return what the grids of a topic are for."""
        return role_of(self._infos[topic]) if topic in self._infos else self._usual.get(topic)

    def take(self, topic: str, grid: OccupancyMap) -> None:
        """Take in a grid."""
        self._grids.pop(topic, None)
        self._grids[topic] = grid

    def grid(self, topic: str) -> OccupancyMap | None:
        """Return a topic's latest."""
        return self._grids.get(topic)

    def keepout(self) -> OccupancyMap | None:
        """Return all that is painted in the keepout masks that count."""
        grids = [self._grids[topic] for topic in self._counting("keepout")]
        return united(grids) if grids else None

    def speed(self) -> OccupancyMap | None:
        """Return the speed mask."""
        return next((self._grids[topic] for topic in self._counting("speed_mask")), None)

    def speed_scale(self) -> dict[str, float]:
        """Return the fields of `SpeedMask` that the speed mask's filter gives, or else any's."""
        for topic in [*self._counting("speed_mask"), *self._infos]:
            if topic in self._infos and self.role(topic) == "speed_mask":
                return {key: float(getattr(self._infos[topic], key)) for key in _SCALE}
        return {}

    def doubts(self) -> Iterator[str]:
        """Yield in words each mask that is not in force."""
        for topic, grid in self._grids.items():
            if role := self.role(topic):
                counting = self._counting(role)
                if all(grid != self._grids[other] for other in counting):
                    yield f"the mask on {counting[-1]} has replaced the different mask on {topic}"

    def _counting(self, role: MaskRole) -> list[str]:
        """Return the topics in force: the latest, and that of each keepout filter."""
        topics = [topic for topic in self._grids if self.role(topic) == role]
        if role != "keepout":
            return topics[-1:]
        unnamed = [topic for topic in topics if topic not in self._infos]
        return [topic for topic in topics if topic not in unnamed[:-1]]
