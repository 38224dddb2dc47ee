import itertools
import os
from importlib.util import find_spec

import pytest

from intent_monitor.ros.isolation import loopback_environment
from support.files import write_scene

_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_run = os.getppid() if "PYTEST_XDIST_WORKER" in os.environ else os.getpid()
os.environ.update(loopback_environment(domain=60 + (_run + _worker) % 40))
_numbers = itertools.count()


def pytest_pycollect_makemodule(module_path, parent):
    return None if find_spec("rclpy") else _Skipped.from_parent(parent, path=module_path)


class _Skipped(pytest.Module):
    def collect(self):
        pytest.skip("ROS 2 is not installed: use scripts/run pytest")


@pytest.fixture
def probe(tmp_path):
    """A peer in a namespace of its own. No process that it starts may print a traceback."""
    from support.ros import Probe

    with Probe(tmp_path, f"/test_{os.getpid()}_{next(_numbers)}") as peer:
        yield peer
    assert "Traceback" not in peer.log, peer.log
    assert peer.process is None or peer.process.returncode == 0, peer.log


@pytest.fixture
def site(tmp_path):
    """A scene file of a room with the regions a, b and c, and the restricted z."""
    return write_scene(tmp_path)


@pytest.fixture
def mapless(tmp_path):
    return write_scene(tmp_path, with_map=False)
