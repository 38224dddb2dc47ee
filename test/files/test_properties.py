"""Seeded properties of the parsers of track tables, MCAP and raw TF."""

import csv
import math
import random
from contextlib import suppress

import pytest

from intent_monitor import MonitorError
from intent_monitor.files.bags.mcap import read_mcap
from intent_monitor.files.bags.records import DamagedError
from intent_monitor.files.raw_tf import read_raw_transforms
from intent_monitor.files.sources import Choice, open_recording
from intent_monitor.world.frames import FrameTree
from support.files import STORE, pose, transform, write_bag

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damaged(data, rng):
    """Return `data` with a few bytes changed, zeroed, removed or added."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, size = rng.randrange(len(data)), rng.choice([1, 1, 4, 8])
        data[at : at + size] = rng.choice([rng.randbytes(size), bytes(size), b"\xff" * size, b""])
    return bytes(data)


def events(path):
    return list(open_recording(path, Choice()).events)


def test_a_table_gives_its_poses_in_any_dialect_and_order_of_columns(tmp_path):
    rng, path = random.Random(0), tmp_path / "track.csv"
    for _ in range(100):
        names = ["r" + "".join(rng.choices("ü倉,;\"'| \t#", k=3)) + end for end in "ab"]
        place = [round(rng.uniform(-99, 99), 3) for _ in range(2)]
        poses = [(t / 4, name, place[0] + t, place[1]) for t in range(5) for name in sorted(names)]
        order, delimiter = rng.sample(range(4), 4), rng.choice(",;\t|")
        mark, quoting = rng.choice(".,"), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        with path.open("w", encoding=rng.choice(["utf-8", "utf-16"]), newline="") as file:
            writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
            for row in [("t", "agent", "x", "y"), *poses]:
                writer.writerow(str(row[n]).replace(".", mark) for n in order)
        assert [event[:4] for event in events(path)] == poses, path.read_bytes()


def test_any_table_gives_finite_poses_in_order_or_an_error(tmp_path):
    rng, path = random.Random(1), tmp_path / "track.csv"
    labels = "agent id yaw qz qw z kind floor nanosec sec frame header_frame_id received tag"
    odd = [
        "",
        *[
            "nan",
            "inf",
            "-0",
            "1e308",
            "-1e308",
            "1e999",
            "1e-320",
            '"',
            "#",
            "mm",
            "x",
            "1,5",
            "٣",
            "²",
            "0000-00-00T00:00",
        ],
    ]
    read = 0
    for _ in range(1000):
        header = ["t", "x", "y", *rng.sample(labels.split(), rng.randint(0, 4))]
        rows = [header, *([str(t)] * len(header) for t in range(rng.randint(0, 6)))]
        for row in rng.choices(rows, k=rng.randint(0, 3)):
            row[rng.randrange(len(row))] = rng.choice(odd)
        data = "\n".join(map(",".join, rows)).encode()
        path.write_bytes(damaged(data, rng) if rng.random() < 0.2 and len(rows) > 3 else data)
        with suppress(MonitorError):
            poses = events(path)
            assert all(math.isfinite(n) for p in poses for n in (p.t, p.x, p.y, p.yaw or 0)), data
            assert [p.t for p in poses] == sorted(p.t for p in poses), data
            read += 1
    assert read > 200


@pytest.fixture
def mcap(tmp_path):
    return write_bag(tmp_path / "bag", [(t, "/pose", pose(t, t, 2)) for t in range(1, 6)])


def test_an_mcap_file_that_is_cut_anywhere_gives_its_first_messages(mcap):
    data, whole, most = mcap.read_bytes(), list(read_mcap(mcap, lambda _: True)), 0
    for size in range(8, len(data), 7):
        mcap.write_bytes(data[:size])
        found = []
        try:
            found += read_mcap(mcap, lambda _: True)
        except DamagedError:
            assert found == whole[: len(found)]
        else:
            assert found == whole
        assert len(found) >= most
        most = len(found)
    assert most == 5


def test_a_damaged_mcap_file_gives_poses_or_an_error(mcap):
    rng, data, read = random.Random(2), mcap.read_bytes(), 0
    for _ in range(150):
        mcap.write_bytes(damaged(data, rng))
        with suppress(MonitorError):
            assert all(math.isfinite(p.t + p.x + p.y) for p in events(mcap))
            read += 1
    assert read > 30


@pytest.mark.parametrize("now", [None, 1.0])
def test_raw_transforms_are_read_as_written_and_damage_is_an_error(now):
    rng = random.Random(3)
    for _ in range(300):
        frames = [f"f{n}" + "ü" * rng.randrange(2) + "x" * rng.randrange(8) for n in range(4)]
        shifts = {child: (rng.uniform(-9, 9), rng.uniform(-9, 9)) for child in frames[1:]}
        parts = [transform(1, frames[0], child, *shift) for child, shift in shifts.items()]
        message = type(parts[0])([part.transforms[0] for part in parts])
        kind, is_little = message.__msgtype__, rng.random() < 0.5
        data = bytes(STORE.serialize_cdr(message, kind, little_endian=is_little))
        assert read_raw_transforms(data, tree := FrameTree(), now) == []
        for child, shift in shifts.items():
            assert tree.lookup(child, frames[0], 1.0, math.inf).apply((0, 0, 0))[:2] == shift
        assert read_raw_transforms(data[: rng.randrange(len(data))], FrameTree(), now)

        read_raw_transforms(damaged(data, rng), tree := FrameTree(), now)
        for child in shifts:
            with suppress(MonitorError):
                point = tree.lookup(child, frames[0], 1.0, math.inf).apply((0, 0, 0))
                assert all(map(math.isfinite, point))
