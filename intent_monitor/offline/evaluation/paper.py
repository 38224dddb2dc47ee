"""The paper's evaluation, for both models and constant velocity."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from intent_monitor.base.errors import FileError
from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.files.scene import load_scene
from intent_monitor.files.text import file_errors
from intent_monitor.files.tracks import read_tracks
from intent_monitor.logic.patterns import Intents
from intent_monitor.monitor import Monitor
from intent_monitor.offline.evaluation import baseline
from intent_monitor.offline.evaluation.prm import CELL, random_mission
from intent_monitor.offline.evaluation.site import tracks_of
from intent_monitor.offline.evaluation.steps import (
    STEPS,
    Verdict,
    after_steps,
    judge,
    judge_constant_velocity,
    true_steps,
)
from intent_monitor.prediction.grid.model import Belief, GridModel
from intent_monitor.prediction.outlook import outlooks
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.world.raster import cell_at

CASES = [(size, count) for size in (20, 50, 100) for count in (3, 5)]
SHARES = (0.25, 0.5, 0.75)
CONSTANT_VELOCITY = "constant velocity"
_GRIDS: dict[str, dict[str, Any]] = {
    "grid redraw": {"rollout": "redraw"},
    "grid hold": {"rollout": "hold"},
    "grid hold, beta 3": {"rollout": "hold", "beta": 3.0},
}
_FIRST, _EVERY = 3, 4  # which of an agent's moves are scored
_HORIZON = 8.0  # s, in which a slow walker takes 15 steps
_LEAST_TRIP = 10  # poses


class Tally:
    """The scores of one data set."""

    def __init__(self) -> None:
        self._verdicts: dict[str, dict[int, list[Verdict]]] = defaultdict(
            partial(defaultdict, list)
        )
        self._leads: dict[str, dict[float, list[bool]]] = defaultdict(partial(defaultdict, list))
        self._windows: dict[int, list[tuple[Array, Array, Array]]] = defaultdict(list)

    def add(
        self, models: tuple[Tables, Tables], poses: list[Pose], goals: frozenset[str] | None
    ) -> None:
        """Score one recording on the `inertial` and the `grid` tables.

        The true intent is to visit `goals` and avoid the rest. Where that is unknown, it is to
        reach the region that the agent goes on to enter.
        """
        inertial, grid = models
        monitor, model, tracks = Monitor(inertial), GridModel(grid), tracks_of(poses)
        variants = {name: grid.scene.settings.changed(values) for name, values in _GRIDS.items()}
        beliefs: dict[tuple[str, str], Belief] = defaultdict(model.begin)
        checks = {agent: _checks(grid, track, goals) for agent, track in tracks.items()}
        seen: dict[str, int] = defaultdict(lambda: -1)
        moves: dict[str, int] = defaultdict(int)
        for t, agent, x, y, *_ in poses:
            n = seen[agent] = seen[agent] + 1
            result = monitor.update(agent, t, x, y)
            cell = cell_at(grid.cells.raster, x, y)
            moved = beliefs[agent, "grid hold"].cell not in (-1, cell)
            for name, settings in variants.items():
                model.move(beliefs[agent, name], cell, settings)

            for share, truth in checks[agent].get(n, ()):
                intents = np.array(list(result.intents.values()))
                self._leads["inertial"][share].append(
                    _leads(inertial, intents, result.regions, truth)
                )
                for name in variants:
                    belief = beliefs[agent, name]
                    regions = outlooks(grid, model.posterior(belief))
                    self._leads[name][share].append(_leads(grid, belief.posterior, regions, truth))

            # The paper's agents never stay, so a forecast is scored only after a move.
            moves[agent] += moved
            if not moved or moves[agent] < _FIRST or (moves[agent] - _FIRST) % _EVERY:
                continue
            origin = np.array(grid.cells.map.origin[:2])
            ahead = np.array(true_steps(tracks[agent][n:, 1:], CELL))
            if not (horizons := [steps for steps in STEPS if steps < len(ahead)]):
                continue
            densities = {("inertial", k): after_steps(result.forecast, k, CELL) for k in horizons}
            for name, settings in variants.items():
                forecast = model.ahead(beliefs[agent, name], horizons[-1], settings)
                for k in horizons:
                    densities[name, k] = partial(forecast.density, _HORIZON * k / horizons[-1])
            for (name, k), density in densities.items():
                self._verdicts[name][k].append(judge(density, ahead[0], ahead[k], origin, CELL))
            for k in horizons:
                velocities = baseline.velocities(tracks[agent], t)
                self._windows[k].append((ahead[0] - origin, velocities, ahead[k] - origin))

    def figures(self) -> dict[str, dict[str, Any]]:
        """Return, for each model, its hit rates, set sizes and shares of true leaders."""
        for k, windows in self._windows.items():
            here, velocities, truth = map(np.array, zip(*windows, strict=True))
            verdicts = judge_constant_velocity(here, velocities, truth, k, np.zeros(2), CELL)
            self._verdicts[CONSTANT_VELOCITY][k] = verdicts
        return {
            name: {
                "forecasts": {k: len(v) for k, v in self._verdicts[name].items()},
                "hit": {k: np.mean([x.hit for x in v]) for k, v in self._verdicts[name].items()},
                "cells": {k: np.mean([x.size for x in v]) for k, v in self._verdicts[name].items()},
                "leads": {share: np.mean(leads) for share, leads in self._leads[name].items()},
            }
            for name in (*_GRIDS, "inertial", CONSTANT_VELOCITY)
        }


def _checks(
    tables: Tables, track: Array, goals: frozenset[str] | None
) -> dict[int, list[tuple[float, frozenset[str] | str]]]:
    """Return, by pose number, the share of the path that it marks and the true intent."""
    trips: list[tuple[int, int, frozenset[str] | str]] = []
    if goals is not None:
        trips.append((0, len(track) - 1, goals))
    else:
        letters = [tables.labels.of_cell[cell_at(tables.cells.raster, x, y)] for _, x, y in track]
        start, left = 0, 0
        for n, letter in enumerate(letters):
            if letter:
                if n - start >= _LEAST_TRIP and letter != left:
                    trips.append((start, n, min(tables.labels.letters[letter])))
                start, left = n, letter
    checks = defaultdict(list)
    for first, last, truth in trips:
        for share in SHARES:
            checks[round(first + share * (last - first))].append((share, truth))
    return checks


def _leads(tables: Tables, intents: Array, regions: Any, truth: frozenset[str] | str) -> bool:
    """Whether the true goal or set of goals is the most likely one, and by more than rounding."""
    if isinstance(truth, str):
        odds = {name: outlook.next for name, outlook in regions.items()}
        true = odds.pop(truth)
        return bool(true > max(odds.values(), default=0.0) + 1e-6)
    [n] = [n for n, hypothesis in enumerate(tables.hypotheses) if hypothesis.visits == truth]
    return bool(intents[n] > np.delete(intents, n).max() + 1e-6)


def _both_models(scene: Scene) -> tuple[Tables, Tables]:
    """Return the scene's `inertial` tables, and the paper's: `grid` over all subsets."""
    common = {"cell_size": CELL, "agent_radius": 0.0, "horizon": _HORIZON, "model": "inertial"}
    inertial = replace(scene, settings=scene.settings.changed(common))
    paper = inertial.settings.changed({"model": "grid"})
    grid = replace(scene, intents=Intents(("subsets",)), settings=paper)
    return build_tables(inertial), build_tables(grid)


def score_prm(tallies: dict[str, Tally], paths: int, seed: int) -> Iterator[None]:
    """Add a tally for each of `CASES`. Yields after each path."""
    for size, count in CASES:
        rng = np.random.default_rng([seed, size, count])
        tally = tallies[f"PRM N={size} K={count}"] = Tally()
        for _ in range(paths):
            scene, goals, track = random_mission(size, count, rng)
            tally.add(_both_models(scene), [Pose(t, "robot", x, y) for t, x, y in track], goals)
            yield


def pooled(results: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the figures of several data sets as one. Each forecast and path counts once."""

    def mean(name: str, measure: str, key: float) -> float:
        parts = [result[name] for result in results if key in result[name][measure]]
        weights = [1 if measure == "leads" else part["forecasts"][key] for part in parts]
        return float(np.average([part[measure][key] for part in parts], weights=weights))

    def keys(name: str, measure: str) -> list[float]:
        return sorted({key for result in results for key in result[name][measure]})

    return {
        name: {
            measure: {key: mean(name, measure, key) for key in keys(name, measure)}
            for measure in ("hit", "cells", "leads")
        }
        for name in results[0]
    }


def thor_files(folder: Path) -> list[Path]:
    """Return the track files of a THÖR folder."""
    with file_errors(folder):
        if not (files := sorted(folder.glob("*.csv"))) or not (folder / "scene.yaml").is_file():
            raise FileError(f"{folder}: expected a folder with a scene.yaml and CSV tracks")
    return files


def score_thor(tallies: dict[str, Tally], folder: Path) -> Iterator[None]:
    """Add a tally for the tracks in `folder`. Yields after each file."""
    models, tallies["THÖR"] = _both_models(load_scene(folder / "scene.yaml")), Tally()
    for path in thor_files(folder):
        poses = [pose for pose in read_tracks(path).events if isinstance(pose, Pose)]
        tallies["THÖR"].add(models, poses, None)
        yield
