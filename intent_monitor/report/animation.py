"""A replay as a GIF."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from PIL import Image

from intent_monitor.files.output import replacing
from intent_monitor.report.drawing import draw_scene, extent, figure
from intent_monitor.report.timeline import Snapshot, Timeline
from intent_monitor.safety.alerts import CRITICAL, describe

MAX_FRAMES = 200
"""A recording of over 40 s is sped up to fit."""
_FRAME_MS, _AGENT = 120, "#1f5fd6"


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
        agents, radius = timeline.at(t), tables.scene.settings.agent_radius
        artists = [artist for agent in agents.values() for artist in _agent(axes, agent, radius)]
        for artist in (*artists, *_captions(canvas, t - timeline.start, agents, bar)):
            canvas.draw_artist(artist)
            artist.remove()
        frame = Image.fromarray(np.asarray(canvas.canvas.buffer_rgba())).convert("RGB")
        yield frame.quantize(128, method=Image.Quantize.FASTOCTREE)


def _agent(axes: Any, agent: Snapshot, radius: float) -> Iterator[Any]:
    paths = np.pad(agent.paths, ((0, 0), (1, 0), (0, 0))) / 100 + agent.position
    colour = _colour(agent)
    yield axes.add_collection(LineCollection(paths, color=colour, alpha=0.4), autolim=False)
    yield axes.add_artist(Circle(agent.position, max(radius, 0.1), color=colour))


def _captions(canvas: Any, t: float, agents: dict[str, Snapshot], bar: float) -> Iterator[Any]:
    """Yield the intents and the alert of the agent that is most at risk."""
    line = f"{t:5.1f} s"
    if agents:
        name = max(agents, key=lambda name: len(agents[name].alerts))
        line += f"   {name}: " + ",  ".join(f"{n} {p:.0%}" for n, p in agents[name].intents[:3])
        for alert in agents[name].alerts[:1]:
            text = f"{alert.severity.upper()}  {describe(alert)}"
            yield canvas.text(0.02, 1 - 0.9 * bar, text, color=_colour(agents[name]), weight="bold")
    yield canvas.text(0.02, 1 - 0.42 * bar, line)


def _colour(agent: Snapshot) -> str:
    if not agent.alerts:
        return _AGENT
    return "#d50000" if agent.alerts[0].severity == CRITICAL else "#e07b00"
