"""Replays a whole site in compiled loops, and scores its forecasts. See fit.py."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from intent_monitor import load_scene
from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner
from intent_monitor.base.slots import Slots
from intent_monitor.files.recording import Pose
from intent_monitor.files.tracks import read_tracks
from intent_monitor.offline.evaluation import baseline
from intent_monitor.offline.evaluation.naming import Samples, resampled, surprise
from intent_monitor.prediction.draws import step_count
from intent_monitor.prediction.forecast import geometric_median, mixture
from intent_monitor.prediction.inertial.belief import Workspace, observe
from intent_monitor.prediction.inertial.density import adapt, bandwidth
from intent_monitor.prediction.inertial.habits import Lessons, learn
from intent_monitor.prediction.inertial.model import InertialModel
from intent_monitor.prediction.inertial.prior import Beliefs
from intent_monitor.prediction.inertial.rollout import Rollout, prepare, roll_out
from intent_monitor.prediction.model import Agents, Hints
from intent_monitor.scene.memory import PERIOD
from intent_monitor.scene.tables import build_tables
from intent_monitor.tracking.motion.state import MOTION, POSE
from intent_monitor.tracking.motion.tracks import Filters, Tracks, follow
from intent_monitor.world.neighbours import Neighbours

PAST, EVERY = 2.8, 1.6  # s of its track before a scored forecast, and between two
MOMENTS = np.array([1 / 6, 5 / 12, 2 / 3, 1])  # of the horizon, at which it is scored
FILTER_CONSTANTS = Constants._fields.index("concentration")  # so many come first
_STRIDE = 101  # pairs each particle with one that has other draws
_FLOOR = 1e-4  # per m²: one miss must not decide a mean of logarithms


class Run(NamedTuple):
    """One recording, in time order."""

    slots: Array
    poses: Array
    scored: Array
    """The poses whose forecasts are scored."""
    steps: Array
    truth: Array
    """(scored, steps, 2)"""
    goals: Array
    """Each pose's destination, or -1."""


class Scores(NamedTuple):
    """Each (windows, MOMENTS), but for the last."""

    error: Array
    """Metres from the forecast's position to the truth."""
    energy: Array
    """The energy score of its particles, in metres. Risks are counted on those."""
    surprise: Array
    """The negative logarithm of its density there."""
    naming: Array
    """The surprise at each pose's destination, where it has one."""


class Site:
    """A folder with a scene.yaml and CSV tracks."""

    def __init__(self, folder: Path, changes: dict[str, float]) -> None:
        scene = load_scene(folder / "scene.yaml")
        self.name, self.settings = folder.name, scene.settings.changed(changes)
        self.tables = build_tables(replace(scene, settings=self.settings))
        runs = [self._read(path) for path in sorted(folder.glob("*.csv"))]
        self.runs, straight = [run for run, _ in runs], np.concatenate([e for _, e in runs])
        self.straight: Array = straight[:, straight.mean(axis=(0, 2)).argmin()]
        """The errors (windows, MOMENTS) of the constant velocity that suits this site best."""
        self._filtered = lru_cache(maxsize=2)(self._filter)

    def _read(self, path: Path) -> tuple[Run, Array]:
        events = [pose for pose in read_tracks(path).events if isinstance(pose, Pose)]
        rows = np.full((len(events), len(POSE)), np.nan)
        rows[:, :4] = np.array([(pose.t, pose.x, pose.y, pose.yaw) for pose in events], float)
        slots = np.unique([pose.agent for pose in events], return_inverse=True)[1]
        horizon, count = self.settings.horizon, step_count(self.settings.horizon)
        steps = np.round(MOMENTS * count).astype(np.int64)
        ahead, windows = steps * horizon / count, []
        goals = np.full(len(rows), -1)
        for slot in range(slots.max() + 1):
            track = rows[own := np.flatnonzero(slots == slot)]
            samples = ((track[:, 0] - track[0, 0]) / PERIOD).astype(int)
            bound = Samples.of(resampled({slot: track}), self.tables).goals[samples]
            goals[own] = np.where(samples * PERIOD >= PAST, bound, -1)
            due = np.arange(track[0, 0] + PAST, track[-1, 0] - horizon + 0.02, EVERY) - 0.01
            for n in np.unique(np.searchsorted(track[:, 0], due)):
                truth = baseline.position_at(track, track[n, 0] + ahead)
                moves = baseline.velocities(track, track[n, 0])[:, None] * ahead[:, None]
                errors = np.linalg.norm(track[n, 1:3] + moves - truth, axis=-1)
                windows.append((own[n], truth, errors))
        scored, truths, straight = map(np.array, zip(*sorted(windows), strict=True))
        return Run(slots, rows.view(POSE)[:, 0].copy(), scored, steps, truths, goals), straight

    def _filter(self, constants: tuple[float, ...]) -> list[Array]:
        motions = [np.empty(len(run.poses), MOTION) for run in self.runs]
        for run, motion in zip(self.runs, motions, strict=True):
            tracks = Tracks(_slots(run), Constants(*constants))
            _follow_all(run, tracks.filters(self.settings), motion)
        return motions

    def scores(self, c: Constants) -> Scores:
        """Replay every run on a new model."""
        parts, naming = [], []
        for run, motion in zip(self.runs, self._filtered(c[:FILTER_CONSTANTS]), strict=True):
            model, n = InertialModel(self.tables, _slots(run), c), self.settings.particles
            radii = np.full(len(motion), self.settings.agent_radius)
            agents = Agents(run.slots, motion, np.zeros_like(run.slots), radii)
            out, scores = model.rollout(1, self.settings), np.empty((3, *run.truth.shape[:2]))
            beliefs = model.beliefs(self.settings)
            hints = Hints.blank(1, len(self.tables.regions))
            state = hints, beliefs, Workspace.of(beliefs.field, 1), model.lessons(), out
            believed = np.zeros((len(motion), len(self.tables.regions) + 1))
            _replay(run, agents, state, (np.empty((n, 2)), np.empty((2, n))), scores, believed)
            naming.append(surprise(believed[run.goals >= 0, :-1], run.goals[run.goals >= 0]))
            parts.append(scores)
        return Scores(*np.concatenate(parts, axis=1), np.concatenate(naming))


