"""`intent-monitor learn`: a scene with regions, missions and a memory, from recordings."""

import argparse
import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import fmean
from typing import TypeVar

from tqdm import tqdm

from intent_monitor.base.errors import FileError
from intent_monitor.base.text import printable
from intent_monitor.cli.recordings import open_as_asked, warn_of_doubts
from intent_monitor.files.recording import Pose
from intent_monitor.files.scene import load_scene
from intent_monitor.offline.evaluation.naming import Naming
from intent_monitor.offline.learning import folder, trial
from intent_monitor.offline.learning.collector import Collector
from intent_monitor.offline.learning.drawing import draw_findings
from intent_monitor.offline.learning.findings import Findings, study
from intent_monitor.offline.report.scores import naming_table
from intent_monitor.prediction.memory.visits import Act
from intent_monitor.scene.memory import CAPACITY, PERIOD, SiteMemory
from intent_monitor.scene.tables import Tables, build_tables

_Item = TypeVar("_Item")
_LEAST_FORECASTS = 10
_log = logging.getLogger(__name__)


def run(arguments: argparse.Namespace) -> int:
    """Learn, test, write the folder, and sum up."""
    scene = load_scene(arguments.scene)
    with folder.drafting(arguments.out) as draft:
        collector = Collector(scene)
        for path in arguments.recordings:
            recording = open_as_asked(path, scene, arguments)
            title = f"reading {printable(path.name)}"
            collector.add(_progress(recording.events, title, recording.poses))
            warn_of_doubts(path, recording)
            for cause, count in recording.lost.items():
                _log.warning("%s: %d poses were not used: %s", path, count, cause)
        earlier, kept_back = collector.split()
        given, memory = build_tables(collector.scene), collector.whole()
        _check_tracks(memory, given)
        findings = study(given, memory)
        verdict, sharpness = _test(given, earlier, kept_back)
        findings = findings._replace(memory=replace(memory, sharpness=sharpness))
        folder.write_scene(draft, arguments.scene, findings)
        draw_findings(draft / folder.PICTURE, findings)
        beside = ", ".join(sorted({file.name for file in draft.iterdir()} - {folder.SCENE}))
    print(f"Read {collector.poses:,} poses.")
    print(*map(printable, [*_summary(findings), *verdict]), sep="\n")
    wrote, picture = arguments.out / folder.SCENE, arguments.out / folder.PICTURE
    print(printable(f"Wrote {wrote}, and beside it {beside}. Look at {picture}."))
    return 0


def _progress(items: Iterable[_Item], title: str, total: int | None) -> Iterable[_Item]:
    bar: Iterable[_Item] = tqdm(items, title, total, leave=False, unit=" poses", disable=None)
    return bar


def _check_tracks(memory: SiteMemory, given: Tables) -> None:
    if not (memory.lengths > 1).any():
        raise FileError(f"there is nothing to learn from: no track lasts {PERIOD:g} s")
    world = given.cells.map
    local = world.to_local(memory.points)
    off = ((local < 0) | (local > world.size)).any(axis=1).mean()
    if off > 0.9:
        raise FileError(f"{off:.0%} of the poses are off the map: are they in its frame?")
    if off > 0.1:
        _log.warning("%.0f%% of the poses are off the map", 100 * off)


def _test(given: Tables, earlier: SiteMemory, kept_back: list[Pose]) -> tuple[list[str], float]:
    """Compare the given scene with one that was learnt without the poses `kept_back`.

    Return the verdict, and the sharpness that suits those poses.
    """
    poses, learnt = trial.thinned(kept_back), study(given, earlier).tables
    # Where the user has drawn destinations, those are the ones to name.
    naming = Naming(given if sum(not region.restricted for region in given.regions) > 1 else learnt)

    def errors(tables: Tables, title: str, naming: Naming | None = None) -> list[float]:
        found = _progress(trial.errors(tables, poses, naming), title, len(poses))
        return [error for error in found if error is not None]

    before = errors(given, "testing the given scene")
    after = errors(learnt, "testing the learnt scene", naming)
    gain = _gain(before, after, len(kept_back), given.scene.settings.horizon)
    if not (cases := naming.cases(earlier)):
        return [gain], given.scene.memory.sharpness if given.scene.memory else 1.0
    sharpness = cases.best_sharpness()
    return [gain, *naming_table(cases.figures(sharpness)), ""], sharpness


def _gain(before: list[float], after: list[float], poses: int, horizon: float) -> str:
    if len(before) < _LEAST_FORECASTS:
        return "The gain was not measured: the part that was kept back has too few long tracks."
    old, new = fmean(before), fmean(after)
    change = f", {abs(1 - new / old):.0%} {'better' if new <= old else 'worse'}" if old else ""
    return (
        f"On the last {poses:,} poses, kept back for this test, the forecast "
        f"{horizon:g} s ahead misses by {new:.2f} m in place of {old:.2f} m"
        f"{change} ({len(before):,} forecasts)."
    )


def _summary(findings: Findings) -> Iterator[str]:
    memory = findings.memory
    full = " It is full: the oldest were dropped." if len(memory.points) == CAPACITY else ""
    yield f"Memory: {len(memory.points) * PERIOD / 60:,.1f} minutes of tracks.{full}"
    yield f"New regions: {len(findings.places) or 'none (a new place needs three visits)'}"
    for region, acts, stay in findings.places:
        stops = f"stops of about {stay:.0f} s"
        words = {Act.STOP: stops, Act.TURN: "turns", Act.ENTRY: "entries", Act.EXIT: "exits"}
        seen = ", ".join(f"{words[act]}: {count}" for act, count in acts.items())
        yield f"  {region.name:<9} at ({region.centre[0]:.1f}, {region.centre[1]:.1f})  {seen}"
    yield f"New missions: {len(findings.missions) or 'none'}"
    for formula, runs in zip(findings.formulas, findings.missions.values(), strict=True):
        yield f"  {runs:5} times  {formula.name}"
