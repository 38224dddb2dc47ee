#!/usr/bin/env python3
"""Fit the constants of the `inertial` model, or show what each of its mechanisms gains.

    scripts/run python scripts/fit.py DATA [--rounds N] [--only NAME ...]
    scripts/run python scripts/fit.py DATA --ablate

DATA holds the sites that are named below, each with a scene.yaml and CSV tracks. The search is
Gauss-Newton on each forecast's loss, from the present constants, and it rewrites
`base/constants.py`. The sites in `LEFT_OUT` are scored, and never fitted on.
"""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from fit_replay import Site

from intent_monitor.base import constants
from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array

FITTED = {"thor": 3.0, "eth": 1.6, "robots/fr079": 0.3, "robots/edmonton": 0.3}
"""Each with its weight."""
LEFT_OUT = (
    "zara1",
    *(f"robots/{n}" for n in ("bham0", "fhw", "mrclam6", "olin", "retail", "seattle")),
)
PEOPLE = {"horizon": 4.8, "agent_radius": 0.0}
NAT = 0.3
"""What a nat of surprise costs, beside the errors as shares of constant velocity's."""
NAMING = 0.2
"""Likewise a nat of surprise at the destination."""
NUDGE = 0.2
"""Of a constant's logarithm."""
# The loss knows of no wall that is hit, no mission with several goals, and no entry into a region.
# These bounds keep the fit where the tests and benchmarks/arrivals.py show that those work too.
BOUNDS = {
    "agility_memory": (0.7, 4.0),
    "level_factor": (3.0, 6.0),
    "evidence_rate": (0.05, 1.0),
    "robot_evidence_rate": (0.5, 0.8),
    "switch_rate": (0.5, 5.0),
    "robot_switch_rate": (0.3, 0.6),
    "switch_factor": (1.5, 4.0),
    "nearness": (1.0, 2.0),
    "worst_fit": (0.2, 0.5),
    "restless_agility": (0.05, 0.5),
    "cruise_pull": (0.0, 1.0),
    "robot_pull": (0.0, 1.0),
    "heading_evidence": (0.5, 3.0),
    "goal_reach": (3.0, 6.0),
    "pause": (1.0, 2.5),
    "offset_kept": (0.0, 0.9),
}
MECHANISMS: dict[str, Mapping[str, float]] = {
    "Corrections of the localisation": {"correction_share": 1e-9},
    "Doubtful stamps": {"stamp_drift": 0.0},
    "Wheels that do not slip": {"slip_time": 1e9},
    "Steering by intent": {"steering": 0.0},
    "Levels of rationality": {"level_factor": 1.0, "steering": 0.5, "steering_factor": 1.0},
    "The present heading counts in full": {"heading_evidence": 0.0},
    "Past headings": {"evidence_rate": 1e-9, "robot_evidence_rate": 1e-9},
    "Near goals are likelier": {"nearness": 0.0},
    "Keeping an angle to the descent": {"offset_kept": 0.0},
    "Keeping up a turn, and companions": {"turn_time": 1e-3, "companion_pull": 0.0},
    "Companions": {"companion_pull": 0.0},
    "The pull to the cruise speed": {"cruise_pull": 0.0, "robot_pull": 0.0},
    "A person's trend in speed": {"speed_trend": 0.0},
    "Slowing in turns": {"turn_slowing": 0.0},
    "Slowing before walls": {"wall_time": 1e-3},
    "Stops when slow": {"slow_stop_rate": 0.0},
    "Ending a trip short of its goal": {"goal_reach": 0.0},
    "Longer rests after long ones": {"rest_growth": 0.0},
}
"""The constants that switch each off."""


def load(data: Path, name: str) -> Site:
    """Return a site. People are scored 4.8 s ahead as points, and robots as their scenes say."""
    return Site(data / name, {} if name.startswith("robots/") else PEOPLE)


def losses(sites: Mapping[Site, float], c: Constants) -> Array:
    """Return the weighted loss of every forecast."""
    parts = []
    for site, weight in sites.items():
        error, energy, surprise, naming = site.scores(c)
        each = ((error + energy / 2) / site.straight.mean(axis=0) + NAT * surprise).mean(axis=1)
        parts += [each * weight / len(each), NAMING * naming * weight / max(len(naming), 1)]
    return np.concatenate(parts) / sum(sites.values())


