"""Route graphs: Nav2's GeoJSON, and Open-RMF's navigation graph."""

from __future__ import annotations

import cmath
import json
import math
import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from intent_monitor.base.errors import FileError, suggestion
from intent_monitor.files.document import Value, parse_document
from intent_monitor.files.text import open_text
from intent_monitor.tracking.options import Similarity
from intent_monitor.world.lanes import Lane, Lanes
from intent_monitor.world.regions import MAX_COORDINATE, MIN_LENGTH, OBSTACLE

MAX_BYTES = 2**24
MAX_FEATURES = 100_000
"""Of GeoJSON. A graph in YAML meets the limit on a document's values first."""
_MAX_COLLECTIONS = 10 * MAX_FEATURES  # these take most of the time to parse JSON
_SLOWEST = 0.001  # m/s or share: the lowest speed limit
_RMF_SPEED = 1.0  # m/s: RMF plans by time, and its robots are taken to go this fast
_LINES = ("LineString", "MultiLineString")
_KEYS = ("graph", "level", "frames", "reference_points")


class _GraphError(Exception):
    """What is wrong, without the file's name."""


def graph_value(value: Value) -> Value:
    """Return the part of a scene's `lanes` that names the file."""
    return value if value.is_scalar else value.fields(_KEYS, required=["graph"])["graph"]


def read_lanes(value: Value) -> Lanes:
    """Read the graph that a scene's `lanes` names. Raises `FileError` with the node or edge."""
    path, fields = graph_value(value).file(), {} if value.is_scalar else value.fields(_KEYS)
    frames = {}
    for name, pose in fields["frames"].fields(None).items() if "frames" in fields else ():
        x, y, yaw = pose.numbers("x", "y", "yaw")
        frames[name] = Similarity(cmath.exp(1j * yaw), complex(x, y))
    document = _document(path)
    if (unused := "level" if "features" in document else "frames") in fields:
        raise fields[unused].error(f"`{unused}` does not apply to a graph in this format")
    try:
        if "features" in document:
            graph = _nav2(_list(document, "features", "the file"), frames)
        else:
            graph = _rmf(document["levels"], fields["level"].text() if "level" in fields else "")
        if not graph.number_of_edges():
            raise _GraphError("it has no edges")
        if pairs := fields.get("reference_points"):
            to_map = _fitted(pairs)
            for node, data in graph.nodes(data=True):
                data["point"] = _moved(data["point"], to_map, node)
    except _GraphError as error:
        raise FileError(f"{path}: {error}") from None
    return Lanes(graph, str(path))


def _fitted(pairs: Value) -> Similarity:
    rows = [pair.numbers("graph x", "graph y", "map x", "map y") for pair in pairs.items()]
    with pairs.blamed(), np.errstate(all="ignore"):
        to_map = Similarity.fitted(json.dumps(rows))
    if abs(to_map.gain) < MIN_LENGTH:
        raise pairs.error("the reference points would put the whole graph in one place")
    return to_map


def _document(path: Path) -> dict[str, Any]:
    with open_text(path, MAX_BYTES) as file:
        text = file.read().rstrip("\0\x1a")
    suffix = path.suffix.lower()
    if suffix.endswith("json") or (text.lstrip()[:1] == "{" and suffix not in (".yaml", ".yml")):
        if text.count("[") + text.count("{") > _MAX_COLLECTIONS:
            raise FileError(f"{path}: over the limit of {_MAX_COLLECTIONS:,} arrays and objects")
        try:
            document = json.loads(text, strict=False)
        except (ValueError, RecursionError) as error:
            raise FileError(f"{path}: not valid JSON: {error}") from None
    else:
        document = parse_document(path, text).plain()
    if not isinstance(document, dict) or not {"features", "levels"} & document.keys():
        raise FileError(f"{path}: expected Nav2's `features`, or Open-RMF's `levels`")
    return document


def _nav2(features: list[Any], frames: Mapping[str, Similarity]) -> nx.DiGraph[Hashable]:
    if len(features) > MAX_FEATURES:
        raise _GraphError(
            f"it has {len(features):,} features, over the limit of {MAX_FEATURES:,} nodes and edges"
        )
    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    edges, first_in = [], dict[str, int]()
    for n, feature in enumerate(features):
        properties = _mapping(feature, "properties", f"feature {n + 1}")
        geometry = _mapping(feature, "geometry", f"feature {n + 1}")
        if geometry.get("type") != "Point":
            if geometry.get("type") in _LINES or properties.get("startid") is not None:
                edges.append(properties)
            continue  # Nav2 too skips what else a GIS tool has drawn, such as a polygon
        node = _id(properties, "id", f"the point that is feature {n + 1}")
        if node in graph:
            raise _GraphError(f"there are two nodes with the id {node}")
        point = _point(geometry.get("coordinates"), f"node {node}")
        frame = str(properties.get("frame") or "").lstrip("/")
        first_in.setdefault(frame, node)
        name = properties.get("name") or _mapping(properties, "metadata", f"node {node}").get(
            "name"
        )
        graph.add_node(node, point=_moved(point, frames.get(frame, Similarity()), node), name=name)
    for frame in frames.keys() - first_in.keys():
        raise _GraphError(f"no node is in the frame {frame!r}{suggestion(frame, first_in)}")
    unplaced = {frame: node for frame, node in first_in.items() if frame and frame not in frames}
    if len(unplaced) > 1:  # a single one is the map's, whatever it is called
        frame = next(frame for frame in reversed(unplaced) if frame != "map")
        raise _GraphError(
            f"node {unplaced[frame]} is in the frame {frame!r}, and others are not: "
            "give that frame's [x, y, yaw] on the map under `frames`"
        )
    for properties in edges:
        edge = f"edge {properties.get('id', 'without an id')}"
        ends = _id(properties, "startid", edge), _id(properties, "endid", edge)
        _connect(graph, ends, _nav2_lane(properties, edge), edge)
    return _named(graph)


