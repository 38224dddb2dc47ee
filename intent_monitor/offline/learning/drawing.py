"""A picture of what was learnt: the lanes with their directions, and the regions."""

from pathlib import Path

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.offline.learning.findings import Findings
from intent_monitor.offline.report.drawing import draw_scene, extent, figure
from intent_monitor.scene.memory import PERIOD, SiteMemory
from intent_monitor.world.profile import KINDS

_COLOURS = ("#5c6bc0", "#0277bd", "#ef6c00")  # by place in `KINDS`
_LABELS = ("agents", "robots", "people")
_ARROWS = 45  # along the longer side of the picture
_MARGIN = 3.0  # m around the tracks


def draw_findings(path: Path, findings: Findings) -> None:
    """Draw the part of the map that agents were seen in."""
    memory, box = findings.memory, np.reshape(extent(findings.tables.cells.map), (2, 2))
    low, high = np.quantile(memory.points, [0.001, 0.999], axis=0) + np.c_[[-_MARGIN, _MARGIN]]
    if (low < box[1]).all() and (high > box[0]).all():
        low, high = np.maximum(low, box[0]), np.minimum(high, box[1])
    width, height = 11 * (high - low) / max(high - low)
    with figure(max(width, 6) + 1, height + 1.5) as canvas:
        axes = canvas.subplots()
        draw_scene(axes, findings.tables)
        for kind in np.unique(memory.kinds):
            points, velocities = _moves(memory, kind)
            shown = points[:: len(points) // 20_000 + 1]
            axes.plot(*shown.T, ".", color=_COLOURS[kind], alpha=0.15, markersize=2, zorder=0.5)
            spacing = max(high - low) / _ARROWS
            if len(lanes := _lanes(points, velocities, spacing)):
                style = {"scale": 1.3 / spacing, "scale_units": "xy", "width": 0.002, "zorder": 0.6}
                axes.quiver(*lanes.T, color=_COLOURS[kind], pivot="middle", **style)
            axes.plot([], [], color=_COLOURS[kind], label=f"lanes of {_LABELS[kind]}")
        for name in axes.texts:
            name.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1})
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x [m]", ylabel="y [m]")
        canvas.legend(loc="outside upper center", ncols=len(KINDS), frameon=False)
        canvas.savefig(path)


def _moves(memory: SiteMemory, kind: int) -> tuple[Array, Array]:
    """Return the samples of one kind that have a successor, and their velocities."""
    chosen = np.repeat(memory.kinds == kind, memory.lengths)
    chosen[memory.lengths.cumsum() - 1] = False
    rows = np.flatnonzero(chosen)
    return memory.points[rows], (memory.points[rows + 1] - memory.points[rows]) / PERIOD


def _lanes(points: Array, velocities: Array, spacing: float) -> Array:
    """Return rows of x, y and a unit direction: in each square, the ways that are often taken."""
    quadrants = np.round(np.arctan2(velocities[:, 1], velocities[:, 0]) / (np.pi / 2)) % 4
    keys = np.column_stack([points // spacing, quadrants])
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    counts = np.bincount(groups)
    x, y, vx, vy = (np.bincount(groups, values) for values in (*points.T, *velocities.T))
    speeds = np.hypot(vx, vy)
    often = speeds * PERIOD > max(2 * spacing, 0.15 * PERIOD * np.quantile([0, *speeds], 0.95))
    (x, y), (dx, dy) = (
        np.array([x, y])[:, often] / counts[often],
        np.array([vx, vy])[:, often] / speeds[often],
    )
    aside = spacing / 5  # to the right, so that the two ways of a lane both show
    return np.column_stack([x + aside * dy, y - aside * dx, dx, dy])
