"""`intent-monitor evaluate`: the paper's evaluation, or that of a user's site."""

import argparse
import json
import sys
from collections.abc import Iterable
from itertools import chain
from typing import Any

from tqdm import tqdm

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.text import printable
from intent_monitor.cli.recordings import open_as_asked, warn_of_doubts
from intent_monitor.files.output import PICTURES, check_output
from intent_monitor.files.scene import load_scene, scene_files
from intent_monitor.offline.evaluation import paper
from intent_monitor.offline.evaluation.survey import Survey
from intent_monitor.offline.report import scores


def run(arguments: argparse.Namespace) -> int:
    """Score, print and plot."""
    if arguments.paths < 1 or min(arguments.seed, arguments.hazards) < 0:
        raise MonitorError("--paths must be 1 or more, and --seed and --hazards 0 or more")
    if arguments.scene:
        table, draw, results = scores.site_table, scores.site_plot, _site(arguments)
    else:
        check_output(arguments.plot, PICTURES, [])
        table, draw, results = scores.paper_table, scores.paper_plot, _paper(arguments)
    print(
        json.dumps(results, indent=1, default=float)
        if arguments.json
        else "\n".join(table(results))
    )
    if arguments.plot:
        draw(arguments.plot, results)
        said = sys.stderr if arguments.json else sys.stdout
        print(f"Wrote {printable(arguments.plot)}.", file=said)
    return 0


def _paper(arguments: argparse.Namespace) -> dict[str, Any]:
    tallies: dict[str, paper.Tally] = {}
    work, total = (
        paper.score_prm(tallies, arguments.paths, arguments.seed),
        arguments.paths * len(paper.CASES),
    )
    if arguments.thor:
        total += len(paper.thor_files(arguments.thor))
        work = chain(work, paper.score_thor(tallies, arguments.thor))
    _work(work, total, " recordings")
    results = [(title, tally.figures()) for title, tally in tallies.items()]
    cases, rest = results[: len(paper.CASES)], results[len(paper.CASES) :]
    return dict(
        [*cases, ("PRM, all cases", paper.pooled([figures for _, figures in cases])), *rest]
    )


def _site(arguments: argparse.Namespace) -> dict[str, Any]:
    if not arguments.recordings or arguments.thor:
        raise MonitorError("give either a scene with one or more recordings, or --thor FOLDER")
    scene = load_scene(arguments.scene)
    check_output(arguments.plot, PICTURES, [*scene_files(arguments.scene), *arguments.recordings])
    survey = Survey(scene)
    for path in arguments.recordings:
        recording = open_as_asked(path, scene, arguments)
        _work(survey.replay(recording), recording.poses, " poses")
        warn_of_doubts(path, recording)
    _work(survey.try_hazards(arguments.hazards, arguments.seed), None, " trials")
    return survey.figures()


def _work(steps: Iterable[object], total: int | None, unit: str) -> None:
    for _ in tqdm(steps, total=total, unit=unit, disable=None, leave=False):
        pass
