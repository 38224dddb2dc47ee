"""The topics that change the regions, and the one that reads them back."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

from intent_monitor.base.errors import MonitorError, SceneError
from intent_monitor.base.text import printable
from intent_monitor.base.thresholds import REWIND
from intent_monitor.msg import RegionArray, TemporaryRegion
from intent_monitor.ros.node.live_regions import MAX_TEMPORARY, Refusal
from intent_monitor.ros.node.resources import Info, Resources, backlog
from intent_monitor.ros.node.site import Site
from intent_monitor.ros.qos import qos
from intent_monitor.ros.regions import from_region, to_region
from intent_monitor.world.frames import frame_name
from intent_monitor.world.regions import Region

_PERIOD = 0.25  # s
_SNAP = 0.3  # m from a drawing's first corner, within which a click closes it
_PAUSE = 60.0  # s without a click, after which a drawing is given up


class RegionInputs:
    """Calls `on_change` after each change, so that it is stored at once."""

    def __init__(self, resources: Resources, site: Site, on_change: Callable[[], None]) -> None:
        self._resources, self._site, self._on_change = resources, site, on_change
        self._regions = site.inputs.regions
        self.corners: list[tuple[float, float]] = []
        """Of the region that is being drawn."""
        self._clicked, self._lead = -math.inf, resources.now() - time.monotonic()
        self._shown: tuple[Region, ...] | None = None
        self._waiting: Any = None
        """The last message on `regions`, if its frame is not the map's, which may yet change."""
        self._in_force = resources.publisher(RegionArray, "~/regions_in_force", 1, latched=True)
        resources.subscribe_to_state(RegionArray, "regions", self._replace)
        self._edits: dict[Any, tuple[str, Callable[[Any], None]]] = {}
        for kind, topic, take in (
            (TemporaryRegion, "~/add_region", self._add),
            (String, "~/remove_region", self._remove),
            (PointStamped, "clicked_point", self._click),
        ):
            receive = partial(self._receive, (topic, take))
            self._edits[resources.subscribe(kind, topic, receive, qos(MAX_TEMPORARY))] = topic, take
        resources.timer(_PERIOD, self._poll)
        self._poll()

    def _receive(self, edit: tuple[str, Callable[[Any], None]], message: Any, info: Info) -> None:
        """Apply a burst as one change, in the order in which it was sent."""
        burst = [(edit, message, info)]
        burst += [(e, *taken) for source, e in self._edits.items() for taken in backlog(source)]
        for (topic, take), each, _ in sorted(burst, key=lambda item: item[2]["source_timestamp"]):
            try:
                take(each)
            except MonitorError as error:
                self._resources.reject(topic, error)
        self._changed()

    def _changed(self) -> None:
        self._site.inputs.regions_changed()
        self._poll()
        self._on_change()

    def _poll(self) -> None:
        now, tables = self._resources.now(), self._site.tables
        if now and (
            expired := self._regions.expire(now, self._clock_step(now))
        ):  # 0: no /clock yet
            self._resources.log.info(f"Expired: {', '.join(expired)}")
            self._site.inputs.regions_changed()
        if self._waiting and not self._other_frame(self._waiting):
            self._replace(self._waiting)
        if abs(now - self._clicked) > _PAUSE:
            self.corners.clear()
        shown = tuple(r for r in tables.regions_in_force if not r.painted) if tables else None
        if self._resources.active and shown is not None and shown != self._shown:
            self._shown, regions = shown, [*map(to_region, shown)]
            self._in_force.publish(RegionArray(header=self._site.header(), regions=regions))

    def _clock_step(self, now: float) -> float:
        """Return the seconds by which the system's clock was set since the last call."""
        before, self._lead = self._lead, now - time.monotonic()
        is_simulated = self._resources.node.get_parameter("use_sim_time").value
        return (
            self._lead - before if abs(self._lead - before) > REWIND and not is_simulated else 0.0
        )

    def _replace(self, message: Any) -> None:
        self._waiting = message if self._other_frame(message) else None
        regions: dict[str, Region] = {}
        refused: dict[str, Refusal] = {}
        for each in message.regions:
            try:
                region = self._read(each, message)
                if regions.setdefault(region.name, region) != region:
                    raise SceneError(f"duplicate region name {region.name!r}")
            except MonitorError as error:
                name = printable(each.name, 200)
                restricted = each.restricted or (name in refused and refused[name].restricted)
                refused[name] = Refusal(f"{error}; send the regions again", restricted)
                self._resources.reject("regions", error)
        self._regions.publish(regions, refused)
        self._changed()

    def _add(self, message: Any) -> None:
        try:
            self._regions.add(self._read(message.region, message), message.lifetime)
        except MonitorError as error:
            refusal = Refusal(printable(error), message.region.restricted)
            self._regions.refuse(message.region.name, refusal, message.lifetime)
            raise

    def _remove(self, message: Any) -> None:
        self._regions.remove(message.data)

    def _click(self, message: Any) -> None:
        point, self._clicked = (message.point.x, message.point.y), self._resources.now()
        if why := self._other_frame(message):
            raise SceneError(why)
        if not all(map(math.isfinite, point)):
            raise SceneError("the point is not finite")
        if len(self.corners) < 3 or math.dist(point, self.corners[0]) > _SNAP:
            self.corners.append(point)
            count = len(self.corners)
            self._resources.log.info(f"Corner {count} of a region; click the first to close it")
            return
        corners = [(round(x, 2), round(y, 2)) for x, y in self.corners]
        self.corners.clear()
        taken = {*self._regions.temporary, *(region.name for region in self._regions.lasting())}
        name = next(n for k in range(len(taken) + 1) if (n := f"drawn_{k + 1}") not in taken)
        try:
            self._regions.add(Region.polygon(name, corners, restricted=True), 0.0)
        except MonitorError as error:  # the next drawing gets this name, and so ends the stop
            self._regions.refuse(name, Refusal(str(error), True), 0.0)
            raise

    def _read(self, region: Any, message: Any) -> Region:
        if why := self._other_frame(message):
            raise SceneError(why)
        return from_region(region)

    def _other_frame(self, message: Any) -> str:
        frame, wanted = frame_name(message.header.frame_id), self._site.frame
        return "" if frame in ("", wanted) else f"its frame is {frame!r}, the map's {wanted!r}"
