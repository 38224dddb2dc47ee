"""Adding regions to a scene file, which keeps its comments, its layout and its encoding."""

import math
from collections.abc import Sequence
from pathlib import Path

import yaml

from intent_monitor.base.errors import FileError, MonitorError
from intent_monitor.files.document import MAX_BYTES, read_document
from intent_monitor.files.output import replacing
from intent_monitor.files.scene import load_scene
from intent_monitor.files.text import open_text
from intent_monitor.world.regions import Region


def add_regions(path: Path, regions: Sequence[Region]) -> None:
    """Put circles and polygons at the head of the file's `regions`, or else leave it as it is."""
    if "image" in read_document(path)[0].fields(None):
        raise FileError(f"{path}: this is a map; regions need a scene file that names it")
    names = {region.name for region in load_scene(path).regions}
    if twins := [region.name for region in regions if region.name in names]:
        raise FileError(f"{path}: it has a region {twins[0]!r} already")
    with open_text(path, MAX_BYTES) as file:
        text, encoding, ends = file.read(), file.encoding, file.newlines
    entries = [_entry(region) for region in regions]
    with replacing(path) as draft:
        try:
            newline = ends if isinstance(ends, str) else "\n"
            draft.write_text(_inserted(text, entries), encoding, newline=newline)
            listed = read_document(draft)[0].fields(None)["regions"].items()
            is_whole = len(listed) == len(names) + len(regions)
        except (MonitorError, yaml.YAMLError, UnicodeError, KeyError):
            is_whole = False
        if not is_whole:
            raise FileError(
                f"{path}: it cannot be edited; add to its regions: {', '.join(entries)}"
            )


def _entry(region: Region) -> str:
    entry: dict[str, object] = {"name": region.name}
    if region.margin:
        entry["circle"] = [round(value, 3) for value in (*region.centre, region.margin)]
    else:
        entry["polygon"] = region.outlines[0][:-1].round(3).tolist()
    entry["restricted"] = region.restricted
    flat = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True}
    return str(yaml.safe_dump(entry, width=math.inf, **flat)).strip()  # type: ignore[call-overload]


def _inserted(text: str, entries: list[str]) -> str:
    root = yaml.compose(text, yaml.SafeLoader)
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
        at = text.rindex("-", 0, old.value[0].start_mark.index)
        indent = text[text.rfind("\n", 0, at) + 1 : at]
        new = "".join(f"- {entry}\n{indent}" for entry in entries)
    return text[:at] + new + text[at:]
