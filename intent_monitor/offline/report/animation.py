"""A replay as a GIF."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, Ellipse, Polygon
from PIL import Image

from intent_monitor.files.output import replacing
from intent_monitor.offline.report.drawing import draw_scene, extent, figure
from intent_monitor.offline.report.timeline import Snapshot, Timeline
from intent_monitor.risk.alerts import CRITICAL, describe
from intent_monitor.world.profile import PERSON

MAX_FRAMES = 200
"""A recording of over 40 s is sped up to fit."""
_FRAME_MS, _ROBOT, _PERSON = 120, "#1f5fd6", "#7b3fb5"
_MAX_LABELS = 10
_LETTERS = 12  # of a caption, in an inch
_LEAST_SIZE = 0.012  # of the picture's longer side: a smaller agent is drawn larger than life


def write_gif(path: Path, timeline: Timeline) -> None:
    """Write the animation."""
    x0, y0, x1, y1 = extent(timeline.maps[-1][1].cells.map)
    scale = 7.2 / max(x1 - x0, y1 - y0)
    with figure(max(scale * (x1 - x0), 5), scale * (y1 - y0) + 0.6) as canvas:
        first, *rest = _frames(canvas, timeline)
    with replacing(path) as draft:
        first.save(draft, save_all=True, append_images=rest, duration=_FRAME_MS, loop=0)


def _frames(canvas: Any, timeline: Timeline) -> Iterator[Image.Image]:
    canvas.set_layout_engine("none")
    bar = 0.55 / canvas.get_figheight()
    axes, shown, background = canvas.add_axes((0.01, 0.01, 0.98, 0.98 - bar)), None, None
    count = min(MAX_FRAMES, int((timeline.end - timeline.start) / 0.2) + 1)
    for t in np.linspace(timeline.start, timeline.end, count):
        tables = [k for since, k in timeline.maps if since <= t or k is timeline.maps[0][1]][-1]
        if tables is not shown:
            shown = tables
            axes.clear()
            draw_scene(axes, tables)
            axes.set_axis_off()
            canvas.canvas.draw()
            background = canvas.canvas.copy_from_bbox(canvas.bbox)
        canvas.canvas.restore_region(background)
        agents = timeline.at(t)
        artists = [_forecast(axes, agent) for agent in agents.values()]
        for name, agent in agents.items():
            artists += _body(axes, agent, name if len(agents) <= _MAX_LABELS else "")
        for artist in (*artists, *_captions(canvas, t - timeline.start, agents, bar)):
            canvas.draw_artist(artist)
            artist.remove()
        frame = Image.fromarray(np.asarray(canvas.canvas.buffer_rgba())).convert("RGB")
        yield frame.quantize(128, method=Image.Quantize.FASTOCTREE)


def _forecast(axes: Any, agent: Snapshot) -> Any:
    paths = np.pad(agent.paths, ((0, 0), (1, 0), (0, 0))) / 100 + agent.position
    alpha, width = (0.25, 1.0) if agent.kind == PERSON else (0.4, 1.5)
    lines = LineCollection(paths, color=_colour(agent), alpha=alpha, linewidth=width)
    return axes.add_collection(lines, autolim=False)


def _body(axes: Any, agent: Snapshot, label: str) -> Iterator[Any]:
    """Yield a robot as its footprint with a line to its front, or a person as seen from above."""
    corners, colour, here = agent.footprint / 100, _colour(agent), agent.position
    reach = float(np.hypot(*corners.T).max())
    size = max(reach, _LEAST_SIZE * max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())))
    if agent.kind == PERSON:
        angle, fill = math.degrees(agent.heading or 0), {"facecolor": colour, "edgecolor": "white"}
        yield axes.add_artist(Ellipse(here, 1.3 * size, 2.6 * size, angle=angle, **fill))
        yield axes.add_artist(Circle(here, 0.6 * size, facecolor="#30343a", edgecolor="white"))
    else:
        outline = Polygon(corners * size / reach + here) if reach else Circle(here, size)
        outline.set(facecolor=colour, edgecolor="#30343a", linewidth=0.8)
        yield axes.add_artist(outline)
        if agent.heading is not None:
            ahead = np.array([math.cos(agent.heading), math.sin(agent.heading)])
            nose = here + ahead * ((corners @ ahead).max() / reach if reach else 1) * size
            yield axes.add_collection(LineCollection([[here, nose]], color="white"), autolim=False)
    if label:
        above = here[0], here[1] + 1.4 * size
        yield axes.text(*above, label, color=colour, size=8, ha="center", va="bottom", clip_on=True)


def _captions(canvas: Any, t: float, agents: dict[str, Snapshot], bar: float) -> Iterator[Any]:
    """Yield the intents and the alert of the agent that is most at risk."""
    line = f"{t:5.1f} s"
    if agents:
        name = max(agents, key=lambda name: _interest(agents[name]))
        line += f"   {name}:"
        for intent, probability in agents[name].intents[:3]:
            text = (
                f"  {intent}{' (complete)' * (intent in agents[name].completed)} {probability:.0%}"
            )
            if len(line + text) > _LETTERS * canvas.get_figwidth() and not line.endswith(":"):
                break
            line += text if line.endswith(":") else f",{text}"
        for alert in agents[name].alerts[:1]:
            text = f"{alert.severity.upper()}  {describe(alert)}"
            yield canvas.text(0.02, 1 - 0.9 * bar, text, color=_colour(agents[name]), weight="bold")
    yield canvas.text(0.02, 1 - 0.42 * bar, line)


def _interest(agent: Snapshot) -> tuple[bool, bool, bool]:
    critical = any(alert.severity == CRITICAL for alert in agent.alerts)
    return critical, bool(agent.alerts), agent.kind != PERSON


def _colour(agent: Snapshot) -> str:
    if not agent.alerts:
        return _PERSON if agent.kind == PERSON else _ROBOT
    return "#d50000" if agent.alerts[0].severity == CRITICAL else "#e07b00"
