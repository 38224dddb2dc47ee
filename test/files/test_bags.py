import math
import shutil
import struct
import zlib

import lz4.frame
import numpy as np
import pytest
import zstandard
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from intent_monitor import MonitorError
from intent_monitor.files.recording import Choice, Departure, Mask, Plan, Pose, Signal
from intent_monitor.files.sources import open_recording
from intent_monitor.tracking.adapters import TRACKER_TYPES
from intent_monitor.world.profile import Profile
from support.files import STORE, filter_info, flag, grid, plan, pose, transform, write_bag
from support.scenes import BAG, along, needs_data, room
from support.trackers import bag_message

ROWS = along((2, 6), (12, 6), rate=50, start=100)
POSES = [(t, "/pose", pose(t, x, y)) for t, x, y in ROWS]


def read(path, **choice):
    return list(open_recording(path, Choice(**choice)).events)


def numbers(poses):
    return np.array([(p.t, p.x, p.y) for p in poses])


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        ("MCAP", None),
        ("MCAP", "STORAGE"),
        ("SQLITE3", None),
        ("SQLITE3", "FILE"),
        ("SQLITE3", "MESSAGE"),
    ],
)
def test_a_folder_or_a_bare_file(tmp_path, storage, compression):
    file = write_bag(
        tmp_path / "bag", [*POSES, (101, "/goal_pose", pose(101, 0, 0))], storage, compression
    )
    (tmp_path / "bag/metadata.yaml").unlink()
    for path in (tmp_path / "bag", file):
        np.testing.assert_allclose(numbers(read(path)), ROWS)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_truncated_bag_gives_what_can_be_read(tmp_path, storage, caplog):
    file = write_bag(tmp_path / "bag", POSES, storage)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    poses = numbers(read(file))
    assert 100 < len(poses) < len(ROWS)
    np.testing.assert_allclose(poses, ROWS[: len(poses)])
    assert caplog.text.count("is truncated") == 1


@pytest.mark.parametrize(
    ("storage", "compression"), [("MCAP", None), ("MCAP", "STORAGE"), ("SQLITE3", None)]
)
def test_corruption_never_raises_anything_else(tmp_path, storage, compression):
    file, rng = (
        write_bag(tmp_path / "bag", POSES[:40], storage, compression),
        np.random.default_rng(0),
    )
    intact, outcomes = np.frombuffer(file.read_bytes(), np.uint8), []
    for _ in range(60):
        damaged = intact.copy()
        damaged[rng.integers(0, len(intact), 12)] = rng.integers(0, 256, 12)
        file.write_bytes(damaged.tobytes())
        try:
            outcomes.append(np.isfinite(numbers(read(file))).all())
        except MonitorError as error:
            outcomes.append(file.name in str(error))
    assert all(outcomes)


def test_several_pose_topics_are_listed(tmp_path):
    write_bag(tmp_path / "bag", [*POSES, (101, "/other", pose(101, 0, 0))])
    with pytest.raises(
        MonitorError, match=r"--topic /other \(PoseStamped, 1 messages\), --topic /pose"
    ):
        read(tmp_path / "bag")
    with pytest.raises(MonitorError, match="did you mean '/other'"):
        read(tmp_path / "bag", topics=["othr"])
    assert read(tmp_path / "bag", topics=["other"]) == [Pose(101, "other", 0, 0, 0)]
    assert len(read(tmp_path / "bag", topics=["other", "/pose"])) == len(ROWS) + 1


def test_poses_are_moved_through_tf_at_their_stamps(tmp_path):
    messages = [(t, "/odom_pose", pose(t, 1, 0, "/odom")) for t in ROWS[:, 0]]
    messages += [
        (t + 0.001, "/tf", transform(t, "site", "odom", x - 1, 0)) for t, x, _ in ROWS[::4]
    ]
    write_bag(tmp_path / "bag", [*messages, (99, "/tf_static", transform(0, "/map", "site", 0, 6))])
    np.testing.assert_allclose(numbers(read(tmp_path / "bag")), ROWS)


def test_a_missing_transform_is_not_the_identity(tmp_path):
    write_bag(tmp_path / "bag", [(1, "/pose", pose(1, 5, 5, "odom"))])
    with pytest.raises(MonitorError, match=r"no transform connects 'odom' to 'map'.*--map-frame"):
        read(tmp_path / "bag")
    assert len(read(tmp_path / "bag", map_frame="odom")) == 1


def test_tf_alone_and_the_map_are_found(tmp_path):
    messages = [(t, "/tf", transform(t, "map", "base_link", x, y)) for t, x, y in ROWS]
    write_bag(
        tmp_path / "bag",
        [*messages, (99, "/map", grid(room())), (99, "/costmap", grid(room(2, 2)))],
    )
    world, *poses = read(tmp_path / "bag", needs_map=True)
    assert world == room()
    np.testing.assert_allclose(numbers(poses), ROWS)


def test_a_nan_pose_is_skipped_with_a_warning(tmp_path, caplog):
    write_bag(tmp_path / "bag", [*POSES, (105, "/pose", pose(105, math.nan, 0))])
    assert len(read(tmp_path / "bag")) == len(ROWS)
    assert "skipped 1 messages of /pose" in caplog.text


