"""The map and its regions as a picture."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D

from intent_monitor.base.kernels import Array
from intent_monitor.files.output import replacing
from intent_monitor.scene.tables import Tables
from intent_monitor.world.occupancy import OccupancyMap

OPEN, RESTRICTED, LANE = "#1a7f4b", "#c62828", "#0277bd"
_MAX_SIDE = 2000  # pixels


@contextmanager
def figure(width: float, height: float) -> Iterator[Any]:
    """Yield a figure of this many inches, in which users' names stay plain text."""
    with mpl.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        made = Figure(figsize=(width, height), dpi=100, layout="constrained")
        FigureCanvasAgg(made)
        yield made


def shades(world: OccupancyMap) -> tuple[Array, float]:
    """Return the map as greys, row 0 first, and metres per pixel. Shrinking keeps thin walls."""
    grey = np.full(world.data.shape, 255, np.uint8)
    grey[world.data < 0], grey[world.data >= world.wall_value] = 205, 50
    factor = math.ceil(max(grey.shape) / _MAX_SIDE)
    for axis in (0, 1):
        grey = np.minimum.reduceat(grey, np.arange(0, grey.shape[axis], factor), axis)
    return grey, world.resolution * factor


def extent(world: OccupancyMap) -> tuple[float, float, float, float]:
    """Return the box (x0, y0, x1, y1) around the map, in its frame."""
    corners = world.corners
    (x0, y0), (x1, y1) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return x0, y0, x1, y1


def draw_scene(axes: Any, tables: Tables) -> None:
    """Draw the map, the lanes and the regions in metres."""
    world = tables.cells.map
    (grey, resolution), (x, y, yaw) = shades(world), world.origin
    axes.imshow(
        grey,
        cmap="gray",
        vmin=0,
        vmax=255,
        origin="lower",
        extent=(0, grey.shape[1] * resolution, 0, grey.shape[0] * resolution),
        transform=Affine2D().rotate(yaw).translate(x, y) + axes.transData,
    )
    if lanes := tables.scene.lanes:
        axes.add_collection(LineCollection(list(lanes.strokes), colors=LANE, linewidths=1))
    for region in tables.regions:
        colour = RESTRICTED if region.restricted else OPEN
        outline = Outline.make_compound_path(*(Outline(ring) for ring in region.outlines))
        line = "dashed" if region.active_while else "solid"
        axes.add_patch(PathPatch(outline, facecolor=colour + "28", edgecolor=colour, ls=line))
        axes.annotate(region.name, region.centre, color=colour, ha="center", va="center", size=9)
    x0, y0, x1, y1 = extent(world)
    axes.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal")


def write_scene_image(path: Path, tables: Tables) -> None:
    """Draw the scene with a grid of coordinates."""
    x0, y0, x1, y1 = extent(tables.cells.map)
    scale = 13 / max(x1 - x0, y1 - y0)
    with figure(scale * (x1 - x0) + 1, scale * (y1 - y0) + 1) as canvas, replacing(path) as draft:
        axes = canvas.subplots()
        draw_scene(axes, tables)
        axes.set(xlabel="x [m]", ylabel="y [m]")
        axes.locator_params(nbins=16, steps=[1, 2, 5, 10])
        axes.minorticks_on()
        axes.grid(color="#3366cc", alpha=0.25)
        canvas.savefig(draft)