def _nav2_lane(properties: dict[str, Any], edge: str) -> Lane:
    metadata = _mapping(properties, "metadata", edge)
    percent = min(_limit(metadata, "speed_limit", edge), 100)
    share = percent if percent <= 1 else percent / 100  # Nav2's own sample gives a fraction
    return Lane(_limit(metadata, "abs_speed_limit", edge), share, 1 / share)


def _rmf(levels: Any, level: str) -> nx.DiGraph[Hashable]:
    if not isinstance(levels, dict) or not levels:
        raise _GraphError("`levels` must hold one or more levels by name")
    if any(map(_is_drawn, levels.values())):
        raise _GraphError(
            "this is the traffic editor's building file: name the navigation graph that "
            "`ros2 run rmf_building_map_tools building_map_generator nav` makes from it"
        )
    if not level and len(levels) > 1:
        raise _GraphError(f"it has the levels {', '.join(levels)}: name the map's under `level`")
    level = level or next(iter(levels))
    if level not in levels:
        raise _GraphError(f"it has no level {level!r}{suggestion(level, levels)}")
    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    for n, vertex in enumerate(_list(levels[level], "vertices", f"level {level}")):
        graph.add_node(n, point=_point(vertex, f"node {n}"), name=_options(vertex).get("name"))
    for n, lane in enumerate(_list(levels[level], "lanes", f"level {level}")):
        if not isinstance(lane, list) or len(lane) < 2:
            raise _GraphError(f"lane {n} must be [from, to, {{...}}]")
        start, end = (_id({"end": end}, "end", f"lane {n}") for end in lane[:2])
        limit = _limit(_options(lane), "speed_limit", f"lane {n}")
        _connect(graph, (start, end), Lane(limit, 1.0, max(_RMF_SPEED / limit, 1)), f"lane {n}")
    return _named(graph)


def _is_drawn(level: Any) -> bool:
    """Whether a level's vertices are the editor's `[x, y, z, name]`, in pixels of a drawing."""
    match level:
        case {"vertices": [[_, _, z, _, *_], *_]}:
            return not isinstance(z, dict)
    return False


def _connect(graph: nx.DiGraph[Hashable], ends: tuple[int, int], lane: Lane, edge: str) -> None:
    for end in ends:
        if end not in graph:
            raise _GraphError(f"{edge} joins node {end}, which does not exist")
    if ends[0] != ends[1]:
        graph.add_edge(*ends, lane=lane)


def _named(graph: nx.DiGraph[Hashable]) -> nx.DiGraph[Hashable]:
    """Make each name text, and refuse one that cannot be a region's."""
    owners: dict[str, Hashable] = {}
    for node, data in graph.nodes(data=True):
        name = data["name"] = "" if data["name"] is None else str(data["name"]).strip()
        if name == OBSTACLE:
            raise _GraphError(f"node {node} cannot be named {name!r}: risks use that for walls")
        if re.search(r"[\ud800-\udfff]", name):
            raise _GraphError(f"node {node} cannot be named {name!r}: that is not valid Unicode")
        if name and owners.setdefault(name, node) != node:
            raise _GraphError(f"nodes {owners[name]} and {node} are both named {name!r}")
    return graph


def _moved(point: tuple[float, float], move: Similarity, node: Hashable) -> tuple[float, float]:
    moved = move.gain * complex(*point) + move.shift
    return _point([moved.real, moved.imag], f"on the map, node {node}")


def _number(value: Any) -> float:
    """Return a number, which YAML and GIS tools give as text. Anything else is NaN."""
    try:
        return float(str(value))
    except ValueError:
        return math.nan


def _point(value: Any, owner: str) -> tuple[float, float]:
    x, y = map(_number, value[:2]) if isinstance(value, list) and value[1:] else (math.nan,) * 2
    if not (abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        raise _GraphError(f"{owner} must have an x and a y in metres, not {value!r:.60}")
    return x, y


def _id(fields: dict[str, Any], key: str, owner: str) -> int:
    value = fields.get(key)
    if not _number(value).is_integer():  # GIS tools also write 3.0 and "3"
        raise _GraphError(f"{owner} needs a whole number as its `{key}`, not {value!r:.60}")
    return value if isinstance(value, int) else int(_number(value))


def _limit(fields: dict[str, Any], key: str, owner: str) -> float:
    """Return a speed limit, of which 0 means none."""
    limit = _number(value := fields.get(key) or 0)
    if limit != 0 and not _SLOWEST <= limit < MAX_COORDINATE:
        raise _GraphError(
            f"{owner}: `{key}` must be a number of {_SLOWEST:g} or more, or 0 for no limit, "
            f"not {value!r:.60}"
        )
    return limit or math.inf


def _options(row: list[Any]) -> dict[str, Any]:
    return row[2] if len(row) > 2 and isinstance(row[2], dict) else {}


def _mapping(parent: Any, key: str, owner: str) -> dict[str, Any]:
    value = (parent.get(key) or {}) if isinstance(parent, dict) else None
    if not isinstance(value, dict):
        raise _GraphError(f"{owner} has no usable `{key}`")
    return value


def _list(parent: Any, key: str, owner: str) -> list[Any]:
    value = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(value, list):
        raise _GraphError(f"{owner} has no list of `{key}`")
    return value