@needs_data
def test_odometry_through_tf_agrees_with_amcl():
    odom, amcl = (numbers(read(BAG, topics=[topic])) for topic in ("/odom", "/amcl_pose"))
    assert len(odom) > 2600
    gaps = [np.interp(amcl[1:, 0], odom[:, 0], odom[:, k]) - amcl[1:, k] for k in (1, 2)]
    assert np.median(np.hypot(*gaps)) < 0.05


@needs_data
def test_half_of_a_real_bag(tmp_path):
    (tmp_path / "half.mcap").write_bytes(BAG.read_bytes()[:250_000])
    half, whole = (read(path, topics=["/amcl_pose"]) for path in (tmp_path / "half.mcap", BAG))
    assert len(half) > 30
    assert half == whole[: len(half)]


def mcap(rows, compression="", trailing=b""):
    """An MCAP file with a chunk for each 50 poses, written by the specification."""

    def record(opcode, body):
        return struct.pack("<BQ", opcode, len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode()

    def chunk(content):
        data = {"": bytes, "lz4": lz4.frame.compress, "zstd": zstandard.compress}[compression](
            content
        )
        head = struct.pack("<QQQI", 0, 0, len(content), zlib.crc32(content)) + text(compression)
        return record(6, head + struct.pack("<Q", len(data)) + data + trailing)

    kind = "geometry_msgs/msg/PoseStamped"
    declarations = record(3, b"\1\0" + text(kind) + text("ros2msg") + text("") + trailing)
    declarations += record(4, b"\1\0\1\0" + text("/pose") + text("cdr") + text("") + trailing)
    messages = [
        record(5, struct.pack("<HIQQ", 1, 0, round(t * 1e9), 0) + STORE.serialize_cdr(m, kind))
        for t, _, m in rows
    ]
    chunks = [chunk(b"".join(messages[n : n + 50])) for n in range(0, len(rows), 50)]
    return b"".join([b"\x89MCAP0\r\n", chunk(declarations), *chunks, record(15, bytes(4))])


@pytest.mark.parametrize("compression", ["", "lz4", "zstd"])
def test_mcap_with_trailing_fields_in_any_order(tmp_path, compression, caplog):
    (tmp_path / "a.mcap").write_bytes(mcap(POSES[::-1], compression, trailing=b"new field"))
    np.testing.assert_allclose(numbers(read(tmp_path / "a.mcap")), ROWS)
    assert not caplog.text


def test_a_corrupt_chunk_costs_only_its_own_messages(tmp_path):
    content = bytearray(mcap(POSES))
    content[len(content) // 3] ^= 1
    (tmp_path / "a.mcap").write_bytes(content)
    recording = open_recording(tmp_path / "a.mcap", Choice())
    assert len(list(recording.events)) == len(ROWS) - 50
    assert "checksum" in recording.doubts[0]


def test_splits_that_overlap_give_each_message_once_in_time_order(tmp_path):
    (tmp_path / "all").mkdir()
    for n, part in enumerate((POSES[300:], POSES[:320:2], POSES[1:320:2][::-1])):
        file = write_bag(tmp_path / str(n), part, "SQLITE3", ordered=False)
        shutil.copy(file, tmp_path / f"all/part_{n}.db3")
    (tmp_path / "all/part_3.db3").touch()  # the recorder was killed as it began a file
    (tmp_path / "all/metadata.yaml").write_text("  relative_file_paths:\n  - part_4.db3\n")
    recording = open_recording(tmp_path / "all", Choice())
    np.testing.assert_allclose(numbers(recording.events), ROWS)
    assert [doubt[:10] for doubt in recording.doubts] == ["part_4.db3", "part_3.db3"]


@pytest.mark.parametrize("share", [1, 0.5])
def test_a_compressed_file_beside_its_whole_or_half_unpacked_copy(tmp_path, share, caplog):
    file = write_bag(tmp_path / "bag", POSES, "SQLITE3", "FILE")
    plain = zstandard.ZstdDecompressor().stream_reader(file.read_bytes()).read()
    file.with_suffix("").write_bytes(plain[: int(share * len(plain))])
    np.testing.assert_allclose(numbers(read(tmp_path / "bag")), ROWS)
    assert not caplog.text


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_ros1_bag(tmp_path, compression):
    writer, noetic = rosbag1.Writer(tmp_path / "a.bag"), get_typestore(Stores.ROS1_NOETIC)
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        kind = "geometry_msgs/msg/PoseStamped"
        connection = writer.add_connection("/pose", kind, typestore=noetic)
        for t, _, message in POSES:
            data = STORE.cdr_to_ros1(STORE.serialize_cdr(message, kind), kind)
            writer.write(connection, round(t * 1e9), data)
    np.testing.assert_allclose(numbers(read(tmp_path / "a.bag")), ROWS)
    (tmp_path / "cut.bag").write_bytes((tmp_path / "a.bag").read_bytes()[:6000])
    with pytest.raises(MonitorError, match=r"cut\.bag is truncated.*rosbag reindex"):
        read(tmp_path / "cut.bag")


def test_a_list_of_poses_that_may_be_a_tracker_is_not_passed_over_in_silence(tmp_path, caplog):
    poses = bag_message("geometry_msgs/msg/PoseArray", 101, {1: (1, 2)})
    write_bag(tmp_path / "bag", [*POSES, (101, "/legs", poses), (101, "/particlecloud", poses)])
    assert len(read(tmp_path / "bag")) == len(POSES)
    assert "/legs is not read" in caplog.text
    assert "particlecloud" not in caplog.text


def test_a_costmap_is_never_taken_for_the_map(tmp_path):
    write_bag(tmp_path / "bag", [*POSES, (99, "/global_costmap/costmap", grid(room()))])
    with pytest.raises(MonitorError, match=r"only costmaps.*--map-topic"):
        read(tmp_path / "bag", needs_map=True)
    assert read(tmp_path / "bag", map_topic="global_costmap/costmap")[0] == room()


@pytest.mark.parametrize("topic", ["/r1/keepout_mask", "/keepout_filter_mask"])
@pytest.mark.parametrize("when", [98, 99.5])
def test_a_mask_comes_before_or_after_its_map(tmp_path, topic, when):
    mask = room(walls=[(3, 3, 4, 4)])
    grids = [(99, "/r1/map", grid(room(), "r1/map")), (when, topic, grid(mask, "r1/map"))]
    write_bag(tmp_path / "bag", [*grids, (100, "/r1/pose", pose(100, 1, 1, "r1/map"))])
    assert Mask("keepout", mask, {}) in read(tmp_path / "bag", needs_map=True)[:2]


def test_a_mask_in_another_frame_is_reported(tmp_path):
    write_bag(tmp_path / "bag", [*POSES, (99, "/keepout_mask", grid(room(), "attic"))])
    recording = open_recording(tmp_path / "bag", Choice())
    assert len(list(recording.events)) == len(POSES)
    assert "mask in the frame 'attic' was not used" in recording.doubts[0]


def test_signals_plans_and_the_speed_mask(tmp_path):
    messages = [
        (5000, "/plc/press", flag(True)),
        (5000, "/speed_filter_mask", grid(room())),
        (5000.5, "/speed_costmap_filter_info", filter_info(2, 0, 0.5)),
        (5000, "/tf_static", transform(0, "map", "odom", 10, 0)),
        (5001, "/pose", pose(1, 5, 5)),  # stamps in simulated time, recorded in wall time
        (5002, "/plan", plan(2, [(1, 1), (2, 2)], "odom")),
        (5003, "/plc/press", flag(False)),
    ]
    write_bag(tmp_path / "bag", messages)
    _, mask, on, _, route, off = read(tmp_path / "bag", signals={"press": ""})
    assert mask == Mask("speed_mask", room(), {"type": 2, "base": 0, "multiplier": 0.5})
    assert (on, off) == (Signal(0, "press", True), Signal(3, "press", False))
    assert isinstance(route, Plan)
    assert (route.agent, route.points.tolist()) == ("pose", [[11, 1], [12, 2]])


@pytest.mark.parametrize("choice", [{}, {"frames": ["base_link"]}])
def test_robots_with_a_tf_tree_each_take_the_scenes_names(tmp_path, choice):
    messages = [
        (t, f"/{name}/tf", transform(t, *link))
        for t, x, _ in ROWS[::10]
        for name, y in (("r1", 1), ("r2", 2))
        for link in (("map", "odom", 0, y), ("odom", "base_link", x, 0))
    ]
    write_bag(tmp_path / "bag", messages)
    poses = read(tmp_path / "bag", agents={"r1": Profile()}, **choice)
    assert {(pose.agent, pose.y) for pose in poses} == {("r1", 1), ("r2/base_link", 2)}
    assert len(poses) == len(messages) // 2


@pytest.mark.parametrize("kind", TRACKER_TYPES)
@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_tracker_is_read_beside_the_robot(tmp_path, kind, storage):
    def people(t):
        return {"1": (t - 100, 2.0), **({"2": (5.0, 9.0)} if t < 103 else {})}

    lists = [(t, "/people", bag_message(kind, t, people(t))) for t in ROWS[:400:5, 0]]
    cloud = (101, "/particlecloud", bag_message("geometry_msgs/msg/PoseArray", 101, people(101)))
    write_bag(tmp_path / "bag", [*POSES, *lists, cloud], storage)
    recording = open_recording(tmp_path / "bag", Choice())
    events = list(recording.events)
    seen = [e for e in events if isinstance(e, Pose) and e.agent != "pose"]
    assert len({event.agent for event in events}) == 3
    assert (seen[-1].x, seen[-1].y) == pytest.approx((7.9, 2))
    assert [gap.source for gap in recording.gaps] == ["people"]  # it ends 2 s before the robot
    leaves = "Fleet" not in kind  # a fleet's robot only falls silent
    assert sum(isinstance(event, Departure) for event in events) == leaves
