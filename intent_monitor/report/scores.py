"""The figures of an evaluation as tables and plots."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from intent_monitor.evaluation.paper import SHARES
from intent_monitor.evaluation.steps import STEPS
from intent_monitor.files.output import replacing
from intent_monitor.report.drawing import figure

_RIVALS = ("monitor", "constant velocity")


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
        panels[-2].legend(*panels[0].get_legend_handles_labels(), fontsize=7, loc="center left")
        canvas.savefig(draft)


def site_table(results: dict[str, Any]) -> Iterator[str]:
    """Yield the lines that compare the monitor with constant velocity on a site."""
    yield (
        f"{results['forecasts']} forecasts of {results['horizon']:g} s; {results['entries']} were "
        "followed by a restricted entry.\n"
    )
    yield f"{'':34}{_RIVALS[0]:>10}{_RIVALS[1]:>20}"
    for measure in results["monitor"]:
        ours, theirs = (results[rival][measure] for rival in _RIVALS)
        yield f"{measure:34}{ours:10.3f}{theirs:20.3f}"
    yield (
        "\nErrors and the Brier score should be low, and the log density high. The regions are at "
        "half the\nhorizon: if they hold the truth less often than they say, risks here are "
        "overconfident."
    )


def site_plot(path: Path, results: dict[str, Any]) -> None:
    """Plot each measure as a pair of bars."""
    measures = list(results["monitor"])
    with figure(7, 1.1 * len(measures)) as canvas, replacing(path) as draft:
        for axes, measure in zip(canvas.subplots(len(measures)), measures, strict=True):
            axes.barh(_RIVALS, [results[rival][measure] for rival in _RIVALS], color=["C0", "C7"])
            axes.set_title(measure, size=10)
        canvas.savefig(draft)
