"""Hazards put on recorded paths, to see whether the stop would have come in time."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.monitor import Monitor
from intent_monitor.offline.evaluation.drives import MOVING, Drive
from intent_monitor.offline.playback import update
from intent_monitor.risk.alerts import CRITICAL
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.regions import OBSTACLE, Region

RADIUS = 0.4
"""Metres, of an obstacle or a restricted region that is put on a path."""
WARNING_LEAD, MEETING_LEAD = 1.5, 0.6
"""Seconds before a touch by which a region's warning, and a pair's stop, are due."""
_ZONE, _OTHER = "trial region", "trial agent"
_HISTORY, _LEAST_HISTORY = 40.0, 3.0  # s of poses before a touch
_LEAD_IN = 10.0  # s at the start of a track that get no hazard; at most half of it
_SIDEWAYS = 0.25  # m by which a hazard may lie off the path, along each axis
_LEAST_CROSSING = math.radians(60)
_ATTEMPTS = 50  # for each trial


class _Hazard(NamedTuple):
    drive: Drive
    centre: Array
    touch: float
    deadline: float
    """The last time at which the agent could still react and brake."""


def hazard_trials(drives: list[Drive], count: int, seed: int) -> Iterator[Counter[str]]:
    """Yield the outcome of each trial: of a restricted region and of an obstacle by turns."""
    rng, drives = np.random.default_rng(seed), [d for d in drives if d.stoppable and d.moving_hours]
    drawn = (drives[rng.integers(len(drives))] for _ in range(_ATTEMPTS * count) if drives)
    hazards = filter(None, (_hazard_on(drive, rng) for drive in drawn))
    for number, hazard in enumerate(islice(hazards, count)):
        try:
            yield _try_hazard(hazard, OBSTACLE if number % 2 else _ZONE)
        except SceneError:  # one more region is too many, or the obstacle covers a goal
            continue


def _hazard_on(drive: Drive, rng: np.random.Generator) -> _Hazard | None:
    """Return a hazard at a random place of the path, if the agent comes straight upon it."""
    lead_in = min(_LEAD_IN, np.ptp(drive.times) / 2)
    passing = rng.uniform(drive.times[0] + lead_in, drive.times[-1])
    centre = drive.at(passing) + rng.uniform(-_SIDEWAYS, _SIDEWAYS, 2)
    times = np.arange(max(passing - _HISTORY, drive.times[0]), passing, 0.02)
    touches = times[drive.gaps(times, drive.at(times), centre) <= RADIUS]
    if not len(touches) or touches[0] <= times[0] + 0.8 * lead_in:
        return None
    touch = float(touches[0])
    speed = float(np.linalg.norm(drive.velocity(touch + 0.3, span=0.6)))
    direct = speed * (passing - touch) < 2 * (RADIUS + drive.body["radius"])
    deadline = touch - drive.body["reaction"] - speed / (2 * drive.body["braking"])
    usable = direct and speed > MOVING and deadline > times[0] + 1
    return _Hazard(drive, centre, touch, deadline) if usable else None


def _try_hazard(hazard: _Hazard, target: str) -> Counter[str]:
    drive, centre, touch, deadline = hazard
    monitor = Monitor(_with_hazard(drive.tables, centre, target))
    stopped = warned = False
    due = drive.times[drive.times <= deadline][-1:]
    for pose in _poses_until(drive, touch):
        severities = _severities(monitor, pose, target)
        stopped = CRITICAL in severities if pose.t <= deadline else stopped
        warned = bool(severities) if pose.t <= touch - WARNING_LEAD else warned
    seen = bool(drive.gaps(due, drive.look_ahead(due)[0], centre).min() <= RADIUS)
    kind = "obstacles" if target == OBSTACLE else "zones"
    outcomes = {"": True, " stopped": stopped, " warned": warned, " look-ahead": seen}
    return Counter({kind + name: int(value) for name, value in outcomes.items()})


def _with_hazard(tables: Tables, centre: Array, target: str) -> Tables:
    scene, world = tables.scene, tables.cells.map
    if target == _ZONE:
        zone = Region.circle(_ZONE, centre[0], centre[1], RADIUS, restricted=True)
        return build_tables(replace(scene, regions=(*scene.regions, zone)))
    column, row = world.to_local(centre) / world.resolution - 0.5
    rows, columns = np.ogrid[: world.data.shape[0], : world.data.shape[1]]
    inside = np.hypot(columns - column, rows - row) <= RADIUS / world.resolution
    return build_tables(replace(scene, map=replace(world, data=np.where(inside, 100, world.data))))


def meeting_trials(drives: list[Drive], count: int, seed: int) -> Iterator[Counter[str]]:
    """Yield the outcomes for pairs that do not give way: crossing tracks, shifted to meet."""
    times = {d: np.arange(d.times[0] + _LEAST_HISTORY, d.times[-1], 0.2) for d in drives}
    samples = [(drive, t) for drive in drives for t in times[drive].tolist()]
    if len(drives) < 2 or not samples:
        return
    places = np.vstack([drive.at(times[drive]) for drive in drives])
    rng, tree = np.random.default_rng(seed), KDTree(places)
    pairs = (
        (samples[n], samples[rng.choice(tree.query_ball_point(places[n], samples[n][0].radius))])
        for n in rng.permutation(len(samples))[: _ATTEMPTS * count]
    )
    outcomes = (_try_meeting(*first, *second) for first, second in pairs)
    yield from islice(filter(None, outcomes), count)


def _try_meeting(a: Drive, time_a: float, b: Drive, time_b: float) -> Counter[str] | None:
    u, v = a.velocity(time_a), b.velocity(time_b)
    speeds, shift, reach = np.linalg.norm([u, v], axis=1), time_a - time_b, a.radius + b.radius
    crossing = speeds.min() > MOVING and u @ v < math.cos(_LEAST_CROSSING) * speeds.prod()
    if a is b or not crossing or not (a.stoppable or b.stoppable):
        return None
    times = np.arange(max(a.times[0], b.times[0] + shift, time_a - _HISTORY), time_a, 0.02)
    touches = times[a.touches(b, times, shift)]
    if not len(touches) or (due := touches[0] - MEETING_LEAD) < times[0] + 1:
        return None
    mine = _poses_until(a, due)
    others = [p._replace(t=p.t + shift, agent=_OTHER) for p in _poses_until(b, due - shift)]
    profiles = {a.name: a.profile, _OTHER: b.profile}
    monitor = Monitor(a.tables.retuned(a.tables.scene.settings, profiles))
    poses = sorted(mine + others, key=lambda pose: pose.t)
    latest = {
        p.agent: _severities(monitor, p, a.name if p.agent == _OTHER else _OTHER) for p in poses
    }
    last = np.array([poses[-1].t])
    seen = np.linalg.norm(a.look_ahead(last) - b.look_ahead(last - shift), axis=-1).min() <= reach
    stopped = any(CRITICAL in severities for severities in latest.values())
    return Counter({"meetings": 1, "meetings stopped": stopped, "meetings look-ahead": int(seen)})


def _poses_until(drive: Drive, t: float) -> list[Pose]:
    first, end = np.searchsorted(drive.times, [t - _HISTORY, t], "right")
    return drive.poses[max(first - 1, 0) : end]


def _severities(monitor: Monitor, pose: Pose, target: str) -> list[str]:
    [result] = update(monitor, [pose])
    return [alert.severity for alert in result.alerts if alert.target == target]
