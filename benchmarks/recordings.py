"""`intent-monitor evaluate` on the real recordings."""

import contextlib
import io
import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from benchmarks.measure import Row
from intent_monitor.cli.main import main

_FORECASTS = {"horizon": 4.8, "agent_radius": 0.0}


def stops(maps: Path) -> Iterator[Row]:
    """Each robot's drive as it was, and with hazards put on it. Then each crowd."""
    for folder in sorted((maps.parent / "robots").glob("*/scene.yaml")):
        yield from _rows(folder.parent.name, _evaluate(folder.parent, {}, hazards=24))
    for site in ("thor", "eth", "zara1"):
        yield from _rows(site, _evaluate(maps.parent / site, {"agent_radius": 0.15}, hazards=60))


def people(maps: Path) -> Iterator[Row]:
    """Forecasts 4.8 s ahead, on the scenes as they are drawn."""
    for site in ("thor", "eth", "zara1"):
        yield from _rows(site, _evaluate(maps.parent / site, _FORECASTS), with_stops=False)


def learnt(maps: Path) -> Iterator[Row]:
    """The last recordings of a site, on the scene that `learn` makes of those before."""
    for site, lessons, horizon in (("thor", 6, 4.8), ("mall", 1, 20.0)):
        found = _evaluate(maps.parent / site, _FORECASTS | {"horizon": horizon}, lessons=lessons)
        yield from _rows(f"{site}, learnt", found, with_stops=False)


def _evaluate(folder: Path, settings: dict[str, float], hazards: int = 0, lessons: int = 0) -> Any:
    scene, files = yaml.safe_load((folder / "scene.yaml").read_text()), sorted(folder.glob("*.csv"))
    scene["map"] = str((folder / scene["map"]).resolve())
    scene["settings"] = scene.get("settings", {}) | settings
    with TemporaryDirectory() as scratch:
        (path := Path(scratch, "scene.yaml")).write_text(yaml.safe_dump(scene))
        if lessons:
            _run("learn", path, *files[:lessons], "--out", Path(scratch, "learnt"))
            path = Path(scratch, "learnt", "scene.yaml")
        return json.loads(_run("evaluate", path, *files[lessons:], "--hazards", hazards, "--json"))


def _run(*arguments: object) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([str(argument) for argument in arguments]) == 0
    return output.getvalue()


def _rows(site: str, found: Any, with_stops: bool = True) -> Iterator[Row]:
    parts = [(found, "constant velocity"), (found.get("destinations"), "vote")]
    if with_stops:
        yield Row(f"{site}: moving hours", f"{found['stops']['moving hours']:.3f}")
        parts.append((found["stops"], "look-ahead"))
    for part, rival in parts:
        for name, ours in part["monitor"].items() if part else ():
            theirs = part[rival].get(name)
            beside = "" if theirs is None else f"{rival} {theirs:.3f}"
            yield Row(f"{site}: {name}", f"{ours:.3f}", beside, ours / theirs if theirs else None)
