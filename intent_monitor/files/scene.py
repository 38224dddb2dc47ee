"""Scene files."""

import logging
import os
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

from intent_monitor.base.errors import FileError
from intent_monitor.base.settings import Settings, Spec
from intent_monitor.files.document import Value, read_document
from intent_monitor.files.lanes import graph_value, read_lanes
from intent_monitor.files.maps import SCENE_KEYS, image_file, load_map, warn_of_yaw
from intent_monitor.files.memory import load_memory
from intent_monitor.files.rules import read_rules, read_speed_mask
from intent_monitor.files.text import legacy_note
from intent_monitor.logic.formulas import Formula, UnknownRegionError
from intent_monitor.logic.patterns import Intents
from intent_monitor.scene.description import Scene
from intent_monitor.world.keepout import keepout_names
from intent_monitor.world.profile import PROFILE_SPECS, Profile
from intent_monitor.world.regions import Region

_log = logging.getLogger(__name__)
_KEYS = ("map", *SCENE_KEYS)


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """Read a scene file, or a map server YAML as a scene without regions.

    Raises `MonitorError` with the file, the line and the cause.
    """
    if not isinstance(path, str | os.PathLike):
        raise FileError(f"a scene file's path must be text, not {path!r:.80}")
    path = Path(path)
    root, guessed = read_document(path)
    if "image" in root.fields(None):
        return _checked(Scene(load_map(path)), path)
    fields = root.fields(_KEYS)
    regions: dict[str, Region] = {}
    for value in fields["regions"].items() if "regions" in fields else []:
        region = _region(value)
        if regions.setdefault(region.name, region) is not region:
            raise value.error(f"duplicate region name {region.name!r}")
    if guessed and (note := legacy_note(path, list(regions))):
        _log.warning(note)
    lanes = read_lanes(fields["lanes"]) if "lanes" in fields else None
    for station in lanes.stations() if lanes else ():
        regions.setdefault(station.name, station)
    intents = _intents(fields.get("intents"), list(regions))
    agents = fields["agents"].fields(None) if "agents" in fields else {}
    world = load_map(fields["map"].file()) if "map" in fields else None
    scene = Scene(
        map=world,
        keepout=load_map(fields["keepout"].file(), mask=True) if "keepout" in fields else None,
        regions=tuple(regions.values()),
        intents=intents,
        settings=_settings(fields.get("settings")),
        agents={name: _profile(name, value) for name, value in agents.items()},
        rules=read_rules(fields.get("rules"), regions.values()),
        speed_mask=read_speed_mask(fields.get("speed_mask")),
        memory=load_memory(fields["memory"].file(), world) if "memory" in fields else None,
        lanes=lanes,
        missions=_missions(agents, intents, tuple(regions.values())),
    )
    return _checked(scene, path)


def _checked(scene: Scene, path: Path) -> Scene:
    for grid in filter(None, (scene.map, scene.keepout)):
        warn_of_yaw(grid, scene.settings, path)
    return scene


def _region(value: Value) -> Region:
    fields = value.fields(("name", "circle", "polygon", "restricted", "while"), required=["name"])
    name, restricted = fields["name"].text(), "restricted" in fields and fields["restricted"].flag()
    if ("circle" in fields) == ("polygon" in fields):
        raise value.error(f"region {name!r} needs either a circle or a polygon")
    signal = unicodedata.normalize("NFC", fields["while"].text()) if "while" in fields else ""
    if "while" in fields and not (restricted and signal):
        raise value.error(f"region {name!r}: `while` needs a signal's name and `restricted: true`")
    with value.blamed():
        if "circle" in fields:
            region = Region.circle(name, *fields["circle"].numbers("x", "y", "radius"))
        else:
            region = Region.polygon(name, _corners(fields["polygon"]))
    return replace(region, restricted=restricted, active_while=signal)


def _corners(value: Value) -> list[list[float]]:
    return [corner.numbers("x", "y") for corner in value.items()]


def _profile(name: str, value: Value) -> Profile:
    profile = Profile()
    for key, field in value.fields([*PROFILE_SPECS, "footprint", "mission"]).items():
        if key == "mission":
            continue
        if key == "footprint":
            stated: Any = field.text() if field.is_scalar else _corners(field)
        else:
            stated = _declared(field, PROFILE_SPECS[key])
        with field.blamed(f"agent {name!r}: "):
            profile = replace(profile, **{key: stated})
    return profile


def _missions(
    agents: dict[str, Value], intents: Intents, regions: tuple[Region, ...]
) -> dict[str, str]:
    stated = {name: agent.fields(None).get("mission") for name, agent in agents.items()}
    values = {name: value for name, value in stated.items() if value and value.text()}
    filled = Intents(intents.patterns).hypotheses(regions, catch_all=False) if values else ()
    accepted = {h.name for h in filled} | {formula.name for formula in intents.formulas}
    known = [region.name for region in regions]
    for name, value in values.items():
        with value.blamed(f"agent {name!r}: "):
            formula = Formula(text := value.text(), text)
            if regions and text not in accepted:  # without regions, they may yet come
                formula.hypothesis([*known, *keepout_names(text)])
                accepted.add(text)
    return {name: value.text() for name, value in values.items()}


def _declared(value: Value, spec: Spec) -> str | float:
    if isinstance(spec.default, bool):
        return value.flag()
    return value.text() if spec.choices else value.number()


def _intents(value: Value | None, regions: list[str]) -> Intents:
    if value is None:
        return Intents()
    fields = value.fields(("patterns", "formulas"))
    patterns = Intents().patterns
    if "patterns" in fields:
        patterns = tuple(item.text() for item in fields["patterns"].items())
    items = fields["formulas"].items() if "formulas" in fields else []
    formulas = tuple(filter(None, (_formula(item, regions) for item in items)))
    with value.blamed():
        return Intents(patterns, formulas)


def _formula(value: Value, regions: list[str]) -> Formula | None:
    """Return a formula, or None for an `optional` one whose region is not there."""
    fields = value.fields(("name", "ltl", "prior", "optional"), required=["name", "ltl"])
    prior = fields["prior"].number() if "prior" in fields else 1.0
    optional = "optional" in fields and fields["optional"].flag()
    try:
        with value.blamed():
            formula = Formula(fields["name"].text(), fields["ltl"].text(), prior)
            if regions or optional:  # otherwise they may yet come from a topic
                formula.hypothesis([*regions, *keepout_names(formula.ltl)])
    except UnknownRegionError as error:
        if not optional:
            raise
        _log.warning("%s; it is optional, and left out", error)
        return None
    return formula


def _settings(value: Value | None) -> Settings:
    settings, specs = Settings(), Settings.specs()
    for name, field in value.fields(specs).items() if value else []:
        with field.blamed():
            settings = settings.changed({name: _declared(field, specs[name])})
    return settings


def scene_files(path: Path) -> list[Path]:
    """Return a scene file or map YAML that loads, with every file that it names."""
    fields = read_document(path)[0].fields(None)
    if "image" in fields:
        return [path, image_file(fields["image"])]
    named = [fields[key].file() for key in ("map", "keepout") if key in fields]
    if "speed_mask" in fields:
        named.append(fields["speed_mask"].fields(None)["mask"].file())
    memory = [fields["memory"].file()] if "memory" in fields else []
    lanes = [graph_value(fields["lanes"]).file()] if "lanes" in fields else []
    return [path, *memory, *lanes, *(file for map_yaml in named for file in scene_files(map_yaml))]
