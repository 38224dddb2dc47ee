"""One tracker's topic, from its messages to named agents in the map frame."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from intent_monitor.base.errors import MonitorError, TransformError
from intent_monitor.tracking.adapters import FLEET_STATE, read_scan
from intent_monitor.tracking.boxes import LARGEST, Box, could_be_a_person
from intent_monitor.tracking.classes import IGNORED, says_nothing
from intent_monitor.tracking.detections import Crowd, Detection, Scan, State, is_usable
from intent_monitor.tracking.feed import Feed
from intent_monitor.tracking.fleet import Fleets
from intent_monitor.tracking.health import Fault, Health, Level
from intent_monitor.tracking.intake import Intake
from intent_monitor.tracking.objects import Objects
from intent_monitor.tracking.options import TrackerOptions
from intent_monitor.world.frames import FrameTree
from intent_monitor.world.locator import HOLD
from intent_monitor.world.profile import PERSON, ROBOT
from intent_monitor.world.transform import NO_ROTATION, Transform

MAX_DETECTIONS = 5000
_MOST_GUESSES = 20  # classes that a remark names


class Tracker(Feed[Scan]):
    """Agents are called `<name>/<id>`. A fleet's robots keep their own names."""

    def __init__(
        self, name: str, intake: Intake, health: Health, tree: FrameTree, options: TrackerOptions
    ) -> None:
        super().__init__(intake, health, tree)
        intake.trackers += 1
        self._classes, self._guesses = options.classes, dict[str, str]()
        self._objects = Objects(name, intake.register, health, intake.in_wall)
        if options.clock_offset is None:
            options = options._replace(clock_offset=intake.profile(name).clock_offset)
        health.stamps.state(options.clock_offset or 0.0)
        self._fleets = Fleets(intake, health, options)
        self._states: deque[tuple[Any, float]] = deque()
        self._errors: deque[MonitorError] = deque()

    def take(self, type_name: str, message: Any, arrived: float) -> None:
        """Queue a message of one of `TRACKER_TYPES`."""
        if type_name == FLEET_STATE:
            self._states.append((message, arrived))
            return
        scan = read_scan(type_name, message, arrived)
        if (listed := len(scan.detections)) > MAX_DETECTIONS:
            raise MonitorError(f"it lists {listed} objects, and the limit is {MAX_DETECTIONS}")
        wanted = self._classified(scan)
        if unusable := sum(not is_usable(each) for each in wanted):
            error = MonitorError(f"{unusable} of {listed} positions are not finite")
            if unusable == len(wanted):  # which must not pass for an empty room
                raise error
            self._errors.append(error)
            wanted = [d if is_usable(d) else d._replace(state=State.NO_DEPTH) for d in wanted]
        self.add(scan._replace(detections=wanted))

    def crowds(self, target: str, now: float, hold: float = HOLD) -> Iterator[Crowd | MonitorError]:
        """Yield the crowds that are ready in frame `target`, and the errors of what was lost."""
        while self._errors:
            yield self._errors.popleft()
        while self._states:
            yield from self._fleets.read(*self._states.popleft())
        for scan in self.drain(target, now, hold):
            yield scan if isinstance(scan, TransformError) else self._crowd(scan)

    def faults(self, now: float, disconnected: str = "") -> list[Fault]:
        """Return why some of what it should list is not seen."""
        timeout = self._intake.pose_timeout
        fault = self.health.fault(now, timeout, disconnected)
        return [fault] if fault else [*self._fleets.faults(now, timeout)]

    @property
    def robots(self) -> list[str]:
        """The names of the fleets' robots that it lists."""
        return self._fleets.names

    def _classified(self, scan: Scan) -> list[Detection]:
        """Return the detections with their kinds, and without those that are ignored."""
        classes, kinds = self._classes, dict[str, str | None]()
        for label in {each.label for each in scan.detections} - {""}:
            kind = classes.kind(label)
            kinds[label] = kind or (None if says_nothing(label) else classes.default)
            if kind not in (PERSON, ROBOT) and len(self._guesses) < _MOST_GUESSES:
                self._guesses[label] = kind or classes.default
        if not self._guesses.keys().isdisjoint(kinds):
            rules = ", ".join(f"{label}={kind}" for label, kind in sorted(self._guesses.items()))
            self.health.remark("classes", f"its classes are taken as {rules}", scan.arrived)
        known = (d._replace(kind=kinds[d.label]) if d.label else d for d in scan.detections)
        return [each for each in known if each.kind != IGNORED]

    def _crowd(self, scan: Scan) -> Crowd:
        register = self._intake.register
        seen = self._objects.update(scan, self._intake.named.floor)
        agents = register.admit(seen, scan.t)
        if any(identity.is_double for identity in seen):
            text = "what another tracker lists too is taken for one agent"
            self.health.remark("fused", text, scan.arrived)
        if any(identity.likeness.is_robot for identity in seen):
            text = "what it first lists within a robot is taken for that robot"
            self.health.remark("own", text, scan.arrived)
        return register.crowd(agents, scan.t, scan.arrived, self._classes.default)

    def _locate(self, item: Scan, target: str, hold: float, overdue: bool) -> Scan | None:
        # That nobody is there needs no transform, and often comes without a frame.
        return super()._locate(item, target, hold, overdue) if item.detections else item

    def _moved(self, item: Scan, transform: Transform, target: str, stale: str) -> Scan:
        moves = item.frame != target
        placed = [_with_depth(each, moves) for each in item.detections]
        placed = [self._boxed(each, transform, item.arrived) for each in placed]
        if moves:
            placed = [_placed(each, transform) for each in placed]
        return item._replace(frame=target, detections=placed, stale=stale)

    def _boxed(self, detection: Detection, transform: Transform, arrived: float) -> Detection:
        """Add its box in the map frame. That of someone who stands says more about their arms,
        but what is only presumed to be a person may be a crate."""
        size, kind = detection.size, self._classes.kind(detection.label)
        if not size or detection.state is not State.SEEN:
            return detection
        if not all(0 <= side <= LARGEST for side in size):
            text = f"a box whose sides are not 0 to {LARGEST:g} m is taken to be of `agent_radius`"
            level = Level.ODD if (kind or self._classes.default) == PERSON else Level.DOUBT
            self.health.remark("size", text, arrived, level)
            return detection
        pose = transform.compose(Transform(detection.point, detection.rotation or NO_ROTATION))
        box = Box.around(pose, size, detection.rotation is not None)
        lies = box.is_lying and size[2] < max(size)  # some put the height in z in any frame
        stands = kind == PERSON and could_be_a_person(size) and not lies
        return detection if stands else detection._replace(box=box)


def _with_depth(detection: Detection, in_sensor_frame: bool) -> Detection:
    """Take a position of zero for none. Nothing is inside a sensor, and no detector is so exact."""
    is_zero = detection.state is State.SEEN and not any(detection.point)
    unset = is_zero and (in_sensor_frame or detection.size)
    return detection._replace(state=State.NO_DEPTH) if unset else detection


def _placed(detection: Detection, transform: Transform) -> Detection:
    if detection.rotation is None:
        return detection._replace(point=transform.apply(detection.point))
    point, rotation = transform.compose(Transform(detection.point, detection.rotation))
    return detection._replace(point=point, rotation=rotation)
