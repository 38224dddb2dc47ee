"""Scene files."""

import logging
import os
from pathlib import Path

from intent_monitor.files.document import Value, read_document
from intent_monitor.files.maps import load_map
from intent_monitor.files.text import legacy_note
from intent_monitor.logic.formulas import Formula
from intent_monitor.logic.patterns import Intents
from intent_monitor.scene import Scene
from intent_monitor.settings import Settings
from intent_monitor.world.keepout import keepout_names
from intent_monitor.world.regions import Region

_log = logging.getLogger(__name__)


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """Read a scene file, or a map server YAML as a scene without regions.

    Raises `MonitorError` with the file, the line and the cause.
    """
    path = Path(path)
    root, guessed = read_document(path)
    if "image" in root.fields(None):
        return Scene(load_map(path))
    fields = root.fields(("map", "keepout", "regions", "intents", "settings"))
    regions: dict[str, Region] = {}
    for value in fields["regions"].items() if "regions" in fields else []:
        region = _region(value)
        if regions.setdefault(region.name, region) is not region:
            raise value.error(f"duplicate region name {region.name!r}")
    if guessed and (note := legacy_note(path, list(regions))):
        _log.warning(note)
    return Scene(
        map=load_map(fields["map"].file()) if "map" in fields else None,
        keepout=load_map(fields["keepout"].file(), mask=True) if "keepout" in fields else None,
        regions=tuple(regions.values()),
        intents=_intents(fields.get("intents"), list(regions)),
        settings=_settings(fields.get("settings")),
    )


def _region(value: Value) -> Region:
    fields = value.fields(("name", "circle", "polygon", "restricted"), required=["name"])
    name, restricted = fields["name"].text(), "restricted" in fields and fields["restricted"].flag()
    if ("circle" in fields) == ("polygon" in fields):
        raise value.error(f"region {name!r} needs either a circle or a polygon")
    with value.blamed():
        if "circle" in fields:
            x, y, radius = fields["circle"].numbers("x", "y", "radius")
            return Region.circle(name, x, y, radius, restricted=restricted)
        corners = [corner.numbers("x", "y") for corner in fields["polygon"].items()]
        return Region.polygon(name, corners, restricted=restricted)


def _intents(value: Value | None, regions: list[str]) -> Intents:
    if value is None:
        return Intents()
    fields = value.fields(("patterns", "formulas"))
    patterns = Intents().patterns
    if "patterns" in fields:
        patterns = tuple(item.text() for item in fields["patterns"].items())
    items = fields["formulas"].items() if "formulas" in fields else []
    formulas = tuple(_formula(item, regions) for item in items)
    with value.blamed():
        return Intents(patterns, formulas)


def _formula(value: Value, regions: list[str]) -> Formula:
    fields = value.fields(("name", "ltl", "prior"), required=["name", "ltl"])
    prior = fields["prior"].number() if "prior" in fields else 1.0
    with value.blamed():
        formula = Formula(fields["name"].text(), fields["ltl"].text(), prior)
        if regions:  # otherwise they may yet come from a topic
            formula.hypothesis([*regions, *keepout_names(formula.ltl)])
    return formula


def _settings(value: Value | None) -> Settings:
    settings, specs = Settings(), Settings.specs()
    for name, field in value.fields(specs).items() if value else []:
        with field.blamed():
            settings = settings.changed(
                {name: field.text() if specs[name].choices else field.number()}
            )
    return settings


def scene_files(path: Path) -> list[Path]:
    """Return a scene file or map YAML that loads, with every file that it names."""
    fields = read_document(path)[0].fields(None)
    if "image" in fields:
        return [path, fields["image"].file()]
    named = (fields[key].file() for key in ("map", "keepout") if key in fields)
    return [path, *(file for map_yaml in named for file in scene_files(map_yaml))]