def scaled(c: Constants, names: list[str], steps: Array) -> Constants:
    """Return `c` after `steps` in the logarithms of some constants, to three digits."""
    values = {}
    for name, step in zip(names, steps, strict=True):
        value = np.clip(getattr(c, name) * np.exp(step), *BOUNDS.get(name, (1e-3, 1e3)))
        values[name] = float(f"{value:.3g}")
    return c._replace(**values)


def improved(sites: Mapping[Site, float], c: Constants, names: list[str]) -> Constants:
    """Return `c` after one damped Gauss-Newton step, or as it was if none helps."""
    here, axes = losses(sites, c), np.eye(len(names))
    up, down = (
        np.array([losses(sites, scaled(c, names, nudge * axis)) for axis in axes])
        for nudge in (NUDGE, -NUDGE)
    )
    slopes = (up - down) / (2 * NUDGE)
    # The forecasts' slopes tell how constants interact, and the sums tell the curvature.
    gram = slopes @ slopes.T
    curvature = (((up + down).sum(axis=1) - 2 * here.sum()) / NUDGE**2).clip(0.003)
    scale = np.sqrt(curvature / (np.diag(gram) + 1e-24))
    hessian, gradient = gram * np.outer(scale, scale), slopes.sum(axis=1)
    tries = [
        scaled(c, names, -np.linalg.solve(hessian + damping * axes, gradient).clip(-0.7, 0.7))
        for damping in (0.002, 0.006, 0.02, 0.06)
    ]
    return min([c, *tries], key=lambda candidate: losses(sites, candidate).sum())


def figures(sites: list[Site], c: Constants) -> Array:
    """Return for each site the final error over constant velocity's, and the mean surprise."""
    scores = [(site.scores(c), site.straight[:, -1].mean()) for site in sites]
    return np.array([(s.error[:, -1].mean() / theirs, s.surprise.mean()) for s, theirs in scores])


def write(c: Constants) -> None:
    """Put `c` into the source file."""
    path = Path(constants.__file__)
    text = path.read_text(encoding="utf-8")
    for name, value in c._asdict().items():
        text = re.sub(rf"(\n    {name}: float = )\S+", rf"\g<1>{value}", text)
    path.write_text(text, encoding="utf-8")


def fit(data: Path, rounds: int, names: list[str]) -> None:
    """Improve the named constants, and write them after each round."""
    fitted = {load(data, name): weight for name, weight in FITTED.items()}
    sites, c = [*fitted, *(load(data, name) for name in LEFT_OUT)], Constants()
    for _ in range(rounds):
        before, c = c, improved(fitted, c, names)
        if c == before:
            break
        write(c)
        ratios = (f"{s.name} {f[0]:.3f}" for s, f in zip(sites, figures(sites, c), strict=True))
        print(f"loss {losses(fitted, c).sum():.4f}:", ", ".join(ratios), flush=True)


def ablate(data: Path) -> None:
    """Print by how much the final error and the surprise rise without each mechanism."""
    groups = {
        "People, fitted": [name for name in FITTED if "/" not in name],
        "People, left out": [name for name in LEFT_OUT if "/" not in name],
        "Robots, fitted": [name for name in FITTED if "/" in name],
        "Robots, left out": [name for name in LEFT_OUT if "/" in name],
    }
    sites = [[load(data, name) for name in names] for names in groups.values()]
    full = [figures(group, Constants()) for group in sites]
    print("| Without |", " | ".join(groups), "|\n|---|" + "---|" * len(groups))
    for mechanism, off in MECHANISMS.items():
        c = Constants()._replace(**off)
        rises = ((figures(g, c) - f).mean(axis=0) for g, f in zip(sites, full, strict=True))
        print(f"| {mechanism} |", *(f"{error:+.3f}, {nats:+.2f} |" for error, nats in rises))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=Constants._fields,
        default=Constants._fields[Constants._fields.index("agility_memory") :],
        metavar="NAME",
        help="default: all but those of the velocity, on which stops depend too",
    )
    parser.add_argument("--ablate", action="store_true")
    arguments = parser.parse_args()
    if arguments.ablate:
        ablate(arguments.data)
    else:
        fit(arguments.data, arguments.rounds, list(arguments.only))
