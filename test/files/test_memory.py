import io
import resource
import signal
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from intent_monitor import Monitor, MonitorError, load_scene
from intent_monitor.base.errors import FileError
from intent_monitor.files.maps import load_map
from intent_monitor.files.memory import MAX_BYTES, load_memory, save_memory
from intent_monitor.scene.memory import CAPACITY, SiteMemory
from intent_monitor.scene.signature import MapSignature
from support.files import write_scene
from support.memory import remembered
from support.scenes import DATA, along, needs_data, room, scene

VERSION_1 = Path(__file__).with_name("memory_version_1.npz")
"""Written by the first release that had memories. Never write it again."""


@pytest.fixture
def memory():
    return remembered([along((2, 3), (10, 3)), along((5, 5), (5, 9))], "robot")


@pytest.fixture
def file(tmp_path, memory):
    save_memory(tmp_path / "site.npz", memory)
    return tmp_path / "site.npz"


def rewrite(file, **changes):
    with np.load(file) as archive:
        arrays = {
            name: value for name, value in {**archive, **changes}.items() if value is not None
        }
    np.savez(file, **arrays)


def test_version_1_stays_readable():
    memory = load_memory(VERSION_1, room())
    first, second = memory.tracks()
    np.testing.assert_allclose(first, [(2 + 0.4 * k, 3) for k in range(21)])
    np.testing.assert_allclose(second, [(5, 5 + 0.4 * k) for k in range(11)])
    assert memory.kinds.tolist() == [1, 2]
    assert memory.signature.mismatch(room(30, 30, origin=(-5, -5, 0)))


def test_a_file_gives_back_the_memory_and_holds_only_numbers(file, memory):
    loaded = load_memory(file, room())
    for name in ("points", "lengths", "kinds"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(memory, name))
    with np.load(file, allow_pickle=False) as archive:
        assert {array.dtype.kind for array in archive.values()} == {"f", "i"}


def test_the_largest_memory_fits_the_limit(file, memory):
    ones = np.ones(CAPACITY, int)
    save_memory(file, replace(memory, points=np.ones((CAPACITY, 2)), lengths=ones, kinds=ones))
    assert file.stat().st_size < MAX_BYTES
    assert len(load_memory(file).points) == CAPACITY


def huge_header(file):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**13, 2)}
    )
    rewrite(file, points=None)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("points.npy", header.getvalue())


FAULTS = {
    "empty": (lambda file: file.write_bytes(b""), "damaged, or not a memory"),
    "cut": (lambda file: file.write_bytes(file.read_bytes()[:-40]), "damaged"),
    "newer": (lambda file: rewrite(file, version=2, points=None), "version 2, is newer"),
    "other archive": (lambda file: np.savez(file, a=1), "has no `version`"),
    "pickle": (lambda file: rewrite(file, kinds=np.array([{}, {}])), "allow_pickle"),
    "lengths": (lambda file: rewrite(file, lengths=[40, -8]), "`lengths` does not fit"),
    "kinds": (lambda file: rewrite(file, kinds=[1, 7]), "`kinds`"),
    "nan": (lambda file: rewrite(file, points=np.full((32, 2), np.nan)), "finite"),
    "too large": (lambda file: rewrite(file, points=np.zeros((MAX_BYTES // 8, 2))), "too large"),
    "huge header": (huge_header, "damaged"),
    "other map": (lambda file: rewrite(file, walls=np.full((9, 2), 6.0)), "made for another map"),
}


@pytest.mark.parametrize(("spoil", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_bad_file_is_refused_and_never_overwritten(file, memory, spoil, reason):
    spoil(file)
    before = file.read_bytes()
    with pytest.raises(MonitorError, match=rf"site\.npz: .*{reason}"):
        load_scene(write_scene(file.parent, memory=file.name))
    with pytest.raises(FileError, match=f"{reason}.*not overwritten"):
        save_memory(file, memory)
    assert file.read_bytes() == before


def test_a_changed_byte_is_refused_or_harmless(file, memory):
    good, refused = file.read_bytes(), 0
    for place in [*range(0, len(good), 97), *range(len(good) - 350, len(good))]:
        file.write_bytes(good[:place] + bytes([good[place] ^ 0x55]) + good[place + 1 :])
        try:
            np.testing.assert_array_equal(load_memory(file).points, memory.points)
        except FileError:
            refused += 1
    assert refused > 200


def test_a_full_disk_leaves_the_last_good_file(file, memory):
    before, limits = file.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(FileError, match="too large"):
            save_memory(file, memory)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_a_map_may_grow_gain_furniture_and_change_its_resolution():
    signature = MapSignature.of(room())
    assert signature.mismatch(room(35, 12)) is None
    assert signature.mismatch(room(walls=[(4, 4, 9, 8)], resolution=0.1)) is None
    assert "of its walls" in signature.mismatch(room(origin=(1.0, 1.0, 0.0)))


@needs_data
def test_real_maps_are_told_apart():
    names = ("nav2/depot", "nav2/warehouse", "thor/thor1", "eth/eth", "robots/fr079/map")
    maps = [load_map(DATA / f"{name}.yaml") for name in names]
    fits = [[not MapSignature.of(a).mismatch(b) for b in maps] for a in maps]
    assert fits == np.eye(len(maps)).tolist()


def test_the_sharpness_is_kept_and_an_unusable_one_refused(tmp_path):
    path = tmp_path / "site.npz"
    save_memory(path, SiteMemory(sharpness=0.8))
    assert Monitor(replace(scene(), memory=load_memory(path))).memory().sharpness == 0.8
    np.savez(path, **{**np.load(path), "sharpness": np.nan})
    with pytest.raises(FileError, match="`sharpness` must be from"):
        load_memory(path)
