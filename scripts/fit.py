#!/usr/bin/env python3
"""Fit the constants of the `inertial` model, and write them to `inference/constants.py`.

    scripts/run python scripts/fit.py DATA [--rounds N] [--only NAME ...]

DATA holds thor/ and eth/, each with a scene.yaml and tracks at 2.5 Hz. Three THÖR runs and the
last 40% of ETH are held out: they are never read into the fit, and `--split FOLDER` writes them
out for scoring. The search is Gauss-Newton on each window's loss, from the present constants.
"""

import argparse
import csv
import math
import os
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from scipy.optimize import brentq

from intent_monitor import load_scene
from intent_monitor.evaluation.site import tracks_of
from intent_monitor.files.recording import Pose
from intent_monitor.files.tracks import read_tracks
from intent_monitor.inference import constants as constants_module
from intent_monitor.inference.constants import Constants
from intent_monitor.inference.forecast import Forecast, sample_paths
from intent_monitor.inference.inertial.calibration import COVERAGE, LEVEL, rank
from intent_monitor.inference.inertial.model import InertialModel
from intent_monitor.inference.motion.track import Track
from intent_monitor.inference.motion.velocity import unknown_styles
from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables, build_tables

HELD_OUT_RUNS = ("exp1_run3", "exp2_run3", "exp2_run5")
HELD_OUT_SHARE = 0.4
PAST, AHEAD, EVERY, STEP = 8, 12, 3, 0.4
SQUARE, BRIER_WEIGHT = 1.7, 1.5  # m, and nats
SIGNED = ("sway_along", "sway_across", "trend_along", "trend_across", "cruise_pull", "slow_pull",
          "offset_kept")  # fmt: skip
# People say little about smooth robots, and nothing about long missions. These bounds keep the
# fit where test/inference and test/safety show that those work too.
BOUNDS: dict[str, tuple[float, float]] = {
    "agility_power": (0.8, 1.2),
    "smooth_turn": (0.02, 0.15),
    "restless_agility": (0.08, 0.5),
    "switch_per_metre": (0.1, 1.8),
    "sway_along": (0.0, 0.5),
    "switch_per_second": (0.01, 0.1),
    "evidence_per_metre": (0.8, 1.8),
    "strict_turn": (1.0, 2.5),
    "cruise_pull": (0.0, 1.0),
    "resting_fade": (0.05, 1.0),
    "aimless_prior": (0.08, 0.5),
    "aimless_fit": (1.5, 2.0),
    "agility_memory": (1.0, 4.0),
    "rest_speed": (0.2, 2.0),
    "stricter": (2.0, 5.0),
    "offset_kept": (0.0, 0.9),
    "present_heading": (0.5, 2.0),
    "width_scale": (1.0, 1.0),  # see `calibrated`
    "habit_metres": (10.0, 100.0),
    "width_learning": (0.05, 0.05),
    "tail": (0.05, 0.7),
}


class Site(NamedTuple):
    """One part of the loss."""

    folder: str
    regions: bool
    """Without its regions, a site shows how agents of no known intent move."""
    weight: float
    metres: float
    """The mean distance error that counts as much as one nat."""


SITES = (Site("thor", True, 1.0, 0.2), Site("eth", True, 0.8, 0.12), Site("eth", False, 0.15, 0.12))


@cache
def split(folder: Path) -> dict[bool, dict[str, list[Pose]]]:
    """Return a site's recordings by name: under True the held-out ones, under False the rest."""
    parts: dict[bool, dict[str, list[Pose]]] = {True: {}, False: {}}
    for path in sorted(folder.glob("*.csv")):
        poses = [pose for pose in read_tracks(path).events if isinstance(pose, Pose)]
        if folder.name == "thor":
            parts[path.stem in HELD_OUT_RUNS][path.stem] = poses
        else:
            agents = list(dict.fromkeys(pose.agent for pose in poses))
            late = set(agents[round(len(agents) * (1 - HELD_OUT_SHARE)) :])
            for held in (True, False):
                parts[held][path.stem] = [pose for pose in poses if (pose.agent in late) == held]
    return parts


@cache
def tables_of(folder: Path, regions: bool) -> Tables:
    """Return a site's tables, for point agents and the scored horizon."""
    scene = load_scene(folder / "scene.yaml")
    settings = scene.settings.changed({"horizon": AHEAD * STEP, "agent_radius": 0.0})
    return build_tables(replace(scene, settings=settings, regions=scene.regions * regions))


