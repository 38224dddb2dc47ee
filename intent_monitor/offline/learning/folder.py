"""Writes a learnt scene into a folder that stands alone.

The user's files are changed as YAML nodes, so that every value stays as it was written.
"""

import filecmp
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from intent_monitor.base.errors import FileError
from intent_monitor.files.document import Value, read_document
from intent_monitor.files.lanes import graph_value
from intent_monitor.files.maps import image_file
from intent_monitor.files.memory import save_memory
from intent_monitor.files.output import sync
from intent_monitor.files.text import file_errors
from intent_monitor.offline.learning.findings import Findings
from intent_monitor.world.occupancy import OccupancyMap

SCENE, MEMORY, PICTURE = "scene.yaml", "site.npz", "site.png"
_HEADER = "# Written by `intent-monitor learn`. Rename, move or delete whatever you like.\n"


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `folder` if the context ends well.

    No file is overwritten: the user may have edited it, or a node have learnt more.
    """
    _refuse_existing([folder / name for name in (SCENE, MEMORY, PICTURE)])
    with file_errors(folder):
        is_new = not folder.exists()
        if not is_new and not folder.is_dir():
            raise FileError(f"{folder}: this is not a folder")
        folder.mkdir(parents=True, exist_ok=True)
    try:
        with file_errors(folder), tempfile.TemporaryDirectory("", ".learn-", folder) as draft:
            yield Path(draft)
            moves = {
                file: folder / file.name
                for file in sorted(Path(draft).iterdir(), key=lambda file: file.name == SCENE)
                if not _is_copy(folder / file.name, file)
            }
            _refuse_existing(list(moves.values()))
            for file, final in moves.items():
                sync(file)
                file.replace(final)
                sync(folder)
            sync(folder.parent)
    finally:
        if is_new and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _is_copy(path: Path, of: Path) -> bool:
    return path.is_file() and filecmp.cmp(path, of, shallow=False)


def _refuse_existing(paths: Sequence[Path]) -> None:
    for path in filter(os.path.lexists, paths):
        raise FileError(f"{path} exists, and is not overwritten: give --out a new folder")


def write_scene(folder: Path, source: Path, findings: Findings) -> None:
    """Write the scene file `source` with the findings added, and each file that it needs."""
    root, scene = read_document(source)[0], findings.tables.scene
    fields = {} if "image" in root.fields(None) else root.fields(None)
    grids = {key: fields[key].file() for key in ("map", "keepout") if key in fields}
    if "image" in root.fields(None):
        grids["map"] = source
    changes: dict[str, yaml.Node] = {}
    for key, grid in (("map", scene.map), ("keepout", scene.keepout)):
        if key in grids:
            changes[key] = _copy_map(grids[key], folder, key)
        elif grid:
            changes[key] = _node(write_map(grid, folder, key).name)
    if "speed_mask" in fields:
        mask = fields["speed_mask"].fields(None)
        copy = _copy_map(mask["mask"].file(), folder, "speed_mask")
        changes["speed_mask"] = _mapping(mask, {"mask": copy})

    if "lanes" in fields:
        graph = graph_value(fields["lanes"]).file()
        copy = _node(shutil.copyfile(graph, folder / f"lanes{graph.suffix}").name)
        is_file = fields["lanes"].is_scalar
        changes["lanes"] = (
            copy if is_file else _mapping(fields["lanes"].fields(None), {"graph": copy})
        )

    save_memory(folder / MEMORY, findings.memory)
    changes["memory"] = _node(MEMORY)
    regions = [
        {"name": region.name, "circle": [*region.centre, region.margin]}
        for region in (place.region for place in findings.places)
    ]
    changes["regions"] = _extended(fields.get("regions"), regions)
    formulas = [
        {"name": formula.name, "ltl": formula.ltl, "prior": formula.prior, "optional": True}
        for formula in findings.formulas
    ]
    if formulas:
        intents = fields["intents"].fields(None) if "intents" in fields else {}
        extended = _extended(intents.get("formulas"), formulas)
        changes["intents"] = _mapping(intents, {"formulas": extended})
    _write(folder / SCENE, _mapping(fields, changes), _HEADER)


def _copy_map(source: Path, folder: Path, name: str) -> yaml.Node:
    """Copy a map YAML and its image. Return the node that names the copy."""
    fields = read_document(source)[0].fields(None)
    image = image_file(fields["image"])
    shutil.copyfile(image, folder / f"{name}{image.suffix}")
    _write(folder / f"{name}.yaml", _mapping(fields, {"image": _node(f"{name}{image.suffix}")}))
    return _node(f"{name}.yaml")


def write_map(grid: OccupancyMap, folder: Path, name: str) -> Path:
    """Write a grid in the map server's `scale` mode, which keeps every value. Return its YAML."""
    data = grid.data[::-1]
    grey, alpha = np.rint(255 - 2.55 * data.clip(0, 100)), np.where(data < 0, 0, 255)
    Image.fromarray(np.dstack([grey, alpha]).astype(np.uint8)).save(folder / f"{name}.png")
    fields = {"image": f"{name}.png", "resolution": grid.resolution, "origin": list(grid.origin)}
    fields |= {"mode": "scale", "negate": 0, "free_thresh": 0.0, "occupied_thresh": 1.0}
    _write(folder / f"{name}.yaml", _mapping({}, {k: _node(v) for k, v in fields.items()}))
    return folder / f"{name}.yaml"


def _node(value: object) -> yaml.Node:
    dumper = yaml.representer.SafeRepresenter(default_flow_style=True, sort_keys=False)
    node: yaml.Node = dumper.represent_data(value)
    return node


def _mapping(fields: Mapping[str, Value], changes: Mapping[str, yaml.Node]) -> yaml.Node:
    nodes = {**{key: value.node for key, value in fields.items()}, **changes}
    return yaml.MappingNode("tag:yaml.org,2002:map", [(_node(k), v) for k, v in nodes.items()])


def _extended(known: Value | None, more: Sequence[object]) -> yaml.Node:
    nodes = [*(item.node for item in (known.items() if known else [])), *map(_node, more)]
    return yaml.SequenceNode("tag:yaml.org,2002:seq", nodes)


def _write(path: Path, root: yaml.Node, header: str = "") -> None:
    text = yaml.serialize(root, Dumper=yaml.SafeDumper, allow_unicode=True, width=1000)
    path.write_text(header + text, encoding="utf-8")
