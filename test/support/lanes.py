"""A small route graph in the room of `support.scenes`, in both formats.

a(3, 9)      b(10, 9)      c(17, 9)
   |            |             |
(3, 5) ----- (10, 5) ----- (17, 5)
                |
             d(10, 2)
"""

import json

import yaml

from support.files import write_scene

POINTS = [(3, 5), (10, 5), (17, 5), (3, 9), (10, 9), (17, 9), (10, 2)]
WEST, MIDDLE, EAST, A, B, C, D = POINTS
NAMES = {3: "a", 4: "b", 5: "c", 6: "d"}


def both_ways(*pairs):
    return [edge for start, end in pairs for edge in ((start, end), (end, start))]


EDGES = both_ways((0, 1), (1, 2), (0, 3), (1, 4), (2, 5), (1, 6))


def nav2(points=POINTS, edges=EDGES, names=NAMES, **metadata):
    """GeoJSON whose edges have the ids from 100 on, and coordinates that say nothing."""
    nodes = [
        {
            "properties": {"id": n, "frame": "map", "metadata": {"name": names.get(n)}},
            "geometry": {"type": "Point", "coordinates": list(point)},
        }
        for n, point in enumerate(points)
    ]
    lines = [
        {
            "properties": {"id": 100 + n, "startid": start, "endid": end, "metadata": metadata},
            "geometry": {"type": "MultiLineString", "coordinates": [[[0, 0], [1, 1]]]},
        }
        for n, (start, end) in enumerate(edges)
    ]
    return {"type": "FeatureCollection", "features": nodes + lines}


def rmf(points=POINTS, edges=EDGES, names=NAMES, **options):
    vertices = [[*point, {"name": names.get(n, "")}] for n, point in enumerate(points)]
    lanes = [[*edge, dict(options)] for edge in edges]
    return {"building_name": "hall", "levels": {"L1": {"vertices": vertices, "lanes": lanes}}}


CROSSED = nav2(
    [WEST, MIDDLE, EAST, B, (14, 9), (14, 5), A],
    both_ways((0, 1), (1, 2), (1, 3), (3, 4), (4, 5), (0, 6)),
    {5: "dock", 6: "a"},
)
"""The lane from the middle to the east crosses `dock`, whose node is joined only to the north."""


def write_site(folder, graph=None, options=None, **fields):
    """Write a graph and a scene without drawn regions. `options` go under `lanes`."""
    graph = graph or nav2()
    name, dump = ("graph.geojson", json.dumps) if "features" in graph else ("nav.yaml", yaml.dump)
    (folder / name).write_text(dump(graph), encoding="utf-8")
    lanes = {"graph": name, **options} if options else name
    return write_scene(folder, **{"regions": [], "lanes": lanes, **fields})