def entry_brier(paths: Array, truth: Array) -> float:
    """Return the summed squared error of the risks of entering each square of a lattice."""

    def squares(points: Array) -> Array:
        column, row = (points // SQUARE - truth[0] // SQUARE + 8).clip(0, 15).astype(int).T
        entered = np.zeros((len(points), 256), np.bool_)
        entered[np.arange(len(points)), 16 * row + column] = True
        return entered.mean(axis=0)

    return float(((squares(paths) - squares(truth[None])) ** 2).sum())


def forecasts(data: Path, site: Site, c: Constants) -> Iterator[tuple[Forecast, Array]]:
    """Yield each fitted window's forecast, and the true path from its start.

    Kernels keep the width that they have on a new site.
    """
    tables, c = tables_of(data / site.folder, site.regions), c._replace(width_learning=0.0)
    raster, settings = tables.cells.raster, tables.scene.settings
    for poses in split(data / site.folder)[False].values():
        model, styles, paths = InertialModel(tables, c), unknown_styles(), tracks_of(poses)
        agents: dict[str, tuple[Track, Any]] = {}
        seen: Counter[str] = Counter()
        for t, agent, x, y in poses:
            if new := agent not in agents:
                agents[agent] = Track(t, x, y, styles, c), model.begin()
            track, belief = agents[agent]
            dt = 0.0 if new else track.follow(t, x, y, raster, settings.jump_speed)
            model.observe(belief, track.motion, dt, settings)
            truth = paths[agent][seen[agent] :, 1:][: AHEAD + 1]
            seen[agent] += 1
            if seen[agent] >= PAST and seen[agent] % EVERY == 0 and len(truth) > AHEAD:
                yield model.forecast(belief, track.motion, settings), truth


def loss(forecast: Forecast, truth: Array, site: Site) -> float:
    """Return a forecast's distance error, surprise and Brier score, together in nats."""
    error = np.mean([math.dist(forecast.position(k * STEP), truth[k]) for k in (2, 5, 8, 12)])
    density = np.concatenate([forecast.density(k * STEP, [truth[k]]) for k in (2, 5, 12)])
    brier = entry_brier(sample_paths(forecast).points[:, ::2], truth)
    return float(error / site.metres - np.log(density.clip(1e-5)).mean() + BRIER_WEIGHT * brier)


def losses(data: Path, point: Array) -> Array:
    """Return every fitted window's weighted loss, at one point of the search space."""
    c, parts = to_constants(point), []
    for site in SITES:
        values = np.array([loss(*window, site) for window in forecasts(data, site, c)])
        parts.append(values * site.weight / len(values))
    return np.concatenate(parts)


def calibrated(data: Path, c: Constants) -> Constants:
    """Return `c` with kernels so wide that the 90% region at 2 s holds `COVERAGE` on average."""

    def surplus(scale: float) -> float:
        wide = c._replace(width_scale=scale)
        ranks = (
            [rank(f, 2.0, truth[5]) for f, truth in forecasts(data, s, wide)] for s in SITES[:2]
        )
        return float(np.mean([np.mean(np.array(values) <= LEVEL) for values in ranks]) - COVERAGE)

    return c._replace(width_scale=round(brentq(surplus, 0.7, 2.5, xtol=0.01), 2))


def to_point(c: Constants) -> Array:
    """Map constants to a space in which a step of 0.2 is a modest change of any."""
    return np.array([2 * v if n in SIGNED else math.log(v) for n, v in c._asdict().items()])


def to_constants(point: Array) -> Constants:
    """The inverse of `to_point`, within `BOUNDS` and to three digits."""
    values = {}
    for name, value in zip(Constants._fields, point, strict=True):
        low, high = BOUNDS.get(name, (-1.0, 1.5) if name in SIGNED else (1e-3, 1e3))
        number = value / 2 if name in SIGNED else math.exp(value)
        values[name] = float(f"{min(max(number, low), high):.3g}")
    return Constants(**values)


def fit(data: Path, rounds: int, names: list[str]) -> None:
    """Improve the named constants, and write them after each round."""
    axes = np.eye(len(Constants._fields))[[Constants._fields.index(name) for name in names]]
    point, evaluate = to_point(Constants()), partial(losses, data)
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for turn in range(rounds):
            nudges = 0.2 * axes
            here, *around = pool.map(evaluate, [point, *(point + nudges), *(point - nudges)])
            up, down = np.split(np.array(around), 2)
            slopes = (up - down) / 0.4
            # The windows' slopes tell how constants interact; the sums tell the curvature.
            gram = slopes @ slopes.T
            size = np.sqrt(np.diag(gram)) + 1e-12
            bend = np.sqrt((((up + down).sum(axis=1) - 2 * here.sum()) / 0.04).clip(0.01))
            hessian = gram * np.outer(bend / size, bend / size)
            tries = [
                point
                - np.linalg.solve(hessian + d * np.eye(len(axes)), slopes.sum(1)).clip(-1, 1) @ axes
                for d in (0.003, 0.01, 0.02, 0.05, 0.1, 0.3)
            ]
            totals = [values.sum() for values in pool.map(evaluate, tries)]
            print(f"round {turn + 1}: loss {here.sum():.4f} -> {min(totals):.4f}", flush=True)
            if min(totals) >= here.sum():
                break
            point = to_point(to_constants(tries[int(np.argmin(totals))]))
            write(to_constants(point))
    write(calibrated(data, to_constants(point)))


def write(c: Constants) -> None:
    """Put `c` into the source file."""
    path = Path(constants_module.__file__)
    text = path.read_text(encoding="utf-8")
    for name, value in c._asdict().items():
        text = re.sub(rf"(\n    {name}: float = )\S+", rf"\g<1>{value}", text)
    path.write_text(text, encoding="utf-8")


def write_held_out(data: Path, out: Path) -> None:
    """Write the held-out recordings as sites of their own."""
    for name in ("thor", "eth"):
        (out / name).mkdir(parents=True, exist_ok=True)
        scene = yaml.safe_load((data / name / "scene.yaml").read_text(encoding="utf-8"))
        scene["map"] = str((data / name / scene["map"]).resolve())
        (out / name / "scene.yaml").write_text(yaml.safe_dump(scene), encoding="utf-8")
        for run, poses in split(data / name)[True].items():
            with (out / name / f"{run}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([Pose._fields, *poses])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--only", nargs="+", choices=Constants._fields, metavar="NAME")
    parser.add_argument("--split", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.split:
        write_held_out(arguments.data, arguments.split)
    else:
        fit(arguments.data, arguments.rounds, arguments.only or list(Constants._fields))