def _slots(run: Run) -> Slots:
    slots = Slots()
    for slot in range(run.slots.max() + 1):
        slots.take(str(slot))
    return slots


@numba.njit  # not cached, since the cache would miss a change to the model
def _follow_all(run: Run, filters: Filters, out: Array) -> None:
    for n in range(len(out)):
        follow(n, n + 1, run.slots, run.poses, filters)
        out[n] = filters.motion[run.slots[n]]


@numba.njit  # not cached, since the cache would miss a change to the model
def _replay(
    run: Run,
    agents: Agents,
    state: tuple[Hints, Beliefs, Workspace, Lessons, Rollout],
    room: tuple[Array, Array],
    scores: Array,
    believed: Array,
) -> None:
    """Do what `InertialModel` does with each pose, but forecast only where that is scored."""
    (hints, beliefs, work, lessons, out), (points, spare), window = state, room, np.int64(0)
    c, zero, one = beliefs.constants[0], np.int64(0), np.int64(1)
    for n in range(len(run.slots)):
        rows, now = slice(n, n + 1), agents.motion[n]
        agent = Agents(run.slots[rows], agents.motion[rows], agents.kinds[rows], agents.radii[rows])
        observe(zero, one, agent, hints, beliefs, work)
        for state, levels in enumerate(beliefs.posterior[run.slots[n]]):
            believed[n, work.goal_of[0, beliefs.field.layer[state]]] += levels.sum()
        learn(beliefs.habits, agent, lessons)
        if window == len(run.scored) or n != run.scored[window]:
            continue
        everyone = Neighbours(np.flatnonzero(beliefs.trips["cell"] >= 0), np.empty(0), np.inf)
        prepare(agent, beliefs, everyone, out)
        roll_out(zero, one, np.arange(1), agent, beliefs, out)
        width = bandwidth(now, out.noise[0], 1.0, c)
        for k, step in enumerate(run.steps):
            offsets, truth = out.offsets[0, step], run.truth[window, k : k + 1]
            for i in range(len(points)):
                points[i, 0], points[i, 1] = now.x + offsets[0, i], now.y + offsets[1, i]
                spare[0, i] = 1.0
            x, y = geometric_median(points, spare[0])
            adapt(offsets, step * out.dt, width, spare[0])
            mixture(points, spare[0], truth, spare[1, :1])
            scores[0, window, k] = math.hypot(x - truth[0, 0], y - truth[0, 1])
            scores[1, window, k] = _energy(points, truth[0, 0], truth[0, 1])
            scores[2, window, k] = -math.log(max(spare[1, 0], _FLOOR))
        window += 1


@inner
def _energy(points: Array, x: float, y: float) -> float:
    """Return E|X - truth| - E|X - X'| / 2."""
    total = 0.0
    for i in range(len(points)):
        u, v, other = points[i, 0], points[i, 1], points[(i * _STRIDE + 3) % len(points)]
        total += math.hypot(u - x, v - y) - math.hypot(u - other[0], v - other[1]) / 2
    return total / len(points)
