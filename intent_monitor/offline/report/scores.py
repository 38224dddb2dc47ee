"""The figures of an evaluation as tables and plots."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from intent_monitor.files.output import replacing
from intent_monitor.offline.evaluation.baseline import LOOK_AHEAD
from intent_monitor.offline.evaluation.naming import VOTERS
from intent_monitor.offline.evaluation.paper import SHARES
from intent_monitor.offline.evaluation.steps import STEPS
from intent_monitor.offline.report.drawing import figure


def paper_table(results: dict[str, Any]) -> Iterator[str]:
    """Yield the lines of a table with a block for each data set."""
    yield f"{'':22}{'hit at steps':>18}{'cells predicted':>20}{'true intent leads at':>23}"
    for title, models in results.items():
        heads = "".join(f"{k:6}" for k in STEPS)
        yield f"\n{title:22}{heads}  {heads}     {'1/4':>6}{'1/2':>6}{'3/4':>6}"
        for name, scores in models.items():
            hits, cells = (_cells(scores[key], STEPS, form) for key, form in _COLUMNS)
            yield f"  {name:20}{hits}  {cells}     {_cells(scores['leads'], SHARES, '6.0%')}"


_COLUMNS = (("hit", "6.0%"), ("cells", "6.1f"))


def _cells(values: dict[Any, float], keys: tuple[Any, ...], form: str) -> str:
    return "".join(format(values[key], form) if key in values else f"{'-':>6}" for key in keys)


def paper_plot(path: Path, results: dict[str, Any]) -> None:
    """Plot the hit rates, in a panel for each data set."""
    with figure(13, 6.5) as canvas, replacing(path) as draft:
        panels = canvas.subplots(2, 4, sharey=True).T.ravel()
        for axes, (title, models) in zip(panels, results.items(), strict=False):
            for name, scores in models.items():
                axes.plot(list(scores["hit"]), list(scores["hit"].values()), "o-", label=name)
            axes.plot([10], [0.7], "k*", markersize=11, label="the paper: nearly 70%")
            axes.set(title=title, xticks=STEPS, xlabel="steps ahead", ylim=(-0.03, 1.03))
            axes.grid(alpha=0.3)
        for axes in panels[len(results) :]:
            axes.set_axis_off()
        canvas.supylabel("share of forecasts that give the true cell 0.01 or more")
        canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
        canvas.savefig(draft)


def site_table(results: dict[str, Any]) -> Iterator[str]:
    """Yield the lines that compare the monitor with its baselines on a site."""
    stops = results["stops"]
    if stops["monitor"]:
        trials = ", ".join(f"{count} {kind}" for kind, count in stops["trials"].items())
        yield f"{60 * stops['moving hours']:.1f} minutes in motion. Put on its paths: {trials}.\n"
        yield from _comparison(stops, "look-ahead")
        yield (
            "\nA stop is false if no violation followed, and in time if the agent could still "
            f"react and\nbrake. The look-ahead stops when going straight on touches within "
            f"{LOOK_AHEAD:g} s.\n"
        )
    yield (
        f"{results['forecasts']} forecasts of {results['horizon']:g} s; {results['entries']} were "
        "followed by a restricted entry.\n"
    )
    yield from _comparison(results, "constant velocity")
    yield (
        "\nErrors and the Brier score should be low, and the log density high. The regions are at "
        "half the\nhorizon: if they hold the truth less often than they say, risks here are "
        "overconfident."
    )
    if "destinations" in results:
        yield from naming_table(results["destinations"])
    if results["lost poses"]:
        yield f"\n{results['lost poses']} poses were lost; `replay` says why."


def naming_table(figures: dict[str, Any]) -> Iterator[str]:
    """Yield the lines that say how well destinations were named."""
    yield (
        f"\n{figures['cases']} times, an agent was on its way to one of {figures['regions']} "
        f"regions. The vote is of the {VOTERS} past samples\nthat were most like it.\n"
    )
    yield from _comparison(figures, "vote")


def _comparison(figures: dict[str, Any], rival: str) -> Iterator[str]:
    yield f"{'':38}{'monitor':>10}{rival:>20}"
    for measure, ours in figures["monitor"].items():
        yield f"{measure:38}{ours:10.3f}{_cells(figures[rival], (measure,), '.3f'):>20}"


def site_plot(path: Path, results: dict[str, Any]) -> None:
    """Plot the reliability of the probabilities, and each measure beside its baseline."""
    bars = [
        (measure, {name: figures[name][measure] for name in (rival, "monitor")})
        for figures, rival in ((results["stops"], "look-ahead"), (results, "constant velocity"))
        for measure in figures[rival]
    ]
    with figure(13, max(6, 0.8 * len(bars))) as canvas, replacing(path) as draft:
        left, right = canvas.subfigures(1, 2)
        _draw_reliability(left.subplots(), results["reliability"])
        for axes, (measure, values) in zip(right.subplots(len(bars)), bars, strict=True):
            axes.bar_label(
                axes.barh(list(values), values.values(), color=["C7", "C0"]), fmt=" %.3g"
            )
            axes.set_title(measure, size=10)
            axes.set_xticks([])
            axes.use_sticky_edges = min(values.values()) >= 0
            axes.margins(x=0.2)
            axes.set_xlim(left=0 if axes.use_sticky_edges else None)
        canvas.savefig(draft)


def _draw_reliability(axes: Any, curves: dict[str, list[dict[str, float]]]) -> None:
    axes.plot([0, 1], [0, 1], "k:", label="a probability that means what it says")
    for name, points in curves.items():
        if points:
            stated, observed, cases = np.array([list(point.values()) for point in points]).T
            [line] = axes.plot(stated, observed, label=name)
            axes.scatter(stated, observed, 8 + 12 * np.log(cases), color=line.get_color())
    axes.set(title="Reliability (a larger dot has more cases)", aspect="equal")
    axes.set(xlabel="stated probability", ylabel="how often it happened")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
