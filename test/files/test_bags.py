import math

import numpy as np
import pytest

from intent_monitor import MonitorError
from intent_monitor.files.sources import Choice, open_recording
from support.files import grid, pose, transform, write_bag
from support.scenes import BAG, along, needs_data, room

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
        MonitorError, match=r"--topic /other \(PoseStamped, 1 messages\)\n.*--topic /pose"
    ):
        read(tmp_path / "bag")
    with pytest.raises(MonitorError, match="did you mean '/other'"):
        read(tmp_path / "bag", topics=["othr"])
    assert read(tmp_path / "bag", topics=["other"]) == [(101, "other", 0, 0)]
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
