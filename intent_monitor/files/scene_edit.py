"""Adding regions to a scene file, which keeps its comments, its layout and its encoding."""

import math
import re
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely
import yaml

from intent_monitor.base.errors import FileError, MonitorError, SceneError
from intent_monitor.files.document import MAX_BYTES, read_document
from intent_monitor.files.output import replacing
from intent_monitor.files.scene import load_scene
from intent_monitor.files.text import LEGACY, open_text
from intent_monitor.logic.patterns import Intents
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.regions import Region


def add_regions(path: Path, regions: Sequence[Region]) -> None:
    """Put circles and polygons at the head of the file's `regions`.

    Unless the new text loads as a usable scene with exactly these regions added, raise `FileError`
    and leave the file as it is.
    """
    text, encoding, newline = _read(path)
    if "image" in read_document(path)[0].fields(None):
        raise FileError(f"{path}: this is a map; regions need a scene file that names it")
    before, added = load_scene(path), [_without_margin(region) for region in regions]
    names = {region.name for region in before.regions}
    if twins := [region.name for region in added if region.name in names]:
        raise FileError(f"{path}: it has a region {twins[0]!r} already")
    entries = [_entry(region, allow_unicode=encoding != LEGACY) for region in added]
    with replacing(path) as draft:
        try:
            draft.write_text(_inserted(text, entries), encoding, newline=newline)
            _check(_load_as(draft, path), before, added)
        except (yaml.YAMLError, UnicodeError, FileError):
            by_hand = ", ".join(entries)
            raise FileError(f"{path}: it cannot be edited; add to its regions: {by_hand}") from None
        except MonitorError as error:
            raise FileError(f"{path}: nothing was saved: {error}") from None
        if _read(path)[0] != text:
            raise FileError(f"{path}: nothing was saved, since it was changed meanwhile; try again")


def _read(path: Path) -> tuple[str, str, str]:
    """Return a file's text, its encoding and its line end."""
    with open_text(path, MAX_BYTES) as file:
        text, encoding = file.read(), "utf-8" if file.encoding == "ascii" else file.encoding
        return text, encoding, file.newlines if isinstance(file.newlines, str) else "\n"


def _load_as(draft: Path, path: Path) -> Scene:
    """Load `draft` as if it lay at `path`: the files that a link's scene names are by the link."""
    link = path.with_name(f".{secrets.token_hex(8)}{path.suffix}")
    is_elsewhere = not draft.parent.samefile(path.parent)
    if is_elsewhere:
        link.symlink_to(draft)
    try:
        return load_scene(link if is_elsewhere else draft)
    except MonitorError as error:  # the user knows neither name
        cause = str(error).replace(str(link), str(path)).replace(str(draft), str(path))
        raise SceneError(f"with these regions it would not load: {cause}") from None
    finally:
        if is_elsewhere:
            link.unlink()


def _check(after: Scene, before: Scene, added: Sequence[Region]) -> None:
    """Raise `MonitorError` unless the next start can use `after`, with the same regions."""
    saved = {region.name: region for region in after.regions}
    rules = {rule.name for rule in (*after.rules, after.speed_mask) if rule}
    for region in added:
        if saved.get(region.name) != region:
            raise SceneError(f"a scene file cannot hold the name or the shape of {region.name!r}")
        if region.restricted and region.name in rules:
            raise SceneError(f"the restricted region {region.name!r} has the name of a rule")
    if after.regions != (*added, *before.regions):
        raise FileError("other regions would change")
    # A scene that never built alone depends on the node's topics or parameters.
    if (refusal := _refusal(after)) and not _refusal(before):
        raise refusal


def _refusal(scene: Scene) -> MonitorError | None:
    """Return why a scene's tables cannot be built, as far as the file alone shows that."""
    try:
        if scene.map:
            build_tables(scene)
        else:
            Intents(scene.intents.patterns).hypotheses(scene.regions, catch_all=True)
    except MonitorError as error:
        return error
    return None


def _without_margin(region: Region) -> Region:
    """Return a polygon with a margin as a plain one that covers it, since a file has no margins."""
    if isinstance(region.core, shapely.Point) or not region.margin:
        return region
    return replace(region, core=region.core.buffer(region.margin, join_style="mitre"), margin=0.0)


def _entry(region: Region, *, allow_unicode: bool) -> str:
    """Return a region as one line of YAML. No number is rounded, as that could shrink it."""
    entry: dict[str, object] = {"name": region.name}
    if region.margin:
        entry["circle"] = [*region.centre, float(region.margin)]
    else:
        entry["polygon"] = region.outlines[0][:-1].tolist()
    entry["restricted"] = bool(region.restricted)
    if region.active_while:
        entry["while"] = region.active_while
    readable = allow_unicode and region.name.isprintable()
    flat = {"default_flow_style": True, "sort_keys": False, "allow_unicode": readable}
    return str(yaml.safe_dump(entry, width=math.inf, **flat)).strip()  # type: ignore[call-overload]


def _inserted(text: str, entries: list[str]) -> str:
    plain = re.sub("[\t\N{NO-BREAK SPACE}\0\x1a]", " ", text)  # as loading does, but keeping places
    root = yaml.compose(plain, yaml.SafeLoader)
    assert isinstance(root, yaml.MappingNode)
    old = next((value for key, value in root.value if key.value == "regions"), None)
    inline = ", ".join(entries)
    if old is None and root.flow_style:
        at, new = text.index("{", root.start_mark.index) + 1, f"regions: [{inline}], "
    elif old is None:
        at, indent = root.start_mark.index, " " * root.start_mark.column
        new = "regions:\n" + "".join(f"{indent}  - {entry}\n" for entry in entries) + indent
    elif not isinstance(old, yaml.SequenceNode):  # nothing, or `null`
        return f"{text[: old.start_mark.index]} [{inline}]{text[old.end_mark.index :]}"
    elif old.flow_style:
        at = text.index("[", old.start_mark.index) + 1
        new = f"{inline}, " if old.value else inline
    else:
        dashes = (t for t in yaml.scan(plain) if isinstance(t, yaml.BlockEntryToken))
        at = next(t.start_mark.index for t in dashes if t.start_mark.index >= old.start_mark.index)
        indent = text[text.rfind("\n", 0, at) + 1 : at]
        new = "".join(f"- {entry}\n{indent}" for entry in entries)
    return text[:at] + new + text[at:]
