"""Caches as a power cut or a failing disk leaves them."""

from pathlib import Path

import numba
import pytest
from numba.core import event

from intent_monitor.base.kernels import kernel
from intent_monitor.interfaces import generator


def double(x):
    return 2 * x


def compiles(argument=21):
    """Whether a new start has to compile the kernel, which must give the right result."""
    with event.install_recorder("numba:compile") as recorded:
        assert kernel(double)(argument) == 2 * argument
    return bool(recorded.buffer)


def with_a_flipped_bit(data):
    at = data.find(b"\x7fELF") + 100  # in the machine code, where unpickling does not notice it
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-50], lambda data: bytes(len(data)), with_a_flipped_bit],
    ids=["empty", "truncated", "zeros", "flipped"],
)
def test_a_damaged_kernel_costs_one_compile(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert [compiles(), compiles(0.5), compiles(), compiles(0.5)] == [True, True, False, False]
    for file in tmp_path.iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_damaged_messages_are_generated_again(tmp_path, monkeypatch):
    """A real build takes half a minute, so one that writes a single module stands in for it."""
    pytest.importorskip("rclpy")
    builds = []

    def cmake(package, arguments, _):
        for option in (word for word in arguments if word.startswith("-DCMAKE_INSTALL_PREFIX=")):
            builds.append(folder := Path(option.partition("=")[2], "python", package))
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "__init__.py").write_text("whole = True\n")

    monkeypatch.setattr(generator, "_caches", lambda: [tmp_path])
    monkeypatch.setattr(generator, "_cmake", cmake)
    monkeypatch.setitem(generator._FOREIGN, "sample_msgs", {"Sample": "int32 x\n"})
    for count, damaged in enumerate([b"", b"whole", bytes(13), b""], start=1):
        for _ in range(2):
            module = generator.generated.__wrapped__("sample_msgs") / "__init__.py"
            assert (module.read_text(), len(builds)) == ("whole = True\n", count)
        module.write_bytes(damaged)
