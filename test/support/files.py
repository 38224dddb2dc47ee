"""Writing scenes and bags for tests to read."""

import numpy as np
import yaml
from PIL import Image
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import get_types_from_msg

from intent_monitor.files.definitions import FILTERS
from support.scenes import room
from support.trackers import store

MAP_YAML = """image: {image}
resolution: {resolution}
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
REGIONS = [
    {"name": "a", "circle": [3, 3, 0.7]},
    {"name": "b", "circle": [17, 3, 0.7]},
    {"name": "c", "circle": [17, 9, 0.7]},
    {"name": "z", "polygon": [[12, 5], [14, 5], [14, 7], [12, 7]], "restricted": True},
]
STORE = store()
STORE.register(
    get_types_from_msg(FILTERS["nav2_msgs"]["CostmapFilterInfo"], "nav2_msgs/msg/CostmapFilterInfo")
)


def write_map(folder, world=None, name="room"):
    world = world or room()
    Image.fromarray(np.where(world.data[::-1] > 0, 0, 254).astype(np.uint8)).save(
        folder / f"{name}.pgm"
    )
    (folder / f"{name}.yaml").write_text(
        MAP_YAML.format(image=f"{name}.pgm", resolution=world.resolution)
    )
    return folder / f"{name}.yaml"


def write_scene(folder, with_map=True, **fields):
    content = {
        "regions": REGIONS,
        **({"map": write_map(folder).name} if with_map else {}),
        **fields,
    }
    (folder / "scene.yaml").write_text(
        yaml.safe_dump(content, allow_unicode=True), encoding="utf-8"
    )
    return folder / "scene.yaml"


def write_track(path, rows, agent="robot"):
    lines = ["t,agent,x,y", *(f"{t:.3f},{agent},{x:.4f},{y:.4f}" for t, x, y in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def _time(t):
    return _make("builtin_interfaces/Time", *divmod(round(t * 1e9), 10**9))


def _header(t, frame):
    return _make("std_msgs/Header", _time(t), frame)


def _placed(kind, point, x, y):
    return _make(
        kind, _make(point, x, y, 0.0), _make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
    )


def pose(t, x, y, frame="map"):
    place = _placed("geometry_msgs/Pose", "geometry_msgs/Point", x, y)
    return _make("geometry_msgs/PoseStamped", _header(t, frame), place)


def transform(t, parent, child, x, y):
    shift = _placed("geometry_msgs/Transform", "geometry_msgs/Vector3", x, y)
    return _make(
        "tf2_msgs/TFMessage",
        [_make("geometry_msgs/TransformStamped", _header(t, parent), child, shift)],
    )


def grid(world, frame="map"):
    origin = _placed("geometry_msgs/Pose", "geometry_msgs/Point", 0.0, 0.0)
    info = _make(
        "nav_msgs/MapMetaData", _time(0), world.resolution, *world.data.shape[::-1], origin
    )
    return _make("nav_msgs/OccupancyGrid", _header(0, frame), info, world.data.ravel())


def flag(value):
    return _make("std_msgs/Bool", value)


def plan(t, points, frame="map"):
    return _make("nav_msgs/Path", _header(t, frame), [pose(t, x, y, frame) for x, y in points])


def filter_info(kind, base, multiplier, mask="mask"):
    return _make("nav2_msgs/CostmapFilterInfo", _header(0, "map"), kind, mask, base, multiplier)


def write_bag(path, messages, storage="MCAP", compression=None, ordered=True):
    """Write (seconds, topic, message), and return the bag's one file."""
    writer, connections = Writer(path, version=9, storage_plugin=StoragePlugin[storage]), {}
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        for t, topic, message in sorted(messages, key=lambda entry: entry[0] * ordered):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], round(t * 1e9), STORE.serialize_cdr(message, kind))
    return next(file for file in path.iterdir() if file.name != "metadata.yaml")
